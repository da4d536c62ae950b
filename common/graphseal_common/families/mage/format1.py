"""What only a network of format 1 needs."""

from dataclasses import replace

from graphseal_common.families import Answer
from graphseal_common.families.mage.definition import MageHit
from graphseal_common.graphs.conditions import Order, Value, spelt_number, value_order


def dictionary_order(value: Value) -> Order:
    """Texts ascend by code point, and "INF" is one of them."""
    if isinstance(value, str) and spelt_number(value) is None:
        return 1, 0, value
    return value_order(value)


def as_released(
    answer: Answer[MageHit], reason: str | None, unsaid: str | None, pin_is_absent: bool
) -> Answer[MageHit]:
    """Saved results state the first release's `guarantee` and `reason`, and must still verify.

    They state no `caveats`, so those take what that release left `unsaid`.
    """
    return replace(
        answer,
        guarantee="replayed" if pin_is_absent else answer.guarantee,
        reason=reason,
        caveats=[*answer.caveats, unsaid] if unsaid else answer.caveats,
    )
