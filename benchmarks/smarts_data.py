"""The molecules and queries of the two SMARTS benchmarks, and a provider that serves them."""

import csv
import gzip
import random
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rdkit import Chem, rdBase
from rdkit.Chem import rdSubstructLibrary as libraries

from benchmarks.data import data_file
from benchmarks.smarts_oracle import pains
from graphseal_client import Client
from graphseal_client.demo.processes import Server, run_owner, serving

DATASETS = {"hiv": "HIV.csv", "znp": "znp.50k.smi.gz", "chembl": "chembl_20_chiral.smi.gz"}
SEED = 1


def dataset_smiles(dataset: str) -> list[str]:
    """A molecule's id is its place in this list."""
    path = data_file(f"molecules/{DATASETS[dataset]}")
    if path.suffix == ".csv":
        with path.open(newline="") as rows:
            return [row["smiles"] for row in csv.DictReader(rows)]
    with gzip.open(path, "rt") as lines:
        return [line.split()[0] for line in lines]


def query_set(name: str, sample: int | None) -> list[str]:
    """The queries of PAINS or of a file, or a seeded sample of them."""
    texts = pains() if name == "PAINS" else data_file(f"queries/{name}").read_text().split()
    return texts if sample is None else random.Random(SEED).sample(texts, min(sample, len(texts)))


def rdkit_library(dataset: str) -> tuple[Any, list[int]]:
    """RDKit's fastest library, and the ids of its molecules. It refuses a few of HIV's."""
    library, ids = libraries.SubstructLibrary(libraries.MolHolder(), libraries.PatternHolder()), []
    with rdBase.BlockLogs():
        for number, mol in enumerate(map(Chem.MolFromSmiles, dataset_smiles(dataset))):
            if mol is not None:
                library.AddMol(mol)
                ids.append(number)
    return library, ids


@contextmanager
def served(keep: Path | None, datasets: list[str]) -> Iterator[tuple[Client, Server]]:
    """Serve the datasets, after building those that the folder `keep` does not hold yet."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="graphseal-bench-")))
        folder = keep or scratch
        if not (folder / "owner.key").exists():
            run_owner("keygen", "--out", folder)
        for dataset in datasets:
            if not (folder / "store" / dataset / "current").exists():
                lines = (f"{text} {at}\n" for at, text in enumerate(dataset_smiles(dataset)))
                (source := scratch / f"{dataset}.smi").write_text("".join(lines))
                access = ("--key", folder / "owner.key", "--store", folder / "store")
                run_owner("build", dataset, source, *access)
        server = stack.enter_context(serving(folder / "store"))
        client = Client(server.url, folder / "owner.pub", scratch / "state", timeout=600)
        yield stack.enter_context(client), server
