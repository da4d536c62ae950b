"""What the seeded test and the fuzzer share: the places at which a user's text enters a query.

Whatever the text, the request is refused as wrong or too costly, or its honest proof is accepted.
"""

from graphseal_common.errors import InputError, LimitError
from graphseal_common.families.flat.columns_where import where_from_flags
from graphseal_common.trust.budget import PROVIDER_STEPS

STEPS = PROVIDER_STEPS // 100
_SMARTS = ["[O,N;!H0;!$(*C=O)]-!@[c,C;R]", "[#6X4;r5,D{2-3}]~[$([N+]),2H,a].C/C=C\\[C@@H](N)*"]
_SMILES = ["C[C@H](N)C(=O)[O-]", "[13CH3]/C=C/c1ccccc1.[Na+]"]
_FLAGS = ['assay=active,"a b"\ndose=..20,50..7e1', 'dose>=3\ndose<60\n{"assay": {"not": "x"}}']


def text_entrances(scenes):
    """By name, a sample text, and a function that asks with another and says if it is answered."""

    def asker(name, read):
        """`read` turns the text into the options, or the `query`, that replace the scene's."""
        scene = scenes(name)

        def ask(text):
            try:
                options = {"query": scene.query} | scene.options | read(text)
                request = scene.world.request(scene.method, **options)
                proof = scene.world.prove(request, STEPS)
            except (InputError, LimitError):
                return False
            scene.world.verify(proof, request)
            return True

        return ask

    def query(**options):
        return lambda text: {"query": text, **options}

    def where(text):
        return {"where": where_from_flags(text.splitlines())}

    def after(text):
        return {"after": text}

    marks = dict.fromkeys(["charges", "isotopes", "hydrogens", "stereo"], True)
    places = {
        "SMARTS": ("substructure-smarts", query(stereo=True), _SMARTS),
        "SMILES": ("substructure", query(**marks), _SMILES),
        "similar": ("similar-connected", query(), _SMILES),
        "where": ("substructure-where", where, _FLAGS),
        "where alone": ("corgi-where", where, _FLAGS),
        "genes": ("saga-names", query(), [scenes("saga-names").query]),
        "ids": ("get", lambda text: {"ids": text.split(",")}, ["m3,nothing"]),
    } | {
        name: (name, after, [scenes(name).options["after"]])
        for name in ("similar-page", "interlace-page")
    }
    return {
        f"{place} {number}": (sample, asker(name, read))
        for place, (name, read, samples) in places.items()
        for number, sample in enumerate(samples)
    }
