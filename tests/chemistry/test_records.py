"""Molecules are signed with RDKit's properties, and come back as they were deposited."""

import numpy as np
import pytest
from rdkit import Chem

from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.families.flat.decoding import bare_records
from graphseal_common.formats.entries import MoleculeEntry
from graphseal_common.graphs.flat import leaf_graph, read_record
from graphseal_owner.kinds.flat_records import encode_flat, encode_smiles, upgrade_flat
from graphseal_owner.kinds.molecule_tables import tables_by_asking, tables_from_binary
from tests.chemistry import plain
from tests.chemistry.samples import CASES, leaf_of, molecules, records, smiles
from tests.support.servers import client_for, provider_for
from tests.support.world import World

ODD = ["[CH3:1]C", "*C", "C" * 300 + "1CC1[C@H](N)/C=C/C", "C1" + "C" * 70 + "1", "[U+6]", "C$C"]


def test_the_binary_form_gives_what_asking_does():
    known = [(mol, tables) for mol in molecules() if (tables := tables_from_binary(mol))]
    # If this fails, RDKit has changed its binary form, and builds have become three times slower.
    assert len(known) > 0.95 * len(molecules())
    for mol, tables in known:
        asked = tables_by_asking(mol)
        assert np.array_equal(tables.atoms, asked.atoms)
        assert np.array_equal(tables.bonds, asked.bonds)
        assert np.array_equal(tables.rings[: len(asked.rings)], asked.rings)


def test_signed_properties_are_rdkits():
    for text in (*smiles(), *ODD):
        mol, record = Chem.MolFromSmiles(text), plain.Record(leaf_of(text))
        rings = mol.GetRingInfo()
        for atom, signed in zip(mol.GetAtoms(), record.atoms, strict=True):
            expected = {
                "charge": atom.GetFormalCharge(),
                "isotope": atom.GetIsotope(),
                "aromatic": atom.GetIsAromatic(),
                "hydrogens": atom.GetTotalNumHs(True),
                "valence": atom.GetTotalValence(),
                "hybridisation": int(atom.GetHybridization()),
                "radicals": atom.GetNumRadicalElectrons(),
                "rings": rings.NumAtomRings(atom.GetIdx()),
                "smallest_ring": rings.MinAtomRingSize(atom.GetIdx()),
            }
            assert {name: signed[name] for name in expected} == expected, text


def test_both_formats_hold_the_same_record_and_an_upgrade_loses_nothing():
    for text in (*smiles(), *ODD):
        old, new = leaf_of(text, format=1), leaf_of(text)
        assert read_record(old) == read_record(new)
        assert upgrade_flat(old[1:]).body == new[1:]


def test_a_graph_whose_smiles_is_another_molecule_is_not_upgraded():
    body = leaf_of("CCO", format=1)[1:].replace(b'"CCO"', b'"CCN"')
    upgraded = upgrade_flat(body)
    assert upgraded.body == body
    assert "stays a plain graph" in upgraded.warning


def test_a_bare_record_has_the_graph_and_no_details():
    bare, sizes = bare_records(records())
    assert sizes.tolist() == [mol.GetNumAtoms() for mol in molecules()]
    for whole, part in zip(records().each(), bare.each(), strict=True):
        assert leaf_graph(part) == leaf_graph(whole)
        assert whole.startswith(part)
        assert len(part) < len(whole)


def test_an_inchi_is_a_molecule_and_a_smarts_is_not():
    inchi = "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3"
    assert read_record(leaf_of(inchi, "inchi"))["attributes"]["smiles"] == "CCO"
    with pytest.raises(InputError, match="a SMARTS is a query"):
        leaf_of("[C,N]", "smarts")


def described(mol):
    return Chem.MolToCXSmiles(mol), mol.GetConformer().GetPositions().tolist()


def test_sdf_records_come_back_as_deposited(tmp_path):
    with_hydrogens = Chem.MolFromSmiles("[H]OC([H])([H])[C@]([H])(N)C", sanitize=False)
    with_hydrogens.SetProp("_Name", "drawn")
    (tmp_path / "drawn.sdf").write_text(Chem.MolToMolBlock(with_hydrogens) + "$$$$\n")
    files = [CASES / "racemate.sdf", CASES / "stereo.sdf", tmp_path / "drawn.sdf"]
    world = World(tmp_path).build_files(files, "molecules")
    with provider_for(world) as server, client_for(world, server.url) as client:
        result = client.substructure("data", "C")
    result.export(tmp_path / "hits.sdf")

    def read(path):
        return list(Chem.SDMolSupplier(str(path), removeHs=False))

    given, exported = [mol for path in files for mol in read(path)], read(tmp_path / "hits.sdf")
    assert sorted(map(described, exported)) == sorted(map(described, given))
    for mol in exported:
        assert mol.GetAtomWithIdx(mol.GetIntProp("matched_atoms") - 1).GetSymbol() == "C"
    assert all(mol.GetNumConformers() for mol in result.to_rdkit())
    written = {hit.graph["attributes"]["smiles"] for hit in result.hits}
    assert {"C[C@H](N)c1ccccc1 |&1:1|", "C[C@H](N)c1ccccc1 |o1:1|"} <= {
        text.replace("@@", "@") for text in written
    }


def test_smiles_that_are_encoded_together_give_the_same_records():
    odd = [
        "[H]OC",
        "[2H]C",
        "[#1]C",
        "[HH]",
        "[Hg]",
        "CN(=O)=O",
        "C(C)(C)(C)(C)C",
        "C1CC",
        "C C",
        "",
    ]
    entries = [
        MoleculeEntry("", text, "smiles", None, {"a": 1}) for text in (*smiles(), *ODD, *odd)
    ]
    records = encode_smiles(entries, 2)
    assert records[-4:] == [None] * 4  # left for the path that gives a warning or a cause
    assert records.count(None) == 4
    for entry, record in zip(entries[:-4], records, strict=False):
        assert record == encode_flat(entry, Options(), 2), entry.text
