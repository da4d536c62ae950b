"""Real pathways. The benchmark covers all 338; a few are enough to meet their quirks."""

import re

import pytest

from graphseal_common.formats import read_query
from graphseal_common.formats.groups import read_groups
from tests.saga import plain
from tests.saga.samples import MaximalWorld
from tests.support.world import SHARED, needs_shared

pytestmark = needs_shared
DATA = SHARED / "data" / "pathways"
QUERIES = "04930 04940 04950 05010 05020 05030 05120 04310".split()  # noqa: SIM905
FILES = [DATA / "kgml" / f"hsa{number}.xml" for number in [*QUERIES, "04920"]]


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kegg")
    return MaximalWorld(folder).build_files(FILES, "pathways", groups=DATA / "hsa_ko.txt")


@pytest.mark.parametrize("number", QUERIES)
def test_a_pathway_is_its_own_best_match(world, number):
    answer = world.ask("saga", DATA / "kgml" / f"hsa{number}.xml")
    if number == "04940":  # its 23 genes have hardly an edge between them
        assert answer.reason.startswith("no 3 nodes of the query are connected")
    else:
        best = answer.hits[0]
        assert (best.id, best.distance) == (f"hsa{number}", best.gap_distance)


def test_type_1_diabetes_loses_no_edge_in_reading():
    path = DATA / "kgml" / "hsa04940.xml"
    text = path.read_text()
    assert "<reaction" not in text
    assert "<component" not in text
    drawn = re.findall(r'<relation entry1="(\d+)" entry2="(\d+)"', text)
    assert [(edge["source"], edge["target"]) for edge in read_query(path)["edges"]] == drawn
    assert len({end for ends in drawn for end in ends}) == 2 * len(drawn) == 4


def test_diabetes_agrees_with_the_plain_implementation(world):
    table = read_groups(DATA / "hsa_ko.txt")
    query, *pathways = (plain.Pathway(read_query(path), table) for path in [FILES[0], *FILES])
    # Against itself, the plain implementation would take seconds.
    others = [pathway for pathway in pathways if pathway.id != query.id]
    expected = plain.search(query, others)
    assert len(expected) > 1
    hits = world.ask("saga", FILES[0]).hits[1:]
    assert [(hit.distance, hit.id) for hit in hits] == expected


def test_bacterial_glycolysis_has_edges_and_needs_no_table(tmp_path):
    query = read_query(DATA / "eco00010.xml")
    labels = {node["id"]: node["label"] for node in query["nodes"]}
    links = {frozenset((labels[e["source"]], labels[e["target"]])) for e in query["edges"]}
    assert {frozenset(step.split()) for step in ("gapA pgk", "pgi pfkB", "tpiA gapA")} <= links
    world = MaximalWorld(tmp_path).build_files([DATA / "eco00010.xml"], "pathways")
    [hit] = world.ask("saga", query).hits
    assert {"gapA", "pgk", "eno"} <= {gene["pathway"] for gene in hit.genes.values()}
