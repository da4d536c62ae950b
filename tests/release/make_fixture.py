"""Makes the fixture of a new format: `python -m tests.release.make_fixture FOLDER`.

An existing fixture is never made again. It stands for what users stored with that release.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import graphseal_owner as owner
from graphseal_client import Client
from graphseal_client.examples.table import load_examples
from tests.support.servers import serving

PASSPHRASE = "this key signs only test data"
LIFETIME = "100y"
MOLECULES = """name,smiles,mass,state
phenol,Oc1ccccc1,94,solid
cresol,Cc1ccccc1O,108,solid
ethanol,CCO,46,liquid
benzene,c1ccccc1,78,liquid
acetate,CC(=O)[O-],59,ion
alanine,C[C@H](N)C(=O)O,89,solid
"""
MORE = "name,smiles,mass,state\naminophenol,Nc1ccccc1O,109,solid\nethylamine,CCN,45,gas\n"
EDGES = "source,target,tie\na,b,work\nb,c,kin\nc,a,work\nc,d,kin\nc,d,work\n"
NODES = "id,role,age\na,pilot,31\nb,cook,45\nc,pilot,52\nd,cook,28\n"
COOK_AND_PILOT = {
    "nodes": [{"id": "x", "role": "cook", "age": {"max": 40}}, {"id": "y", "role": "pilot"}],
    "edges": [{"source": "x", "target": "y"}],
}


def chain(name, labels, **extra):
    nodes = [{"id": label, "label": label, **extra} for label in labels]
    edges = [{"source": one, "target": other} for one, other in pairwise(labels)]
    return {"id": name, "nodes": nodes, "edges": edges}


def sign(folder, scratch):
    def file(name, text):
        (scratch / name).write_text(
            text if isinstance(text, str) else "\n".join(map(json.dumps, text))
        )
        return scratch / name

    first = owner.keygen(scratch / "first")
    (folder / "owner.pub").write_bytes((scratch / "first/owner.pub").read_bytes())
    key = owner.keygen(scratch / "second", passphrase=PASSPHRASE)
    (folder / "current-key.pem").write_bytes((scratch / "second/owner.key").read_bytes())
    access = {"key": first, "store": folder / "store", "expires_in": LIFETIME}
    owner.build("molecules", file("m.csv", MOLECULES), settings={"interlace": True}, **access)
    owner.add("molecules", file("more.csv", MORE), **access)
    owner.remove("molecules", ["cresol"], **access)
    pathways = file("p.jsonl", [chain("p", "ABCDE"), chain("q", "ABXD")])
    groups = {"groups": file("groups.tsv", "gene\tgroup\nC\tK1\nX\tK1\n")}
    names = {"gene_names": file("names.tsv", "symbol\tentrez_id\nA\t11\nB\t12\n")}
    owner.build("pathways", pathways, kind="pathways", settings=groups | names, **access)
    owner.restart("pathways", reason="to store a restart", **access)
    nested = [chain("h", "ab", contains=chain("", "xyz")), chain("i", "xy")]
    owner.build("hierarchies", file("h.jsonl", nested), kind="hierarchies", **access)
    nodes = {"nodes": file("nodes.csv", NODES)}
    owner.build("network", file("edges.csv", EDGES), kind="network", settings=nodes, **access)
    fresh = owner.keygen(scratch, name="fresh", passphrase=PASSPHRASE)
    (folder / "fresh-key.pem").write_bytes((scratch / "fresh.key").read_bytes())
    owner.delegate("molecules", fresh_key=scratch / "fresh.pub", max_age=LIFETIME, **access)
    for dataset in ("molecules", "pathways", "hierarchies", "network"):
        owner.rotate(dataset, new_key=key, **access)
        owner.clean(dataset, store=folder / "store", keep=1)
    owner.keep_fresh("molecules", key=fresh, store=folder / "store", once=True)


# A result's name is that of its method, and then what sets it apart.
QUERIES = {
    "similar": ("molecules", "Oc1ccccc1", {"max_missing": 1}),
    "similar-connected": ("molecules", "NCC(=O)O", {"max_missing": 2, "connected": True, "top": 2}),
    "similar-gmtree": ("molecules", "Oc1ccccc1", {"plan": "gmtree", "max_extra": 1}),
    "substructure": ("molecules", "CC", {}),
    "substructure-page": ("molecules", "CC", {"top": 2}),
    "substructure-smarts": ("molecules", "[OX2H][$(c1ccccc1)]", {"notation": "smarts"}),
    "substructure-stereo": ("molecules", "C[C@H](N)C=O", {"stereo": True}),
    "substructure-where": ("molecules", "C[O-]", {"where": {"mass": {"max": 60}}}),
    "corgi": ("molecules", "Oc1ccccc1", {"top": 3, "max_edges": 3}),
    "corgi-where": ("molecules", None, {"where": {"state": "solid"}, "distinct": True}),
    "saga": ("pathways", chain("query", "ABCD"), {"trials": 5}),
    "saga-genes": ("pathways", "11, b, unknown", {}),
    "saga-maximal": ("pathways", chain("query", "ABCD"), {"matches": "maximal"}),
    "mage": ("network", COOK_AND_PILOT, {"top": 3}),
    "mage-all": ("network", COOK_AND_PILOT, {"mode": "all"}),
    "interlace": ("hierarchies", chain("query", "xy"), {}),
    "interlace-page": ("hierarchies", chain("query", "xy"), {"top": 1}),
    "get": ("molecules", None, {"ids": ["phenol", "cresol"]}),
}


def main(folder):
    assert QUERIES.keys() >= load_examples().keys(), "every family needs a saved result"
    (folder / "results").mkdir(parents=True)
    with TemporaryDirectory() as scratch:
        sign(folder, Path(scratch))
    with (
        serving(folder / "store", "--no-warm-up") as server,
        Client(server.url, folder / "owner.pub", folder / "state", timeout=600) as client,
    ):
        for name, (dataset, query, options) in QUERIES.items():
            call = (dataset, name.split("-")[0], query)
            (result := client.search(*call, **options)).save(folder / f"results/{name}.json")
            if name.endswith("-page"):
                second = client.search(*call, **options, after=result.next)
                second.save(folder / f"results/{name}-2.json")
    for lock in [*folder.rglob("lock"), *folder.rglob("*.lock")]:
        lock.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
