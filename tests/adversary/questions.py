"""The queries of the suite: every family, and every option that changes how an answer is proved."""

from functools import partial
from typing import NamedTuple

from tests.adversary import datasets
from tests.adversary.datasets import CLUSTER, EXAMPLES, STAR
from tests.adversary.stages import DatedStage, Stage
from tests.flat.oracle import path


class Question(NamedTuple):
    stage: partial  # given a folder, a format and its questions, makes a `Stage`
    method: str
    query: object
    options: dict

    def options_in(self, world):
        """`"after": SECOND_PAGE` becomes the cursor of this version's first page."""
        if "after" not in self.options:
            return self.options
        first_page = world.ask(self.method, self.query, **self.options | {"after": None})
        assert first_page.next
        return self.options | {"after": first_page.next}

    def request(self, world):
        return world.request(self.method, self.query, **self.options_in(world))


def _on(stage, method):
    return lambda query, **options: Question(stage, method, query, options)


_MOLECULES, _MATCHINGS, _PATHWAYS, _HIERARCHIES, _NETWORK = (
    partial(Stage, getattr(datasets, name))
    for name in ("molecules", "matchings", "pathways", "hierarchies", "network")
)
# Its allowance is too small for mage's complete search to end.
_HURRIED = partial(Stage, partial(datasets.network, complete_work=1000))
_BEHIND, _UP_TO_DATE = (partial(DatedStage, seen, datasets.chains) for seen in (3, 6))
similar, substructure, corgi = (
    _on(_MOLECULES, method) for method in ("similar", "substructure", "corgi")
)
saga, mage = _on(_PATHWAYS, "saga"), _on(_NETWORK, "mage")
interlace = _on(_HIERARCHIES, "interlace")

SECOND_PAGE = "the second page"
_ACID, _PHENOL, _NITRO, _BENZENE = "OC(=O)c1ccccc1", "Oc1ccccc1", "O=[N+][O-]", "c1ccccc1"
_ACTIVE, _MID_DOSE = {"assay": "active"}, {"dose": {"min": 20, "max": 70}}
_ROUTE, _SYSTEM = EXAMPLES["saga"].query, EXAMPLES["interlace"].query
_VISIT = {
    "nodes": [{"id": "who", "role": "banker"}, {"id": "where", "type": "place"}],
    "edges": [{"source": "who", "target": "where", "evidence": "confirmed"}],
}
_PINNED = _VISIT | {"nodes": [_VISIT["nodes"][0], {"id": "where", "pin": "station"}]}

_IN_BOTH_FORMATS = {
    "similar": similar(_ACID, max_missing=1),
    "similar-top": similar(_ACID, max_missing=2, top=8),
    "similar-gmtree": similar("CCCC", max_missing=0, plan="gmtree"),
    "similar-certificates": _on(_MATCHINGS, "similar")(STAR, max_missing=5),
    "similar-connected": similar("CCOC(C)=O", max_missing=1, connected=True),
    "substructure": substructure(_PHENOL),
    "substructure-top": substructure(_PHENOL, top=3),
    "corgi": corgi(_NITRO, top=4, max_edges=3),
    "corgi-novel": corgi(_PHENOL, top=3, max_edges=3, novel=True),
    "corgi-views": corgi(_PHENOL, top=3, max_edges=3, mode="views"),
    "corgi-distinct": corgi(_NITRO, top=3, max_edges=3, distinct=True),
    "saga-best": saga(_ROUTE, top=3),
    "saga-groups": saga(_ROUTE, matches="maximal", plan="groups"),
    "saga-fragments": saga(_ROUTE, matches="maximal", plan="fragments", per_graph=2),
    "saga-top": saga(_ROUTE, matches="maximal", top=2),
    "interlace": interlace(CLUSTER),
    "interlace-top": interlace(CLUSTER, top=2),
    "interlace-subgraphs": interlace(_SYSTEM, find="subgraphs"),
    "mage-exact": mage(_VISIT, top=3),
    "mage-near": mage(EXAMPLES["mage"].query, top=2),
    "mage-pinned": mage(_PINNED, top=2),
    "get-nodes": _on(_NETWORK, "get")(None, ids=["station", "nobody", "person7"]),
    "leaves": _on(_MOLECULES, "leaves")(None, segment=1, name="records", start=45),
}
_IN_FORMAT_2 = {
    "similar-page": similar(_ACID, max_missing=2, top=5, after=SECOND_PAGE),
    "similar-max-extra": similar(_ACID, max_missing=2, max_extra=6),
    "similar-where": similar(_ACID, max_missing=2, top=6, where=_MID_DOSE),
    "substructure-page": substructure(_BENZENE, top=4, after=SECOND_PAGE),
    "substructure-max-extra": substructure(_BENZENE, max_extra=6),
    "substructure-where": substructure(_BENZENE, where=_ACTIVE | _MID_DOSE),
    "substructure-rare-where": substructure("NC(C)C(=O)O", where=_MID_DOSE),
    "substructure-smarts": substructure("[O,N;!H0;!$(*C=O)]-!@[c,C;R]", notation="smarts"),
    "substructure-charges": substructure("C[N+](=O)[O-]", charges=True),
    "substructure-centre": substructure("C[C@H](N)C=O", stereo=True),
    "substructure-double-bond": substructure("C/C=C/C", stereo=True),
    "substructure-ignored": substructure("C[C@H](N)C=O"),
    "corgi-where": corgi(None, top=3, max_edges=2, where=_ACTIVE),
    "corgi-smarts-where": corgi("[OH]c", top=3, max_edges=2, notation="smarts", where=_MID_DOSE),
    "saga-names": saga("her1, 2885, ENSG00000115904, KRAS, NOSUCHGENE", top=3),
    "saga-trials": saga(_ROUTE, top=2, trials=3),
    "interlace-page": interlace(CLUSTER, top=2, after=SECOND_PAGE),
    "interlace-subgraphs-top": interlace(_SYSTEM, find="subgraphs", top=1),
    "mage-all": mage(_VISIT, mode="all"),
    "mage-complete": mage(_VISIT, top=25),
    "mage-unfinished": _on(_HURRIED, "mage")(EXAMPLES["mage"].query, top=2),
    "get": _on(_MOLECULES, "get")(None, ids=["m3", "nothing", "m80", "m40"]),
    "history": _on(_BEHIND, "substructure")(path("ab")),
    "held-manifest": _on(_UP_TO_DATE, "substructure")(path("ab")),
}
# By format, and then by the name of the scene.
QUESTIONS = {
    1: {f"{name}-format1": question for name, question in _IN_BOTH_FORMATS.items()},
    2: _IN_BOTH_FORMATS | _IN_FORMAT_2,
}
SCENES = [*QUESTIONS[2], *QUESTIONS[1]]
