"""Conditional writes on S3, on which the lock and the switch to a new version rest.

Stores that speak S3 differ here. Some ignore the condition and write anyway, some refuse it, and
some match an ETag only without its quotes. So a store is probed before it is first relied on.
"""

import random
import secrets
import time
from collections.abc import Callable

from graphseal_common.errors import InputError

CONFLICT_ATTEMPTS = 7
FIRST_PAUSE = 0.05  # seconds; each later one is twice as long
_CONFLICT = "ConditionalRequestConflict"  # another write was under way, and nothing was decided
_UNMET = ("PreconditionFailed", "NoSuchKey")
_UNSUPPORTED = (
    "NotImplemented",
    "InvalidArgument",
    "InvalidRequest",
    "UnsupportedOperation",
    "501",
)

# Writes an object, on the conditions given as boto's arguments, and returns its ETag.
Put = Callable[[str, bytes, dict[str, str]], str]


def error_code(error: BaseException) -> str | None:
    """S3's own name for an error, which fsspec blurs."""
    response = getattr(error.__cause__, "response", None) or {}
    code: str | None = response.get("Error", {}).get("Code")
    return code


class ConditionalWrites:
    def __init__(self, location: str, put: Put) -> None:
        self.probed = False
        self._location = location
        self._put = put
        self._unquoted = False

    def write(self, key: str, data: bytes, expected: str | None) -> str | None:
        """The new ETag, or None if the old one was not `expected`. An absent object's is None."""
        if expected is None:
            return self._write(key, data, {"IfNoneMatch": "*"})
        return self._write(key, data, self._matching(expected, self._unquoted))

    def probe(self, key: str) -> None:
        """Raise `InputError` unless both conditions are enforced. It writes the new `key`."""
        first = self._try(key, {"IfNoneMatch": "*"})
        if first is None:
            raise self._unsafe("does not support", "If-None-Match")
        if self._try(key, {"IfNoneMatch": "*"}):
            raise self._unsafe("ignores", "If-None-Match")
        for unquoted in (False, True):
            if self._try(key, self._matching(first, unquoted)):
                break
        else:
            raise self._unsafe("does not support", "If-Match")
        if self._try(key, self._matching(first, unquoted)):  # that ETag is now out of date
            raise self._unsafe("ignores", "If-Match")
        self._unquoted, self.probed = unquoted, True

    @staticmethod
    def _matching(tag: str, unquoted: bool) -> dict[str, str]:
        return {"IfMatch": tag.strip('"') if unquoted else tag}

    def _write(self, key: str, data: bytes, condition: dict[str, str]) -> str | None:
        conflicts = 0
        while True:
            try:
                return self._put(key, data, condition)
            except OSError as error:
                if error_code(error) in _UNMET:
                    return None
                if error_code(error) != _CONFLICT or conflicts + 1 >= CONFLICT_ATTEMPTS:
                    raise
            # The jitter keeps two writers from colliding again.
            time.sleep(FIRST_PAUSE * 2**conflicts * random.uniform(0.5, 1.5))
            conflicts += 1

    def _try(self, key: str, condition: dict[str, str]) -> str | None:
        try:
            return self._write(key, secrets.token_bytes(16), condition)
        except OSError as error:
            if error_code(error) not in _UNSUPPORTED:
                raise
            return None

    def _unsafe(self, fault: str, header: str) -> InputError:
        return InputError(
            f"cannot change the store {self._location}: it {fault} conditional writes ({header}), "
            "so two writers could both publish. Use a bucket that enforces them, or a folder"
        )
