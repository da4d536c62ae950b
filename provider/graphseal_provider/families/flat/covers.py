"""Makes a vertex-cover certificate, where that is cheaper for the client than a refutation."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from graphseal_common.errors import LimitError
from graphseal_common.families.flat.covers import (
    INDEPENDENT_SETS,
    MAX_CERTIFIED_VERTICES,
    Case,
    cases,
)
from graphseal_common.families.flat.query import ADVICE, FlatQuery
from graphseal_common.graphs.flat import FlatGraph, leaf_graph, vertex_count
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.merkle import hash_leaves
from graphseal_common.trust.sorted_map import lookup
from graphseal_common.trust.wire import Reader
from graphseal_provider.prover import RecordingList, SegmentProver

BETA = Fraction(3, 4)  # the paper's β: if a larger share of the query is common, search instead
FIXED_STEPS = 30_000  # to send, hash and look up one record's independent sets
_WITNESS_STEPS = 100  # to send and count one


class Certificate(NamedTuple):
    leaf: int  # of the independent sets
    witnesses: list[int]
    steps: int


def certify_costly(
    segment: SegmentProver,
    query: FlatQuery,
    records: Leaves,
    positions: Ints,
    refuted: Ints,
    steps: Ints,
) -> dict[int, Certificate]:
    """Certificates that records lack more than `refuted`, where those beat a search's `steps`."""
    certificates: dict[int, Certificate] = {}
    if query.connected:  # a larger match in several pieces may exist, and then no certificate does
        return certificates
    for row in np.flatnonzero((steps > FIXED_STEPS) & (refuted >= 0)).tolist():
        position, bound = int(positions[row]), query.size - int(refuted[row]) - 1
        if found := certify(segment, query.graph, records.leaf(position), bound, int(steps[row])):
            certificates[position] = found
    return certificates


def show_certificates(segment: SegmentProver, certificates: dict[int, Certificate]) -> None:
    segment.hints.ascending(np.array(list(certificates), np.int64))
    for certificate in certificates.values():
        segment.hints.array(certificate.witnesses)
        segment.list(INDEPENDENT_SETS).open([certificate.leaf])


def certify(
    segment: SegmentProver, query: FlatGraph, record: bytes, bound: int, most_steps: int
) -> Certificate | None:
    """A certificate that |mcs(query, record)| <= `bound`, if one takes at most `most_steps`."""
    if bound > BETA * len(query.labels) or vertex_count(record) > MAX_CERTIFIED_VERTICES:
        return None
    opened: set[int] = set()
    index = RecordingList(segment.stored.leaves(INDEPENDENT_SETS), opened)
    sets = Reader(lookup(index, hash_leaves([record])[0]) or b"").array().tolist()
    trial, witnesses = Budget(most_steps), []
    try:
        trial.spend(FIXED_STEPS, "")
        for case in cases(query, leaf_graph(record), sets, bound, lambda n: trial.spend(n, "")):
            trial.spend(_WITNESS_STEPS, "")
            witnesses.append(konig_witness(case))
    except LimitError:
        return None
    finally:
        segment.budget.spend(trial.spent, ADVICE)
    return Certificate(opened.pop(), witnesses, trial.spent)


def konig_witness(case: Case) -> int:
    """The record's side of a least cover: what alternating paths reach from unmatched vertices."""
    holder: dict[int, int] = {}  # from an image's bit to the query vertex that has it
    reached = 0

    def augment(vertex: int) -> bool:
        nonlocal reached
        while fresh := case.options[vertex] & ~reached:
            image = fresh & -fresh
            reached |= image
            if image not in holder or augment(holder[image]):
                holder[image] = vertex
                return True
        return False

    unmatched = []
    for vertex in range(len(case.options)):
        reached = 0
        if not augment(vertex):
            unmatched.append(vertex)
    reached = 0
    for vertex in unmatched:
        augment(vertex)  # the matching is maximum, so this only marks what it reaches
    return reached
