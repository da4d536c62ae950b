"""The one property of this suite: a proof is refused, or it gives the honest answer.

The provider has no say in the hits, their order, or any other field, with these exceptions:

- A record may hold the query in several ways. The mapping shown is any one that is true.
- Where the verdict says that the provider chose, the hits are true and as good as promised.
  For `leaves`, that is a run that may end anywhere.
"""

import json
from functools import cache

import networkx as nx
from rdkit import Chem

from graphseal_common.errors import VerificationError
from graphseal_common.graphs.predicates import is_plain
from tests.adversary.datasets import contacts
from tests.adversary.forging import with_needed_leaves
from tests.flat.oracle import as_networkx, mapping_holds
from tests.interlace.oracle import is_embedding
from tests.mage.support import Oracle

_FIXED = ("sealed", "newest_at", "notices", "extras", "ignored", "complete", "next")
_FREE_MAPPINGS = ("similar", "substructure", "interlace")
# The options under which an honest answer lists everything that a shorter one may choose from.
_EVERYTHING = {
    "corgi": {"top": 10_000, "mode": "exact", "distinct": False},
    "saga": {"top": 100_000, "per_graph": 1000},
}
_SCORES = {"similar": "missing", "corgi": "phi", "saga": "distance"}


def judge(scene, data):
    """The error with which the client refuses `data`, or None if it rightly accepts it."""
    try:
        result = scene.offer(data)
    except VerificationError as error:
        return error
    check_answer(scene, result)
    return None


def check_answer(scene, result):
    honest = scene.honest
    assert _fields(result, _FIXED) == _fields(honest, _FIXED)
    if scene.method in _FREE_MAPPINGS:
        assert all(_mapping_holds(scene, hit) for hit in result.hits)
    if scene.method == "leaves":
        run, whole = (list(each.hits[0].leaves.each()) for each in (result, honest))
        assert run == whole[: max(1, len(run))]
    elif provider_chose(scene, result) and provider_chose(scene, honest):
        (_check_network if scene.method == "mage" else _check_collection)(scene, result)
    else:
        verdict = ("guarantee", "reason", "caveats")
        assert _fields(result, verdict) == _fields(honest, verdict)
        assert _facts(scene, result) == _facts(scene, honest)


def provider_chose(scene, result):
    """Whether the verdict says so. The caveats of saga's default are about names of genes."""
    replayed_whole = scene.method == "saga" and scene.request.options.matches == "best"
    return (bool(result.caveats) and not replayed_whole) or result.guarantee == "sound"


def _fields(result, names):
    return {name: getattr(result, name) for name in names}


def _facts(scene, answer):
    """The hits in order, less any mapping that the provider is free to choose."""
    free = {"mapping": None} if scene.method in _FREE_MAPPINGS else {}
    return [json.dumps(hit.as_json() | free, sort_keys=True) for hit in answer.hits]


def _check_collection(scene, result):
    assert result.guarantee == scene.honest.guarantee
    facts = _facts(scene, result)
    assert len(set(facts)) == len(facts)
    assert _all_facts(scene).issuperset(facts)
    if result.guarantee != "sound":
        assert _scores(scene, result) == _scores(scene, scene.honest)


def _scores(scene, answer):
    score = _SCORES.get(scene.method)
    return [getattr(hit, score) if score else None for hit in answer.hits]


@cache
def _all_facts(scene):
    options = scene.options | _EVERYTHING.get(scene.method, {"top": None})
    return set(_facts(scene, scene.world.ask(scene.method, scene.query, **options)))


def _mapping_holds(scene, hit):
    query, options = scene.request.query, scene.request.options
    if scene.method == "interlace":
        inside = options.find == "supergraphs"
        return is_embedding(hit.mapping, *((query, hit.graph) if inside else (hit.graph, query)))
    if len(hit.mapping) + getattr(hit, "missing", 0) != len(query["nodes"]):
        return False
    if not is_plain(query):
        return _rdkit_finds(scene, hit)
    if getattr(options, "connected", False) and not _is_one_piece(query, hit.mapping):
        return False
    return mapping_holds(_Labelled(hit), query, induced=scene.method == "similar")


class _Labelled:
    """A hit whose graph keeps only its labels, which are all that a plain query compares."""

    def __init__(self, hit):
        self.mapping, kept = hit.mapping, ("id", "source", "target", "label")
        self.graph = {
            part: [{key: item[key] for key in kept if key in item} for item in hit.graph[part]]
            for part in ("nodes", "edges")
        }


def _is_one_piece(query, nodes):
    return nx.is_connected(as_networkx(query).subgraph(nodes))


def _rdkit_finds(scene, hit):
    """Node ids are RDKit's atom numbers, in the query's text and in the record's SMILES."""
    options = scene.request.options
    parse = Chem.MolFromSmarts if options.notation == "smarts" else Chem.MolFromSmiles
    matches = Chem.MolFromSmiles(hit.graph["attributes"]["smiles"]).GetSubstructMatches(
        parse(scene.query), uniquify=False, useChirality=options.stereo
    )
    return tuple(map(int, hit.mapping.values())) in matches


def _check_network(scene, result):
    oracle, floor = _network_truth(scene)
    oracle.check(scene.request.query, result, scene.request.options.top)
    assert len(result.hits) >= len(floor)
    assert all(hit.score >= least.score for hit, least in zip(result.hits, floor, strict=False))
    if result.complete:  # then only the near matches are the provider's to choose
        exact = [[hit for hit in each.hits if hit.score == 1] for each in (result, scene.honest)]
        assert exact[0] == exact[1]


@cache
def _network_truth(scene):
    """The network, and the hits of the replayed search when the provider gives it no lead."""
    proof = scene.proof()
    proof.hints = b"\x00"
    unaided = scene.world.verify(with_needed_leaves(scene, proof), scene.request)
    return Oracle(contacts(scene.world.folder), merged=scene.world.format == 1), unaided.hits
