"""The prover of `corgi`."""

from graphseal_common.families.corgi.definition import CorgiOptions, flat_query
from graphseal_common.families.corgi.holders import Holders
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.request import Request
from graphseal_provider.families.corgi.proof import disclose_search
from graphseal_provider.families.corgi.search import PatternSearch
from graphseal_provider.families.corgi.views import search_views
from graphseal_provider.families.flat.search import disclose, search_segment
from graphseal_provider.prover import Hits, Prover, SegmentProver


def prove(prover: Prover, request: Request[CorgiOptions]) -> Hits:
    options = request.options
    query = FlatQuery(flat_query(request.query, options), induced=False)
    found = prover.each_segment(_prove_holders, query)
    if sum(len(positions) for positions, _ in found) in (0, prover.manifest.record_count):
        return list
    holders = Holders(prover.manifest, query, [leaves for _, leaves in found], prover.budget)
    search = PatternSearch(prover, holders, [positions for positions, _ in found], options)
    if options.mode == "views":
        search_views(search)
        disclose_search(search, None)
    else:
        disclose_search(search, search.explore(holders.graphs))
    return lambda: holders.hits(search.best)


def _prove_holders(segment: SegmentProver, query: FlatQuery) -> tuple[Ints, Leaves]:
    finding = search_segment(segment, query, 0)
    disclose(segment, finding)
    return finding.hits, segment.stored.leaves(RECORDS).take(finding.hits)
