"""Lists and tables of molecules as vendors write them, InChI, SMARTS, MOL2, and refusals."""

import pytest
from rdkit import Chem

from graphseal_common.errors import InputError
from graphseal_common.formats import ReadOptions, Unreadable, infer_kind, read_entries
from tests.formats.more_samples import FORMATE_MOL2
from tests.formats.samples import CASES, ETHANOL_MOL, contents, molecules, save

ETHANOL = "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3"
RACEMIC = "C[C@H](N)[C@H](O)C |&1:1,3,$;;R1;;;$|"


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("space_cx.cxsmiles", ["Z1", "Z2", "Z3", "Z4"]),
        ("three_columns.smi", ["101", "102"]),
        ("chembl_id_column.csv", ["CHEMBL1", "CHEMBL2"]),
    ],
)
def test_the_ids_of_vendors_files(name, ids):
    found = molecules(CASES / name)
    assert [identifier for _, identifier in found] == ids
    assert all(Chem.MolFromSmiles(text) for text, _ in found)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ";"])
def test_a_cxsmiles_block_stays_with_its_smiles(tmp_path, delimiter, header):
    rows = [["smiles", "id", "stock"]] * header + [[RACEMIC, "Z1", "S"], ["CCO", "Z2", "S"]]
    path = save(tmp_path, "a.cxsmiles", "\n".join(map(delimiter.join, rows)))
    # With neither header nor delimiter, the name is by custom the rest of the line.
    rest = " S" if delimiter == " " and not header else ""
    assert molecules(path) == [(RACEMIC, "Z1" + rest), ("CCO", "Z2" + rest)]


def test_bars_still_separate_cells(tmp_path):
    path = save(tmp_path, "a.txt", "smiles |id |note\nCCO |a:1 |x\nCCN |b| y\n")
    assert molecules(path) == [("CCO", "a:1"), ("CCN", "b")]


def test_an_sdf_record_keeps_its_stereo_groups_and_coordinates():
    path = CASES / "racemate.sdf"
    for (text, _), given in zip(molecules(path), Chem.SDMolSupplier(str(path)), strict=True):
        assert Chem.MolToCXSmiles(Chem.MolFromMolBlock(text)) == Chem.MolToCXSmiles(given)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("rdkit_smiles code_id mass\nCCO 7 46\nCCN 8 45\n", ["7", "8"]),
        ("structure id mass\nCCO 7 46\nCCN 8 45\n", ["7", "8"]),
        (
            "isosmiles name\nCCO dry ethanol\nCCN amine\nCC ethane\n",
            ["dry ethanol", "amine", "ethane"],
        ),
        ("smiles,ref,y\nCCO,ZINC01,1\nCCN,ZINC02,1\n", ["ZINC01", "ZINC02"]),
        ("smiles,ref\nCCO,CHEMBL1\nCCN,CHEMBL1\n", [None, None]),
        ("smiles,TARGET_CHEMBLID\nCCO,CHEMBL1\nCCN,CHEMBL2\n", [None, None]),
        ("smiles,name,CMPD_CHEMBLID\nCCO,a,CHEMBL1\n", ["a"]),
    ],
)
def test_headers_and_id_columns(tmp_path, content, names):
    assert [name for _, name in molecules(save(tmp_path, "a.smi", content))] == names


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", f"* Input_File: a.sdf\n{ETHANOL} E1\nAuxInfo=1/0/N:1,2,3\n"),
        ("a.inchi", f"InChI name\n{ETHANOL} E1\n"),
        ("a.csv", f'id,Standard InChI\nE1,"{ETHANOL}"\n'),
        ("a.csv", f'id,structure\nE1,"{ETHANOL}"\n'),
        ("a.tsv", f"E1\t{ETHANOL}\n"),
        ("a.tsv", f"{ETHANOL}\tE1\n"),
        ("a.inchi", f"E1\t{ETHANOL}\n"),
        ("a.txt", f"E1 {ETHANOL}\n"),
        ("a.txt", f"{ETHANOL}\tE1\t46.07\n"),
    ],
)
def test_inchi(tmp_path, name, content):
    path = save(tmp_path, name, content)
    assert [entry[:3] for entry in contents(path)] == [(ETHANOL, "inchi", "E1")]
    assert infer_kind([path]) == "molecules"


def test_smiles_are_preferred_to_inchi_unless_the_flag_says_otherwise(tmp_path):
    path = save(tmp_path, "a.tsv", f"inchi\tsmiles\n{ETHANOL}\tCCO\n")
    assert contents(path)[0][:2] == ("CCO", "smiles")
    assert contents(path, smiles_column="inchi")[0][:2] == (ETHANOL, "inchi")


