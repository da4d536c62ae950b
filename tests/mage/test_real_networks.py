import csv
import json
from hashlib import sha256
from itertools import pairwise
from statistics import median

import pytest

from tests.mage.support import Oracle, pattern
from tests.support.world import SHARED, World, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "data" / "networks"


def rows(name):
    with (FOLDER / name).open(encoding="utf-8", newline="") as file:
        return [
            {key: cell.strip() for key, cell in row.items() if cell} for row in csv.DictReader(file)
        ]


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("flights"))
    world.build_files(
        [FOLDER / "routes.csv"], "network", nodes=FOLDER / "airports.csv", directed=True
    )
    nodes = [row | {"altitude": int(row["altitude"])} for row in rows("airports.csv")]
    edges = [
        row | {"equipment": list(filter(None, row.get("equipment", "").split("|")))}
        for row in rows("routes.csv")
    ]
    return world, Oracle({"directed": True, "nodes": nodes, "edges": edges})


@pytest.mark.parametrize(
    ("start", "route", "end"),
    [
        ({"country": "France"}, {"airline": "AF"}, {"altitude": {"min": 5000, "max": 9000}}),
        ({"country": ["Peru", "Bolivia"]}, {"equipment": "319"}, {"altitude": {"min": 10000}}),
        ({"pin": "CDG"}, {"airline": ["AF", "JL"], "equipment": "77W"}, {"country": "Japan"}),
        ({"country": "Iceland"}, {}, {"country": "Nepal"}),
    ],
)
def test_routes_by_country_altitude_airline_and_equipment(flights, start, route, end):
    world, oracle = flights
    query = pattern({"a": start, "b": end}, ("a", "b", route))
    answer = world.ask("mage", query, top=20)
    oracle.check(query, answer, 20)
    pairs = [pair for pair in oracle.rows if len(set(pair)) == 2]
    exact = {frozenset(p) for p in pairs if oracle.is_exact(query, dict(zip("ab", p, strict=True)))}
    assert len(answer.hits) == 20
    assert sum(hit.score == 1 for hit in answer.hits) == min(20, len(exact))


def test_a_round_trip_that_nobody_flies_is_bridged(flights):
    world, oracle = flights
    stops = {"a": {"pin": "CDG"}, "b": {"country": "Japan"}, "c": {"country": "Peru"}}
    query = pattern(
        stops, ("a", "b", {"equipment": "388"}), ("b", "c"), ("c", "a", {"airline": "AF"})
    )
    answer = world.ask("mage", query)
    oracle.check(query, answer, 10)
    assert answer.hits[0].mapping == {"a": "CDG", "b": "NRT", "c": "LIM"}
    assert answer.hits[0].edge_fit == ["exact", "bridged", "exact"]


@pytest.mark.parametrize(
    ("name", "nodes"),
    [
        ("wiki-Vote.txt", 7115),
        ("air-routes-small-latest.graphml", 47),
        ("celegansneural.gml", 297),
        ("US Airports.gexf", 235),
    ],
)
def test_other_networks_hold_paths(world, name, nodes):
    world.build_files([FOLDER / name], "network")
    assert world.sealed.manifest.record_count == nodes
    query = pattern({"a": {}, "b": {}, "c": {}}, ("a", "b"), ("b", "c"))
    assert world.ask("mage", query).guarantee == "exact"


def test_a_long_journey_through_hubs_still_fills_the_list(flights):
    world, oracle = flights
    countries = ["France", "Japan", "Peru", "Kenya", "Canada", "India", "Fiji", "Norway"]
    query = pattern({name: {"country": name} for name in countries}, *pairwise(countries))
    answer = world.ask("mage", query)
    oracle.check(query, answer, 10)
    assert len(answer.hits) == 10


def test_every_known_answer_is_proved_complete(flights):
    world, sizes = flights[0], []
    for case in json.loads((SHARED / "answers" / "mage.json").read_text())["cases"]:
        request = world.request("mage", case["query"], mode="all")
        sizes.append(len(proof := world.prove(request)))
        hits = world.verify(proof, request).hits
        matches = sorted(" ".join(sorted(hit.mapping.values())) for hit in hits)
        assert sha256("\n".join(matches).encode()).hexdigest() == case["sha256"], case["name"]
        if case["count"] < 10:
            assert world.ask("mage", case["query"], top=max(1, case["count"])).complete
    assert median(sizes) <= 40_000
