"""Unfolds an ontology into hierarchies.

A term's node contains the graph of its `is_a` children. Two children are joined where one has any
other relation to the other. A term with several parents appears under each of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.families.interlace.records import MAX_NODES
from graphseal_common.formats.entries import Entry, GraphEntry, Unreadable
from graphseal_common.formats.obo import Term
from graphseal_common.graphs.nodelink import NodeLink


class _Unfolded(NamedTuple):
    node: NodeLink
    size: int  # nodes at every depth, counted without walking them: there may be billions


class Ontology:
    def __init__(self, terms: list[Term], label_field: str) -> None:
        self._terms = terms
        self._label_field = label_field
        self._children: dict[str, list[Term]] = {}
        for term in terms:
            for relation, parent in term.parents:
                if relation == "is_a" and parent != term.id:
                    self._children.setdefault(parent, []).append(term)
        self._edges = {parent: _relations(terms) for parent, terms in self._children.items()}
        self._unfolded: dict[tuple[str, int], _Unfolded] = {}

    def hierarchies(self, file: str, depth: int) -> Iterator[Entry]:
        if not self._children:
            raise InputError(f"{file}: no term has an is_a child, so there is no hierarchy")
        for term in self._terms:
            if term.id in self._children:
                yield self._entry(f"{file}, term {term.id}", term, depth)

    def _entry(self, place: str, term: Term, depth: int) -> Entry:
        node, size = self._unfold(term, depth)
        if size > MAX_NODES:
            cause = f"it unfolds to {size:,} nodes and {MAX_NODES:,} are allowed"
            return Unreadable(place, f"{cause}; lower --ontology-depth")
        attributes = {"name": term.name, "namespace": term.namespace}
        graph = {"id": term.id, "nodes": [node], "edges": [], "attributes": attributes}
        return GraphEntry(place, graph)

    def _unfold(self, term: Term, depth: int) -> _Unfolded:
        if (term.id, depth) not in self._unfolded:
            node: NodeLink = {"id": term.id, "label": getattr(term, self._label_field)}
            children = self._children.get(term.id, []) if depth else []
            below = [self._unfold(child, depth - 1) for child in children]
            if below:
                nodes = [child.node for child in below]
                node["contains"] = {"nodes": nodes, "edges": self._edges[term.id]}
            self._unfolded[term.id, depth] = _Unfolded(node, 1 + sum(each.size for each in below))
        return self._unfolded[term.id, depth]


def _relations(siblings: list[Term]) -> list[NodeLink]:
    """One edge for each related pair, labelled with all their relations, such as `a+b`."""
    ids = {term.id for term in siblings}
    between: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for term in siblings:
        for relation, other in term.parents:
            if relation != "is_a" and other in ids and other != term.id:
                between[min(term.id, other), max(term.id, other)].add(relation)
    return [
        {"source": source, "target": target, "label": "+".join(sorted(relations))}
        for (source, target), relations in between.items()
    ]
