"""A few signalling pathways, much simplified, from what any cell biology textbook teaches."""

import json
from itertools import pairwise
from pathlib import Path

from graphseal_client.examples import Example, Sample
from graphseal_common.graphs.nodelink import NodeLink

_FAMILIES = {
    "receptor tyrosine kinase": "EGFR INSR NTRK1 FGFR1",
    "docking protein": "SHC1 IRS1 FRS2",
    "Ras GTPase": "HRAS KRAS NRAS",
    "MAP kinase kinase kinase": "RAF1 BRAF MAP3K1 MAP3K7",
    "MAP kinase kinase": "MAP2K1 MAP2K2 MAP2K4 MAP2K6",
    "MAP kinase": "MAPK1 MAPK3 MAPK8 MAPK14",
    "phosphoinositide 3-kinase": "PIK3CA PIK3CB",
    "protein kinase B": "AKT1 AKT2",
}

# Each chain is a run of proteins in which one acts on the next.
_PATHWAYS = {
    "egf": (
        "Epidermal growth factor signalling",
        ["EGF EGFR GRB2 SOS1 HRAS RAF1 MAP2K1 MAPK1 ELK1", "EGFR PIK3CA PDPK1 AKT1"],
    ),
    "insulin": (
        "Insulin signalling",
        ["INS INSR IRS1 PIK3CB PDPK1 AKT2 GSK3B GYS1", "IRS1 GRB2 SOS1 KRAS RAF1 MAP2K1 MAPK3"],
    ),
    "ngf": (
        "Nerve growth factor signalling",
        ["NGF NTRK1 SHC1 GRB2 SOS1 HRAS BRAF MAP2K1 MAPK1 RPS6KA1 CREB1", "NTRK1 PLCG1"],
    ),
    "fgf": (
        "Fibroblast growth factor signalling",
        ["FGF2 FGFR1 FRS2 GRB2 SOS1 NRAS RAF1 MAP2K2 MAPK3", "GRB2 GAB1 PIK3CA PDPK1 AKT1"],
    ),
    "jnk": ("Stress signalling through JNK", ["RAC1 MAP3K1 MAP2K4 MAPK8 JUN"]),
    "il1": (
        "Interleukin-1 signalling",
        ["IL1B IL1R1 MYD88 IRAK4 TRAF6 MAP3K7 MAP2K6 MAPK14", "MAP3K7 IKBKB NFKBIA RELA"],
    ),
    "wnt": ("Wnt signalling", ["WNT3A FZD1 DVL1 GSK3B CTNNB1 LEF1", "AXIN1 GSK3B", "APC AXIN1"]),
}


def _pathway(title: str, chains: list[str]) -> NodeLink:
    runs = [chain.split() for chain in chains]
    genes = dict.fromkeys(gene for run in runs for gene in run)
    return {
        "nodes": [{"id": gene, "label": gene} for gene in genes],
        "edges": [{"source": a, "target": b} for run in runs for a, b in pairwise(run)],
        "attributes": {"title": title},
    }


def _write(folder: Path) -> list[str]:
    pathways, groups = folder / "pathways.jsonl", folder / "gene-groups.csv"
    graphs = ({"id": name, **_pathway(*parts)} for name, parts in _PATHWAYS.items())
    pathways.write_text("".join(json.dumps(graph) + "\n" for graph in graphs), encoding="utf-8")
    rows = (f"{gene},{group}\n" for group, genes in _FAMILIES.items() for gene in genes.split())
    groups.write_text("gene,group\n" + "".join(rows), encoding="utf-8")
    return [str(pathways), "--groups", str(groups)]


EXAMPLE = Example(
    Sample("signalling", "pathways", "seven textbook signalling pathways", _write),
    "Which pathways resemble the route from the EGF receptor through Ras to ERK and Myc?",
    _pathway("From EGFR to Myc", ["EGFR GRB2 SOS1 KRAS BRAF MAP2K1 MAPK1 MYC"]),
    {"top": 5},
)

GENE_LIST = Example(
    EXAMPLE.sample,
    "Which pathways hold the most of these genes: INSR, IRS1, PIK3CA, AKT1, GSK3B and TP53?",
    "INSR, IRS1, PIK3CA, AKT1, GSK3B, TP53",
    {"top": 3},
)
