"""Writes a whole dataset as a file, one record at a time."""

import csv
import gzip
import io
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import TextIO, TypeAlias

from graphseal_client.present.export.csv import inert
from graphseal_client.present.export.rows import Row, as_text, made_way
from graphseal_client.verify.files import atomic_file
from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import NodeLink

WriteRecord: TypeAlias = Callable[[NodeLink], object]

_ENDINGS = {"molecules": (".smi", ".csv", ".sdf", ".jsonl"), "network": (".json",)}
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def ending_of(path: str | os.PathLike[str], kind: str) -> str:
    """The ending that names the file's format, which must suit the kind of dataset."""
    ending = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    offered = _ENDINGS.get(kind, (".jsonl",))
    if ending not in offered:
        raise InputError(
            f"{os.fspath(path)}: a download of the kind {kind} must end in "
            f"{' or '.join(offered)}, with .gz after it to compress"
        )
    return ending


@contextmanager
def text_file(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """A file that appears, whole, only if the block ends without an error."""
    with atomic_file(path) as raw, ExitStack() as stack:
        packed = os.fspath(path).lower().endswith(".gz")
        file = stack.enter_context(gzip.GzipFile("", "wb", 6, raw, mtime=0)) if packed else raw
        text = io.TextIOWrapper(file, "utf-8", newline="")
        try:
            yield text
        finally:
            text.detach()  # which flushes it, and leaves the closing to `atomic_file`


def record_writer(file: TextIO, ending: str) -> AbstractContextManager[WriteRecord]:
    return _table(file) if ending == ".csv" else _stream(file, _AS_TEXT[ending])


def write_network(
    file: TextIO, directed: bool, nodes: Iterable[NodeLink], edges: Iterable[NodeLink]
) -> None:
    """Node-link JSON, with a line for each node and each edge."""
    file.write(f'{{"directed":{_encode(directed)},"multigraph":true')
    for key, items in ("nodes", nodes), ("edges", edges):
        file.write(f',"{key}":[')
        file.writelines(f"{',' if at else ''}\n{_encode(item)}" for at, item in enumerate(items))
        file.write("\n]")
    file.write("}\n")


@contextmanager
def _stream(file: TextIO, text_of: Callable[[NodeLink], str]) -> Iterator[WriteRecord]:
    yield lambda graph: file.write(text_of(graph))


@contextmanager
def _table(file: TextIO) -> Iterator[WriteRecord]:
    """Rows wait in a temporary file, since the header must name every record's columns."""
    columns = dict.fromkeys(["id", "smiles"])
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="\n") as rows:

        def write(graph: NodeLink) -> None:
            row = _row(graph) | {"smiles": _smiles(graph)}
            columns.update(dict.fromkeys(row))
            rows.write(_encode(row) + "\n")

        yield write
        rows.seek(0)
        table = csv.writer(file)
        table.writerow(map(inert, columns))
        for row in map(json.loads, rows):
            table.writerow(inert(as_text(row.get(name, ""))) for name in columns)


def _row(graph: NodeLink) -> Row:
    return {"id": graph["id"]} | made_way(graph["attributes"], ["id"])


def _smiles(graph: NodeLink) -> str:
    if "smiles" not in graph["attributes"]:
        raise InputError(f"record {graph['id']!r} has no SMILES; download to a .jsonl file")
    return str(graph["attributes"]["smiles"])


def _smiles_line(graph: NodeLink) -> str:
    if not graph["id"].isprintable():
        raise InputError(f"the id {graph['id']!r} does not fit on a line; download to a .csv file")
    return f"{_smiles(graph)}\t{graph['id']}\n"


def _sdf_record(graph: NodeLink) -> str:
    from graphseal_client.present.drawing.molecules import molecule_of  # these load RDKit
    from graphseal_client.present.export.sdf import sdf_record

    mol = molecule_of(graph, "molecules")
    if mol is None:
        raise InputError(f"record {graph['id']!r} is not a molecule; download to a .jsonl file")
    return sdf_record(mol, graph["id"], _row(graph))


_AS_TEXT: dict[str, Callable[[NodeLink], str]] = {
    ".jsonl": lambda graph: _encode(graph) + "\n",
    ".smi": _smiles_line,
    ".sdf": _sdf_record,
}
