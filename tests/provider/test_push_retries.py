"""A push through something that turns requests away."""

import itertools
from types import SimpleNamespace

import httpx
import pytest

from graphseal_common.errors import UnavailableError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_owner.commands import connection, pushing

NOW = "Sun, 06 Nov 1994 08:49:37 GMT"


@pytest.fixture
def proxy(monkeypatch):
    """`proxy.meddle` may answer a request in the provider's place. Pauses are only noted."""
    proxy = SimpleNamespace(meddle=None, requests=[], pauses=[])
    forward = httpx.HTTPTransport.handle_request

    def handle(transport, request):
        proxy.requests.append(request)
        return proxy.meddle(request) or forward(transport, request)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", handle)
    clock = SimpleNamespace(**vars(connection.time) | {"sleep": proxy.pauses.append})
    monkeypatch.setattr(connection, "time", clock)
    return proxy


def reply(status, body=b"<html>", **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return httpx.Response(status, headers=headers, stream=httpx.ByteStream(body))


def out_of_step():
    return reply(409, httpx.Response(409, json=Refusal(Fault.OUT_OF_STEP, "no").as_json()).content)


def hang_up():
    raise httpx.ReadError("hung up")


@pytest.mark.parametrize(
    ("refuse", "every"), [(lambda: reply(503), 7), (lambda: reply(429), 7), (hang_up, 3)]
)
def test_it_keeps_going_while_anything_gets_through(owner, provider, proxy, refuse, every):
    (info,) = owner.publish(1, size=9000).manifest.parts
    proxy.meddle = lambda _: len(proxy.requests) % every and refuse()
    pushed = owner.push(provider)
    assert (pushed.changed, pushed.bytes) == (True, info.file_bytes)
    assert len(proxy.pauses) > 20


def test_it_begins_again_as_often_as_that_gets_it_further(owner, provider, proxy):
    owner.publish(1, size=9000)
    pieces = itertools.count()
    proxy.meddle = lambda request: request.method == "PUT" and next(pieces) % 2 and out_of_step()
    assert owner.push(provider).changed
    assert sum(each.url.path.endswith("/uploads") for each in proxy.requests) > 8


@pytest.mark.parametrize(
    ("refuse", "pieces"),
    [
        (lambda: reply(503), connection.THROTTLED_ATTEMPTS),
        (hang_up, connection.ATTEMPTS),
        (out_of_step, pushing.FUTILE_STARTS + 1),
    ],
)
def test_it_stops_when_nothing_gets_through(owner, provider, proxy, refuse, pieces):
    owner.publish(1)
    proxy.meddle = lambda request: request.method == "PUT" and refuse()
    with pytest.raises(UnavailableError):
        owner.push(provider)
    assert sum(each.method == "PUT" for each in proxy.requests) == pieces


@pytest.mark.parametrize("header", ["42", "Sun, 06 Nov 1994 08:50:19 GMT"])
def test_it_waits_as_long_as_it_is_asked_to(owner, provider, proxy, header):
    owner.publish(1)
    proxy.meddle = lambda _: len(proxy.requests) == 2 and reply(429, retry_after=header, date=NOW)
    assert owner.push(provider).changed
    assert proxy.pauses == [42]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: reply(503, retry_after="86400"), "asks to wait 86,400 s"),
        (lambda: reply(200, content_type="text/html"), "sign-in page"),
        (lambda: reply(302), "302, perhaps from a proxy"),
    ],
)
def test_what_waiting_will_not_mend_is_reported_at_once(owner, provider, proxy, answer, cause):
    owner.publish(1)
    proxy.meddle = lambda _: answer()
    with pytest.raises(UnavailableError, match=cause):
        owner.push(provider)
    assert len(proxy.requests) == 1
