"""Writes a data set into the data folder, and compares it with the copy that was measured."""

import gzip
import tempfile
from hashlib import sha256
from pathlib import Path

from benchmarks.data.sources import Source
from graphseal_common.cli.terminal import note


def fetch(source: Source, folder: Path) -> None:
    """A set that is there already is only compared."""
    if missing := [path for path in source.paths if not (folder / path).exists()]:
        note(f"Fetching {source.name} into {folder}")
        folder.mkdir(parents=True, exist_ok=True)
        # Moved in whole, so that an interrupted download leaves nothing cut short.
        with tempfile.TemporaryDirectory(dir=folder) as draft:
            for path, content in source.make().items():
                _write(Path(draft, path), content)
            for path in missing:
                if not Path(draft, path).exists():
                    raise SystemExit(f"The source of {source.name} no longer holds {path}.")
                (folder / path).parent.mkdir(exist_ok=True)
                Path(draft, path).replace(folder / path)
    if (found := digest(source, folder)) == source.sha256:
        note(f"{source.name}: the same as the copy that was measured")
    else:
        note(f"{source.name}: NOT the copy that was measured, so figures may differ ({found})")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content, 1) if path.suffix == ".gz" else content)


def digest(source: Source, folder: Path) -> str:
    """The SHA-256 of the set's files, decompressed and joined in the order of their paths."""
    paths = [folder / path for path in source.paths]
    files = [file for path in paths for file in (path.iterdir() if path.is_dir() else [path])]
    hashed = sha256()
    for file in sorted(files):
        content = file.read_bytes()
        hashed.update(gzip.decompress(content) if file.suffix == ".gz" else content)
    return hashed.hexdigest()
