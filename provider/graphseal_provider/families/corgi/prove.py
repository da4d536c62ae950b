"""The prover of `corgi`."""

import numpy as np

from graphseal_common.families.corgi.definition import CorgiHit, CorgiOptions
from graphseal_common.families.corgi.graphs import bare_list
from graphseal_common.families.corgi.holders import Holders
from graphseal_common.families.corgi.ranking import Ranking
from graphseal_common.families.flat.columns import check_columns, records_meeting
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.request import Request
from graphseal_provider.families.corgi.proof import disclose_search
from graphseal_provider.families.corgi.search import PatternSearch
from graphseal_provider.families.corgi.views import search_views
from graphseal_provider.families.flat.holders import prove_holders
from graphseal_provider.prover import Hits, Prover, SegmentProver


def prove(prover: Prover, request: Request[CorgiOptions]) -> Hits:
    options, manifest, budget = request.options, prover.manifest, prover.budget
    query = FlatQuery.of(request) if request.query else None
    check_columns(manifest, options.where)
    if query and (refusal := query.refusal(manifest)):
        raise refusal
    if query:
        found = prover.each_segment(prove_holders, query, options.where)
    else:
        found = prover.each_segment(_open_meeting, options.where)
    if sum(len(positions) for positions, _ in found) in (0, manifest.record_count):
        return _no_hits  # φ is undefined when no record, or every record, is a holder
    holders = Holders(manifest, [leaves for _, leaves in found], budget)
    ranking = Ranking(holders, query.graph if query else None, options, manifest.format, budget)
    search = PatternSearch(prover, ranking, [positions for positions, _ in found])
    if options.mode == "views":
        search_views(search)
        disclose_search(search, None)
    else:
        disclose_search(search, search.explore(holders.graphs))
    return lambda: holders.hits(search.best)


def _no_hits() -> list[CorgiHit]:
    return []


def _open_meeting(segment: SegmentProver, where: Where | None) -> tuple[Ints, Leaves]:
    positions = np.flatnonzero(records_meeting(segment, where) & live_flags(segment.info))
    return positions, segment.list(bare_list(segment.info)).leaves(positions)
