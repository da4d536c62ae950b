import csv
import io
import json
from xml.etree.ElementTree import fromstring

import networkx as nx
import pytest
from rdkit import Chem

from graphseal_client import InputError, LimitError
from graphseal_client.present.export import render, svg
from graphseal_client.present.export.csv import inert
from graphseal_client.present.export.rows import Part
from graphseal_common.formats import read_entries
from tests.client.stubs import path_graph
from tests.export.samples import AWKWARD, BRIDGED, GAPPED, MARKUP, chain, holding, verified
from tests.support.world import World

QUERIES = [
    ("molecules", "similar", "CCOC"),
    ("molecules", "substructure", "CO"),
    ("molecules", "corgi", "c1ccccc1"),
    ("graphs", "substructure", chain("ab")),
    ("hierarchies", "interlace", holding("rack", chain(["disk", "cpu"]))),
    ("network", "mage", BRIDGED),
    ("pathways", "saga", GAPPED),
    ("pathways", "saga", "A, B, absent"),
]


def written(result, format):
    return render([Part(result)], format)


def csv_rows(result):
    return list(csv.DictReader(io.StringIO(written(result, "csv").decode("utf-8-sig"), newline="")))


def sdf_molecules(result, **flags):
    return list(Chem.ForwardSDMolSupplier(io.BytesIO(written(result, "sdf")), **flags))


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: f"{query[1]}-{query[0]}")
def test_every_family_is_exported_whole(ask, query):
    result = ask(*query)
    ranks = list(range(1, len(result.hits) + 1))
    assert ranks
    assert [int(row["rank"]) for row in csv_rows(result)] == ranks
    graph = nx.parse_graphml(written(result, "graphml"))
    assert sorted({rank for _, rank in graph.nodes(data="hit_rank")}) == ranks
    sheet = fromstring(written(result, "svg"))
    titles = [text for text in sheet.itertext() if text.partition(". ")[0].isdigit()]
    assert {int(title.partition(".")[0]) for title in titles} == set(ranks)
    assert result.key_fingerprint in "".join(sheet.itertext())
    assert not [each for each in sheet.iter() if each.tag.endswith(("img", "script"))]


@pytest.mark.parametrize(
    ("kind", "record"),
    [
        ("molecules", "phenol"),
        ("graphs", "g1"),
        ("hierarchies", "deep"),
        ("network", "ann"),
        ("pathways", "long"),
    ],
)
def test_fetched_records_of_every_kind_are_exported(ask, kind, record):
    result = ask(kind, "get", None, ids=[record, "nobody"])
    assert [row["id"] for row in csv_rows(result)] == [record]
    assert nx.parse_graphml(written(result, "graphml")).graph["absent"] == '["nobody"]'
    assert "Proved not to exist: nobody." in written(result, "svg").decode()
    assert "Proved not to exist: nobody." in result._repr_html_()
    assert len(result.to_networkx()) == len(result.to_frame()) == 1


def test_every_export_says_what_was_not_compared(ask):
    result = ask("molecules", "substructure", "[O-]C=O")
    assert [row["ignored"] for row in csv_rows(result)] == ["charges"]
    assert [mol.GetProp("ignored") for mol in sdf_molecules(result)] == ["charges"]
    about = nx.parse_graphml(written(result, "graphml")).graph
    assert (about["ignored"], about["complete"]) == ("charges", True)
    assert result.to_frame().attrs["ignored"] == "charges"
    for page in written(result, "svg").decode(), result._repr_html_():
        assert "not compared: charges" in page


def test_a_pathways_row_has_its_gaps_and_unrounded_scores(ask):
    result = ask("pathways", "saga", GAPPED, gap_cost=3.0625, trials=6)
    [row], [hit] = csv_rows(result), result.hits
    assert (float(row["distance"]), float(row["p_value"])) == (hit.distance, hit.p_value)
    assert (row["gap"], json.loads(row["unmatched"])) == ("3.0625", {"n4": "absent"})


def test_an_empty_answer_is_an_empty_file_of_each_format(ask):
    result = ask("molecules", "similar", "[U][U][U]")
    assert (
        written(result, "csv")
        == b"rank,id,missing,distance,mapping,dataset,version,guarantee,size\r\n"
    )
    assert written(result, "sdf") == b""
    assert len(nx.parse_graphml(written(result, "graphml"))) == 0
    assert "0 hits" in "".join(fromstring(written(result, "svg")).itertext())


def test_csv_keeps_text_and_columns_apart(ask):
    result = ask("molecules", "substructure", "CO")
    rows = {row["id"]: row for row in csv_rows(result)}
    assert rows["phenol"]["note"] == "-1.5"
    assert (rows["phenol"]["rank (record)"], rows["phenol"]["size"]) == ("first", "7")
    assert json.loads(rows["phenol"]["mapping"]) == {"0": "1", "1": "0"}
    assert rows["awkward1"]["note"] == "'" + AWKWARD[1]
    assert rows["awkward4"]["note"] == AWKWARD[4]
    assert written(result, "csv").startswith(b"\xef\xbb\xbf")
    assert "'=name" in csv_rows(ask("graphs", "substructure", chain("ab")))[0]


@pytest.mark.parametrize(
    ("text", "safe"),
    [
        *((text, "'" + text) for text in ["=1", "+A1", "-1+1", "@SUM(1)", " =1", "\uff1d1", "-"]),
        *((text, text) for text in ["-1", "+1.5e-3", "-.5", "a=b", "(-)-menthol", "1; -2", ""]),
        ("a;=1", "a;'=1"),
        ("\t=1", "\t'=1"),
        ("a\r\n@b", "a\r\n'@b"),
        ("-1;=2", "-1;'=2"),
    ],
)
def test_formulas_are_made_text(text, safe):
    assert inert(text) == safe


