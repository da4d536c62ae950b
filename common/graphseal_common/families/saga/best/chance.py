"""P-values: how often a pathway matches as closely once its genes have changed places.

Genes move only among nodes of equal degree. So a trial keeps the pathway's genes, its shape and
which genes are hubs, and the P-value speaks of who is wired to whom and of nothing else.
"""

import json
from collections.abc import Sequence
from hashlib import sha256, shake_256

import numpy as np

from graphseal_common.families.saga.best.candidates import RELATED
from graphseal_common.families.saga.best.query import ResolvedQuery
from graphseal_common.families.saga.best.ranking import Finalist, Ranked
from graphseal_common.families.saga.best.search import matches_in, most_steps
from graphseal_common.families.saga.definition import SagaHit, SagaOptions
from graphseal_common.families.saga.hits import OURS, THEIRS
from graphseal_common.graphs.pathway import links_of, read_pathway
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.request import Request

TRIALS_ADVICE = "lower trials or top"


def trial_steps(query: ResolvedQuery, ranked: Sequence[Ranked], trials: int) -> int:
    """The most steps that all the P-values can take, which is known without running a trial."""
    return trials * sum(_most_steps(query, each.finalist) for each in ranked) if trials else 0


def _most_steps(query: ResolvedQuery, finalist: Finalist) -> int:
    _, nodes = finalist.rank
    return most_steps(query, len(finalist.pairs), nodes, len(finalist.outline))


def as_hits(
    request: Request[SagaOptions], query: ResolvedQuery, ranked: Sequence[Ranked], budget: Budget
) -> list[SagaHit]:
    """The hits, with P-values if they are asked for. The caller has paid `trial_steps`."""
    trials, hits = request.options.trials, []
    for each in ranked:
        p_value = _p_value(request, query, each, budget) if trials else None
        match = each.finalist.match
        pairs = match.pairs[:, [OURS, THEIRS]].tolist()
        related = match.pairs[match.pairs[:, RELATED] == 1, OURS].tolist()
        hits.append(SagaHit(each.leaf, request.query, pairs, match.parts(query), related, p_value))
    return hits


def _p_value(
    request: Request[SagaOptions], query: ResolvedQuery, ranked: Ranked, budget: Budget
) -> float:
    finalist, trials = ranked.finalist, request.options.trials
    ends = np.array(links_of(read_pathway(ranked.leaf)), np.int64).ravel()
    degrees = np.bincount(ends, minlength=finalist.rank[1])
    text = json.dumps(request.query, sort_keys=True, separators=(",", ":"))
    seed = sha256(text.encode()).digest() + sha256(ranked.leaf).digest()
    as_close = 0
    for trial in range(trials):
        budget.check(TRIALS_ADVICE)  # it is paid for, but may be cancelled
        places = _shuffle(degrees, seed + trial.to_bytes(4, "big"))
        prepaid = Budget(_most_steps(query, finalist))
        match = next(matches_in(query, finalist.pairs, finalist.outline, places, prepaid), None)
        as_close += match is not None and match.cost <= finalist.match.cost
    return (1 + as_close) / (1 + trials)


def _shuffle(degrees: Ints, seed: bytes) -> Ints:
    """Where each node's gene goes. A hash gives the same stream in every release of NumPy."""
    keys = np.frombuffer(shake_256(seed).digest(8 * len(degrees)), ">u8")
    places = np.empty(len(degrees), np.int64)
    places[np.argsort(degrees, kind="stable")] = np.lexsort((keys, degrees))
    return places
