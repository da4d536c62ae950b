"""The second verifier, with the second matcher, agrees with ours about queries with tests."""

import time

import networkx as nx
import pytest
from rdkit import Chem

from benchmarks.smarts_oracle import ALL_MARKS
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.trust.proof import decode_proof
from tests.chemistry import plain
from tests.chemistry.samples import query_of, random_smarts
from tests.chemistry.test_dishonest import QUESTIONS, SMARTS, answered_as
from tests.flat import second_verifier
from tests.flat.oracle import send_every_list
from tests.flat.second_core import RefusedError
from tests.flat.second_filter import demanded, fragments


class MoleculeQuestion(second_verifier.Question):
    """Only the choice of needs is the product's, as docs/protocol/molecules.md says."""

    def __init__(self, request):
        super().__init__("substructure", request.query, {})
        self.matcher, self.needs = plain.Query(request.query), FlatQuery.of(request).needs

    def holds(self, leaf, mapping):
        return self.matcher.holds(plain.Record(leaf), list(mapping.values()))

    def lacks(self, leaf, most):
        return None if self.matcher.find(plain.Record(leaf)) is None else 0

    def clauses(self, k, level):
        options = [[keys_of(part, k) for part in need] for need in self.needs]
        return [(set().union(*parts), parts) for parts in options]


def keys_of(part, k):
    graph = nx.Graph()
    graph.add_nodes_from((at, {"label": label}) for at, label in enumerate(part.graph.labels))
    graph.add_edges_from((one, other, {"label": label}) for one, other, label in part.graph.edges)
    return demanded(fragments(graph, k, True)) | {16 * key + 15 for key in part.atom_keys}


def second_opinion(world, request, proof):
    options = request.options.model_dump(exclude_defaults=True)
    asked = (world.dataset, "substructure", request.query, options, MoleculeQuestion(request))
    return [
        name for name, _ in second_verifier.verify(proof, world.public_key, time.time(), *asked)
    ]


def test_honest_proofs(panel, monkeypatch):
    send_every_list(monkeypatch)
    texts = [asked for asked, _, _ in QUESTIONS] + list(map(random_smarts, range(2000, 2030)))
    cases = [(text, SMARTS) for text in filter(Chem.MolFromSmarts, texts)]
    cases += [(text, ALL_MARKS) for text in ("[O-]c1ccccc1", "C[C@H](N)C(=O)O", "*~N")]
    filtered = 0
    for text, options in cases:
        request = panel.request("substructure", text, **options)
        proof = panel.prove(request)
        ours = [hit.id for hit in panel.verify(proof, request).hits]
        assert second_opinion(panel, request, proof) == ours, text
        filtered += any("postings" in part.openings for part in decode_proof(proof).parts)
    assert filtered > len(cases) // 2


@pytest.mark.parametrize(("asked", "wider", "narrower"), QUESTIONS)
def test_another_question_is_refused(panel, asked, wider, narrower):
    request = panel.request("substructure", asked, **SMARTS)
    wider, narrower = query_of(wider, **SMARTS), query_of(narrower, **SMARTS)
    with pytest.raises(RefusedError, match="no hit"):
        second_opinion(panel, request, answered_as(panel, request, matching=wider, needs=wider))
    with pytest.raises(RefusedError, match="a hit is left out"):
        second_opinion(panel, request, answered_as(panel, request, matching=narrower))
