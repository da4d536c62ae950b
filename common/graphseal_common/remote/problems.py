"""The provider's errors, as RFC 9457 problem documents."""

from enum import Enum
from typing import Self

from typing_extensions import TypedDict

from graphseal_common.errors import GraphsealError, InputError, LimitError, UnavailableError

PROBLEM_MEDIA_TYPE = "application/problem+json"
_PREFIX = "urn:graphseal:problem:"


class Problem(TypedDict):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str


class Fault(Enum):
    """Each way to be refused: the status, the end of the `type`, and the title."""

    MALFORMED = 400, "malformed", "The request cannot be read"
    UNAUTHORIZED = 401, "unauthorized", "Credentials are missing or wrong"
    FORBIDDEN = 403, "forbidden", "The key may not do this"
    NOT_FOUND = 404, "not-found", "There is no such thing here"
    WRONG_METHOD = 405, "wrong-method", "The route does not take this method"
    TOO_SLOW = 408, "too-slow", "The request did not arrive in time"
    CONFLICT = 409, "conflict", "The provider holds a version that this cannot replace"
    OUT_OF_STEP = 409, "out-of-step", "The upload has moved on; begin it again"
    TOO_LARGE = 413, "body-over-limit", "The body is over the limit"
    BAD_INPUT = 422, "bad-input", "The request is wrong"
    OVER_LIMIT = 422, "over-limit", "The query needs too much work or too large an answer"
    BUSY = 429, "busy", "Too many queries are waiting"
    INTERNAL = 500, "internal", "The provider failed"
    UNAVAILABLE = 503, "unavailable", "The provider cannot answer now"
    DISK_FULL = 507, "disk-full", "The provider has no room"

    def __init__(self, status: int, slug: str, title: str) -> None:
        self.status = status
        self.type = _PREFIX + slug
        self.title = title


_FAULTS = {
    InputError: Fault.BAD_INPUT,
    LimitError: Fault.OVER_LIMIT,
    UnavailableError: Fault.UNAVAILABLE,
}


class Refusal(GraphsealError):
    """Ends a request with a problem document. Its `detail` is shown to whoever asked."""

    def __init__(self, fault: Fault, detail: str) -> None:
        super().__init__(fault, detail)
        self.fault = fault
        self.detail = detail

    def __str__(self) -> str:
        return self.detail

    @classmethod
    def of(cls, error: BaseException) -> Self:
        """The refusal for any error. An unexpected one gives nothing away."""
        if isinstance(error, cls):
            return error
        for kind, fault in _FAULTS.items():
            if isinstance(error, kind):
                return cls(fault, str(error))
        return cls(Fault.INTERNAL, "the provider met an unexpected error, which is in its log")

    def as_json(self) -> Problem:
        fault = self.fault
        detail = self.detail.encode(errors="backslashreplace").decode()
        return Problem(type=fault.type, title=fault.title, status=fault.status, detail=detail)
