"""The verifier of `corgi`. The provider names patterns; every count is worked out here."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from graphseal_client.families.corgi.counts import NonHolders
from graphseal_client.families.flat.checks import verify_flat
from graphseal_client.verify.evidence import Evidence
from graphseal_common.errors import Check, require
from graphseal_common.families import Answer, Guarantee
from graphseal_common.families.corgi.codes import (
    LAST_RANK,
    Code,
    are_least,
    code_rows,
    make_step,
    row_codes,
)
from graphseal_common.families.corgi.definition import ADVICE, CorgiHit, CorgiOptions, flat_query
from graphseal_common.families.corgi.holders import Holders, Scored, threshold_of
from graphseal_common.families.corgi.patterns import count_records, frequent_patterns, patterns_of
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.request import Request

_CODE_STEPS = 5_000
_NO_PATTERN = {
    "exact": "no pattern that the options allow is positively correlated with the query",
    "views": "the provider's views gave no pattern; mode 'exact' would prove whether there is one",
}


def verify(evidence: Evidence, request: Request[CorgiOptions]) -> Answer[CorgiHit]:
    options, budget = request.options, evidence.budget
    guarantee: Guarantee = "exact" if options.mode == "exact" else "sound"
    query = FlatQuery(flat_query(request.query, options), induced=False)
    claims = verify_flat(evidence, query, 0, None)
    extras = {"query_support": (support := sum(len(claim.positions) for claim in claims))}
    if support in (0, evidence.manifest.record_count):
        reason = f"{'every' if support else 'no'} record holds the query, so nothing correlates"
        return Answer([], guarantee, reason, extras)
    holders = Holders(evidence.manifest, query, [claim.leaves for claim in claims], budget)
    segments = [
        NonHolders(segment, number, holders, claims[number].positions)
        for number, segment in enumerate(evidence.segments)
    ]
    codes = _read_codes(evidence, options, len(holders.alphabet))
    best = _score(codes, holders, segments, options, budget)
    if options.mode == "exact":
        _check_none_better(best, holders, segments, options, budget)
    for segment in segments:
        segment.finish()
    return Answer(
        holders.hits(best), guarantee, None if best else _NO_PATTERN[options.mode], extras
    )


def _read_codes(evidence: Evidence, options: CorgiOptions, labels: int) -> list[Code]:
    count, codes = evidence.hints.uint(), []
    require(count <= options.top, Check.SOUNDNESS, "there are more patterns than top asks for")
    evidence.budget.spend(count * _CODE_STEPS, ADVICE)
    for _ in range(count):
        numbers = np.concatenate(([0, 0], evidence.hints.array()))
        sized = len(numbers) in range(6, 3 * options.max_edges + 4, 3)
        require(sized, Check.SOUNDNESS, "a pattern does not have 1 to max_edges edges")
        steps = numbers.reshape(-1, 3)
        in_range = (steps < (LAST_RANK + 1, labels, labels)).all()
        require(in_range, Check.SOUNDNESS, "a pattern's code has a number out of range")
        codes.append(tuple(make_step(*step) for step in steps.tolist()))
    distinct = all(one < other for one, other in pairwise(codes))
    require(distinct, Check.SOUNDNESS, "the patterns repeat or are out of order")
    return codes


def _score(
    codes: list[Code],
    holders: Holders,
    segments: Sequence[NonHolders],
    options: CorgiOptions,
    budget: Budget,
) -> list[Scored]:
    """Check 5: the patterns are real, differ, and are positively correlated."""
    patterns, nodes = patterns_of(codes)
    everything = patterns.edges >= 0
    joint = count_records(patterns, everything, holders.graphs, budget)
    # A code is counted only by following it through a record, so one that is counted is well
    # formed. The next check relies on that.
    require(joint[nodes].all(), Check.SOUNDNESS, "a pattern is in no record that holds the query")
    least = are_least(code_rows(codes), budget).all()
    require(least, Check.SOUNDNESS, "a pattern's code is not canonical, so it may be a repeat")
    allowed = not options.novel or holders.novel(patterns, everything)[nodes].all()
    require(allowed, Check.SOUNDNESS, "a pattern contains the query or lies in it")
    outside = np.zeros(len(codes), np.int64)
    for segment in segments:
        outside += segment.exact(patterns, joint, nodes, codes)
    best = list(map(holders.score, codes, joint[nodes].tolist(), outside.tolist()))
    positive = all(scored.strength > 0 for scored in best)
    require(positive, Check.SOUNDNESS, "a pattern is not positively correlated with the query")
    return best


def _check_none_better(
    best: list[Scored],
    holders: Holders,
    segments: Sequence[NonHolders],
    options: CorgiOptions,
    budget: Budget,
) -> None:
    """Check 6: grow each pattern that enough holders share, and find it in enough others."""
    correlation, threshold = holders.correlation, threshold_of(best, options.top)
    if (least := correlation.least_joint(threshold)) > correlation.holders:
        return  # φ is never above 1
    patterns, joint = frequent_patterns(holders.graphs, least, options.max_edges, budget)
    budget.spend(20 * patterns.size, ADVICE)
    lacking = correlation.least_outside(joint, threshold) * (patterns.edges > 0)
    for segment in segments:
        lacking -= segment.at_least(patterns, joint, lacking)
    unrefuted = lacking > 0
    if options.novel:
        unrefuted = holders.novel(patterns, unrefuted)
    unbeaten = row_codes(patterns.codes(np.flatnonzero(unrefuted)[: len(best) + 1]))
    returned = {scored.code for scored in best}.issuperset(unbeaten)
    require(returned, Check.COMPLETENESS, "a pattern that is left out may be better than the worst")
