"""Small datasets, and queries of each family. `table` names them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from graphseal_common.graphs.nodelink import NodeLink


@dataclass(frozen=True)
class Sample:
    """A dataset. Examples may share one."""

    dataset: str
    kind: str
    about: str
    # Writes the files into a folder, and returns the arguments of `graphseal-owner build` that
    # follow the dataset's name: the files, then any settings.
    write: Callable[[Path], list[str]]


@dataclass(frozen=True)
class Example:
    sample: Sample
    question: str  # what the query asks, in plain words
    query: str | NodeLink | None  # None where conditions on columns take its place
    options: Mapping[str, object] = field(default_factory=dict)
