"""Proves a page of hits in a format 2 dataset. Its twin is the client's `flat.pages`."""

from dataclasses import replace

import numpy as np

from graphseal_common.families.flat.bitsets import live_set
from graphseal_common.families.flat.claims import (
    BY_INDEX,
    BY_RECORDS,
    CONDITION_STEPS,
    write_claims,
)
from graphseal_common.families.flat.columns import COLUMNS
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.filters import Filter, passing
from graphseal_common.families.flat.gmtree import GMTREE, pruned_rows, read_node
from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.layout import BARE, POSTINGS
from graphseal_common.families.flat.matching import Matches
from graphseal_common.families.flat.order import (
    RANK_LENGTH,
    Page,
    Zone,
    on_page,
    rank_order,
    ranks_of,
    zones_of,
)
from graphseal_common.families.flat.postings import Postings
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Flags, Ints, Words
from graphseal_common.trust.manifest import RECORDS
from graphseal_provider.families.flat import search as searching
from graphseal_provider.families.flat.covers import certify_costly, show_certificates
from graphseal_provider.families.flat.gmtree import prune_by_tree, show_tree
from graphseal_provider.families.flat.lists import stored_postings
from graphseal_provider.families.flat.search import Block, SegmentSearch, joined
from graphseal_provider.prover import Prover, SegmentProver

_NONE = np.zeros(0, np.int64)
_HASH_BYTES = 250  # of the sibling hashes of one record
_TEST_BYTES = 50  # the client's time to test one record against a `where`, as bytes of proof


def cut_page(prover: Prover, sieve: Filter, page: Page, where: Where | None, top: int) -> Page:
    """The page that ends with hit number `top`, or the whole of `page` if it has fewer."""
    for missing in range(page.allowed + 1):
        found = prover.each_segment(_first_ranks, sieve, page, where, missing, top)
        count = sum(map(len, found))
        if count >= top:
            ranks = np.concatenate(found)
            return replace(page, last=tuple(ranks[rank_order(ranks)[top - 1]].tolist()))
        top -= count
    return page


def _first_ranks(
    segment: SegmentProver, sieve: Filter, page: Page, where: Where | None, missing: int, top: int
) -> Ints:
    hits, info = _NONE, segment.info
    if run := page.run(info, segment.number, missing):
        search = SegmentSearch.of(segment, where)
        hits = search.first_hits(segment, sieve, Zone(run, missing), min(top, info.records))
    if len(hits) == 0:
        return np.zeros((0, RANK_LENGTH), np.int64)
    return ranks_of(info, segment.number, hits, np.full(len(hits), missing))


def prove_segment(
    segment: SegmentProver, sieve: Filter, page: Page, where: Where | None, source: str = RECORDS
) -> tuple[Ints, Ints]:
    """Prove a segment's part of a page, with its hits from the list `source`.

    Returns their positions and images.
    """
    runs = page.runs(segment.info, segment.number)
    if not (zones := zones_of(runs)):
        write_claims(segment.hints, _NONE, images := np.zeros((0, page.query_size), np.int64))
        return _NONE, images
    search = SegmentSearch.of(segment, where)
    blocks = [block for zone in zones for block in search.blocks(segment, sieve, zone)]
    positions = np.concatenate([block.candidates for block in blocks])
    matches = joined([block.matches for block in blocks])
    is_hit = matches.found.copy()
    is_hit[is_hit] = on_page(runs, positions[is_hit], matches.missing[is_hit])
    hits, images = positions[is_hit], matches.images[is_hit]
    write_claims(segment.hints, hits, images)
    segment.list(source).open(hits)

    # Leaves chosen for one block may rule out more in another. So the candidates to account for
    # are worked out again, just as the client will.
    leaves = np.unique(np.concatenate([block.leaves for block in blocks]))
    passed = positions
    if where or not is_hit.all():
        passed, leaves = _sift(segment, sieve, zones, leaves, search.among)
    if where:
        unconditional, _ = _sift(segment, sieve, zones, leaves, live_set(segment.info))
        failing = np.setdiff1d(unconditional, passed, assume_unique=True)
        _show_where(segment, search.column_leaves, failing, len(passed), source)
    segment.hints.ascending(leaves)
    segment.list(POSTINGS).open(leaves)
    others = np.zeros(len(positions), np.bool_)
    if sieve.query.use_fragments:
        others[positions.searchsorted(passed)] = True
    else:  # the tree has already pruned some of those that passed
        others[:] = True
    others &= ~is_hit
    if sieve.query.induced:
        _show_bounds(segment, sieve, blocks, matches, is_hit, others)
    segment.list(BARE).open(positions[others])
    return hits, images


