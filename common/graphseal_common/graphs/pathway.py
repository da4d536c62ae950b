"""Pathways, as they are stored and compared.

record   text id, then the node-link graph without its id, as compact JSON in UTF-8
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.wire import Reader

MAX_NODES = 4096
MAX_COST = 1_000_000
_KEGG_GROUP = re.compile(r"ko:K[0-9]{5}")  # as KEGG's files spell what its pages call K00844
# Prefixes that add nothing to an id. KEGG puts them before Entrez ids, as in hsa:1956, and before
# locus tags, as in eco:b2779.
# Folded names are signed, so a change to these prefixes or to `folded` needs a new format.
_DATABASES = frozenset(
    {"hsa", "mmu", "rno", "dre", "bta", "gga", "ko", "ncbigene", "ncbi-geneid", "geneid", "entrez"}
    | {"ensembl", "uniprot", "uniprotkb", "hgnc.symbol", "eco", "bsu", "sce", "spo", "ath"}
)
# Capitals become small, and control characters, which separate fields in the indexes, spaces.
_FOLDING = b" " * 32 + bytes(range(32, 256)).lower()
_ENSEMBL_VERSION = re.compile(r"(ens[a-z]*[0-9]{11})\.[0-9]+")


def check_pathway(graph: NodeLink, place: str) -> None:
    """Raise `InputError` unless every field that matching reads is well formed."""
    nodes = graph["nodes"]
    if len(nodes) > MAX_NODES:
        raise InputError(f"{place}: it has {len(nodes):,} nodes; at most {MAX_NODES:,} are allowed")
    for node in nodes:
        if fault := _fault(node):
            raise InputError(f"{place}: node {node['id']!r} {fault}")


def _fault(node: dict[str, Any]) -> str | None:
    if node.get("contains", {}).get("nodes"):
        return "holds a graph, as only hierarchies may"
    if not isinstance(node.get("label", ""), str):
        return 'has a label that is not text; several groups belong in "groups"'
    for key in ("groups", "genes"):
        value = node.get(key)
        names = value if isinstance(value, list) else [value]
        if value is not None and not all(type(name) in (str, int) for name in names):
            return f'needs a name or a list of names as its "{key}"'
    cost = node.get("gap_cost")
    if cost is not None and not (type(cost) in (int, float) and 0 <= cost <= MAX_COST):
        return f'needs a number from 0 to {MAX_COST:,} as its "gap_cost"'
    return None


def label_of(node: dict[str, Any]) -> str:
    """A node with no label goes by its id, as in a network of gene symbols."""
    label: str = node.get("label") or node["id"]
    return label


def _names(value: Any) -> list[str]:
    """Read a list of names, or one text that holds them as `a|b`, as GraphML and tables must."""
    if value is None:
        return []
    names = map(str, value) if isinstance(value, list) else map(str.strip, str(value).split("|"))
    return [name for name in names if name]


def is_compound(node: dict[str, Any]) -> bool:
    """A compound's label is never read as a gene's name: cAMP is not CAMP."""
    return node.get("compound") is True


def folded(name: str) -> str:
    """One spelling for the ways to write a name. Only ASCII's case is the same in every Python.

    >>> [folded(name) for name in ("Egfr", "hsa:1956", "ENSG00000146648.12")]
    ['egfr', '1956', 'ensg00000146648']
    """
    name = name.encode().translate(_FOLDING).decode()
    database, _, rest = name.partition(":")
    if rest and database in _DATABASES:
        name = rest
    versioned = "." in name and _ENSEMBL_VERSION.fullmatch(name)
    return versioned[1] if versioned else name


def folded_field(node: dict[str, Any], key: str) -> list[str]:
    """The names that a node lists under `key`, folded, in their order."""
    return [folded(name) for name in _names(node.get(key))]


def genes_to_look_up(node: dict[str, Any]) -> list[str]:
    """The names that decide a node's groups; none if the node states its groups."""
    return [] if _names(node.get("groups")) else _names(node.get("genes")) or [label_of(node)]


def groups_of(node: dict[str, Any], table: Mapping[str, Sequence[str]]) -> list[str]:
    """A node's groups, sorted. A gene that the table lacks is a group of its own."""
    found = (group for gene in genes_to_look_up(node) for group in table.get(gene, [gene]))
    names = {*_names(node.get("groups")), *found}
    return sorted({name[3:] if _KEGG_GROUP.fullmatch(name) else name for name in names})


def links_of(graph: NodeLink) -> list[tuple[int, int]]:
    """The distinct pairs of adjacent nodes, by position, sorted; the lower node comes first."""
    number = {node["id"]: index for index, node in enumerate(graph["nodes"])}
    ends = ((number[edge["source"]], number[edge["target"]]) for edge in graph["edges"])
    return sorted({(a, b) if a < b else (b, a) for a, b in ends if a != b})


def pathway_body(graph: NodeLink) -> bytes:
    """A record without its id."""
    fields = {key: value for key, value in graph.items() if key != "id"}
    return json.dumps(fields, separators=(",", ":"), ensure_ascii=False).encode()


def read_pathway(leaf: bytes) -> NodeLink:
    reader = Reader(leaf)
    return {"id": reader.text(), **json.loads(reader.rest())}
