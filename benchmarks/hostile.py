"""What the costliest small proofs, and files past the readers' limits, take to refuse.

Each is tried in a forked process that may grow by no more than `CAP_BYTES`. This needs Linux.
"""

import logging
import os
import resource
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from benchmarks.harness import Report
from graphseal_common.errors import GraphsealError, InputError
from graphseal_common.formats import Unreadable, read_entries
from tests.adversary.costly import costly_proofs, wasteful_proofs
from tests.adversary.scenes import scenes_in
from tests.formats.packing import COMPRESSORS

CAP_BYTES = 2 << 30
MOST_MEGABYTES, MOST_SECONDS = 1000, 10
MIB = 1 << 20
_MATRIX = b"%%MatrixMarket matrix coordinate pattern general\n"

# For each file: its start, a piece, and how many bytes of that piece follow.
FILES = {
    "long-line.smi": (b"", b"C", 300 * MIB),
    "long-cell.csv": (b'smiles,name\nC,"', b"x\n", 300 * MIB),
    "many-columns.csv": (b"smiles", b",a", 15 * MIB),
    "long-record.sdf": (b"a\n\n\n  0  0  0  0  0  0  0  0  0  0999 V2000\n", b"x\n", 300 * MIB),
    "large.json": (b'{"nodes": [\n', b" " * 1023 + b"\n", 300 * MIB),
    "large.graphml": (b"<graphml>\n", b" " * 1023 + b"\n", 300 * MIB),
    "deep.json": (b'{"nodes":', b"[", 15 * MIB),
    "deep.graphml": (b"<graphml>", b"<graph>", 15 * MIB),
    "deep.gml": (b"", b"graph [ ", 15 * MIB),
    "deep.gexf": (b"<gexf><graph>", b"<nodes><node>", 15 * MIB),
    "many-nodes.mtx": (_MATRIX + b"2000000000 2000000000 1\n1 2\n", b"\n", 0),
    "many-nodes.net": (b"*Vertices 2000000000\n*Edges\n1 2\n", b"\n", 0),
    "bomb.xlsx": (b"", b" ", 300 * MIB),
} | {
    f"bomb.json.{packing}": (b'{"nodes": [\n', b" " * 1023 + b"\n", 300 * MIB)
    for packing in (*COMPRESSORS, "zip")
}


def refusal_cost(work: Callable[[], object]) -> tuple[float, float, str]:
    """CPU seconds, megabytes of growth at the peak, and the error if there was one."""
    context = get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=_measure, args=(work, theirs))
    child.start()
    theirs.close()
    try:
        cost: tuple[float, float, str] = ours.recv()
    finally:
        child.join()
    return cost


def _measure(work: Callable[[], object], results: Connection) -> None:
    before = psutil.Process().memory_info()
    resource.setrlimit(resource.RLIMIT_AS, (before.vms + CAP_BYTES,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    started, outcome = time.process_time(), ""
    try:
        work()
    except GraphsealError as error:
        outcome = str(error)
    except MemoryError:
        outcome = ""  # which is no refusal
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    results.send((time.process_time() - started, (peak - before.rss) / 1e6, outcome))


def proofs(folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    costly = costly_proofs(scenes_in(folder), full_size=True)
    for name, (scene, make) in (costly | wasteful_proofs(folder, full_size=True)).items():
        data = make()
        yield f"{name} ({len(data):,} B)", partial(scene.world.verify, data, scene.request)


def files(folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    for name, (start, piece, size) in FILES.items():
        _write(path := folder / name, start, piece * (MIB // len(piece)), size // MIB)
        yield name, partial(_read, path)
        os.remove(path)


def _write(path: Path, start: bytes, block: bytes, blocks: int) -> None:
    if path.suffix in (".xlsx", ".zip"):
        member = "xl/sharedStrings.xml" if path.suffix == ".xlsx" else path.stem
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, start + block * blocks)
    else:  # compressed streams may follow one another, so the block is compressed only once
        pack = COMPRESSORS.get(path.suffix[1:], bytes)
        path.write_bytes(pack(start) + pack(block) * blocks)


def _read(path: Path) -> None:
    for entry in read_entries(path):
        if isinstance(entry, Unreadable):
            raise InputError(str(entry))


def main() -> None:
    logging.disable()
    target = f"at most {MOST_SECONDS} s, {MOST_MEGABYTES} MB"
    for inputs in files, proofs:
        report = Report(f"hostile {inputs.__name__}")
        with tempfile.TemporaryDirectory() as folder:
            for name, work in inputs(Path(folder)):
                seconds, megabytes, error = refusal_cost(work)
                met = seconds <= MOST_SECONDS and megabytes <= MOST_MEGABYTES
                figure = f"{seconds:.2f} s, {megabytes:.0f} MB: {error[-50:] or 'NOT REFUSED'}"
                report.add(name, figure, target=target, met=met and bool(error))
        report.show()


if __name__ == "__main__":
    main()
