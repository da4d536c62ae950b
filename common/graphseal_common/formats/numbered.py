"""Helpers for Pajek and Matrix Market, which announce a number of nodes and then number them."""

from graphseal_common.errors import InputError

MAX_UNLISTED_NODES = 1_000_000
"""Nodes that no line mentions. A few bytes could otherwise announce any number of them."""


def whole_number(word: str) -> int | None:
    return int(word) if word.isascii() and word.isdigit() and len(word) < 19 else None


def check_announced(place: str, announced: int, mentions: int) -> None:
    if announced - mentions > MAX_UNLISTED_NODES:
        raise InputError(
            f"{place}: {announced:,} nodes are announced, but those that no line mentions may "
            f"number at most {MAX_UNLISTED_NODES:,}"
        )
