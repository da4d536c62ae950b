"""Pages, `get` and `download`, through the SDK and the command."""

import asyncio
import csv
import gzip
import json
from unittest.mock import patch

import pytest

import graphseal_owner as owner
from graphseal_client import AsyncClient, InputError, UnavailableError, VerificationError
from graphseal_provider.families.records import prove
from tests.client.stubs import honest, sends
from tests.support.servers import client_for
from tests.support.world import World

ROWS = {f"m{n}": ("C" * n + "O", "odd" if n % 2 else "even") for n in range(1, 10)}
ROWS["alanine"] = ("C[C@H]([NH3+])C(=O)[O-]", "a, b")
LIVE = {name: row for name, row in ROWS.items() if name != "m3"}


@pytest.fixture
def world(tmp_path, monkeypatch):
    """Three segments of molecules, of which a download takes several runs each."""
    monkeypatch.setattr(prove, "RUN_LEAVES", 3)
    with (path := tmp_path / "molecules.csv").open("w", newline="") as file:
        rows = [(name, *row) for name, row in ROWS.items()]
        csv.writer(file).writerows([("id", "smiles", "sort"), *rows])
    return World(tmp_path).build_files([path], "molecules", 4).remove(["m3"])


@pytest.fixture
def url(world, stub, monkeypatch):
    monkeypatch.setenv("GRAPHSEAL_URL", address := stub(honest(world)).url)
    return address


def test_both_clients_page_to_the_end(world, url):
    async def gathered():
        async with client_for(world, url, AsyncClient) as client:
            return [page async for page in client.pages("data", "substructure", "CCO", top=3)]

    with client_for(world, url) as client:
        pages = list(client.pages("data", "substructure", "CCO", top=3))
        with pytest.raises(InputError, match="corgi has no pages"):
            next(client.pages("data", "corgi", "CCO"))
    assert [hit.size for page in pages for hit in page.hits] == [3, 5, 6, 6, 7, 8, 9, 10]
    assert [page.hits for page in asyncio.run(gathered())] == [page.hits for page in pages]


def test_paging_format_1_is_an_error_and_not_a_short_list(tmp_path, world, stub):
    old = World(tmp_path / "old", format=1).build_files([tmp_path / "molecules.csv"], "molecules")
    with (
        client_for(old, stub(honest(old)).url) as client,
        pytest.raises(InputError, match="upgrade"),
    ):
        list(client.pages("data", "substructure", "CCO", top=3))


def test_the_command_pages_by_hand_or_by_itself(graphseal, world, url):
    ask = "substructure", "data", "CO", "--top", 2, "--where", "sort=even"
    first = graphseal(*ask)
    cursor = first.err.partition("--after ")[2].split()[0]
    second = json.loads(graphseal(*ask, "--after", cursor, "--json").out)
    assert [hit["id"] for hit in second["hits"]] == ["m6", "m8"]
    every = graphseal(*ask, "--all-pages", "--export", "all.csv", "--save", "pages")
    assert "4 hits in" in every.err
    rows = list(csv.DictReader((world.folder / "all.csv").open()))
    assert [(row["rank"], row["id"]) for row in rows] == [
        (str(n), f"m{2 * n}") for n in (1, 2, 3, 4)
    ]
    assert {row["guarantee"] for row in rows} == {"exact"}
    assert "no gap" in graphseal("verify", "pages/2.json").err


@pytest.mark.parametrize(
    "command",
    [
        ("substructure", "data", "CO", "--top", 2, "--all-pages"),
        ("substructure", "data", "--batch", "queries.smi"),
        ("datasets",),
    ],
)
def test_a_command_of_several_requests_keeps_the_notice_of_the_first(
    graphseal, world, url, command
):
    (world.folder / "queries.smi").write_text("CO\n")
    graphseal("describe", "data")
    owner.restart("data", key=world.key, store=world.store, reason="restored")
    with patch("graphseal_client.verify.checker._log"):  # which tells of a restart too
        assert graphseal(*command).err.count("The owner restarted the history") == 1


