"""Datasets and RDKit libraries that are built once, and kept in a folder between runs."""

import json
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from rdkit.Chem import rdSubstructLibrary as libraries

from benchmarks import rdkit_peer
from benchmarks.harness import Cost, Deployment, deployment
from graphseal_client.demo.processes import run_owner


@contextmanager
def kept_deployment(folder: Path | None) -> Iterator[Deployment]:
    """A deployment whose key and store outlast it, if a folder is given."""
    with deployment("--no-warm-up") as site:
        if folder is not None:
            site.store = folder / "store"
            site.key, site.public_key = folder / "owner.key", folder / "owner.pub"
            if not site.key.exists():
                run_owner("keygen", "--out", folder)
        yield site


def built(site: Deployment, dataset: str, source: Callable[[], Path], *flags: object) -> Cost:
    """What the dataset's build cost, now or in the run that kept it."""
    note = site.store.parent / f"{dataset}.json"
    if not note.exists():
        path = source()
        small = site.folder / f"small{path.suffix}"
        with path.open() as file:
            small.write_text("".join(file.readline() for _ in range(300)))
        site.build("small", small)  # compiles the kernels, which happens once
        note.write_text(json.dumps(asdict(site.build(dataset, path, *flags))))
    return Cost(**json.loads(note.read_text()))


def kept_library(
    site: Deployment, name: str, smiles: Callable[[], Iterable[str]], *, pickled: bool
) -> tuple[libraries.SubstructLibrary, float]:
    """RDKit's library as loaded from its file, and the CPU seconds that it took to build.

    Loading puts its fingerprints side by side in memory, where they are scanned much faster.
    """
    path = site.store.parent / f"{name}.rdkit-library"
    note = path.with_suffix(".rdkit-seconds")
    if not note.exists():
        molecules, started = list(smiles()), time.process_time()
        library = rdkit_peer.build_library(molecules, pickled=pickled)
        seconds = time.process_time() - started
        path.write_bytes(library.Serialize())
        note.write_text(str(seconds))
    return libraries.SubstructLibrary(path.read_bytes()), float(note.read_text())
