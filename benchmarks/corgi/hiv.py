"""HIV.csv, signed and served, and the same molecules in RDKit."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from rdkit import Chem, rdBase
from rdkit.Chem import rdSubstructLibrary as libraries

from benchmarks.data import data_file
from graphseal_client import Client
from graphseal_client.demo.processes import run_owner, serving
from graphseal_common.store import Store

_TABLE = "molecules/HIV.csv"


@dataclass
class Hiv:
    folder: Path
    store: Store
    client: Client

    @cached_property
    def rows(self) -> list[dict[str, str]]:
        with data_file(_TABLE).open(newline="") as file:
            return list(csv.DictReader(file))

    @cached_property
    def library(self) -> libraries.SubstructLibrary:
        """One molecule for each row, in order."""
        kept = self.folder / "rdkit.library"
        if kept.exists():
            return libraries.SubstructLibrary(kept.read_bytes())
        library = libraries.SubstructLibrary(libraries.MolHolder(), libraries.PatternHolder())
        with rdBase.BlockLogs():
            for row in self.rows:
                library.AddMol(Chem.MolFromSmiles(row["smiles"]) or _leniently(row["smiles"]))
        kept.write_bytes(library.Serialize())
        return library


def _leniently(smiles: str) -> Chem.Mol:
    """Seven rows break RDKit's valence rules, and are records all the same."""
    molecule = Chem.MolFromSmiles(smiles, sanitize=False)
    molecule.UpdatePropertyCache(strict=False)
    Chem.SanitizeMol(molecule, Chem.SANITIZE_ALL ^ Chem.SANITIZE_PROPERTIES)
    return molecule


@contextmanager
def served_hiv(kept: Path | None) -> Iterator[Hiv]:
    """Build in `kept`, unless that was done before; by default, in a temporary folder."""
    with TemporaryDirectory(prefix="graphseal-bench-") as scratch:
        folder = kept or Path(scratch)
        store = folder / "store"
        if not (folder / "owner.key").exists():
            run_owner("keygen", "--out", folder)
        if not store.exists() or Store(str(store)).current("hiv") is None:
            run_owner(
                "build", "hiv", data_file(_TABLE), "--key", folder / "owner.key", "--store", store
            )
        with (
            serving(store, "--no-warm-up") as server,
            Client(server.url, folder / "owner.pub", Path(scratch, "state"), timeout=600) as client,
        ):
            yield Hiv(folder, Store(str(store)), client)
