import csv
import gzip
import json
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from rdkit import Chem

import graphseal_owner as owner
from graphseal_client import verify_file
from graphseal_client.explorer import query_text, shelf
from graphseal_client.explorer.query_text import as_typed, read_text
from graphseal_common.families.table import load_family, make_request
from graphseal_common.formats import read_query
from graphseal_common.formats.queries import query_entry
from tests.export.samples import AWKWARD, chain, holding, verified
from tests.support.world import World

CASES = Path(__file__).parents[1] / "chemistry" / "cases"


def form(dataset, method, text, **options):
    kind = "molecules" if dataset == "nci" else ""
    return {"dataset": dataset, "kind": kind, "method": method, "text": text, "options": options}


@pytest.mark.parametrize("dataset", ["nci", "signalling", "deployments", "network"])
def test_every_starter_is_a_query_that_its_dataset_answers(http, dataset):
    starters = http.get(f"/page/datasets/{dataset}").json()["starters"]
    assert starters
    for each in starters:
        asked = form(dataset, each["method"], each["query"], **each["options"])
        if each["query"]:
            picture = http.post("/page/preview", json=asked).json()["picture"]
            assert picture.startswith("data:image/svg")
        assert http.post("/page/results", json=asked).status_code == 200


def test_a_dataset_with_unknown_labels_offers_a_piece_of_a_record(http):
    assert http.get("/page/datasets/graphs").json()["can_sample"]
    piece = http.post("/page/datasets/graphs/sample").json()
    assert len(json.loads(piece["query"])["edges"]) == 2
    asked = form("graphs", piece["method"], piece["query"])
    assert http.post("/page/results", json=asked).json()["count"] == 1


def test_a_typed_graph_reads_back_as_it_was():
    graph = read_query(holding("outer", holding("inner", chain(AWKWARD))) | {"directed": True})
    assert {key: read_text(as_typed(graph)).graph[key] for key in graph} == graph


def test_an_uploaded_molecule_keeps_the_order_of_its_atoms(http):
    mol = Chem.RenumberAtoms(Chem.MolFromSmiles("NCCO"), [1, 3, 0, 2])
    data = gzip.compress(Chem.MolToMolBlock(mol).encode("utf-16"))
    text = http.post("/page/upload", params={"name": "A.MOL.gz"}, content=data).json()["query"]
    assert read_query(read_text(text)) == read_query(mol)


def saved(http, asked):
    ticket = http.post("/page/results", json=asked).json()["ticket"]
    return http.get(f"/page/results/{ticket}/files/json").json()


@pytest.mark.parametrize("name", ["q_notlist.mol", "q_drawnH.mol", "q.smarts", "q.json"])
def test_an_uploaded_query_keeps_its_features(http, world, name, tmp_path):
    path, recursive = CASES / name, "[OH;$(Oc)]"
    if not path.exists():
        graph = make_request("nci", "substructure", recursive, {"notation": "smarts"}).query
        (path := tmp_path / name).write_text(json.dumps(graph) if "json" in name else recursive)
    loaded = http.post("/page/upload", params={"name": name}, content=path.read_bytes()).json()
    asked = form(
        "nci", "substructure", loaded["query"], notation=loaded["notation"], hydrogens=True
    )
    wanted = verified(world, "substructure", path, hydrogens=True).hits
    assert wanted
    assert saved(http, asked)["hits"] == [hit.as_json() for hit in wanted]


def test_the_form_has_every_option_that_suits_the_dataset(http):
    def fields(dataset):
        methods = http.get(f"/page/datasets/{dataset}").json()["methods"]
        return {each["name"]: {field["name"] for field in each["fields"]} for each in methods}

    for dataset in "nci", "signalling", "network", "deployments":
        for method, names in fields(dataset).items():
            assert names == load_family(method).options.model_fields.keys() - {"after", "ids"}
    assert "stereo" not in fields("graphs")["substructure"]


def test_conditions_are_typed_one_a_line_and_corgi_needs_no_query(http):
    answer = saved(http, form("nci", "corgi", " ", where="mass<=200\n\nlogp>=2", max_edges=2))
    assert answer["request"]["where"] == {"mass": {"max": 200}, "logp": {"min": 2}}
    assert (answer["request"]["query"], len(answer["hits"])) == (None, 10)
    for where, cause in ("", "or a condition"), ("mass", "where 'mass': write it like"):
        refused = http.post("/page/results", json=form("nci", "corgi", "", where=where))
        assert cause in refused.json()["detail"]


def test_genes_may_be_pasted_in_any_lines(http):
    outcome = http.post("/page/results", json=form("signalling", "saga", "EGF, grb2\nSOS1 X9"))
    assert outcome.json()["badges"] == ["heuristic search"]
    assert outcome.json()["warnings"][0] == "In the query but not compared: X9."


def test_records_are_fetched_by_id(http):
    outcome = http.post("/page/results", json=form("nci", "get", "7, nobody,2")).json()
    cards = http.get(f"/page/results/{outcome['ticket']}/hits?start=0&count=9").json()["hits"]
    assert [card["title"] for card in cards] == ["7", "2"]
    assert outcome["findings"] == ["Proved not to exist: nobody."]