def test_smarts_are_queries_and_not_a_dataset(tmp_path):
    patterns = save(tmp_path, "alerts.smarts")
    table = save(tmp_path, "a.csv", 'rule_id,smarts\n1,"[F,Cl]"\n2,CC\n3,CN\n')
    assert [entry[:3] for entry in contents(patterns)] == [
        ("[F,Cl,Br,I]", "smarts", "halogène"),
        ("[#6;R]=O", "smarts", "ring ketone"),
        ("C~N", "smarts", None),
    ]
    assert contents(table)[0][:3] == ("[F,Cl]", "smarts", "1")
    for path in patterns, table:
        with pytest.raises(InputError, match="SMARTS patterns, which are queries"):
            infer_kind([path])


def test_mol2_with_any_atom_numbers_and_formal_charges(tmp_path):
    found = molecules(save(tmp_path, "poses.mol2"))
    assert [(Chem.MolToSmiles(Chem.MolFromMol2Block(text)), name) for text, name in found] == [
        ("O=C[O-]", "formiate é"),
        ("[Fe+3]", None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 4 3 1", " 4 2 1", "announces 4 atoms and 2 bonds, but lists 4 and 3"),
        (" 4 3 1", "", "no line with its counts"),
        ("3 10 40 1", "3 10 40 nc", r"atom 10 (C.2) lacks hydrogens"),
        ("3 10 40 1", "3 10 41 1", "bond 3 needs"),
        ("3 10 40 1", "3 10 40 un", "states no order"),
        (" 20 O1", " 10 O1", "atom 2 needs its own number"),
    ],
)
def test_a_bad_mol2_record_spares_the_others(tmp_path, old, new, cause):
    path = save(tmp_path, "a.mol2", FORMATE_MOL2.replace(old, new) + FORMATE_MOL2)
    bad, good = read_entries(path)
    assert isinstance(bad, Unreadable)
    assert cause in bad.cause
    assert good.name == "formiate é"


PDB = (CASES / "ligand.pdb").read_text()
ATOMS = "C 0.000 0.000 0.000\nO 1.430 0.000 0.000\n"


@pytest.mark.parametrize(
    ("name", "content", "called"),
    [
        ("a.pdb", PDB, "a PDB file"),
        ("a.txt", PDB, "a PDB file"),
        ("a.smi", PDB, "a PDB file"),
        ("a.txt", PDB + "TORSDOF 3\n", "PDBQT"),
        ("a.txt", "data_1ABC\n#\n_entry.id 1ABC\n", "mmCIF"),
        ("a.txt", f"2\nmethanol\n{ATOMS}", "XYZ"),
        ("a.txt", ATOMS, "atoms with their coordinates"),
        ("a.csv", "element,x,y,z\n" + ATOMS.replace(" ", ","), "no column holds SMILES"),
        ("a.rxn", f"$RXN\n\n\n\n  1  0\n$MOL\n{ETHANOL_MOL}", "RXN"),
        ("a.sdf", f"$RDFILE 1\n$MFMT\n{ETHANOL_MOL}", "RDfile"),
        ("a.txt", "LFQSCWFLJHTTHZ-UHFFFAOYSA-N\n" * 5, "InChIKeys"),
        ("a.cdxml", "<CDXML/>", "ChemDraw"),
        ("a.cdx", b"VjCD0100\4\3\2\1", "ChemDraw"),
        ("a.mrv", "<cml/>", "Marvin"),
        ("a.txt", ">p53\nMEEPQSDPSVEPPLSQ\n", "FASTA"),
        ("a.owl", '<rdf:RDF xmlns:rdf="r"/>', "BioPAX"),
        ("a.xgmml", "<graph/>", "XGMML"),
        ("a.txt", "digraph G {\na -> b\n}\n", "Graphviz"),
        ("a.txt", "c a comment\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("a.adjlist", "1 2 3\n2 3\n", "adjacency list"),
        ("a.cys", b"PK\3\4", "Cytoscape session"),
        ("a.feather", b"ARROW1\0\0", "Feather"),
        ("a.tar", bytes(257) + b"ustar\0", "tar archive"),
    ],
)
def test_a_known_format_that_is_not_read_is_refused_by_name(tmp_path, name, content, called):
    with pytest.raises(InputError, match=f"^{name}: .*{called}"):
        contents(save(tmp_path, name, content))


def test_the_format_flag_overrules_a_refusal_by_name(tmp_path):
    path = save(tmp_path, "a.xyz", "CCO ethanol\n")
    assert next(read_entries(path, ReadOptions(format="smiles"))).name == "ethanol"
