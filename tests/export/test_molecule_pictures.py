from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from rdkit import Chem

from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.drawing.poses import aligned, posed
from graphseal_client.present.drawing.query_features import query_molecule
from graphseal_common.families.table import make_request
from tests.export.test_drawing import SVG


def align(smiles, query_smiles):
    mol, query = Chem.MolFromSmiles(smiles), posed(Chem.MolFromSmiles(query_smiles))
    images = mol.GetSubstructMatch(query)
    return aligned(mol, query, dict(enumerate(images))), query, list(images)


def centred(mol, atoms=slice(None)):
    points = mol.GetConformer().GetPositions()[atoms]
    return points - points.mean(axis=0)


@pytest.mark.parametrize(
    ("smiles", "query"),
    [
        ("Brc1ccc(OC(C)=O)c(C(=O)O)c1", "CC(=O)Oc1ccccc1C(=O)O"),
        ("c1ccc2ncccc2c1", "c1ccccn1"),
        ("C1CCC2CCCCC2C1CCO", "OCCC1CCCCC1"),
    ],
)
def test_the_matched_atoms_lie_as_the_querys_do(smiles, query):
    mol, pose, images = align(smiles, query)
    assert np.allclose(centred(mol, images), centred(pose), atol=0.05)


@pytest.mark.parametrize(
    ("smiles", "query"),
    [
        (r"CC/C=C\CC", "CCC=CCC"),
        ("CC/C=C/CC", r"CC/C=C\CC"),
        ("C[C@H](N)C(=O)O", "OC(=O)C(N)C"),
        ("C[C@@H]1CC[C@H](O)C(=O)C1", "OCCCCC"),
        ("C[C@H]1CC[C@@H](O)C(=O)C1", "CCCCCO"),
    ],
)
def test_aligning_changes_neither_stereo_nor_the_length_of_bonds(smiles, query):
    mol, _, _ = align(smiles, query)
    drawn = Chem.MolFromMolBlock(Chem.MolToMolBlock(mol))  # whose stereo is read off the picture
    assert Chem.MolToSmiles(drawn) == Chem.CanonSmiles(smiles)
    ends = np.array([(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in mol.GetBonds()])
    lengths = np.linalg.norm(centred(mol)[ends[:, 0]] - centred(mol)[ends[:, 1]], axis=1)
    assert np.allclose(lengths, 1.5, atol=0.1)


def test_the_match_points_the_same_way_in_every_hit(ask):
    result = ask("molecules", "substructure", "CO")
    view, directions = view_of(result.request, result.kind), []
    for hit in result.hits:
        circles = fromstring(view.draw(hit).svg()).iter(SVG + "ellipse")
        at = {c.get("class"): complex(float(c.get("cx")), float(c.get("cy"))) for c in circles}
        carbon, oxygen = (at[f"atom-{atom}"] for atom in hit.mapping.values())
        directions.append((oxygen - carbon) / abs(oxygen - carbon))
    assert len(directions) > 4
    assert np.allclose(directions, directions[0], atol=0.1)


@pytest.mark.parametrize(
    ("smarts", "atoms", "bonds"),
    [
        ("[F,Cl]c:n", ["F,Cl", "C", "N"], ["SINGLE", "AROMATIC"]),
        ("[NX3H2+]~*", ["N X3 H2 +1", "*"], ["UNSPECIFIED any"]),
        ("[!#6;R]=;!@[c,O]", ["!C R1+", "c,O"], ["DOUBLE !ring"]),
        ("c-,=[$(CO)]", ["C arom", "* $(...)"], ["UNSPECIFIED single,double"]),
    ],
)
def test_a_query_shows_its_tests(smarts, atoms, bonds):
    request = make_request("any", "substructure", smarts, {"notation": "smarts"})
    mol = query_molecule(request.query)

    def shown(item, name, note):
        fields = item.GetPropsAsDict()
        return f"{fields.get('atomLabel', name)} {fields.get(note, '')}".strip()

    assert [shown(atom, atom.GetSymbol(), "atomNote") for atom in mol.GetAtoms()] == atoms
    assert [shown(bond, bond.GetBondType().name, "bondNote") for bond in mol.GetBonds()] == bonds
    assert "atom-0" in view_of(request, "molecules").draw_query().svg()
