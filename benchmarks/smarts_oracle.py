"""What RDKit takes a chemist's query to mean, built with none of Graphseal's own translation."""

import csv
from pathlib import Path
from typing import Any

from rdkit import Chem, RDConfig, rdBase
from rdkit.Chem import rdqueries

ALL_MARKS = {"charges": True, "isotopes": True, "hydrogens": True, "stereo": True}


def pains() -> list[str]:
    """The 480 PAINS patterns that RDKit ships."""
    with Path(RDConfig.RDDataDir, "Pains", "wehi_pains.csv").open(newline="") as rows:
        return [row[0] for row in csv.reader(rows)]


def rdkit_query(text: str, options: dict[str, Any]) -> Any:
    """The query molecule for these options of `substructure`, or None if RDKit cannot read it."""
    with rdBase.BlockLogs():
        if options.get("notation") == "smarts":
            return Chem.MolFromSmarts(text, mergeHs=True)
        if (mol := Chem.MolFromSmiles(text)) is None:
            return None
    query, written = Chem.RWMol(mol), Chem.MolFromSmiles(text, sanitize=False)
    originals = (atom for atom in written.GetAtoms() if atom.GetAtomicNum() != 1)
    for index, atom in enumerate(mol.GetAtoms()):
        element = atom.GetAtomicNum()
        test = rdqueries.AtomNumEqualsQueryAtom(element) if element else Chem.AtomFromSmarts("*")
        if options.get("charges") and atom.GetFormalCharge():
            test.ExpandQuery(rdqueries.FormalChargeEqualsQueryAtom(atom.GetFormalCharge()))
        if options.get("isotopes") and atom.GetIsotope() and element:
            test.ExpandQuery(rdqueries.IsotopeEqualsQueryAtom(atom.GetIsotope()))
        if element != 1:
            original = next(originals)
            least = original.GetNumExplicitHs() + _hydrogen_atoms(original) - _hydrogen_atoms(atom)
            if options.get("hydrogens") and least:
                test.ExpandQuery(rdqueries.HCountGreaterQueryAtom(least - 1))
        test.SetChiralTag(atom.GetChiralTag())
        query.ReplaceAtom(index, test)
    return query.GetMol()


def _hydrogen_atoms(atom: Any) -> int:
    return sum(neighbour.GetAtomicNum() == 1 for neighbour in atom.GetNeighbors())


def match_parameters(options: dict[str, Any]) -> Any:
    parameters = Chem.SubstructMatchParameters()
    parameters.useChirality = bool(options.get("stereo"))
    parameters.maxRecursiveMatches = 1 << 24  # by default RDKit drops what follows the first 1,000
    return parameters
