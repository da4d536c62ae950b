"""The property that the seeded test and the fuzzer share: a reader raises only `InputError`."""

import json
from contextlib import suppress

from graphseal_common.errors import InputError
from graphseal_common.formats import GraphEntry, MoleculeEntry, infer_kind, read_entries
from graphseal_common.formats.groups import read_groups
from graphseal_common.graphs import chemistry
from graphseal_common.graphs.nodelink import normalise
from tests.formats.samples import node_columns


def exercise(path):
    """Put a file through every reader that a user could point at it."""
    readers = [_check_entries, lambda file: infer_kind([file])]
    if path.suffix in (".csv", ".txt", ".xlsx"):
        readers += [node_columns, read_groups]
    for reader in readers:
        with suppress(InputError):
            reader(path)


def _check_entries(path):
    for entry in read_entries(path):
        if isinstance(entry, GraphEntry):
            _check_normalised(entry.graph)
        elif isinstance(entry, MoleculeEntry):
            with suppress(InputError):
                mol, _ = chemistry.parse_molecule(entry.text, entry.notation)
                chemistry.molecule_parts(mol)
                chemistry.ordered_smiles(mol)


def _check_normalised(graph):
    encoded = json.dumps(graph, allow_nan=False, ensure_ascii=False).encode()
    try:
        assert normalise(json.loads(encoded), "the entry") == graph
    except InputError as error:
        raise AssertionError(error) from None
