"""The signed facts of a network, and the numbers that follow from them.

Every distinct value of every attribute has a number. Those of one attribute are consecutive and
ascend with the values, so a numeric range is a run of numbers and a quantile is a share of them.
docs/protocol/mage.md gives the leaves byte by byte.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np

from graphseal_common.kernels.arrays import Ints

CHUNKS, SEEDS, VALUES = "mage.chunks", "mage.seeds", "mage.values"
COUNTS = "mage.counts"
HOLDERS = {"node": "mage.node_holders", "edge": "mage.edge_holders"}
# The provider's unsigned arrays, by their names in a segment's file.
ARRAYS = {
    "edge_starts": "mage.tie_starts",
    "keys": "mage.keys",
    "edge_value_starts": "mage.tie_value_starts",
    "edge_values": "mage.tie_values",
    "node_value_starts": "mage.node_value_starts",
    "node_values": "mage.node_values",
    "sketches": "mage.sketches",
}

VALUES_PER_LEAF = 16
COUNTS_PER_LEAF = 64
HOLDERS_PER_LEAF = 128
# A node with more half-edges is a hub, and has them in chunks apart from its record.
INLINE_DEGREE = 64
NO_VALUE, SEVERAL = 0, 255  # the sketch bytes for no value, and for values in several buckets

Side: TypeAlias = Literal["node", "edge"]
Numbers = TypeVar("Numbers", int, Ints)


class Attribute(NamedTuple):
    name: str
    of: Side
    values: int
    rankings: int  # the quantile buckets of its values, each with a ranking of seeds
    topics: int  # coarser buckets, each with one of the owner's walks; there may be none
    sketch_byte: int | None  # its place in a node's sketch, from the low end
    first_value: int
    first_leaf: int
    first_ranking: int
    first_topic: int

    def ranking(self, value: Numbers) -> Numbers:
        return self.first_ranking + self._quantile(value, self.rankings)

    def topic(self, value: Numbers) -> Numbers:
        return self.first_topic + self._quantile(value, self.topics)

    def sketch(self, value: Numbers) -> Numbers:
        return 1 + self._quantile(value, min(self.values, SEVERAL - 1))

    @property
    def leaves(self) -> int:
        return -(-self.values // VALUES_PER_LEAF)

    def _quantile(self, value: Numbers, buckets: int) -> Numbers:
        return (value - self.first_value) * buckets // self.values


class Layout:
    """A half-edge is an edge as one of its ends sees it. Its key is, from the high bits down: 1 if
    the edge comes in, the neighbour's sketch, and the neighbour's position. A node's half-edges
    ascend by key.
    """

    def __init__(self, facts: Mapping[str, Any], nodes: int) -> None:
        self.nodes = nodes
        self.format: int = facts["format"]
        self.edges: int = facts["edges"]
        self.directed: bool = facts["directed"]
        self.walk_pushes: int = facts["walk_pushes"]
        self.search_work: int = facts["search_work"]
        # Format 1 signs none of these. It merged parallel edges, which no upgrade can undo.
        self.merged: bool = facts.get("merged", True)
        self.complete_work: int = facts.get("complete_work", 0)
        self.edge_holders: int = facts.get("edge_holders", 0)
        self.loops: int = facts.get("loops", 0)
        self.most_rows: int = facts.get("most_rows", 1)
        self.id_spaces: list[str] = facts.get("id_spaces", [])
        self.attributes: list[Attribute] = []
        # Ranking 0 and topic 0 belong to the wildcard, which every node holds.
        self.values, leaves, self.rankings, self.topics = 0, 0, 1, 1
        for signed in facts["attributes"]:
            attribute = Attribute(
                **signed,
                first_value=self.values,
                first_leaf=leaves,
                first_ranking=self.rankings,
                first_topic=self.topics,
            )
            self.attributes.append(attribute)
            self.values += attribute.values
            leaves += attribute.leaves
            self.rankings += attribute.rankings
            self.topics += attribute.topics
        self.sketch_bytes = sum(each.sketch_byte is not None for each in self.attributes)
        self.node_bits = nodes.bit_length()
        self.incoming = 1 << (self.node_bits + 8 * self.sketch_bytes)

    @property
    def seed_row(self) -> np.dtype[np.void]:
        """One row of a ranking. `near` is the logarithm of the proximity to each topic."""
        numbers = [(name, "<u4") for name in ("node", "sketch", "value")]
        return np.dtype([*numbers, ("near", "u1", (self.topics,))])

    def holder_widths(self, side: Side) -> list[int]:
        """The bytes of a holder's fields: a node; or an edge's source, target and row."""
        node, row = (
            -(-(count - 1).bit_length() // 8) for count in (self.nodes + 1, self.most_rows)
        )
        return [node] if side == "node" else [node, node, row]
