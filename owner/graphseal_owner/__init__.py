"""The owner: keys, index builders and publishing. Each function here is also a command."""

from typing import TYPE_CHECKING

from graphseal_common.formats import ReadOptions
from graphseal_owner.commands.build import build
from graphseal_owner.commands.keys import keygen, load_key
from graphseal_owner.commands.updates import add, compact, remove
from graphseal_owner.commands.upkeep import clean, inspect, renew, rotate
from graphseal_owner.pipeline.report import Report

if TYPE_CHECKING:
    from graphseal_owner.commands.pushing import push
else:

    def __getattr__(name: str) -> object:
        if name != "push":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from graphseal_owner.commands.pushing import push  # on first use, as httpx loads slowly

        return push


__all__ = [
    "ReadOptions",
    "Report",
    "add",
    "build",
    "clean",
    "compact",
    "inspect",
    "keygen",
    "load_key",
    "push",
    "remove",
    "renew",
    "rotate",
]
