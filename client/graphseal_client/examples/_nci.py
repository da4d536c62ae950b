"""The molecules of the NCI open database that RDKit ships."""

import csv
from pathlib import Path

from graphseal_client.examples import Sample
from graphseal_common.graphs.chemistry import parse_molecule

_COMPOUNDS = 1000


def _locate(folder: Path) -> list[str]:
    from rdkit import RDConfig

    return [str(Path(RDConfig.RDDataDir) / "NCI" / "first_5K.smi")]


def _write_table(folder: Path) -> list[str]:
    """The first molecules, with their average mass and Crippen's estimate of logP."""
    from rdkit.Chem.Descriptors import MolLogP, MolWt

    lines = Path(*_locate(folder)).read_text("utf-8").splitlines()[:_COMPOUNDS]
    with (path := folder / "compounds.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(("id", "smiles", "mass", "logp"))
        for smiles, number in map(str.split, lines):
            mol, _ = parse_molecule(smiles)
            table.writerow((number, smiles, f"{MolWt(mol):.1f}", f"{MolLogP(mol):.2f}"))
    return [str(path)]


NCI = Sample("nci", "molecules", "4,999 molecules of the National Cancer Institute", _locate)
COMPOUNDS = Sample(
    "compounds", "molecules", "the first 1,000 NCI molecules, with mass and logP", _write_table
)
