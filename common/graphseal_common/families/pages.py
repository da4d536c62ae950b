"""Cursors: the text that a result gives as `next`, and that the next request passes as `after`.

A family that pages has a fixed order, in which each hit has a rank: a tuple of whole numbers. A
page is the first `top` hits whose ranks lie beyond the cursor's, so pages join with no gap.

cursor   "v" version "." tag "." the rank's numbers, joined by "-"; as in `v3.1f0c9a2b44de.0-7-0-12`
tag      the first 6 hex digits of SHA-256 over the version's files, then the first 6 of the
         digest of the request without the options that leave the order alone

A cursor is part of the request, which the client writes and the proof binds. So it needs no
signature, and its tag only catches mistakes.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from typing import Any, TypeAlias

from graphseal_common.errors import Check, InputError, require
from graphseal_common.trust.manifest import Manifest, needs_upgrade
from graphseal_common.trust.request import Request

Rank: TypeAlias = tuple[int, ...]

AFTER_HELP = "Go on from an earlier page: the `next` of its result."
TIES_CAVEAT = (
    "The provider chose among hits that tie, because this dataset has format 1; "
    "its owner can run `graphseal-owner upgrade`."
)

_SAME_ORDER = ("after", "top", "plan")  # options that may change from page to page
_TAG_DIGITS = 6
_NUMBER = r"(?:0|[1-9][0-9]{0,11})"
_CURSOR = re.compile(
    rf"v({_NUMBER})\.([0-9a-f]{{6}})([0-9a-f]{{6}})\.({_NUMBER}(?:-{_NUMBER}){{0,7}})"
)


def write_cursor(manifest: Manifest, request: Request[Any], rank: Sequence[int]) -> str:
    """The `next` of a page whose last hit has this rank."""
    numbers = "-".join(str(int(number)) for number in rank)
    return f"v{manifest.version}.{_data_tag(manifest)}{_question_tag(request)}.{numbers}"


def read_cursor(manifest: Manifest, request: Request[Any], length: int) -> Rank | None:
    """For a prover: the rank, of `length` numbers, that the request's `after` names, if any.

    The numbers are not negative, but need not be those of any record.

    Raises:
        InputError: The text is no cursor, or is from another version or another question.
    """
    after = request.options.after
    if after is None:
        return None
    if manifest.format == 1:
        raise needs_upgrade(manifest, "after")
    parts = _CURSOR.fullmatch(after)
    if parts is None:
        raise InputError("after: this is not a cursor; pass the `next` of a result, unchanged")
    version, data, question, numbers = parts.groups()
    rank = tuple(map(int, numbers.split("-")))
    if question != _question_tag(request) or len(rank) != length:
        raise InputError(
            "after: the cursor is from another query; from page to page the dataset, the query "
            "and every option but top must stay the same"
        )
    if int(version) != manifest.version or data != _data_tag(manifest):
        was = "another build of version" if int(version) == manifest.version else "version"
        raise InputError(
            f"after: the cursor is from {was} {version} of dataset {manifest.dataset!r}, which is "
            f"now at version {manifest.version}; start again from the first page"
        )
    return rank


def check_cursor(manifest: Manifest, request: Request[Any], length: int) -> Rank | None:
    """For a verifier: the same rank. An honest provider answers no request with a bad cursor."""
    try:
        return read_cursor(manifest, request, length)
    except InputError as error:
        require(False, Check.SOUNDNESS, f"the provider should have refused the request: {error}")


def _data_tag(manifest: Manifest) -> str:
    files = "".join(segment.file for segment in manifest.segments)
    return sha256(files.encode()).hexdigest()[:_TAG_DIGITS]


def _question_tag(request: Request[Any]) -> str:
    fields = type(request.options).model_fields
    defaults = {name: fields[name].default for name in _SAME_ORDER if name in fields}
    question = replace(request, options=request.options.model_copy(update=defaults))
    return question.digest().hex()[:_TAG_DIGITS]
