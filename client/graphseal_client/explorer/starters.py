"""Queries to start from, for any dataset."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from graphseal_client.client import Client
from graphseal_client.examples.table import load_examples
from graphseal_client.verify.outcome import Description
from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import NodeLink

_PIECE_NODES = 6


class Starter(NamedTuple):
    question: str
    method: str
    query: str | NodeLink
    options: Mapping[str, object]


def starters(dataset: Description) -> list[Starter]:
    """The demo's examples where they make sense, and then templates for this kind of data."""
    examples = [
        Starter(example.question, method, example.query, example.options)
        for method, example in load_examples().items()
        if example.sample.kind == dataset.kind
        and (dataset.kind == "molecules" or example.sample.dataset == dataset.dataset)
    ]
    return [
        each
        for each in (*examples, *_templates(dataset))
        if each.method in dataset.manifest.queries
    ]


def _templates(dataset: Description) -> Iterator[Starter]:
    if dataset.kind == "molecules":
        caffeine = "Cn1cnc2c1c(=O)n(C)c(=O)n2C"
        yield Starter(
            "Which molecules lie within caffeine?", "interlace", caffeine, {"find": "subgraphs"}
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
    hits = client.similar(dataset, anything, max_missing=1, top=1).hits
    if not hits:
        raise InputError(f"{dataset} has no records")
    return Starter(f"A piece of record {hits[0].id}", "substructure", _piece(hits[0].graph), {})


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
