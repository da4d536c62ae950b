"""Compares verified hits with RDKit's: every query, on three datasets, with options on and off.

    python -m benchmarks smarts_agreement [--keep FOLDER] [--sample N] [--datasets hiv znp]

It lists each query that is refused, that differs or that RDKit cannot finish, and fails if any
differs or if more than 1% are refused. `--keep` also keeps RDKit's answers, which take longest.
"""

import argparse
import json
import multiprocessing
import re
import shelve
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, MutableMapping
from functools import cached_property
from hashlib import sha256
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
from rdkit import Chem, rdBase

from benchmarks.smarts_data import DATASETS, dataset_smiles, query_set, rdkit_library, served
from benchmarks.smarts_oracle import ALL_MARKS, match_parameters, rdkit_query
from graphseal_client import Client, InputError, LimitError
from graphseal_common.cli.terminal import say, say_table
from graphseal_common.families.table import make_request

Options = dict[str, Any]
MOST_REFUSED = 0.01
_STEREO = re.compile(r"[/\\]|@[^\[()]*[\]$]")  # an @ outside an atom's brackets is a ring bond


def cases(sample: int | None) -> Iterator[tuple[str, Options]]:
    """Each query with its options off, and on as well unless that changes it for neither side."""
    for name in "patterns.smarts", "PAINS", "bindingdb.smi":
        off: Options = {} if name.endswith(".smi") else {"notation": "smarts"}
        for text in query_set(name, sample):
            yield text, off
            if _readings(text, off) != _readings(text, off | ALL_MARKS):
                yield text, off | ALL_MARKS


def _readings(text: str, options: Options) -> object:
    try:
        return make_request("any", "substructure", text, options).query, _key(text, options)
    except InputError:
        return _key(text, options)


def _key(text: str, options: Options) -> str:
    """All of a query that RDKit's answer depends on."""
    query = rdkit_query(text, options)
    stereo = bool(options.get("stereo") and _STEREO.search(text))
    # Not its SMARTS, which leaves out "at least so many hydrogens".
    return json.dumps([text, query and sha256(query.ToBinary()).hexdigest()[:16], stereo])


class Oracle:
    """RDKit's answers. It cannot be interrupted, so it runs in a process that a timer ends."""

    def __init__(self, dataset: str, known: MutableMapping[str, Any], seconds: float) -> None:
        self._dataset, self._known, self._seconds = dataset, known, seconds
        self._smiles = dataset_smiles(dataset)
        self._worker: tuple[Any, Connection] | None = None

    @cached_property
    def _library(self) -> tuple[Any, list[int]]:
        return rdkit_library(self._dataset)

    def hits(self, text: str, options: Options) -> set[int] | None:
        """None if RDKit does not finish."""
        key = self._dataset + _key(text, options)
        if key not in self._known:
            self._known[key] = self._ask(text, options)
        answer = self._known[key]
        return None if answer is None else set(answer.tolist())

    def disputed(self, text: str, options: Options, ours: set[int], theirs: set[int]) -> list[int]:
        """Where HasSubstructMatch itself disagrees with us: the library's screen can lose a hit."""
        query, parameters = rdkit_query(text, options), match_parameters(options)
        with rdBase.BlockLogs():
            mols = ((number, Chem.MolFromSmiles(self._smiles[number])) for number in ours ^ theirs)
            return sorted(
                number
                for number, mol in mols
                if mol is not None and mol.HasSubstructMatch(query, parameters) != (number in ours)
            )

    def _ask(self, text: str, options: Options) -> Any:
        if self._worker is None:
            near, far = multiprocessing.Pipe()
            process = multiprocessing.get_context("fork").Process(
                target=_answer, args=(far, *self._library, self._seconds), daemon=True
            )
            process.start()
            far.close()
            self._worker = process, near
        self._worker[1].send((text, options))
        try:
            return self._worker[1].recv()
        except EOFError:
            self.close()
            return None

    def close(self) -> None:
        if self._worker is not None:
            self._worker[0].kill()
            self._worker[0].join()
            self._worker = None


def _answer(pipe: Connection, library: Any, ids: list[int], seconds: float) -> None:
    numbers = np.array(ids, np.int32)
    while True:
        text, options = pipe.recv()
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
        query, parameters = rdkit_query(text, options), match_parameters(options)
        pipe.send(numbers[list(library.GetMatches(query, parameters, 1, -1))])


def compare(client: Client, dataset: str, oracle: Oracle, text: str, options: Options) -> str:
    """Ask both sides, say what is worth listing, and return the outcome."""
    if rdkit_query(text, options) is None:
        return "unreadable to RDKit"
    case = f"{dataset}, options {'on' if options.get('stereo') else 'off'}: {text}"
    try:
        result = client.substructure(dataset, text, **options)
    except (InputError, LimitError) as error:
        say(f"refused: {case}: {error}")
        return "refused"
    ours, theirs = {int(hit.id) for hit in result.hits}, oracle.hits(text, options)
    if theirs is None:
        say(f"RDKit does not finish: {case}; we have {len(ours):,} hits")
        return "RDKit does not finish"
    if disputed := oracle.disputed(text, options, ours, theirs):
        say(f"DIFFERS: {case}: {len(disputed):,} molecules, such as number {disputed[0]}")
        return "differs"
    return "equal"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="keep stores and RDKit's answers here")
    parser.add_argument("--sample", type=int, help="a seeded sample of so many from each set")
    parser.add_argument("--datasets", nargs="+", choices=DATASETS, default=list(DATASETS))
    parser.add_argument("--seconds", type=float, default=30, help="RDKit's CPU time for a query")
    arguments = parser.parse_args()
    counts: dict[str, Counter[str]] = {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        served(arguments.keep, arguments.datasets) as (client, _),
        shelve.open(str(Path(arguments.keep or scratch, "rdkit-answers"))) as known,
    ):
        for dataset in arguments.datasets:
            oracle = Oracle(dataset, known, arguments.seconds)
            asked = cases(arguments.sample)
            counts[dataset] = Counter(compare(client, dataset, oracle, *case) for case in asked)
            oracle.close()
    outcomes = ("equal", "differs", "refused", "RDKit does not finish", "unreadable to RDKit")
    say_table(
        [{"dataset": name} | {o: str(row[o]) for o in outcomes} for name, row in counts.items()]
    )
    for row in counts.values():
        readable = row.total() - row["unreadable to RDKit"]
        if row["differs"] or row["refused"] > MOST_REFUSED * readable:
            sys.exit(1)


if __name__ == "__main__":
    main()
