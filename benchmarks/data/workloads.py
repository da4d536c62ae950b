"""The queries that come with the benchmarks, or are worked out from their data."""

import gzip
import json
import re
from itertools import islice
from pathlib import Path

from benchmarks.data import data_file
from graphseal_common.graphs.nodelink import NodeLink

_FILLER_WORDS = re.compile(r"\b(pathways?|signaling|and)\b|'s\b")


def named_queries(family: str) -> dict[str, NodeLink]:
    """For "similar", pieces of HIV's molecules; for "mage", patterns in the flight network."""
    cases = map(json.loads, Path(__file__).with_name(f"{family}.jsonl").read_text().splitlines())
    return {case["name"]: case["query"] for case in cases}


def zinc_smiles(count: int) -> list[str]:
    """The first `count` of the 1,936,962 ZINC molecules of MOSES."""
    with gzip.open(data_file("molecules/zinc.smi.gz"), "rt") as lines:
        smiles = [line.strip() for line in islice(lines, count)]
    if len(smiles) < count:
        raise SystemExit(f"{count:,} ZINC molecules were asked for, and there are {len(smiles):,}.")
    return smiles


def kegg_counterparts() -> dict[str, str]:
    """For each WikiPathways map, the KEGG pathway whose title is the same but for filler words."""
    kegg = {
        _title(r'\btitle="(.*?)"', path.read_text("utf-8")): path.stem
        for path in sorted(data_file("pathways/kgml").iterdir())
    }
    titles = {
        path.name.split(".")[0]: _title(
            r'<Pathway [^>]*?\b(?:Name|title)="(.*?)"', gzip.decompress(path.read_bytes()).decode()
        )
        for path in sorted(data_file("pathways/wikipathways").iterdir())
    }
    return {name: kegg[title] for name, title in titles.items() if title in kegg}


def _title(pattern: str, document: str) -> str:
    title = re.findall(pattern, document)[0].lower()
    return re.sub(r"[^a-z0-9]", "", _FILLER_WORDS.sub("", title))
