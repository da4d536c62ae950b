"""Chooses the leaves of the fragment index that save more bytes than they cost.

It is a greedy cover, by rounds. Each round has a *bar*, half that of the last, and takes, from the
rarest list on, every leaf that rules out at least that many of the records still left. What a
leaf rules out only shrinks, so a leaf is decoded only when the records left in its range could
meet the round's bar. A query with an absent fragment thus reads one leaf, and the long lists of
common fragments are never read where few records are left.

Invariant: the candidates are the records that no leaf taken so far denies, so a plan may stop at
any point and still be sound. Of 1,000 records, the first bar is 500. If a leaf then rules out 990,
the next bar is 5, and a leaf whose range holds only 3 of the 10 left is not even decoded.

A clause with several options is planned for each in turn, the weakest first. What one option lets
through must be sent anyway, so the later ones spend nothing on it. Options can be hundreds, so
their rounds end early, where the rarer lists have stopped yielding.

No leaf rules out a hit, but that shows only once every list has been read there. So a *hasty* plan
stops when searching the records left would be quicker than reading on. The caller then plans again
without the hits.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.bitsets import FULL, intersect, members, word_mask
from graphseal_common.families.flat.filters import Clause
from graphseal_common.families.flat.keys import UNLISTED
from graphseal_common.families.flat.postings import (
    LEAF_STEPS,
    Cover,
    Postings,
    covered_bits,
    covering,
    decode_leaf,
    origin_of,
)
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Flags, Ints, Words, offsets_of
from graphseal_common.kernels.jit import bit_count, inner_kernel, lean_kernel, spend
from graphseal_provider.families.flat.lists import locate_lists, stored_postings
from graphseal_provider.prover import SegmentProver

LEAF_WORTH = 4  # a leaf and its hashes take as many bytes as about this many refuted records
_MAX_LISTS = 512  # of a clause: the rarest, since those rule out the most
_LISTS_A_RECORD = 16
_LAST_LISTS = 8  # the rarest, which are tried against the last few records of a run
_PATIENCE = 64  # leaves that a hasty plan reads, beyond one for each record left
# An option's round ends once it has taken no leaf in this many steps for each record left.
_VAIN_STEPS = 100
_UNLIMITED = 1 << 60
_MOST_WORDS = 1 << 21  # of decoded lists at a time
_PLAN_STEPS = 5_000  # the Python around one clause and one run
# The columns of `_Room.notes`: the last option that tried the leaf, and how many it ruled out.
_TRIED_BY, _RULED_OUT = range(2)
_UNREAD, _TAKEN = 0, -1  # in _TRIED_BY, where options count from 1


class _Ranked(NamedTuple):
    """A clause, ready for planning."""

    keys: Ints  # rarest first
    table: Flags  # (options, keys), weakest first
    most_passing: int  # in the whole segment


class Plan(NamedTuple):
    leaves: Ints
    candidates: Ints  # ascending; the leaves let no others through
    finished: bool  # false if haste cut it short


class _Room(NamedTuple):
    """For one clause and one run of positions."""

    listed: Words  # (lists, words): valid where a leaf has been read
    possible: Words  # (lists, words): what the leaves taken let through; valid if `narrowed`
    narrowed: Flags  # (lists,)
    first_note: Ints  # (lists + 1,): a list's leaves have consecutive rows of `notes`
    notes: Ints
    demanded: Ints  # (lists,)
    left: Words  # the records that the option at hand alone would add to the proof
    occupied: Ints  # the words of `left` that may hold any, ascending, and then the number of words
    before: Ints  # at most how many of them lie before each of those words
    taken: Ints  # out: leaves
    patience: Ints  # (1,): falls by one for each leaf that is read


class _Sets(threading.local):
    """Room for decoded lists. It is kept, as touching fresh pages costs as much as decoding."""

    def __init__(self) -> None:
        # A run that starts within a word takes one more word for each list.
        self._words = np.empty((2, _MOST_WORDS + _MAX_LISTS), np.uint64)

    def pair(self, lists: int, words: int) -> tuple[Words, Words]:
        one, other = self._words[:, : lists * words]
        return one.reshape(lists, words), other.reshape(lists, words)


_SETS = _Sets()


class Planner:
    """Plans runs of one segment. A leaf that was taken for one run is free for the next."""

    def __init__(self, segment: SegmentProver, clauses: Sequence[Clause]) -> None:
        self._budget = segment.budget
        self._postings = stored_postings(segment.stored)
        ranked = (_rank(segment, clause) for clause in clauses)
        self._clauses = sorted(ranked, key=lambda clause: clause.most_passing)
        self.free: Flags = np.zeros(len(self._postings.ends), np.bool_)
        self.most_passing = self._clauses[0].most_passing if clauses else segment.info.records
        lists = max((len(clause.keys) for clause in self._clauses), default=0)
        self.longest_run = 64 * (_MOST_WORDS // (1 + lists))

    def plan(self, among: Words, run: range, *, hasty: bool) -> Plan:
        """The leaves to send for some records of a run, which are given as by `run_of`."""
        passed, leaves, finished = among, [np.zeros(0, np.int64)], True
        count = int(np.bitwise_count(passed).sum())
        for clause in self._clauses:
            if count < LEAF_WORTH and len(clause.table):
                break
            # Among several options, only the first to let a hit through spends anything on it.
            patience = np.array([_PATIENCE if hasty and len(clause.table) == 1 else _UNLIMITED])
            narrowed, taken, left = self._narrow(clause, passed, run, patience)
            finished &= left < LEAF_WORTH or left + int(patience[0]) > 0
            # Each option's leaves pay for themselves only if the other options do their part.
            if not left or count - left >= LEAF_WORTH * np.count_nonzero(~self.free[taken]) // 2:
                passed, count = narrowed, left
                self.free[taken] = True
                leaves.append(taken)
        return Plan(np.concatenate(leaves), members(passed, run.start), finished)

    def _narrow(
        self, clause: _Ranked, among: Words, run: range, patience: Ints
    ) -> tuple[Words, Ints, int]:
        cover = covering(self._postings, clause.keys, run.start, run.stop)
        first_note, lists, words = offsets_of(cover.last - cover.first), len(cover.keys), len(among)
        room = _Room(
            *_SETS.pair(lists, words),
            np.zeros(lists, np.bool_),
            first_note,
            np.zeros((first_note[-1], 2), np.int64),
            np.empty(lists, np.int64),
            np.empty(words, np.uint64),
            np.empty(words + 1, np.int64),
            np.empty(words + 1, np.int64),
            np.empty(first_note[-1], np.int64),
            patience,
        )
        passed, index = np.zeros(words, np.uint64), (self._postings, cover, run.start)
        meter = self._budget.meter
        taken, left = _choose(
            index, clause.table, self.free, among, passed, room, LEAF_WORTH, meter
        )
        self._budget.spend(_PLAN_STEPS, ADVICE)
        return passed, room.taken[:taken], left


def _rank(segment: SegmentProver, clause: Clause) -> _Ranked:
    records = segment.info.records
    lengths = locate_lists(segment.stored, clause.keys).lengths
    # Without the list of unlisted records, no other could rule out anything.
    lists = np.argsort(lengths * (clause.keys != UNLISTED), kind="stable")[:_MAX_LISTS]
    table = clause.options(lists, segment.budget.meter)
    most = np.where(table, lengths[lists], records).min(axis=1, initial=records)
    if len(table) == 1:  # few records need few lists to rule them out
        useful = 1 + _LISTS_A_RECORD * int(most[0])
        return _Ranked(clause.keys[lists[:useful]], table[:, :useful].copy(), int(most[0]))
    return _Ranked(clause.keys[lists], table[np.argsort(-most, kind="stable")], int(most.sum()))


_Index = tuple[Postings, Cover, int]  # the lists' leaves, and the first position of the run


@lean_kernel
def _choose(
    index: _Index,
    table: Flags,
    free: Flags,
    among: Words,
    passed: Words,
    room: _Room,
    worth: int,
    meter: Ints,
) -> tuple[int, int]:
    """Fill `passed` and `room.taken`; return how many leaves and records they hold."""
    cover, taken = index[1], 0
    for column in range(len(cover.keys)):
        for leaf in range(cover.first[column], cover.last[column]):
            if free[leaf]:
                taken = _take(index, column, leaf, room, taken)
    spend(meter, len(room.notes) // 8 + taken * LEAF_STEPS)
    for option in range(len(table)):
        count = 0
        for column in range(len(cover.keys)):
            room.demanded[count] = column
            count += table[option, column] & room.narrowed[column]
        spend(meter, intersect(room.possible, room.demanded[:count], among, passed, room.left))
        spend(meter, len(among) // 4)
        spans = _find_occupied(room.left, room.occupied)
        left, spans = _recount(room, spans)
        bar = left
        while left >= worth and spend(meter, 1 + len(cover.keys) // 4):
            bar = max(min(bar, left) // 2, worth)
            since = meter[0]
            for column in range(len(cover.keys)):
                if len(table) > 1 and since - meter[0] > _VAIN_STEPS * left:
                    break
                if table[option, column] and left >= bar and left + room.patience[0] > 0:
                    earlier = taken
                    taken = _try_list(index, column, option, bar, room, spans, taken, meter)
                    if taken > earlier:
                        left, spans = _recount(room, spans)
                        since = meter[0]
            if bar == worth:
                break
        # A leaf that rules out the last record saves more: neither side then needs to search.
        for column in range(min(len(cover.keys), _LAST_LISTS) if len(table) == 1 else 0):
            if table[option, column] and 0 < left < worth:
                taken = _try_list(index, column, option, left, room, spans, taken, meter)
                left, spans = _recount(room, spans)
        for word in room.occupied[:spans]:
            passed[word] |= room.left[word]
        if not spend(meter, len(cover.keys) // 4 + len(passed) // 8):
            break
    records = 0
    for word in range(len(passed)):
        records += bit_count(passed[word])
    return taken, records


@inner_kernel
def _find_occupied(words: Words, occupied: Ints) -> int:
    spans = 0
    for word in range(len(words)):
        occupied[spans] = word
        spans += words[word] != 0
    return spans


@inner_kernel
def _recount(room: _Room, spans: int) -> tuple[int, int]:
    """Drop the words that have emptied. Returns how many records are left, and in how many."""
    left, occupied, before = room.left, room.occupied, room.before
    total = kept = 0
    for word in occupied[:spans]:
        occupied[kept], before[kept] = word, total
        total += bit_count(left[word])
        kept += left[word] != 0
    occupied[kept], before[kept] = len(left), total
    return total, kept


@inner_kernel
def _first_from(occupied: Ints, low: int, spans: int, word: int) -> int:
    """The first place from `low` on that holds `word` or a later one. It is seldom far."""
    high, step = low, 1
    while occupied[high] < word:
        low, high, step = high + 1, min(high + step, spans), 2 * step
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if occupied[middle] < word else (low, middle)
    return low


@inner_kernel
def _try_list(
    index: _Index,
    column: int,
    option: int,
    bar: int,
    room: _Room,
    spans: int,
    taken: int,
    meter: Ints,
) -> int:
    """Take each leaf of one list that rules out at least `bar` of the records left."""
    postings, cover, start = index
    origin, listed, left = origin_of(cover.keys[column], start), room.listed[column], room.left
    occupied, last = room.occupied, 0
    spend(meter, cover.last[column] - cover.first[column])
    for leaf in range(cover.first[column], cover.last[column]):
        low, high = covered_bits(postings, leaf, origin, len(left))
        # The leaf before ended in the word where this one begins, or just before it.
        first = last - (last > 0 and occupied[last - 1] == low >> 6)
        last = _first_from(occupied, last, spans, (high + 63) >> 6)
        if room.before[last] - room.before[first] < bar:
            continue
        note = room.notes[room.first_note[column] + leaf - cover.first[column]]
        if note[_TRIED_BY] == _TAKEN or (note[_TRIED_BY] == option + 1 and note[_RULED_OUT] < bar):
            continue
        if note[_TRIED_BY] == _UNREAD:
            decode_leaf(postings, leaf, origin, listed)
            spend(meter, LEAF_STEPS + (high - low) // 1024)
            room.patience[0] -= 1
        spend(meter, 2 + (last - first) // 4)
        ruled_out = 0
        for word in occupied[first:last]:
            ruled_out += bit_count(left[word] & ~listed[word] & word_mask(word, low, high))
        note[_TRIED_BY], note[_RULED_OUT] = option + 1, ruled_out
        if ruled_out >= bar:
            taken = _take(index, column, leaf, room, taken)
            for word in occupied[first:last]:
                left[word] &= room.possible[column, word]
    return taken


@inner_kernel
def _take(index: _Index, column: int, leaf: int, room: _Room, taken: int) -> int:
    postings, cover, start = index
    possible = room.possible[column]
    if not room.narrowed[column]:
        room.narrowed[column] = True
        for word in range(len(possible)):
            possible[word] = FULL
    decode_leaf(postings, leaf, origin_of(cover.keys[column], start), possible)
    room.notes[room.first_note[column] + leaf - cover.first[column], _TRIED_BY] = _TAKEN
    room.taken[taken] = leaf
    return taken + 1