def test_sdf_has_each_molecule_as_signed_with_its_matched_atoms(ask):
    result = ask("molecules", "substructure", "CO")
    found = sdf_molecules(result)
    assert [mol.GetProp("_Name") for mol in found] == [hit.id for hit in result.hits]
    for mol, hit in zip(found, result.hits, strict=True):
        assert Chem.MolToSmiles(mol) == Chem.CanonSmiles(hit.graph["attributes"]["smiles"])
        atoms = [int(number) - 1 for number in mol.GetProp("matched_atoms").split()]
        assert sorted(mol.GetAtomWithIdx(at).GetSymbol() for at in atoms) == ["C", "O"]
    assert [mol.GetProp("note") for mol in found if mol.GetProp("id") == "alanine"] == [">100"]


def test_no_text_leaves_its_sdf_field(ask, tmp_path):
    result = ask("molecules", "substructure", "CCCO")
    result.export(tmp_path / "hits.sdf")
    assert (tmp_path / "hits.sdf").read_bytes().count(b"$$$$") == len(result.hits)
    fields = {entry.name: entry.attributes for entry in read_entries(tmp_path / "hits.sdf")}
    assert len(fields) == len(result.hits)
    assert fields["awkward2"]["note"] == "\n".join(
        ["one", r"\n", r"\x24" * 4, r"\x4d  END", r"\x3e  <forged>", "two"]
    )
    assert not any(mol.HasProp("forged") for mol in sdf_molecules(result))


def test_molecules_that_came_as_graphs_are_exported_as_they_were_searched(tmp_path):
    alias = "CO |atomProp:0.molFileAlias.x&#10;&#36;&#36;&#36;&#36;|"
    records = [
        path_graph("CO", "$$$$") | {"attributes": {"a>\n<b": "c"}},
        path_graph("CON", "lying") | {"attributes": {"smiles": "CCC"}},
        path_graph("CO", "noted") | {"attributes": {"smiles": alias}},
    ]
    result = verified(World(tmp_path).build(records, "molecules"), "substructure", "CO")
    found = sdf_molecules(result)
    symbols = ["".join(atom.GetSymbol() for atom in mol.GetAtoms()) for mol in found]
    assert symbols == ["CO", "CON", "CO"]
    assert written(result, "sdf").count(b"$$$$") == 3
    assert found[0].GetProp(r"a\x3e\n\x3cb") == "c"


def test_patterns_with_half_a_ring_go_into_sdf(ask):
    result = ask("molecules", "corgi", "c1ccccc1")
    found = sdf_molecules(result, sanitize=False)
    assert [mol.GetNumBonds() for mol in found] == [
        len(hit.pattern["edges"]) for hit in result.hits
    ]
    assert [float(mol.GetProp("phi")) for mol in found] == [hit.phi for hit in result.hits]


def test_graphml_keeps_text_types_and_marks(ask):
    graph = nx.parse_graphml(written(ask("graphs", "substructure", chain("ab")), "graphml"))
    nodes = [data for _, data in graph.nodes(data=True)]
    spelt = "bell\\x07 \\x1b[2J \u202eright to left \\uffff"
    assert {node["label"] for node in nodes} == {"a", "b", spelt, *AWKWARD} - {AWKWARD[3]}
    assert {(node["label"], node.get("query_node")) for node in nodes} > {("a", "n0"), ("b", "n1")}
    [odd] = [node for node in nodes if "weight" in node]
    assert (odd["weight"], odd["tags"], odd["query_node (record)"]) == (2, '["x", "y"]', "theirs")
    assert nx.number_connected_components(graph) == len(AWKWARD)
    assert graph.graph["guarantee"] == "exact"


def test_graphml_nests_as_the_hierarchy_does(ask, tmp_path):
    ask("hierarchies", "interlace", holding("rack", chain(["cpu"]))).export(tmp_path / "a.graphml")
    [entry] = read_entries(tmp_path / "a.graphml")
    [site] = entry.graph["nodes"]
    [rack] = site["contains"]["nodes"]
    assert ("query_node" in site, rack["query_node"]) == (False, "n0")
    marks = {node["label"]: node.get("query_node") for node in rack["contains"]["nodes"]}
    assert marks == {"disk": None, "cpu": "n0/n0", MARKUP: None}


def test_a_refused_export_says_why_and_leaves_the_old_file(ask, tmp_path, monkeypatch):
    monkeypatch.setattr(svg, "MOST_HITS", 2)
    result = ask("graphs", "substructure", chain("ab"))
    for refused, name, error, cause in [
        (result, "a.xlsx", InputError, "must end in one of .csv, .sdf"),
        (result, "a.sdf", InputError, "hit 1 .* is not a molecule"),
        (result, "a.svg", LimitError, "at most 2 hits, and there are 5"),
        (ask("pathways", "saga", GAPPED), "b.sdf", InputError, "the kind pathways"),
    ]:
        (tmp_path / name).write_text("old")
        with pytest.raises(error, match=cause):
            refused.export(tmp_path / name)
        assert (tmp_path / name).read_text() == "old"
    result.export(tmp_path / "a.xlsx", format="csv")
    assert "rank,id" in (tmp_path / "a.xlsx").read_text("utf-8")
