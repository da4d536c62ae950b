"""Verified results as files for other programs. Only `Result.save` keeps the proof with them."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from graphseal_client.present.export.rows import Part
from graphseal_client.verify.files import write_atomically
from graphseal_common.errors import InputError


class Format(NamedTuple):
    title: str
    media_type: str


FORMATS = {
    "csv": Format("CSV", "text/csv; charset=utf-8"),
    "sdf": Format("SDF", "chemical/x-mdl-sdfile"),
    "graphml": Format("GraphML", "application/graphml+xml"),
    "svg": Format("SVG", "image/svg+xml"),
}


def format_of(path: str | os.PathLike[str], stated: str | None = None) -> str:
    """The format that was stated, or else the one that the file's name ends in."""
    if stated is not None:
        return checked_format(stated)
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        endings = ", ".join(f".{name}" for name in FORMATS)
        raise InputError(f"{os.fspath(path)}: the name of an export must end in one of {endings}")
    return ending


def checked_format(name: str) -> str:
    if name not in FORMATS:
        raise InputError(f"{name!r} is not a format of export; choose from {', '.join(FORMATS)}")
    return name


def formats_for(kind: str) -> list[str]:
    return [name for name in FORMATS if name != "sdf" or kind in ("molecules", "graphs")]


def check_kind(format: str, kind: str) -> None:
    if format not in (offered := formats_for(kind)):
        raise InputError(
            f"{FORMATS[format].title} cannot hold a dataset of the kind {kind}; "
            f"choose from {', '.join(offered)}"
        )


def _writer(format: str) -> Callable[[Sequence[Part]], str]:
    """Each is imported on use, since some load RDKit."""
    match format:
        case "csv":
            from graphseal_client.present.export.csv import write
        case "sdf":
            from graphseal_client.present.export.sdf import write
        case "graphml":
            from graphseal_client.present.export.graphml import write
        case _:
            from graphseal_client.present.export.svg import write
    return write


def render(parts: Sequence[Part], format: str) -> bytes:
    write = _writer(checked_format(format))
    for part in parts:
        check_kind(format, part.result.kind)
    return write(parts).encode(errors="backslashreplace")


def export(parts: Sequence[Part], path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write the whole file, or leave what was there."""
    write_atomically(path, render(parts, format_of(path, format)))
