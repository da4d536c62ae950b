"""Turning the complexes and reactions of a pathway map into plain edges."""

from collections.abc import Iterable
from itertools import product

from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import NodeLink

MAX_LINKS = 1_000_000
"""A complex of n members makes n² links, so a small file could otherwise ask for any number."""


class Wiring:
    """Collects one edge per pair of nodes. The first reason for it gives its label."""

    def __init__(self, name: str, nodes: Iterable[str], groups: dict[str, list[str]]) -> None:
        self._name = name
        self._nodes = frozenset(nodes)
        self._groups = groups
        self._edges: dict[frozenset[str], NodeLink] = {}
        self._work = 0

    @property
    def edges(self) -> list[NodeLink]:
        return list(self._edges.values())

    def join(self, sources: Iterable[str], targets: Iterable[str], label: str) -> None:
        """Join each source to each target. A group stands for its members; other ids for none."""
        starts, ends = self._members(sources), self._members(targets)
        self._spend(len(starts) * len(ends))
        for source, target in product(starts, ends):
            if source != target:
                edge = {"source": source, "target": target, "label": label}
                self._edges.setdefault(frozenset((source, target)), edge)

    def _members(self, ids: Iterable[str]) -> list[str]:
        reached = list(dict.fromkeys(ids))
        seen = set(reached)
        for identifier in reached:  # The list grows as groups within groups are opened.
            members = self._groups.get(identifier, [])
            self._spend(1 + len(members))
            reached.extend(member for member in dict.fromkeys(members) if member not in seen)
            seen.update(members)
        return [identifier for identifier in reached if identifier in self._nodes]

    def _spend(self, links: int) -> None:
        self._work += links
        if self._work > MAX_LINKS:
            raise InputError(
                f"{self._name}: its complexes and relations make more links than the limit of "
                f"{MAX_LINKS:,}"
            )
