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
MOLECULES = "Oc1ccccc1 phenol\nCc1ccccc1O cresol\nCCO ethanol\nc1ccccc1 benzene\nCC(=O)O acid\n"
MORE = "Nc1ccccc1O aminophenol\nCCN ethylamine\n"
EDGES = "source,target,tie\na,b,work\nb,c,kin\nc,a,work\nc,d,kin\n"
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
    owner.build("molecules", file("m.smi", MOLECULES), settings={"interlace": True}, **access)
    owner.add("molecules", file("more.smi", MORE), **access)
    owner.remove("molecules", ["cresol"], **access)
    pathways = file("p.jsonl", [chain("p", "ABCDE"), chain("q", "ABXD")])
    groups = {"groups": file("groups.tsv", "gene\tgroup\nC\tK1\nX\tK1\n")}
    owner.build("pathways", pathways, kind="pathways", settings=groups, **access)
    nested = [chain("h", "ab", contains=chain("", "xyz")), chain("i", "xy")]
    owner.build("hierarchies", file("h.jsonl", nested), kind="hierarchies", **access)
    nodes = {"nodes": file("nodes.csv", NODES)}
    owner.build("network", file("edges.csv", EDGES), kind="network", settings=nodes, **access)
    for dataset in ("molecules", "pathways", "hierarchies", "network"):
        owner.rotate(dataset, new_key=key, **access)
        owner.clean(dataset, store=folder / "store", keep=1)


QUERIES = {
    "similar": ("molecules", "Oc1ccccc1", {"max_missing": 1}),
    "substructure": ("molecules", "CC", {}),
    "corgi": ("molecules", "Oc1ccccc1", {"top": 3, "max_edges": 3}),
    "saga": ("pathways", chain("query", "ABCD"), {}),
    "mage": ("network", COOK_AND_PILOT, {"top": 3}),
    "interlace": ("hierarchies", chain("query", "xy"), {}),
}


def main(folder):
    assert QUERIES.keys() == load_examples().keys(), "every family needs a saved result"
    (folder / "results").mkdir(parents=True)
    with TemporaryDirectory() as scratch:
        sign(folder, Path(scratch))
    with (
        serving(folder / "store", "--no-warm-up") as server,
        Client(server.url, folder / "owner.pub", folder / "state", timeout=600) as client,
    ):
        for method, (dataset, query, options) in QUERIES.items():
            client.search(dataset, method, query, **options).save(
                folder / "results" / f"{method}.json"
            )
    for lock in [*folder.rglob("lock"), *folder.rglob("*.lock")]:
        lock.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
