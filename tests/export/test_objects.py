import copy
import subprocess
import sys
from html.parser import HTMLParser

import networkx as nx
import pytest
from rdkit import Chem

from graphseal_client import InputError
from tests.export.samples import AWKWARD, BRIDGED, MARKUP, chain, holding


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.pictures, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.pictures += [dict(attributes)] if tag == "img" else []

    def handle_data(self, data):
        self.text += data


def test_the_sdk_loads_no_library_of_export_until_one_is_used():
    code = "import sys, graphseal_client; print({'pandas', 'rdkit', 'networkx'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_frame_has_typed_scores_and_untouched_text(ask):
    result = ask("molecules", "similar", "CCCO")
    frame = result.to_frame()
    assert list(frame["id"]) == [hit.id for hit in result.hits]
    assert list(frame["mapping"]) == [hit.mapping for hit in result.hits]
    assert (frame["missing"].dtype.kind, frame["distance"].dtype.kind) == ("i", "f")
    assert frame.set_index("id").loc["awkward1", "note"] == AWKWARD[1]
    assert frame.attrs["key_fingerprint"] == result.key_fingerprint
    assert list(ask("molecules", "substructure", "[U]").to_frame()["id"]) == []


def test_a_frame_without_pandas_says_what_to_install(ask, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="to_frame needs pandas"):
        ask("molecules", "substructure", "CO").to_frame()


def test_molecules_keep_charge_and_stereo_and_name_their_matched_atoms(ask):
    [mol] = ask("molecules", "substructure", "NCC=O").to_rdkit()
    assert Chem.MolToSmiles(mol) == Chem.CanonSmiles("C[C@H]([NH3+])C(=O)[O-]")
    atoms = [atom for atom in mol.GetAtoms() if atom.HasProp("query_node")]
    assert {atom.GetProp("query_node"): atom.GetSymbol() for atom in atoms} == dict(
        zip("0123", "NCCO", strict=True)
    )
    assert (mol.GetProp("_Name"), mol.GetIntProp("rank")) == ("alanine", 1)


def test_graphs_are_marked_copies(ask):
    result = ask("hierarchies", "interlace", holding("rack", chain(["disk", "cpu"])))
    before = copy.deepcopy(result.as_json())
    [graph] = result.to_networkx()
    inner = graph.nodes["n0"]["contains"].nodes["n0"]["contains"]
    assert dict(inner.nodes(data="query_node")) == {"n0": "n0/n0", "n1": "n0/n1", "n2": None}
    assert graph.graph == {"id": "deep", "rank": 1}
    assert result.as_json() == before


def test_a_record_within_the_query_is_marked_the_other_way_round(ask):
    [graph] = ask(
        "hierarchies", "interlace", chain(["cpu", "disk"]), find="subgraphs"
    ).to_networkx()
    assert dict(graph.nodes(data="query_node")) == {"n0": "n1"}


def test_a_network_match_includes_its_bridge(ask):
    result = ask("network", "mage", BRIDGED)
    [graph] = result.to_networkx()
    assert nx.shortest_path(graph, "ann", "bank") == ["ann", MARKUP, "bank"]
    assert graph.graph["score"] == result.hits[0].score
    with pytest.raises(InputError, match="not a molecule"):
        result.to_rdkit()


def test_a_notebook_shows_the_verdict_and_text_as_text(ask):
    result = ask("graphs", "substructure", chain("ab"))
    page = Page(result._repr_html_())
    assert "Verified (exact): 5 hits" in page.text
    assert MARKUP in page.text
    assert [picture["src"][:18] for picture in page.pictures] == ["data:image/svg+xml"] * 5
    assert "Showing" not in page.text


def test_a_notebook_says_when_it_shows_only_some_hits(ask):
    result = ask("graphs", "substructure", chain("ab"))
    drawing = result.draw(start=3, count=10)
    page = Page(drawing._repr_html_())
    assert [picture["alt"][:2] for picture in page.pictures] == ["4.", "5."]
    assert "Showing hits 4 to 5 of 5." in page.text
    assert "Showing hits 4 to 5 of 5." in drawing.svg
    with pytest.raises(InputError, match="negative"):
        result.draw(-1)
