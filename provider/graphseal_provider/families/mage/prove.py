"""Proves mage: reads what the client will read. Where the complete search leaves room, it also
names as leads the best mappings that a search of the whole network finds.
"""

from itertools import combinations
from typing import Any

from graphseal_common.errors import LimitError
from graphseal_common.families.mage.answering import NetworkQuery
from graphseal_common.families.mage.definition import MageOptions
from graphseal_common.families.mage.linker import Linker
from graphseal_common.families.mage.matches import NetworkMatch, best_matches
from graphseal_common.families.mage.network import Network
from graphseal_common.trust.manifest import needs_upgrade
from graphseal_common.trust.request import Request
from graphseal_provider.families.mage.search import NetworkSearch
from graphseal_provider.prover import Hits, Prover, RecordingList, SegmentProver


def prove(prover: Prover, request: Request[MageOptions]) -> Hits:
    wants_all = request.options.mode == "all"
    if wants_all and prover.manifest.format == 1:
        raise needs_upgrade(prover.manifest, 'mode "all"')
    # A network is one segment, so there is nothing to spread over a cluster.
    (segment,) = prover.segments
    question = NetworkQuery(segment.info, segment.list, prover.budget, request)
    try:
        hits = question.answer(_name_leads(prover, question)).hits
    except LimitError:
        if not wants_all:
            raise
        raise LimitError(
            f"proving every exact match needs more than {prover.budget.steps:,} steps of work: "
            f"{question.search.obstacle}; narrow that part with a pin or a rarer value, "
            'or use mode "best"'
        ) from None
    return lambda: hits


def _name_leads(prover: Prover, question: NetworkQuery) -> list[NetworkMatch]:
    if not question.takes_leads():
        return []
    leads = find_leads(prover.segments[0], question)
    prover.hints.uint(len(leads))
    for lead in leads:
        for number in (*lead.images, lead.common, lead.union):
            prover.hints.uint(number)
        question.linker.join(lead.images)  # opens the leaves by which the client scores it
    return leads


def find_leads(segment: SegmentProver, question: NetworkQuery) -> list[NetworkMatch]:
    """Link each mapping outside the proof, since one that cannot be linked must leave no leaf."""
    stored = segment.stored
    network = Network(
        question.layout, lambda name: RecordingList(stored.leaves(name), set()), segment.budget
    )
    linker = Linker(network, question.pattern)
    matches = map(linker.join, NetworkSearch(stored, question, segment.budget).mappings())
    return best_matches([match for match in matches if match is not None], question.top)


def warm_up(prover: Prover) -> list[dict[str, Any]]:
    """A query that reaches the kernel, in any network but a small dense one."""
    names = "abcd"
    edges = [{"source": source, "target": target} for source, target in combinations(names, 2)]
    return [{"query": {"nodes": [{"id": name} for name in names], "edges": edges}, "top": 1}]
