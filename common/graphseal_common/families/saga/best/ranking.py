"""The best matches of all: which pathways must be searched, and how their matches rank."""

from bisect import insort
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from graphseal_common.families.saga.best.candidates import Candidates
from graphseal_common.families.saga.best.query import ResolvedQuery
from graphseal_common.families.saga.best.search import GreedyMatch, matches_in
from graphseal_common.families.saga.hits import in_place
from graphseal_common.families.saga.layout import OUTLINES, SegmentView
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_of, id_order


class Finalist(NamedTuple):
    """A match that is among the best, unless a tie goes against it."""

    rank: tuple[int, int]  # its cost, and the pathway's number of nodes
    segment: int  # a position among the candidates that were searched
    record: int
    turn: int  # 0 for the first match that was found in the pathway
    match: GreedyMatch
    pairs: Ints  # all that the pathway has
    outline: bytes


class Ranked(NamedTuple):
    finalist: Finalist
    leaf: bytes  # the record


def finalists(segments: Sequence[Candidates], query: ResolvedQuery) -> list[Finalist]:
    """The `top` best matches, and any that only their ids can tell from the last of those.

    Pathways are searched by ascending floor, so the search stops having opened exactly those
    whose floor is at most the last match's cost. No other can hold a match as good.
    """
    queue = sorted(
        (floor, number, record)
        for number, candidates in enumerate(segments)
        for record, floor in candidates.floors.items()
    )
    found: list[Finalist] = []
    for floor, number, record in queue:
        if len(found) >= query.top and floor > found[query.top - 1].rank[0]:
            break
        segment, pairs = segments[number].segment, segments[number].pairs(record)
        outline = segment.list(OUTLINES).leaf(record)
        places = in_place(outline)
        matches = matches_in(query, pairs, outline, places, segment.budget)
        for turn, match in enumerate(islice(matches, query.per_graph)):
            finalist = Finalist(
                (match.cost, len(places)), number, record, turn, match, pairs, outline
            )
            insort(found, finalist, key=lambda each: each.rank)
    return shortlist(found, query.top)


def shortlist(found: Iterable[Finalist], top: int) -> list[Finalist]:
    ordered = sorted(found, key=lambda each: each.rank)
    return [each for each in ordered if each.rank <= ordered[min(top, len(ordered)) - 1].rank]


def read_records(segment: SegmentView, found: Iterable[Finalist]) -> list[Ranked]:
    """Open the records of one segment's finalists. A record's matches share one copy of it."""
    leaves: dict[int, bytes] = {}
    ranked = []
    for finalist in found:
        if finalist.record not in leaves:
            leaves[finalist.record] = segment.list(RECORDS).leaf(finalist.record)
        ranked.append(Ranked(finalist, leaves[finalist.record]))
    return ranked


def in_order(ranked: Iterable[Ranked], top: int) -> list[Ranked]:
    """Nearest first; then the smaller pathway, of which the match covers more; then by id."""

    def key(each: Ranked) -> tuple[object, ...]:
        return each.finalist.rank, id_order(id_of(each.leaf)), each.finalist.turn

    return sorted(ranked, key=key)[:top]
