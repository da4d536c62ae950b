"""CX and SBML, read as pathways."""

import pytest

from graphseal_common.errors import InputError
from graphseal_common.formats import cx, infer_kind
from graphseal_common.formats.gene_ids import gene_ids
from graphseal_common.graphs.pathway import check_pathway
from tests.formats.more_samples import sbml
from tests.formats.samples import SAMPLES, contents, links, only_graph, save


def test_both_versions_of_cx_give_one_graph(tmp_path):
    first, second = (only_graph(save(tmp_path, name)) for name in ("first.cx", "second.cx2"))
    assert first | {"id": "second"} == second
    protein, compound = first["nodes"]
    assert (protein["label"], protein["genes"], protein["level"]) == ("EGFR", ["P00533", "1956"], 2)
    assert (compound["compound"], compound.get("genes")) == (True, None)
    assert (links(first), first["edges"][0]["direct"]) == ([("0", "1", "binds")], True)
    assert first["attributes"] == {"title": "Réseau"}
    check_pathway(first, "first.cx")


def test_one_cx_file_is_a_network_and_several_are_pathways(tmp_path):
    paths = [save(tmp_path, "first.cx"), save(tmp_path, "b.json", SAMPLES["second.cx2"])]
    assert (infer_kind(paths[:1]), infer_kind(paths)) == ("network", "pathways")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"success": true', '"success": false', "its writer failed"),
        ('"po": [0, 1]', '"po": 5', "absent node 5"),
        ('"t": 1', '"t": 2', "no node '2'"),
        ('"cartesianLayout": [', '"cySubNetworks": [{}, ', "several networks"),
    ],
)
def test_cx_that_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        contents(save(tmp_path, "a.cx", SAMPLES["first.cx"].replace(old, new)))


@pytest.mark.parametrize("name", ["first.cx", "second.cx2"])
def test_shared_values_may_not_multiply_without_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr(cx, "MAX_SHARED_LENGTH", 0)
    with pytest.raises(InputError, match="expand past the limit"):
        contents(save(tmp_path, name))


def test_a_metabolic_model_joins_enzymes_but_not_through_cofactors(tmp_path):
    path = save(tmp_path, "metabolism.xml")
    graph = only_graph(path)
    assert graph["nodes"] == [
        {"id": "HEX", "reaction": "HEX", "label": "HK1", "genes": ["3098", "HK1", "HK2"]},
        {"id": "PGI", "reaction": "PGI", "label": "5.3.1.9", "groups": ["ec:5.3.1.9"]},
        {"id": "PFK", "reaction": "PFK", "label": "PFKM", "genes": ["PFKM"]},
    ]
    assert links(graph) == [("HEX", "PGI", "compound"), ("PGI", "PFK", "compound")]
    assert infer_kind([path]) == "pathways"


def test_a_signalling_model_joins_species(tmp_path):
    graph = only_graph(save(tmp_path, "signalling.sbml"))
    assert graph["nodes"] == [
        {"id": "k", "label": "MAP2K1", "genes": ["Q02750"]},
        {"id": "e", "label": "ERK"},
        {"id": "p", "label": "pERK"},
        {"id": "c", "label": "cAMP", "compound": True},
    ]
    assert links(graph) == [("e", "p", "reaction"), ("k", "e", "modifier"), ("k", "p", "modifier")]


def test_a_logical_model_joins_inputs_to_outputs(tmp_path):
    body = """<q:listOfQualitativeSpecies>
      <q:qualitativeSpecies q:id="a" q:name="MDM2"/><q:qualitativeSpecies q:id="b"/>
    </q:listOfQualitativeSpecies><q:listOfTransitions><q:transition>
      <q:listOfInputs><q:input q:qualitativeSpecies="a" q:sign="negative"/></q:listOfInputs>
      <q:listOfOutputs><q:output q:qualitativeSpecies="b"/></q:listOfOutputs>
    </q:transition></q:listOfTransitions>"""
    graph = only_graph(save(tmp_path, "a.xml", sbml(body)))
    assert (graph["nodes"][0]["label"], links(graph)) == ("MDM2", [("a", "b", "inhibition")])


def test_genes_in_the_notes_of_an_older_model(tmp_path):
    note = "<notes><body><p>GENE_ASSOCIATION: (b1 and b2) or b3</p></body></notes>"
    body = f'<listOfReactions><reaction id="r">{note}</reaction></listOfReactions>'
    assert only_graph(save(tmp_path, "a.xml", sbml(body)))["nodes"][0]["genes"] == [
        "b1",
        "b2",
        "b3",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SAMPLES["signalling.sbml"].replace('species="e"', 'species="x"'), "no species 'x'"),
        (SAMPLES["signalling.sbml"].replace('id="e"', 'id="k"'), "used twice"),
        (sbml("<listOfSubmodels><submodel/></listOfSubmodels>"), "submodels"),
    ],
    ids=["absent", "repeated", "nested"],
)
def test_sbml_that_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        contents(save(tmp_path, "a.xml", content))


def test_references_to_genes():
    references = [
        *("urn:miriam:hgnc:HGNC%3A3236", "HGNC:3236", "hgnc:EGFR", "pubmed:1", "EGFR"),
        *("http://identifiers.org/kegg.genes/hsa:1956", "uniprot knowledgebase:P00533"),
    ]
    assert gene_ids(references) == ["HGNC:3236", "EGFR", "hsa:1956", "P00533"]
