"""A network as it was read: rows of numbers, with only the distinct ids and cells kept as text."""

import json
from collections import defaultdict
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.layout import Side
from graphseal_owner.families.mage.interning import Interner

Codes: TypeAlias = NDArray[np.int32]

# Starts a cell that is a JSON list of values with their own types, and not a table's text. It
# stands for the byte 0xFE, which UTF-8 never has.
TYPED = "\udcfe"


class Column:
    """One attribute, as pieces of holders (nodes' numbers or edges' rows) with their cells."""

    def __init__(self) -> None:
        self.cells = Interner()
        self.pieces: list[tuple[Codes | range, Codes]] = []

    def extend(self, holders: Codes | range, packed_cells: bytes) -> None:
        self.pieces.append((holders, self.cells.encode(packed_cells)))


class RawNetwork:
    """Nodes are numbered as they are met, and so are the rows of edges."""

    def __init__(self, directed: bool) -> None:
        self.directed = directed
        self.merged = False  # whether each row stands for all the edges between its ends
        self.id_spaces: list[str] = []  # the types that ids start with
        self.ids = Interner()
        self.ends: list[Codes] = []  # pieces of (rows, 2): source and target
        self.rows = 0
        self.columns: dict[tuple[Side, str], Column] = defaultdict(Column)

    def add_edges(self, sources: Codes, targets: Codes) -> range:
        """Return their rows."""
        self.ends.append(np.column_stack([sources, targets]))
        self.rows += len(sources)
        return range(self.rows - len(sources), self.rows)


def typed_cell(value: object) -> str:
    """A list is several values. Anything nested deeper is kept as its JSON text."""
    values = [
        json.dumps(each, sort_keys=True) if isinstance(each, list | dict) else each
        for each in (value if isinstance(value, list) else [value])
    ]
    return TYPED + json.dumps([each for each in values if each is not None])
