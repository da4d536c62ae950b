"""From a query's body to the bytes of its answer. This is the work of a search thread."""

import codecs
import json
from base64 import b64encode
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic_core import from_json

from graphseal_common.errors import InputError, LimitError, UnavailableError
from graphseal_common.families.table import LOOKUPS, make_request
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.request import Request
from graphseal_common.trust.seal import Sealed
from graphseal_provider.prover import Mapper, Prover
from graphseal_provider.reply import Reply, answer
from graphseal_provider.runtime.catalogue import served_version, using_store
from graphseal_provider.runtime.preambles import Known, preamble_for
from graphseal_provider.runtime.settings import Settings

MAX_OPTION = 1 << 53  # the last whole number that every JSON reader keeps exactly
_NARROW = "set or lower top, or narrow the query"
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


@dataclass(frozen=True)
class Question:
    """A query as it arrived. Nothing in it has been checked."""

    dataset: str
    method: str
    body: bytes
    wants_json: bool
    known: Known | None = None


def respond(settings: Settings, mapper: Mapper, question: Question, budget: Budget) -> bytes:
    budget.check(_NARROW)  # the client may have left while this was in the queue
    sealed = served_version(settings.store, question.dataset)
    request = parse_request(question)
    while True:
        try:
            return _respond_from(sealed, settings, mapper, request, question, budget)
        except UnavailableError:
            # A newer version may have come, and this one's files been cleaned away, meanwhile.
            tried, sealed = sealed, served_version(settings.store, question.dataset)
            if sealed.data == tried.data:
                with using_store():
                    raise


def _respond_from(
    sealed: Sealed,
    settings: Settings,
    mapper: Mapper,
    request: Request[Any],
    question: Question,
    budget: Budget,
) -> bytes:
    store, limits = settings.store, settings.limits
    # JSON is checked later, as a file, so it holds the manifest whatever the sender has.
    known = Known((question.known or Known()).version) if question.wants_json else question.known
    preamble = partial(preamble_for, store, sealed, known)
    reply = answer(Prover(store, sealed, budget, mapper), request, limits.max_proof_bytes, preamble)
    if not question.wants_json:
        return reply.proof
    return _as_json(request, reply, budget, limits.max_json_bytes)


def parse_request(question: Question) -> Request[Any]:
    try:
        # This parser also refuses deep nesting, endless digits and halves of surrogate pairs.
        options = from_json(question.body.removeprefix(codecs.BOM_UTF8), allow_inf_nan=False)
    except ValueError as error:
        raise Refusal(Fault.MALFORMED, f"the body is not JSON: {error}") from None
    # A look-up takes no query, and conditions on columns may take its place.
    if isinstance(options, dict) and (question.method in LOOKUPS or "where" in options):
        options.setdefault("query", None)
    if not isinstance(options, dict) or "query" not in options:
        raise InputError('the body must be an object with a "query"')
    query = options.pop("query")
    if not isinstance(query, str | dict | None):
        raise InputError("query: it must be a SMILES string or a node-link graph")
    for name, value in options.items():
        if isinstance(value, int) and abs(value) > MAX_OPTION:
            raise InputError(f"{name}: a whole number may be at most {MAX_OPTION:,}")
    return make_request(question.dataset, question.method, query, options)


def _as_json(request: Request[Any], reply: Reply, budget: Budget, max_bytes: int) -> bytes:
    # Hit by hit, since one call of the encoder holds the GIL, and so the event loop, to its end.
    hits, size = [], 0
    for hit in reply.hits():
        hits.append(_encode(hit.as_json()).encode())
        size += len(hits[-1])
        if size > max_bytes:
            raise LimitError(
                f"the hits would be over {max_bytes:,} bytes of JSON; "
                f"ask for the binary proof, {_NARROW}"
            )
        budget.check(_NARROW)
    return b'{"request":%b,"hits":[%b],%b"proof":"%b"}' % (
        _encode(request.as_json()).encode(),
        b",".join(hits),
        b"" if reply.next is None else b'"next":%b,' % _encode(reply.next).encode(),
        b64encode(reply.proof),
    )