def _sift(
    segment: SegmentProver, sieve: Filter, zones: list[Zone], leaves: Ints, among: Words | None
) -> tuple[Ints, Ints]:
    """The records of the zones that `leaves` let through, and the leaves that bear on them."""
    stored = stored_postings(segment.stored)
    postings = Postings(stored.leaves.take(leaves), stored.starts[leaves], stored.ends[leaves])
    used = np.zeros(len(leaves), np.bool_)
    passed = [
        passing(postings, sieve.clauses(segment.info, missing), among, run, used, segment.budget)
        for run, missing in zones
    ]
    return np.concatenate(passed), leaves[used]


def _show_where(
    segment: SegmentProver, column_leaves: Ints, failing: Ints, meeting: int, source: str
) -> None:
    """Rule out the `failing` candidates by the column index, or by their records if cheaper."""

    def cost(name: str, leaves: Ints) -> int:
        if len(leaves) == 0:
            return 0
        offsets = segment.stored.leaves(name).offsets
        return int((offsets[leaves + 1] - offsets[leaves]).sum()) + _HASH_BYTES * len(leaves)

    by_records = cost(RECORDS, failing) + _TEST_BYTES * meeting
    if source == RECORDS and by_records < cost(COLUMNS, column_leaves):
        segment.budget.spend(CONDITION_STEPS * (len(failing) + meeting), ADVICE)
        segment.hints.uint(BY_RECORDS).ascending(failing)
        segment.list(RECORDS).open(failing)
        return
    segment.hints.uint(BY_INDEX)
    if len(column_leaves):
        segment.list(COLUMNS).open(column_leaves)


def _show_bounds(
    segment: SegmentProver,
    sieve: Filter,
    blocks: list[Block],
    matches: Matches,
    is_hit: Flags,
    others: Flags,
) -> None:
    """Show GMTree nodes and certificates, and clear from `others` what the nodes prune."""
    query, positions = sieve.query, np.concatenate([block.candidates for block in blocks])
    allowed = np.concatenate([np.full(len(b.candidates), b.zone.missing) for b in blocks])
    plans = [block.tree for block in blocks if block.tree is not None]
    if query.use_fragments:
        for missing in {block.zone.missing for block in blocks}:
            wasted = positions[others & (allowed == missing)]
            if len(wasted) >= searching.NODE_WORTH:
                plans.append(
                    prune_by_tree(segment, query, missing, wasted, searching.NODE_WORTH)[0]
                )
    tree, nodes = show_tree(segment, plans), segment.stored.leaves(GMTREE)
    for node, images in zip(tree.nodes.tolist(), tree.images, strict=True):
        common = np.count_nonzero(images != UNMATCHED)
        others[pruned_rows(read_node(nodes.leaf(node)), int(common), positions, allowed)] = False
    rows = is_hit | (others & ~matches.found)
    refuted = np.minimum(matches.missing - 1, allowed)[rows]
    graphs = segment.stored.leaves(BARE)
    found = certify_costly(segment, query, graphs, positions[rows], refuted, matches.steps[rows])
    show_certificates(segment, found)
    segment.list(BARE).open(found)
