"""Fetching the benchmarks' data, with invented downloads in place of the network."""

from dataclasses import replace
from hashlib import sha256
from io import BytesIO
from zipfile import ZipFile

import pytest

from benchmarks.data import FOLDER_VARIABLE, data_file, downloads
from benchmarks.data.fetch import fetch
from benchmarks.data.sources import source_of

AIRPORTS = b"""1,"North, Field","Nor","Land","NNN","XNNN",0,0,12,0,"U","UTC","airport","test"
2,"South","Sou","Land",\\N,"XSSS",0,0,7,0,"U","UTC","airport","test"
3,"Reef","Ree","Land",\\N,\\N,0,0,0,0,"U","UTC","airport","test"
"""
ROUTES = b"Q1,9,NNN,1,XSSS,2,,0,320 319\r\nQ1,9,NNN,1,ZZZ,\\N,,0,320\r\n"


def archive(files):
    with ZipFile(packed := BytesIO(), "w") as out:
        for name, text in files.items():
            out.writestr(f"repository-commit/{name}", text)
    return packed.getvalue()


def test_flights_are_joined_by_airport_number(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "get", lambda url: ROUTES if "routes" in url else AIRPORTS)
    fetch(source_of("networks/routes.csv"), tmp_path)
    assert (tmp_path / "networks/airports.csv").read_text().splitlines()[1:] == [
        'NNN,"North, Field",Nor,Land,12',
        "XSSS,South,Sou,Land,7",
        "OF3,Reef,Ree,Land,0",
    ]
    routes = (tmp_path / "networks/routes.csv").read_text().splitlines()
    assert routes == ["source,target,airline,equipment", "NNN,XSSS,Q1,320|319"]


def test_queries_are_taken_from_their_quotations(tmp_path, monkeypatch):
    files = {
        "validate/BindingDB_substructure_part_1.cpp": 'a<"CO">(mol);\n//a<"C.N">(mol); // later',
        "validate/BindingDB_substructure_part_2.cpp": 'a<"CO">(mol);',
        "validate/BindingDB_exact_part_1.cpp": 'a<"CS">(mol);',
        "validate/Rarey_smarts_part_1.cpp": 'a<"[N+]">(mol);',
    }
    monkeypatch.setattr(downloads, "get", lambda url: archive(files))
    fetch(source_of("queries/bindingdb.smi"), tmp_path)
    assert (tmp_path / "queries/bindingdb.smi").read_text() == "C.N\nCO\n"
    assert (tmp_path / "queries/patterns.smarts").read_text() == "[N+]\n"


def test_a_fetch_says_whether_it_is_the_measured_copy(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(downloads, "get", lambda url: b"smiles\r\n\nCO\r\n\n")
    source = source_of("molecules/HIV.csv")
    fetch(source, tmp_path)
    assert "NOT the copy" in capsys.readouterr().err
    fetch(replace(source, sha256=sha256(b"smiles\r\nCO\r\n").hexdigest()), tmp_path)
    assert "the same as the copy" in capsys.readouterr().err


def test_a_source_that_lost_its_files_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "get", lambda url: archive({"README": ""}))
    with pytest.raises(SystemExit, match="no longer holds pathways/kgml"):
        fetch(source_of("pathways/kgml"), tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_missing_data_names_the_command_that_fetches_it(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setattr("benchmarks.data.cache_folder", lambda: tmp_path / "cache")
    with pytest.raises(SystemExit, match="python -m benchmarks fetch hiv"):
        data_file("molecules/HIV.csv")
