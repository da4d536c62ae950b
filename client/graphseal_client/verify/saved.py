"""Verifies a saved result, or the JSON that a provider sent to curl, with no network."""

import json
import reprlib
from base64 import b64decode
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from graphseal_client.verify.checker import Checker, Location
from graphseal_client.verify.outcome import SAVED_FORMAT, ProvedResult
from graphseal_common.errors import Check, InputError, require
from graphseal_common.families import Hit
from graphseal_common.families.table import make_request
from graphseal_common.trust.proof import decode_proof
from graphseal_common.trust.request import Request

_NEEDED = ("request", "hits", "proof")
# The fields that hits had in the first release, over all families. A file may not leave one out.
_FIRST_HIT_FIELDS = frozenset(
    {"id", "graph", "mapping", "missing", "distance"}
    | {"pattern", "smarts", "phi", "support", "joint_support"}
    | {"title", "genes", "unmatched", "structure_distance", "mismatch_distance", "gap_distance"}
    | {"score", "paths", "node_fit", "edge_fit"}
)
_READ_AS_RELEASED = (
    "The file's SMILES is read as Graphseal 1.0 read it, with * and ~ as plain labels, which match "
    "only themselves. The same text asks another question today."
)


def check_saved(path: Location, checker: Checker, *, historical: bool) -> ProvedResult[Hit]:
    """Work out a file's answer again, and refuse the file if it states anything else."""
    stated = _read(path)
    proof = _proof(stated.pop("proof"))
    request, as_released = _request(stated["request"], proof, checker.limits.max_proof_bytes)
    seen = None if historical else checker.state.seen(request.dataset)
    result = checker.result(proof, request, seen, offline=True, historical=historical)
    if as_released:
        # Otherwise a provider could answer today's query in its old sense.
        require(result.manifest.format == 1, Check.SOUNDNESS, "the proof is for another request")
        result = replace(result, _remarks=(_READ_AS_RELEASED,))
    if result.manifest.format == 1 and isinstance(stated["request"]["query"], str):
        # The digest has bound what the text means. The first release also saved what it does not
        # bind, such as a CXSMILES comment, and the result leaves that out.
        del stated["request"]["query"]
    _compare(stated, result.proved_json())
    if not historical:
        checker.remember(result, seen)  # check 7
    return result


def _read(path: Location) -> dict[str, Any]:
    try:
        document = json.loads(Path(path).read_bytes(), object_pairs_hook=_unambiguous)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a saved result, which is JSON: {error}") from None
    for name in _NEEDED:
        if not isinstance(document, dict) or name not in document:
            raise InputError(f"{path}: not a saved result: it has no {name!r}; --save writes one")
    if not _same(document.pop("format", SAVED_FORMAT), SAVED_FORMAT):
        raise InputError(f"{path}: not of format {SAVED_FORMAT}; it may need a newer Graphseal")
    return dict(document)


def _unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # Another program might read the first of two values where we checked the last.
    fields = dict(pairs)
    require(len(fields) == len(pairs), Check.SOUNDNESS, "the file states a field twice")
    return fields


def _proof(text: Any) -> bytes:
    try:
        return b64decode(text, validate=True)
    except (ValueError, TypeError):
        require(False, Check.LIMITS, "the file's proof is not base64")


def _request(stated: Any, proof: bytes, max_bytes: int) -> tuple[Request[Any], bool]:
    """The file's request, and whether its SMILES has to be read as the first release read it."""
    shape = {"dataset": str, "method": str, "query": str | dict | None}
    whole = isinstance(stated, dict) and all(
        name in stated and isinstance(stated[name], kind) for name, kind in shape.items()
    )
    require(whole, Check.SOUNDNESS, "the file's request lacks a dataset, a method or a query")
    options = {name: value for name, value in stated.items() if name not in shape}
    read = partial(make_request, stated["dataset"], stated["method"], stated["query"], options)
    old = None
    if isinstance(stated["query"], str):
        with suppress(InputError):
            old = read(released=True)
    if old is not None and old.digest() != decode_proof(proof, max_bytes).request:
        old = None
    try:
        new = read()
    except InputError as error:
        if old is None:
            reason = f"the file's request is not one that can be proved: {error}"
            require(False, Check.SOUNDNESS, reason)
        return old, True
    return (new, False) if old is None or old.digest() == new.digest() else (old, True)


def _compare(stated: dict[str, Any], proved: dict[str, Any]) -> None:
    # Options that the file leaves out are at their defaults, as the proof's digest has shown.
    stated["request"] = proved["request"] | stated["request"]
    query, read = stated["request"]["query"], proved["request"]["query"]
    if isinstance(query, dict) and isinstance(read, dict) and "ignored" in read:
        # The first release did not name the fields of a graph that a search leaves out.
        query.setdefault("ignored", read["ignored"])
    if isinstance(stated["hits"], list) and len(stated["hits"]) == len(proved["hits"]):
        stated["hits"] = list(map(_with_later_fields, stated["hits"], proved["hits"]))
    for name, value in stated.items():
        shown = reprlib.repr(name)
        require(name in proved, Check.SOUNDNESS, f"the file states {shown}, which nothing proves")
        agrees = _same(value, proved[name])
        require(agrees, Check.SOUNDNESS, f"the file's {shown} differs from what the proof shows")


def _with_later_fields(stated: Any, proved: dict[str, Any]) -> Any:
    """Give a hit the fields that the release which saved it did not know."""
    later = {name: value for name, value in proved.items() if name not in _FIRST_HIT_FIELDS}
    return later | stated if isinstance(stated, dict) else stated


def _same(stated: Any, proved: Any) -> bool:
    """Equality of JSON values: 1.0 is 1, as many tools rewrite it, but true is not."""
    if isinstance(proved, dict):
        alike = isinstance(stated, dict) and stated.keys() == proved.keys()
        return alike and all(_same(stated[key], value) for key, value in proved.items())
    if isinstance(proved, list | tuple):
        alike = isinstance(stated, list) and len(stated) == len(proved)
        return alike and all(map(_same, stated, proved))
    return isinstance(stated, bool) == isinstance(proved, bool) and bool(stated == proved)
