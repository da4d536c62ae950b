"""What an index builder is. Each folder here has its family's, in `index`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from graphseal_common.families import OptionsT
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.store.segment import SegmentWriter
from graphseal_common.trust.manifest import NEWEST_FORMAT


@dataclass
class Draft:
    """A segment being built. The same records and settings must give the same bytes."""

    kind: str
    records: Leaves
    writer: SegmentWriter  # takes signed lists and facts, and arrays for the provider
    threads: int = 1
    format: int = NEWEST_FORMAT


@dataclass(frozen=True)
class Index(Generic[OptionsT]):
    settings: type[OptionsT]  # each field is a flag of `build`, and is signed
    applies: Callable[[str, OptionsT], bool]  # to this kind, with these settings
    build: Callable[[Draft, OptionsT], None]
