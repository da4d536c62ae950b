"""Names the kinds of dataset."""

from typing import Any

from graphseal_common.errors import InputError
from graphseal_owner.kinds import Collection, Whole
from graphseal_owner.kinds.flat_records import FLAT
from graphseal_owner.kinds.hierarchies import HIERARCHIES
from graphseal_owner.kinds.network import NETWORK
from graphseal_owner.kinds.pathways import PATHWAYS

KINDS: dict[str, Collection[Any] | Whole[Any]] = {
    "graphs": FLAT,
    "hierarchies": HIERARCHIES,
    "molecules": FLAT,
    "network": NETWORK,
    "pathways": PATHWAYS,
}


def load_kind(name: str) -> Collection[Any] | Whole[Any]:
    if name not in KINDS:
        raise InputError(f"{name!r} is not a kind; choose from {', '.join(KINDS)}")
    return KINDS[name]
