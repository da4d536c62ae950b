"""Writes the examples as files.

DATASET/                            the data
DATASET/build.args                  the arguments of `graphseal-owner build`, quoted for sh
queries/NAME.{smi,smarts,txt,json}  the query, if the example has one
queries/NAME.args                   the arguments of `graphseal`
"""

import json
import shlex
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from graphseal_client.examples import Example, Sample
from graphseal_client.examples.table import family_of
from graphseal_client.present.conditions import where_flags
from graphseal_common.errors import InputError


@dataclass(frozen=True)
class Written:
    builds: dict[str, list[str]]  # by dataset, the arguments of `graphseal-owner build`
    queries: dict[str, list[str]]  # by example, the arguments of `graphseal`


def write_examples(examples: Mapping[str, Example], folder: Path) -> Written:
    """It is safe to call again, and replaces no data or query that has other content."""
    samples = {example.sample.dataset: example.sample for example in examples.values()}
    written = Written(
        {name: _write_sample(sample, folder / name) for name, sample in samples.items()},
        {name: _write_query(name, each, folder / "queries") for name, each in examples.items()},
    )
    for name, arguments in written.builds.items():
        (folder / name / "build.args").write_text(shlex.join(arguments) + "\n", "utf-8")
    for name, arguments in written.queries.items():
        (folder / "queries" / f"{name}.args").write_text(shlex.join(arguments) + "\n", "utf-8")
    return written


def _write_sample(sample: Sample, folder: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        draft = Path(name)
        arguments = []
        for argument in sample.write(draft):
            path = Path(argument)
            if path.is_absolute() and not path.is_relative_to(draft):  # another package's data
                path = Path(shutil.copy(path, draft))
            moved = path.is_relative_to(draft)
            arguments.append(str(folder / path.relative_to(draft)) if moved else argument)
        for file in filter(Path.is_file, draft.rglob("*")):
            _write_new(folder / file.relative_to(draft), file.read_bytes())
    return [sample.dataset, *arguments, "--kind", sample.kind]


def _write_query(name: str, example: Example, folder: Path) -> list[str]:
    family, query = family_of(name), example.query
    flags = [word for option in example.options.items() for word in _flag(*option)]
    folder.mkdir(parents=True, exist_ok=True)
    if query is None:
        return [family, example.sample.dataset, *flags]
    if not isinstance(query, str):
        ending, query = "json", json.dumps(query, indent=2)
    elif example.sample.kind == "pathways":
        ending = "txt"  # a list of genes
    else:
        ending = "smarts" if example.options.get("notation") == "smarts" else "smi"
    _write_new(path := folder / f"{name}.{ending}", f"{query}\n".encode())
    return [family, example.sample.dataset, str(path), *flags]


def _flag(name: str, value: object) -> list[str]:
    name = name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{name}" if value else f"--no-{name}"]
    values = where_flags(value) if isinstance(value, dict) else [str(value)]
    return [word for each in values for word in (f"--{name}", each)]


def _write_new(path: Path, data: bytes) -> None:
    if path.exists() and path.read_bytes() != data:
        raise InputError(f"{path}: it exists with other content; move it, or choose another folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
