"""Small datasets of every kind. A builder's `order` is 1, or -1 for another dataset like it."""

import csv
import json
from pathlib import Path

from graphseal_client.examples.table import load_examples
from tests.flat.oracle import graph, path

EXAMPLES = load_examples()
STAR = graph("h" + "ab" * 5, [(0, leaf) for leaf in range(1, 11)])
SERVICES = {
    "nodes": [{"id": "gateway", "label": "gateway"}, {"id": "api", "label": "api"}],
    "edges": [{"source": "gateway", "target": "api", "label": "tls"}],
}
CLUSTER = {"nodes": [{"id": "c", "label": "public cluster", "contains": SERVICES}], "edges": []}

# The example's molecules state no stereo. Each centre and double bond is here both ways, and unset.
_STEREO = [
    template.format(mark)
    for template in ("C[C{}H](N)C(=O)O", "OC[C{}H](N)C(=O)O", "SC[C{}H](N)C(=O)O")
    for mark in ("@", "@@", "")
] + [f"{end}/C=C{mark}C" for end in ("C", "CC", "OC") for mark in ("/", "\\", "")]
_GENE_NAMES = """\
symbol\tentrez_id\tensembl_gene_id\talias_symbol
EGFR\t1956\tENSG00000146648\tERBB|HER1
GRB2\t2885\tENSG00000177885\t
SOS1\t6654\tENSG00000115904\t
KRAS\t3845\tENSG00000133703\t
"""


def _example(family, folder):
    return [Path(argument) for argument in EXAMPLES[family].sample.write(folder)]


def _lines(file):
    return file.read_text().splitlines()


def molecules(world, order):
    smiles = [line.split()[0] for line in _lines(_example("similar", world.folder)[0])[:90]]
    rows = [
        f"{text},m{number},{'active' if 'N' in text else 'inactive'},{number * 37 % 101}\n"
        for number, text in enumerate([*_STEREO[::2], *smiles, *_STEREO[1::2]])
    ]
    (file := world.folder / "few.csv").write_text("smiles,id,assay,dose\n" + "".join(rows[::order]))
    world.build_files([file], "molecules", 54, fanout=4, counted_support=12)


def matchings(world, order):
    """Graphs for which a certificate costs less than a search, when the query is `STAR`."""
    pairs = [(at, at + 1) for at in range(0, 10, 2)]
    graphs = [graph("ab" * 5, pairs[:count], f"pairs{count}") for count in (5, 4, 0)]
    world.build([*graphs, STAR | {"id": "star"}, STAR | {"id": "twin"}][::order], "graphs", 3)


def chains(world, order):
    """The least that has two segments, for the scenes that are about versions."""
    graphs = [path(labels, labels) for labels in ("ab", "abb", "aab", "bb")]
    world.build(graphs[::order], "graphs", 2, corgi=False)


def pathways(world, order):
    file, _, groups = _example("saga", world.folder)
    tables = {"groups": groups}
    if world.format > 1:
        tables["gene_names"] = world.folder / "names.tsv"
        tables["gene_names"].write_text(_GENE_NAMES)
    world.build(map(json.loads, _lines(file)[::order]), "pathways", 4, **tables)


def hierarchies(world, order):
    (file,) = _example("interlace", world.folder)
    ties = [each | {"id": f"tie{at}"} for at, each in enumerate([CLUSTER, SERVICES] * 4)]
    graphs = [*ties[:4], *map(json.loads, _lines(file)[:40]), *ties[4:]]
    world.build(graphs[::order], "hierarchies", 24)


def network(world, order, **settings):
    world.build([contacts(world.folder, 60 + 10 * order)], "network", search_work=1000, **settings)


def contacts(folder, people=70):
    """The first people of the example's network, what they visited, and a hub."""
    edges_file, _, nodes_file = _example("mage", folder)
    edges, nodes = (list(csv.DictReader(_lines(file))) for file in (edges_file, nodes_file))
    edges = [edge for edge in edges if int(edge["source"].removeprefix("person")) <= people]
    met = {edge[end] for edge in edges for end in ("source", "target")}
    nodes = [
        {name: int(value) if name == "age" else value for name, value in node.items() if value}
        for node in nodes
        if node["id"] in met
    ]
    edges += [
        {"source": node["id"], "target": "station", "evidence": "unlikely"}
        for node in nodes
        if node["type"] == "person"
    ]
    return {"nodes": [*nodes, {"id": "station", "type": "place"}], "edges": edges}
