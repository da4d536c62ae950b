"""Proves mage: names the best mappings that a search of the whole network finds, as leads, and
then reads what the client will read.
"""

from typing import Any

from graphseal_common.families.mage.answering import NetworkQuery
from graphseal_common.families.mage.definition import MageOptions
from graphseal_common.families.mage.linker import Linker
from graphseal_common.families.mage.matches import NetworkMatch, best_matches
from graphseal_common.families.mage.network import Network
from graphseal_common.trust.request import Request
from graphseal_provider.families.mage.search import NetworkSearch
from graphseal_provider.prover import Hits, Prover, RecordingList, SegmentProver


def prove(prover: Prover, request: Request[MageOptions]) -> Hits:
    # A network is one segment, so there is nothing to spread over a cluster.
    (segment,) = prover.segments
    question = NetworkQuery(segment.info, segment.list, prover.budget, request)
    leads = []
    if not question.absent_pins:
        leads = find_leads(segment, question)
        prover.hints.uint(len(leads))
    for lead in leads:
        for number in (*lead.images, lead.common, lead.union):
            prover.hints.uint(number)
        question.linker.join(lead.images)  # opens the leaves by which the client scores it
    hits = question.answer(leads).hits
    return lambda: hits


def find_leads(segment: SegmentProver, question: NetworkQuery) -> list[NetworkMatch]:
    """Link each mapping off the record, since one that cannot be linked must leave no leaf."""
    stored = segment.stored
    network = Network(
        question.layout, lambda name: RecordingList(stored.leaves(name), set()), segment.budget
    )
    linker = Linker(network, question.pattern)
    matches = map(linker.join, NetworkSearch(stored, question, segment.budget).mappings())
    return best_matches([match for match in matches if match is not None], question.top)


def warm_up(prover: Prover) -> list[dict[str, Any]]:
    query = {"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}
    return [{"query": query, "top": 1}]
