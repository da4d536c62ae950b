"""Errors, split by what the caller should do about them."""

from enum import IntEnum
from typing import Literal, NoReturn, overload


class Check(IntEnum):
    """The client's checks, numbered as in docs/protocol.md."""

    LIMITS = 1
    SIGNATURE = 2
    FRESHNESS = 3
    AUTHENTICITY = 4
    SOUNDNESS = 5
    COMPLETENESS = 6
    REMEMBER = 7


class GraphsealError(Exception):
    """The base of every error that Graphseal raises on purpose."""

    exit_status = 1


class InputError(GraphsealError, ValueError):
    """A file, query or option is wrong. Fix it and try again."""

    exit_status = 2


class VerificationError(GraphsealError):
    """An answer failed a check. Distrust the provider that gave it."""

    exit_status = 3

    def __init__(self, check: Check, reason: str) -> None:
        super().__init__(check, reason)
        self.check = check
        self.reason = reason

    def __str__(self) -> str:
        return f"check {self.check.value} ({self.check.name.lower()}) failed: {self.reason}"


class UnavailableError(GraphsealError):
    """The provider or the store did not answer. Try again later."""

    exit_status = 4


class LimitError(GraphsealError):
    """The request is valid but too costly. Narrow it, or raise the limit."""

    exit_status = 4


@overload
def require(condition: Literal[False], check: Check, reason: str) -> NoReturn: ...
@overload
def require(condition: object, check: Check, reason: str) -> None: ...
def require(condition: object, check: Check, reason: str) -> None:
    """Refuse the answer unless `condition` holds.

    Every refusal in a verifier goes through here, so that an auditor can list them all and the
    tests can switch each one off in turn.
    """
    if not condition:
        raise VerificationError(check, reason) from None  # a parser's error may quote the provider
