"""The signed filter: which lists a record must be on to match a query, and who passes.

A filter is some clauses, and a match passes each. It passes a clause if, for one of the clause's
options, it is on every list that the option demands. For `similar` the options are the ways to
drop vertices; for a SMARTS pattern they are the forms that a part of it can take.

Leaving out any list, or any part of one, only lets more records through. So the provider may send
whichever leaves of the index it likes, and must then account for every record that passes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.bitsets import members, run_of, sift
from graphseal_common.families.flat.demands import Demands, demanded, query_demands, ways_to_drop
from graphseal_common.families.flat.keys import (
    POSITION_MASK,
    UNLISTED,
    atom_lists,
    fragment_entries,
)
from graphseal_common.families.flat.layout import POSITION_BITS
from graphseal_common.families.flat.postings import Postings, covering, possible_sets
from graphseal_common.families.flat.query import ADVICE, FlatQuery, Part
from graphseal_common.graphs.flat import graph_leaf
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo

_MOST_WORDS = 1 << 20  # of decoded lists at a time
_CLAUSE_STEPS = 3_000  # the Python around one clause and one run of positions


class PartsClause(NamedTuple):
    """A match holds one of some parts of the query."""

    keys: Ints  # ascending
    table: Flags  # (parts, keys)

    def options(self, lists: Ints, meter: Ints) -> Flags:
        """Whether each option demands each of `keys[lists]`."""
        return self.table.take(lists, axis=1)


class WaysClause(NamedTuple):
    """A match holds what is left after one of the ways to drop vertices."""

    demands: Demands
    ways: Words

    @property
    def keys(self) -> Ints:
        return self.demands.keys

    def options(self, lists: Ints, meter: Ints) -> Flags:
        return demanded(self.demands, lists, self.ways, meter)


class OrUnlisted:
    """A clause with one more option: to be a record that has too many fragments to list."""

    def __init__(self, clause: PartsClause | WaysClause) -> None:
        self._clause = clause
        self._place = int(clause.keys.searchsorted(UNLISTED))
        self.keys = np.insert(clause.keys, self._place, UNLISTED)

    def options(self, lists: Ints, meter: Ints) -> Flags:
        own = lists == self._place
        others = self._clause.options((lists - (lists > self._place))[~own], meter)
        table = np.zeros((len(others) + 1, len(lists)), np.bool_)
        table[:-1, ~own], table[-1] = others, own
        return table


Clause = PartsClause | WaysClause | OrUnlisted


class Filter:
    """A query's clauses, worked out once for all segments."""

    def __init__(self, query: FlatQuery) -> None:
        self.query = query
        self._clauses: dict[tuple[int, int], Sequence[PartsClause | WaysClause]] = {}
        self._demands: dict[tuple[int, int], Demands] = {}

    def clauses(self, info: SegmentInfo, missing: int) -> Sequence[Clause]:
        """What the segment's records that lack at most `missing` vertices must pass."""
        if not self.query.use_fragments:
            return []
        size = info.facts["fragment_size"]
        if (size, missing) not in self._clauses:
            self._clauses[size, missing] = (
                [self.ways(size, missing, format=2)]
                if missing
                else _whole_query(self.query.needs, size)
            )
        clauses = self._clauses[size, missing]
        return list(map(OrUnlisted, clauses)) if info.facts["unlisted"] else clauses

    def ways(self, size: int, missing: int, format: int) -> WaysClause:
        """Format 1 has no ring fragments, and takes no advantage of `connected`."""
        graph, connected = self.query.graph, self.query.connected and format > 1
        if (size, format) not in self._demands:
            self._demands[size, format] = query_demands(graph, size, rings=format > 1)
        return WaysClause(self._demands[size, format], ways_to_drop(graph, missing, connected))


def _whole_query(needs: list[list[Part]], size: int) -> list[PartsClause]:
    parts = [part for need in needs for part in need]
    graphs = Leaves.pack(graph_leaf(part.graph) for part in parts)
    while True:
        entries = fragment_entries(graphs, np.arange(len(parts)), size, rings=True)
        keys, rows = entries >> POSITION_BITS, entries & POSITION_MASK
        if not (keys == UNLISTED).any():
            break
        size -= 1  # smaller fragments are indexed too, and are fewer
    if atoms := [(key, row) for row, part in enumerate(parts) for key in part.atom_keys]:
        atom_keys, atom_rows = np.array(atoms, np.int64).T
        keys, rows = np.append(keys, atom_lists(atom_keys)), np.append(rows, atom_rows)
    if len(parts) == len(needs) == 1 and not atoms:  # a plain query, whose keys are distinct
        return [PartsClause(np.sort(keys), np.ones((1, len(keys)), np.bool_))]
    clauses, first = [], 0
    for need in needs:
        own = (rows >= first) & (rows < first + len(need))
        distinct, columns = np.unique(keys[own], return_inverse=True)
        table = np.zeros((len(need), len(distinct)), np.bool_)
        table[rows[own] - first, columns] = True
        clauses.append(PartsClause(distinct, table))
        first += len(need)
    return clauses


def passing(
    postings: Postings,
    clauses: Sequence[Clause],
    among: Words | None,
    run: range,
    used: Flags,
    budget: Budget,
) -> Ints:
    """The positions in `run`, of those `among`, that these leaves do not rule out.

    Marks as `used` each leaf that covers any of the run on a list of a clause.
    """
    passed = run_of(among, run.start, run.stop)
    for clause in clauses:
        cover = covering(postings, clause.keys, run.start, run.stop)
        lists = (cover.first < cover.last).nonzero()[0]
        table, keys = clause.options(lists, budget.meter), clause.keys[lists]
        step = max(_MOST_WORDS // (len(lists) + 1), 1)
        for word in range(0, len(passed), step):
            origin = 64 * (run.start // 64 + word)
            start, end = max(run.start, origin), min(run.stop, origin + 64 * step)
            budget.spend(_CLAUSE_STEPS + len(lists), ADVICE)
            cover = covering(postings, keys, start, end)
            sets = possible_sets(postings, cover, start, end, used, budget.meter)
            passed[word : word + step] = sift(sets, table, passed[word : word + step], budget.meter)
        budget.check(ADVICE)
    return members(passed, run.start)