def test_the_charges_of_a_query_file_are_compared_or_reported(graphseal, world, url):
    (world.folder / "anion.smi").write_text("C[O-]\n")
    plain, charged = (
        json.loads(graphseal("substructure", "data", "anion.smi", "--json", *flags).out)
        for flags in ([], ["--charges"])
    )
    assert (len(plain["hits"]), plain["ignored"]) == (len(LIVE), ["charges"])
    assert ([hit["id"] for hit in charged["hits"]], charged["ignored"]) == (["alanine"], [])


def test_get_is_saved_and_exported_like_any_answer(graphseal, world, url):
    done = graphseal("get", "data", "m2", "m3", "--save", "got.json", "--export", "got.svg")
    assert {"m2", "even", "CCO"} <= {*done.out.split()}
    assert "Absent: m3" in graphseal("verify", "got.json", "--export", "got.csv").err
    assert "m2" in (world.folder / "got.svg").read_text()
    graphseal("verify", "got.json", "--historical", "--export", "old.csv")
    (row,) = csv.DictReader((world.folder / "old.csv").open())
    assert row["historical"] == "true"
    saved = json.loads((world.folder / "got.json").read_text())
    (world.folder / "got.json").write_text(json.dumps(saved | {"absent": []}))
    assert graphseal("verify", "got.json").status == 3


def test_get_takes_one_id_or_many(connect, url):
    client = connect(url)
    assert [hit.id for hit in client.get("data", "alanine").hits] == ["alanine"]
    assert client.get("data", [7, "m1"]).absent == ["7"]


@pytest.mark.parametrize("name", ["all.smi", "all.csv", "all.sdf", "all.jsonl", "all.csv.gz"])
def test_a_download_builds_the_same_records_again(graphseal, world, url, name):
    assert "every record, 9 in all" in graphseal("download", "data", "--out", name).err
    copy = World(world.folder / "copy").build_files([world.folder / name], "molecules")
    ours, theirs = (each.ask("get", None, ids=list(ROWS)).hits for each in (world, copy))
    assert [hit.id for hit in theirs] == list(LIVE)
    for one, other in zip(ours, theirs, strict=True):
        assert (one.graph["nodes"], one.graph["edges"]) == (
            other.graph["nodes"],
            other.graph["edges"],
        )
        assert name == "all.smi" or other.graph["attributes"]["sort"] == LIVE[one.id][1]


def test_a_network_downloads_with_its_parallel_edges(tmp_path, stub):
    (path := tmp_path / "edges.csv").write_text("source,target,by\na,b,x\na,b,y\nb,c,x\n")
    world = World(tmp_path / "net").build_files([path], "network", directed=True)
    with client_for(world, stub(honest(world)).url) as client:
        client.download("data", tmp_path / "net.json.gz")
        with pytest.raises(InputError, match=r"must end in \.json"):
            client.download("data", tmp_path / "net.sdf")
    graph = json.loads(gzip.decompress((tmp_path / "net.json.gz").read_bytes()))
    assert (graph["directed"], [node["id"] for node in graph["nodes"]]) == (True, list("abc"))
    assert sorted("".join(edge.values()) for edge in graph["edges"]) == ["abx", "aby", "bcx"]


def test_a_download_outlasts_a_renewal_but_not_a_change(connect, world, url):
    client, path = connect(url), world.folder / "all.smi"
    client.download("data", path, progress=lambda done, total: world.remove([]))
    before = path.read_text()
    assert sorted(before.splitlines()) == sorted(f"{row[0]}\t{name}" for name, row in LIVE.items())
    with pytest.raises(UnavailableError, match="during the download"):
        client.download("data", path, progress=lambda done, total: world.remove(["m9"]))
    assert path.read_text() == before


def test_a_replayed_run_leaves_no_file(connect, world, stub):
    first = world.prove(world.request("leaves", None, segment=0, name="records", start=0))
    client = connect(stub(honest(world), sends(first)).url)
    with pytest.raises(VerificationError, match="for another request"):
        client.download("data", world.folder / "all.smi")
    assert not [*world.folder.glob("all.smi"), *world.folder.glob(".graphseal-*")]
