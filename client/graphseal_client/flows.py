"""What the SDK does, written once for both clients. See `transport` for how a flow is run."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from graphseal_client.queries import QueryCall
from graphseal_client.result import Result, as_result
from graphseal_client.transport import Flow
from graphseal_client.transport.providers import Call, Providers
from graphseal_client.verify.checker import Checker
from graphseal_client.verify.outcome import Description
from graphseal_common.errors import Check, require
from graphseal_common.families import HitT_co
from graphseal_common.families.table import make_request
from graphseal_common.trust.history import Seen
from graphseal_common.trust.manifest import check_dataset_name
from graphseal_common.trust.preamble import HELD_HEADER, SEEN_HEADER
from graphseal_common.trust.proof import MANIFEST_MEDIA_TYPE, MEDIA_TYPE

MAX_LISTING_BYTES = 4 << 20

Checked = TypeVar("Checked", bound=Description)


def search(
    providers: Providers, checker: Checker, query: QueryCall[HitT_co]
) -> Flow[Result[HitT_co]]:
    options = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in query.options.items()
    }
    request = make_request(query.dataset, query.method, query.graph, options)
    body = json.dumps(request.body(), separators=(",", ":")).encode()
    path = f"/v1/datasets/{request.dataset}/{request.method}"
    meanwhile = partial(checker.prepare, request)
    call = Call(path, MEDIA_TYPE, checker.limits.max_proof_bytes, body, meanwhile=meanwhile)

    def check(proof: bytes, seen: Seen | None, held: bytes) -> Result[HitT_co]:
        return as_result(checker.result(proof, request, seen, held))

    return (yield from _verified(providers, checker, request.dataset, call, check))


def describe(providers: Providers, checker: Checker, dataset: str) -> Flow[Description]:
    path = f"/v1/datasets/{check_dataset_name(dataset)}"
    call = Call(path, MANIFEST_MEDIA_TYPE, checker.limits.max_proof_bytes)

    def check(preamble: bytes, seen: Seen | None, held: bytes) -> Description:
        return checker.description(preamble, dataset, seen, held)

    return (yield from _verified(providers, checker, dataset, call, check))


def datasets(providers: Providers) -> Flow[list[str]]:
    call = Call("/v1/datasets", "application/json", MAX_LISTING_BYTES)
    return (yield from providers.ask(call, _read_names)).value


def _verified(
    providers: Providers,
    checker: Checker,
    dataset: str,
    call: Call,
    check: Callable[[bytes, Seen | None, bytes], Checked],
) -> Flow[Checked]:
    # Read before asking: an honest answer may be overtaken by a newer one while on its way.
    seen, held = checker.state.seen(dataset), checker.held.get(dataset)
    headers = {SEEN_HEADER: str(seen.version if seen else 0)}
    if held is not None:
        headers[HELD_HEADER] = held.digest

    def accept(body: bytes) -> Checked:
        checked = check(body, seen, held.data if held else b"")
        checker.remember(checked, seen)  # check 7
        return checked

    accepted = yield from providers.ask(replace(call, headers=headers), accept)
    return replace(accepted.value, provider=accepted.provider, passed_over=accepted.passed_over)


def _read_names(body: bytes) -> list[str]:
    reason = "the answer is not a list of dataset names"
    try:
        names = json.loads(body)["datasets"]
        require(isinstance(names, list), Check.LIMITS, reason)
        return sorted(set(map(check_dataset_name, names)))
    except (ValueError, TypeError, KeyError, RecursionError):
        require(False, Check.LIMITS, reason)