def test_pages_add_up_to_the_whole_answer_and_each_has_its_proof(http, world, tmp_path):
    wanted = [hit.id for hit in verified(world, "substructure", "C#N", top=1000).hits]
    outcome = http.post("/page/results", json=form("nci", "substructure", "C#N", top=4)).json()
    while outcome["more"]:
        assert outcome["badges"] == ["exact"]
        outcome = http.post(f"/page/results/{outcome['ticket']}/more").json()
    assert (outcome["count"], outcome["badges"]) == (len(wanted), ["exact", "complete"])
    route = f"/page/results/{outcome['ticket']}"
    cards = http.get(f"{route}/hits?start=3&count=3").json()["hits"]
    assert [(card["rank"], card["title"]) for card in cards] == list(enumerate(wanted, 1))[3:6]
    rows = csv.DictReader(http.get(f"{route}/files/csv").text.splitlines())
    assert [(int(row["rank"]), row["id"]) for row in rows] == list(enumerate(wanted, 1))
    ZipFile(BytesIO(http.get(f"{route}/files/zip").content)).extractall(tmp_path / "pages")
    files = sorted((tmp_path / "pages").iterdir(), key=lambda path: int(path.stem))
    pages = [verify_file(path, world.public_key, tmp_path) for path in files]
    assert len(pages) > 1
    assert [hit.id for page in pages for hit in page.hits] == wanted
    assert "no more hits" in http.post(f"{route}/more").json()["detail"]


def test_records_that_the_owner_left_out_are_named_with_the_dataset_and_its_answers(http, world):
    (path := world.folder / "flawed.smi").write_text("CCO\nC1CC\nCCN\n")
    World(world.folder, "flawed").build_files([path], "molecules")
    warning = "The owner left out 1 input record that could not be read."
    assert http.get("/page/datasets/flawed").json()["warnings"] == [warning]
    assert http.post("/page/results", json=form("flawed", "get", "1")).json()["warnings"] == [
        warning
    ]


def test_a_restarted_history_is_reported_by_whichever_request_meets_it(http, world):
    World(world.folder, "restarted").build([chain("ab", "one")])
    route, keys = "/page/datasets/restarted", {"key": world.key, "store": world.store}
    assert http.get(route).json()["warnings"] == []
    owner.restart("restarted", reason="a lost disk", **keys)
    assert "a lost disk" in http.get(route).json()["warnings"][0]
    owner.restart("restarted", reason="another", **keys)
    answer = http.post("/v1/datasets/restarted/get", json={"ids": ["one"]})
    assert "another" in json.loads(answer.headers["Graphseal-Notices"])[0]


def test_a_dataset_of_format_1_is_offered_what_it_can_answer(http, world):
    (path := world.folder / "old.smi").write_text("CCO\nNNc1ccccc1O\nOC(=O)c1ccccc1O\n")
    World(world.folder, "old", format=1).build_files([path], "molecules")
    about = http.get("/page/datasets/old").json()
    assert "get" not in [each["name"] for each in about["methods"]]
    for each in about["starters"]:
        asked = form("old", each["method"], each["query"], **each["options"])
        assert http.post("/page/results", json=asked).status_code == 200
    cut = http.post("/page/results", json=form("old", "substructure", "CO", top=1)).json()
    assert (cut["more"], cut["limited"]) == (0, True)
    assert "provider chose among hits that tie" in cut["warnings"][0]


def test_an_upload_takes_the_options_that_its_error_names(http):
    table = b"one,other\nCCO,CCN\n"
    params = {"name": "two.csv", "reading": json.dumps({"smiles_column": "other"})}
    assert http.post("/page/upload", params=params, content=table).json()["query"] == "CCN"


def test_an_uploads_name_never_reaches_the_disk(http, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(
        query_text, "query_entry", lambda *a: opened.append(a[0]) or query_entry(*a)
    )
    name = str(tmp_path / "mine.smi")
    response = http.post("/page/upload", params={"name": name}, content=b"CCO\nCCN\n")
    assert response.json()["detail"].startswith(f"{name}, line 2: a second record")
    assert [path.name for path in opened] == ["uploaded.smi"]
    assert not opened[0].parent.exists()
    assert not Path(name).exists()


def test_old_results_make_room_and_say_so(http, monkeypatch):
    monkeypatch.setattr(shelf, "KEPT", 1)
    asked = form("nci", "substructure", "C#N")
    old, new = (http.post("/page/results", json=asked).json()["ticket"] for _ in range(2))
    page = {"start": 0, "count": 1}
    assert "search again" in http.get(f"/page/results/{old}/hits", params=page).json()["detail"]
    assert len(http.get(f"/page/results/{new}/hits", params=page).json()["hits"]) == 1
    for wrong in {"count": 10**6}, {"start": -1}, {"start": "x"}:
        assert http.get(f"/page/results/{new}/hits", params=page | wrong).status_code == 422
