"""Queries to start from, for any dataset."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from graphseal_client.client import Client
from graphseal_client.examples import Example
from graphseal_client.examples.table import all_examples, family_of
from graphseal_client.verify.outcome import Description
from graphseal_common.errors import InputError
from graphseal_common.families.flat.columns import indexed_columns
from graphseal_common.graphs.nodelink import NodeLink

_PIECE_NODES = 6
_SAMPLED = 50


class Starter(NamedTuple):
    question: str
    method: str
    query: str | NodeLink | None
    options: Mapping[str, object]


def starters(dataset: Description) -> list[Starter]:
    """The demo's examples where they make sense, and then templates for this kind of data."""
    examples = [
        Starter(example.question, family_of(name), example.query, example.options)
        for name, example in all_examples().items()
        if _suits(example, dataset)
    ]
    return [
        each
        for each in (*examples, *_templates(dataset))
        if each.method in dataset.manifest.queries
    ]


def _suits(example: Example, dataset: Description) -> bool:
    """A molecule can be sought among any molecules, but columns and labels are a dataset's own."""
    if example.sample.kind != dataset.kind:
        return False
    if dataset.kind != "molecules":
        return example.sample.dataset == dataset.dataset
    where: Any = example.options.get("where", {})
    return set(where) <= set(indexed_columns(dataset.manifest.segments))


def _templates(dataset: Description) -> Iterator[Starter]:
    if dataset.kind == "molecules":
        caffeine = "Cn1cnc2c1c(=O)n(C)c(=O)n2C"
        yield Starter(
            "Which molecules lie within caffeine?", "interlace", caffeine, {"find": "subgraphs"}
        )
        if dataset.manifest.format > 1:
            yield Starter(
                "Which molecules have a halogen next to the nitrogen of an aromatic ring? (SMARTS)",
                "substructure",
                "n:c[F,Cl,Br,I]",
                {"notation": "smarts"},
            )
    elif dataset.kind == "pathways":
        genes = {"RAF1": "hsa:5894", "MAP2K1": "hsa:5604", "MAPK1": "hsa:5594"}
        nodes = [{"id": name, "genes": [name, number]} for name, number in genes.items()]
        yield Starter("Where is the human Raf, MEK, ERK cascade?", "saga", _chain(nodes), {})
    elif dataset.kind == "network":
        yield Starter(
            "Any three nodes in a row, with each attribute to fill in",
            "mage",
            _wildcards(dataset),
            {},
        )
    elif dataset.kind == "hierarchies":
        inside = _chain([{"id": name, "label": f"label of {name}"} for name in "bc"])
        outer = _chain([{"id": "a", "label": "label of a", "contains": inside}])
        yield Starter(
            "A node that holds two others, with labels to fill in", "interlace", outer, {}
        )


def _chain(nodes: list[dict[str, Any]]) -> NodeLink:
    edges = [{"source": one["id"], "target": other["id"]} for one, other in pairwise(nodes)]
    return {"nodes": nodes, "edges": edges}


def _wildcards(dataset: Description) -> NodeLink:
    chain = _chain([{"id": name} for name in "abc"])
    for segment in dataset.manifest.segments:
        for attribute in segment.facts.get("mage", {}).get("attributes", ()):
            for item in chain[attribute["of"] + "s"] if attribute["name"] != "pin" else ():
                item.setdefault(attribute["name"], "*")
    return chain


def sampled(client: Client, dataset: str) -> Starter:
    """A piece of some record, for data whose labels nobody could guess."""
    anything = {"nodes": [{"id": "any"}], "edges": []}
    hits = client.similar(dataset, anything, max_missing=1, top=_SAMPLED).hits
    if not hits:
        raise InputError(f"{dataset} has no records")
    hit = max(hits, key=lambda hit: hit.size)  # the smallest records come first
    return Starter(f"A piece of record {hit.id}", "substructure", _piece(hit.graph), {})


def _piece(graph: NodeLink) -> NodeLink:
    edges = [
        {key: edge.get(key, "") for key in ("source", "target", "label")} for edge in graph["edges"]
    ]
    kept = {edges[0]["source"] if edges else graph["nodes"][0]["id"]}
    for _ in range(_PIECE_NODES - 1):
        ends = ({edge["source"], edge["target"]} for edge in edges)
        kept |= next((pair for pair in ends if len(pair & kept) == 1), set())
    return {
        "nodes": [
            {"id": node["id"], "label": node["label"]}
            for node in graph["nodes"]
            if node["id"] in kept
        ],
        "edges": [edge for edge in edges if {edge["source"], edge["target"]} <= kept],
    }
