"""The verifier of `corgi`. The provider names patterns; every count is worked out here."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from graphseal_client.families.corgi.counts import NonHolders
from graphseal_client.families.flat.columns import require_columns
from graphseal_client.families.flat.holders import check_holders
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
from graphseal_common.families.corgi.definition import ADVICE, CorgiHit, CorgiOptions
from graphseal_common.families.corgi.graphs import bare_list
from graphseal_common.families.corgi.holders import Holders, Scored
from graphseal_common.families.corgi.patterns import count_records, frequent_patterns, patterns_of
from graphseal_common.families.corgi.ranking import Ranking
from graphseal_common.families.flat.columns import records_meeting
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.request import Request

_CODE_STEPS = 5_000  # to read and score one pattern in Python
_NO_PATTERN = {
    "exact": "no pattern that the options allow is positively correlated with the {}",
    "views": "the provider's views gave no pattern; mode 'exact' would prove whether there is one",
}
_TIES = (
    "The provider chose among any patterns that tie with the last, since the dataset has format 1. "
    "Its owner can run `graphseal-owner upgrade`."
)


def verify(evidence: Evidence, request: Request[CorgiOptions]) -> Answer[CorgiHit]:
    options, manifest, budget = request.options, evidence.manifest, evidence.budget
    guarantee: Guarantee = "exact" if options.mode == "exact" else "sound"
    query = FlatQuery.of(request) if request.query else None
    found = _find_holders(evidence, query, options.where)
    extras = {"query_support": (support := sum(len(positions) for positions, _ in found))}
    if support in (0, manifest.record_count):
        tests = ["holds the query"] * bool(query) + ["meets the condition"] * bool(options.where)
        reason = f"{'every' if support else 'no'} record {' and '.join(tests)}"
        return Answer([], guarantee, f"{reason}, so nothing correlates", extras)
    holders = Holders(manifest, [leaves for _, leaves in found], budget)
    ranking = Ranking(holders, query.graph if query else None, options, manifest.format, budget)
    segments = [
        NonHolders(segment, number, holders, found[number][0])
        for number, segment in enumerate(evidence.segments)
    ]
    best = _score(_read_codes(evidence, options, len(holders.alphabet)), ranking, segments, budget)
    if options.mode == "exact":
        _check_none_better(best, ranking, segments, budget)
    for segment in segments:
        segment.finish()
    if not best:
        reason = _NO_PATTERN[options.mode].format("query" if query else "condition")
        return Answer([], guarantee, reason, extras)
    open_ties = options.mode == "exact" and len(best) == options.top and not ranking.proves_ties
    return Answer(holders.hits(best), guarantee, None, extras, caveats=[_TIES] if open_ties else [])


def _find_holders(
    evidence: Evidence, query: FlatQuery | None, where: Where | None
) -> list[tuple[Ints, Leaves]]:
    """Checks 5 and 6, for the holders: their positions and graphs, by segment."""
    require_columns(evidence.manifest, where)
    if query:
        refusal = query.refusal(evidence.manifest)
        require(refusal is None, Check.SIGNATURE, f"the dataset cannot answer the query: {refusal}")
        return check_holders(evidence, query, where)
    found = []
    for segment in evidence.segments:
        positions = np.flatnonzero(records_meeting(segment, where) & live_flags(segment.info))
        found.append((positions, segment.list(bare_list(segment.info)).leaves(positions)))
    return found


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
    codes: list[Code], ranking: Ranking, segments: Sequence[NonHolders], budget: Budget
) -> list[Scored]:
    """Check 5: the patterns are real, differ, and are positively correlated. Put them in order."""
    holders, (patterns, nodes) = ranking.holders, patterns_of(codes)
    everything = patterns.edges >= 0
    joint = count_records(patterns, everything, holders.graphs, budget)
    # A code is counted only by following it through a record, so one that is counted is well
    # formed. The next checks rely on that.
    require(joint[nodes].all(), Check.SOUNDNESS, "a pattern is in no record that holds the query")
    least = are_least(code_rows(codes), budget).all()
    require(least, Check.SOUNDNESS, "a pattern's code is not canonical, so it may be a repeat")
    allowed = not ranking.novelty or ranking.novelty.novel(patterns)[nodes].all()
    require(allowed, Check.SOUNDNESS, "a pattern contains the query or lies in it")
    groups = ranking.groups(patterns, np.bincount(nodes, minlength=patterns.size) > 0)[nodes]
    outside = np.zeros(len(codes), np.int64)
    for segment in segments:
        outside += segment.exact(patterns, joint, nodes, codes)
    scored = map(holders.score, codes, joint[nodes].tolist(), outside.tolist(), groups.tolist())
    best = ranking.best_of(scored)
    require(len(best) == len(codes), Check.SOUNDNESS, "two patterns have the same holders")
    positive = all(each.strength > 0 for each in best)
    require(positive, Check.SOUNDNESS, "a pattern is not positively correlated with the query")
    return best


def _check_none_better(
    best: list[Scored], ranking: Ranking, segments: Sequence[NonHolders], budget: Budget
) -> None:
    """Check 6: each pattern that the holders alone cannot rule out is a hit, or is in so many
    other records that its φ is too low."""
    holders, least = ranking.holders, ranking.least_joints(best)
    # `least` rises with the number of edges. Leave out the sizes that need more holders than exist.
    least = least[least <= holders.correlation.holders]
    if len(least) == 0:
        return
    patterns, joint = frequent_patterns(holders.graphs, least, len(least) - 1, budget)
    # What the options leave out is dropped before any counting, as it was by the provider.
    candidates = ranking.candidates(patterns, joint)
    lacking = np.zeros(patterns.size, np.int64)
    eligible = np.flatnonzero(candidates.eligible)
    lacking[eligible] = ranking.needs(best, candidates, eligible)
    for segment in segments:
        lacking -= segment.at_least(patterns, joint, lacking)
    unbeaten = row_codes(patterns.codes(np.flatnonzero(lacking > 0)[: len(best) + 1]))
    returned = {scored.code for scored in best}.issuperset(unbeaten)
    require(returned, Check.COMPLETENESS, "a pattern that is left out may be better than the worst")
