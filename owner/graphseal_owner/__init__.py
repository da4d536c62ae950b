"""The owner: keys, index builders and publishing. Each function here is also a command."""

from importlib import import_module
from typing import TYPE_CHECKING

from graphseal_common.formats import ReadOptions
from graphseal_owner.commands.build import build
from graphseal_owner.commands.freshness import delegate
from graphseal_owner.commands.keys import keygen, load_key
from graphseal_owner.commands.reindexing import compact, upgrade
from graphseal_owner.commands.syncing import sync
from graphseal_owner.commands.updates import add, remove
from graphseal_owner.commands.upkeep import clean, inspect, renew, restart, rotate
from graphseal_owner.pipeline.report import Report

if TYPE_CHECKING:
    from graphseal_owner.commands.heartbeats import keep_fresh
    from graphseal_owner.commands.pulling import pull
    from graphseal_owner.commands.pushing import push
else:
    _REMOTE = {"keep_fresh": "heartbeats", "pull": "pulling", "push": "pushing"}

    def __getattr__(name: str) -> object:
        """Import these on first use, as httpx loads slowly."""
        if name not in _REMOTE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.commands.{_REMOTE[name]}"), name)


__all__ = [
    "ReadOptions",
    "Report",
    "add",
    "build",
    "clean",
    "compact",
    "delegate",
    "inspect",
    "keep_fresh",
    "keygen",
    "load_key",
    "pull",
    "push",
    "remove",
    "renew",
    "restart",
    "rotate",
    "sync",
    "upgrade",
]
