"""What an index builder is. Each module here defines its family's, as `INDEX`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic

from graphseal_common.families import OptionsT
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.plugins import load_plugin, plugin_names
from graphseal_common.store.segment import SegmentWriter


@dataclass
class Draft:
    """A segment being built. The same records and settings must give the same bytes."""

    kind: str
    records: Leaves
    writer: SegmentWriter  # takes signed lists and facts, and arrays for the provider
    threads: int = 1
    scratch: dict[str, Any] = field(default_factory=dict)  # what one builder leaves for the next


@dataclass(frozen=True)
class Index(Generic[OptionsT]):
    settings: type[OptionsT]  # each field is a flag of `build`, and is signed
    applies: Callable[[str, OptionsT], bool]  # to this kind, with these settings
    build: Callable[[Draft, OptionsT], None]
    # Lower stages run first. Stage 0 may replace `Draft.records` with another order of them.
    stage: int = 2


def load_indexes() -> dict[str, Index[Any]]:
    found = {name: load_plugin(__name__, name, "index").INDEX for name in plugin_names(__name__)}
    return dict(sorted(found.items(), key=lambda item: item[1].stage))
