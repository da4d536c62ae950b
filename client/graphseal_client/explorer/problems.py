"""The explorer's errors, as RFC 9457 problem documents. None holds any part of an answer."""

import logging

from fastapi.responses import JSONResponse

from graphseal_common.errors import GraphsealError, VerificationError
from graphseal_common.remote.problems import PROBLEM_MEDIA_TYPE, Fault, Refusal

UNVERIFIED = "urn:graphseal:problem:verification-failed"
_OWN_TITLES = {  # where the provider's would mislead
    Fault.FORBIDDEN: "The explorer answers only its own page and programs on this machine",
    Fault.INTERNAL: "The explorer failed",
}


def problem_response(error: Exception) -> JSONResponse:
    problem = _unverified(error) if isinstance(error, VerificationError) else _refused(error)
    return JSONResponse(problem, int(str(problem["status"])), media_type=PROBLEM_MEDIA_TYPE)


def _unverified(error: VerificationError) -> dict[str, object]:
    return {
        "type": UNVERIFIED,
        "title": "The provider's answer failed verification",
        "status": 502,
        "detail": str(error).encode(errors="backslashreplace").decode(),
        "check": error.check.value,
    }


def _refused(error: Exception) -> dict[str, object]:
    refusal = Refusal.of(error)
    if refusal.fault is Fault.INTERNAL:
        expected = isinstance(error, GraphsealError)
        logging.getLogger("graphseal").error("%r", error, exc_info=None if expected else error)
        refusal = Refusal(Fault.INTERNAL, "an unexpected error; the explorer's terminal has more")
    return {**refusal.as_json(), "title": _OWN_TITLES.get(refusal.fault, refusal.fault.title)}
