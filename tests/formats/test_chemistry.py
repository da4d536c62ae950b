import random
from pathlib import Path

import pytest
from rdkit import Chem, RDConfig

from graphseal_common.errors import InputError
from graphseal_common.formats import read_entries, read_query
from graphseal_common.graphs import chemistry

HYPERVALENT = "C1=CC=CC=C1N(C)(C)(C)C"
AWKWARD = [
    "C[C@H](N)C(=O)[O-].[Na+]",
    "F/C=C\\Cl",
    "[2H]OC",
    "[H][H]",
    "[NH3]->[Cu]",
    "c1cc[nH]c1",
    "C[C@@]12CC[C@H](O)C[C@H]1CCC2",
    HYPERVALENT,
]


@pytest.fixture(scope="module")
def molecules():
    entries = list(read_entries(Path(RDConfig.RDDataDir, "NCI", "first_5K.smi")))
    texts = AWKWARD + ["C" * 300] + [entry.text for entry in entries[::25]]
    return [chemistry.parse_molecule(text)[0] for text in texts]


def test_parts_agree_with_asking_each_atom_and_bond(molecules):
    for mol in molecules:
        labels, edges = chemistry.molecule_parts(mol)
        assert labels == [atom.GetSymbol() for atom in mol.GetAtoms()]
        assert len(edges) == mol.GetNumBonds()
        assert {(frozenset(ends), label) for *ends, label in edges} == {
            (frozenset((b.GetBeginAtomIdx(), b.GetEndAtomIdx())), b.GetBondType().name.lower())
            for b in mol.GetBonds()
        }


def test_ordered_smiles_restores_order_charge_and_stereo(molecules):
    rng = random.Random(1)
    for mol in molecules:
        count = mol.GetNumAtoms()
        shuffled = Chem.RenumberAtoms(mol, rng.sample(range(count), count))
        text = chemistry.ordered_smiles(shuffled)
        restored = chemistry.read_ordered_smiles(text)
        assert chemistry.molecule_parts(restored) == chemistry.molecule_parts(shuffled)
        assert Chem.MolToSmiles(restored) == Chem.MolToSmiles(mol)
        assert Chem.MolFromSmiles(text, sanitize=False).GetNumAtoms() == count


def test_a_graph_can_be_drawn_and_searched_for(molecules):
    for mol in molecules[:60]:
        graph = read_query(mol)
        assert chemistry.molecule_parts(chemistry.graph_molecule(graph)) == (
            chemistry.molecule_parts(mol)
        )
        assert mol.HasSubstructMatch(Chem.MolFromSmarts(chemistry.graph_smarts(graph)))
    carbonyl = Chem.MolFromSmarts(chemistry.graph_smarts(read_query("C=O")))
    assert not Chem.MolFromSmiles("CO").HasSubstructMatch(carbonyl)


def test_labels_that_are_not_elements_become_named_dummies():
    graph = {"nodes": [{"id": "a", "label": "kinase"}], "edges": [{"source": "a", "target": "a"}]}
    assert chemistry.graph_molecule(graph).GetAtomWithIdx(0).GetProp("atomLabel") == "kinase"
    assert chemistry.graph_smarts(graph) == "*"


def test_a_callers_molecule_is_cleaned_on_a_copy():
    kekulised = Chem.MolFromSmiles("c1ccccc1O")
    Chem.Kekulize(kekulised, clearAromaticFlags=True)
    raw = Chem.MolFromSmiles("C1=CC=CC=C1O", sanitize=False)
    for mol in kekulised, raw, Chem.AddHs(kekulised):
        before = mol.ToBinary()
        assert read_query(mol) == read_query("c1ccccc1O")
        assert mol.ToBinary() == before


def test_breaking_valence_rules_only_warns(capfd):
    mol, warning = chemistry.parse_molecule(HYPERVALENT)
    assert "valence" in warning
    assert [label for *_, label in chemistry.molecule_parts(mol)[1]].count("aromatic") == 6
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("text", "notation", "cause"),
    [
        ("", "smiles", "empty"),
        ("CC O", "smiles", "' ' at position 3"),
        ("CC\nO", "smiles", "position 3"),
        ("CCé", "smiles", "'é' at position 3"),
        ("CC |junk", "smiles", "position 3"),
        ("C1CC", "smiles", "unclosed ring"),
        ("c1cccc1", "smiles", "kekulize"),
        ("CC order:0,0", "smiles", "each atom once"),
        ("C" * 5001, "smiles", "5,001 atoms"),
        ("C1CC1" * 501, "smiles", "more rings"),
        ("\n\n\n  9  9\nM  END\n", "molblock", "not a valid MOL block"),
    ],
    ids=range(11),
)
def test_an_unreadable_molecule_gives_its_cause_and_logs_nothing(capfd, text, notation, cause):
    with pytest.raises(InputError, match=cause):
        chemistry.parse_molecule(text, notation)
    assert capfd.readouterr().err == ""


def test_the_callers_rdkit_logging_is_left_as_it_was():
    before = Chem.rdBase.LogStatus()
    with pytest.raises(InputError):
        chemistry.parse_molecule("C(")
    assert Chem.rdBase.LogStatus() == before
