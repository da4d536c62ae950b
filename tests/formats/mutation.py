"""The property that the seeded test and the fuzzer share: a reader raises only `InputError`."""

import json
import random
from contextlib import suppress

from graphseal_common.errors import InputError
from graphseal_common.formats import GraphEntry, MoleculeEntry, infer_kind, read_entries
from graphseal_common.formats.groups import read_groups
from graphseal_common.graphs import chemistry
from graphseal_common.graphs.nodelink import normalise
from tests.formats.more_samples import NEO4J_NODES
from tests.formats.packing import COMPRESSORS, parquet, zipped
from tests.formats.samples import SAMPLES, node_columns

SEEDS = {name: text.encode() for name, text in (SAMPLES | {"people.csv": NEO4J_NODES}).items()}
SEEDS |= {f"list.smi.{end}": pack(SEEDS["list.smi"]) for end, pack in COMPRESSORS.items()}
SEEDS["both.zip"] = zipped({name: SEEDS[name] for name in ("drugs.csv", "list.smi.gz")})
SEEDS["drugs.parquet"] = parquet({"smiles": ["CCO", "CCN"], "tags": [["a"], []], "mass": [1.5, 2]})

DEBRIS = [*(bytes([byte]) for byte in b'"\n\t,;:*#[]{}<>&|\\ -0\xff'), b"NaN", b"9" * 5000, b""]


def mutations(content, seed, count):
    """Yield damaged copies of a file. Half keep its length, since binary formats hold offsets."""
    rng = random.Random(seed)
    for number in range(count):
        damaged = content
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(damaged) + 1)
            copied = damaged[rng.randrange(len(damaged) + 1) :][: rng.randint(1, 40)]
            piece = rng.choice([copied, rng.choice(DEBRIS)])
            length = rng.choice([0, 1, 1, 4, 30])
            if number % 2:
                piece, length = piece[:4], len(piece[:4])
            damaged = damaged[:start] + piece + damaged[start + length :]
        yield damaged


def exercise(path):
    """Put a file through every reader that a user could point at it."""
    readers = [_check_entries, lambda file: infer_kind([file])]
    if path.suffix in (".csv", ".txt", ".xlsx", ".parquet"):
        readers += [node_columns, read_groups]
    for reader in readers:
        with suppress(InputError):
            reader(path)


def _check_entries(path):
    for entry in read_entries(path):
        if isinstance(entry, GraphEntry):
            _check_normalised(entry.graph)
        elif isinstance(entry, MoleculeEntry) and entry.notation != "smarts":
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
