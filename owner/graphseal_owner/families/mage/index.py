"""mage answers for every network. The kind writes the index along with the records."""

from graphseal_common.families import Options
from graphseal_owner.families import Draft, Index


def _applies(kind: str, settings: Options) -> bool:
    return kind == "network"


def _build(draft: Draft, settings: Options) -> None:
    raise TypeError("a network is built whole, by its kind, and never from a draft of records")


INDEX = Index(Options, _applies, _build)
