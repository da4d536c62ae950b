"""Queries that people sent to BindingDB, timed here and in RDKit, one at a time on one thread."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from random import Random

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdSubstructLibrary as libraries

from benchmarks.data import data_file
from graphseal_common.errors import InputError, LimitError

RDKIT_SECONDS = 3  # for one query


def bindingdb(count: int) -> list[str]:
    """A seeded sample of the queries that RDKit reads. A smaller sample starts a larger one."""
    lines = data_file("queries/bindingdb.smi").read_text().split()
    Random(0).shuffle(lines)
    with rdBase.BlockLogs():
        return [line for line in lines if Chem.MolFromSmiles(line)][:count]


@dataclass
class Timings:
    """By query. One that is refused takes the time of its refusal, and has no proof."""

    seconds: dict[str, float] = field(default_factory=dict)
    proof_kb: dict[str, float] = field(default_factory=dict)
    hits: int = 0

    def time(self, percentile: float, among: Sequence[str] | None = None) -> float:
        return float(np.percentile([self.seconds[q] for q in among or self.seconds], percentile))

    def proof(self, percentile: float) -> float:
        return float(np.percentile(list(self.proof_kb.values()), percentile))

    def __str__(self) -> str:
        refused = len(self.seconds) - len(self.proof_kb)
        return (
            f"{len(self.seconds):,} queries, {refused} refused, {self.hits:,} hits; median "
            f"{1e3 * self.time(50):,.1f} ms and {self.proof(50):,.1f} KB"
        )


def time_ours(ask: Callable, queries: Sequence[str]) -> Timings:
    """Parsing, HTTP and verification are included. The first few are also asked beforehand."""
    timings = Timings()
    for query in (*queries[:5], *queries):
        started = time.perf_counter()
        try:
            result = ask(query)
        except (InputError, LimitError):
            result = None
        timings.seconds[query] = time.perf_counter() - started
        if result is not None:
            timings.hits += len(result.hits) * (query not in timings.proof_kb)
            timings.proof_kb[query] = result.proof_bytes / 1000
        del result  # so that the next query does not pay for freeing it
    return timings


def time_rdkit(
    library: libraries.SubstructLibrary, queries: Sequence[str], top: int = -1
) -> dict[str, float]:
    """Each query's seconds, or RDKIT_SECONDS if it was stopped then."""
    seconds: dict[str, float] = {}
    while left := [query for query in queries if query not in seconds]:
        seconds.update(_until_stopped(library, left, top))
    return seconds


def _until_stopped(
    library: libraries.SubstructLibrary, queries: list[str], top: int
) -> Iterator[tuple[str, float]]:
    """RDKit cannot be interrupted, so it searches in a forked process that can be ended."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_search, args=(library, queries, top, theirs), daemon=True)
    process.start()
    try:
        ours.recv()  # it has warmed up
        for query in queries:
            if not ours.poll(RDKIT_SECONDS):
                yield query, RDKIT_SECONDS
                return
            yield query, ours.recv()
    finally:
        process.kill()
        process.join()


def _search(
    library: libraries.SubstructLibrary, queries: list[str], top: int, pipe: Connection
) -> None:
    rdBase.DisableLog("rdApp.*")
    for query in ("[Se]1CC1", *queries):  # the first reads every fingerprint once
        started = time.perf_counter()
        molecule = Chem.MolFromSmiles(query)
        library.GetMatches(molecule, useChirality=False, numThreads=1, maxResults=top)
        pipe.send(time.perf_counter() - started)
