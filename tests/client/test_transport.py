"""Both clients, against providers that are slow, broken, busy or hostile."""

import gzip
import json
import re
import ssl
import time
import tracemalloc
from datetime import UTC, datetime, timedelta
from email.utils import formatdate
from functools import partial
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from graphseal_client import InputError, LimitError, Limits, UnavailableError, VerificationError
from graphseal_client.transport import Fetch, Response, address, blocking
from graphseal_client.transport.providers import Call, Providers
from graphseal_common.remote.problems import Fault
from graphseal_common.remote.retry_after import seconds_to_wait
from tests.client.stubs import QUERY, honest, problem, sends


@pytest.mark.parametrize(
    ("status", "kind", "error", "requests"),
    [
        (400, Fault.MALFORMED.type, InputError, 1),
        (404, Fault.NOT_FOUND.type, InputError, 1),
        (422, Fault.BAD_INPUT.type, InputError, 1),
        (422, Fault.OVER_LIMIT.type, LimitError, 1),
        (413, Fault.TOO_LARGE.type, LimitError, 1),
        (429, Fault.BUSY.type, UnavailableError, 3),
        (500, Fault.INTERNAL.type, UnavailableError, 3),
    ],
)
def test_a_status_becomes_the_error_that_says_what_to_do(
    stub, connect, status, kind, error, requests
):
    server = stub(problem(status, kind, "go \x1b[2J away"))
    with pytest.raises(error, match=re.escape(r"claims, without proof: go \x1b[2J away")):
        connect(server.url).describe("data")
    assert len(server.requests) == requests


@pytest.mark.parametrize("body", [b"<html>", b"[" * 9000, b'{"detail":[1],"type":2}', b"\xff"])
def test_an_error_need_not_be_a_problem_document(stub, connect, body):
    with pytest.raises(InputError, match=r"HTTP 404$"):
        connect(stub(sends(body, 404)).url).describe("data")


def test_a_token_is_sent_and_asked_for(world, stub, connect):
    server = stub(problem(401), honest(world))
    with pytest.raises(InputError, match="--token"):
        connect(server.url).describe("data")
    connect(server.url, token="secret").describe("data")
    assert [seen["Authorization"] for _, seen, _ in server.requests] == [None, "Bearer secret"]


def test_a_busy_provider_is_asked_again(world, stub, connect):
    server = stub(problem(429), problem(503), honest(world))
    assert connect(server.url).describe("data").passed_over == ()


NOW = "Sun, 06 Nov 1994 08:49:37 GMT"


@pytest.mark.parametrize(
    ("header", "pause"),
    [
        ("3", 3),
        (" 30 ", 30),
        ("Sun, 06 Nov 1994 08:49:44 GMT", 7),
        ("Sunday, 06-Nov-94 08:49:44 GMT", 7),
        ("Sun Nov  6 08:49:44 1994", 7),
        ("Sun, 06 Nov 1994 08:00:00 GMT", 0),
        ("Sun, 99 Nov 99999999999999999999 08:00:00 GMT", 0),
        ("-5", 0),
        ("soon", 0),
    ],
)
def test_retry_after_is_honoured_in_both_forms(down, header, pause):
    flow = Providers(down).ask(Call("/", "*/*", 1), bytes)
    next(flow)
    assert flow.send(Response(429, b"", header, NOW)).seconds == pytest.approx(pause, abs=0.01)


def test_a_date_is_measured_from_our_clock_if_the_response_has_none():
    assert 50 < seconds_to_wait(formatdate(time.time() + 60, usegmt=True)) <= 60


@pytest.mark.parametrize(
    "header", ["86400", formatdate(time.time() + 86400, usegmt=True)], ids=["seconds", "date"]
)
def test_a_wait_beyond_the_timeout_is_reported_and_not_cut_short(stub, connect, header):
    server = stub(problem(503, Retry_After=header))
    with pytest.raises(UnavailableError, match=r"asks to wait 8\d,\d+ s"):
        connect(server.url).describe("data")
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    "page",
    [
        sends(b"Sign in", Content_Type="text/html; charset=utf-8"),
        sends(b"\xef\xbb\xbf\n<!DOCTYPE html><title>Sign in</title>"),
        sends(b"Sign in first", Content_Type="text/plain"),
        sends(b"<html>Sign in</html>", 401),
        sends(b"<html>Sign in</html>", 403),
        sends(b"", 407),
        sends(b"", 511),
    ],
)
def test_a_sign_in_page_is_unavailable_and_no_forgery(stub, connect, page):
    client = connect(stub(page).url)
    for call in (client.datasets, partial(client.describe, "data")):
        with pytest.raises(UnavailableError, match="sign in"):
            call()
    with pytest.raises(UnavailableError, match="sign in"):
        client.substructure("data", QUERY)


def test_an_answer_is_checked_whatever_type_a_proxy_gives_it(world, stub, connect):
    signed, html = world.sealed.data, {"Content_Type": "text/html"}
    assert connect(stub(sends(signed, **html)).url).describe("data").version == 1
    with pytest.raises(VerificationError):
        connect(stub(sends(signed[:-1], **html)).url).describe("data")


def test_a_redirect_is_not_followed(world, stub, connect):
    target = stub(honest(world))
    server = stub(sends(b"", 307, Location=f"{target.url}/v1/datasets/data"))
    with pytest.raises(UnavailableError, match="redirects are not followed"):
        connect(server.url).describe("data")
    assert target.requests == []


def test_a_content_encoding_is_never_inflated(world, stub, connect):
    server = stub(sends(gzip.compress(world.sealed.data), Content_Encoding="gzip"))
    with pytest.raises(VerificationError, match="not a manifest"):
        connect(server.url).describe("data")


def floods(head, piece, sent):
    def answer(exchange):
        exchange.close_connection = True
        exchange.wfile.write(head)
        for _ in range(2000):
            sent.append(exchange.wfile.write(piece))

    return answer


@pytest.mark.parametrize(
    ("head", "error", "cause"),
    [
        (b"HTTP/1.1 200 OK\r\n\r\n", VerificationError, "over 1,000 bytes"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\n", VerificationError, "over"),
        (b"HTTP/1.1 404 No\r\n\r\n", InputError, "HTTP 404"),
        (
            b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n-1\r\n",
            UnavailableError,
            "failed",
        ),
        (b"HTTP/1.1 200 OK\r\nX: ", UnavailableError, "failed"),
    ],
)
def test_reading_stops_at_the_limit(stub, connect, head, error, cause):
    sent = []
    server = stub(floods(head, bytes(1 << 16), sent))
    with pytest.raises(error, match=cause):
        connect(server.url, retries=0, limits=Limits(max_proof_bytes=1000)).describe("data")
    assert len(sent) < 1000


def test_tiny_chunks_take_little_more_memory_than_their_bytes():
    reader = blocking._Reader(Fetch(None, "/", {}, None, max_bytes=100_000, seconds=1))
    reader.feed(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")
    tracemalloc.start()
    try:
        while not reader.finished:
            reader.feed(b"5\r\nabcde\r\n" * 100)
        body, (_, peak) = reader.response().body, tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert body == b"abcde" * 20_100
    assert peak < 5 * len(body)


@pytest.mark.parametrize("head", [b"HTTP/1.1 200 OK\r\nX: ", b"HTTP/1.1 200 OK\r\n\r\n"])
def test_a_slow_drip_meets_the_deadline(stub, connect, head):
    def drip(exchange):
        exchange.close_connection = True
        exchange.wfile.write(head)
        for _ in range(500):
            exchange.wfile.write(b"x")
            time.sleep(0.01)

    with pytest.raises(UnavailableError, match=r"no answer within 0\.2 s"):
        connect(stub(drip).url, timeout=0.2).describe("data")


def test_an_answer_cut_short_is_asked_for_again(world, stub, connect):
    cut = floods(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nGS", b"", [])
    assert connect(stub(cut, honest(world)).url).describe("data").version == 1


def test_a_connection_is_kept_and_replaced_once_closed(world, stub, connect):
    def last(exchange):
        honest(world)(exchange)
        exchange.close_connection = True

    server = stub(honest(world), last, honest(world))
    client = connect(server.url)
    for _ in range(3):
        client.substructure("data", QUERY)
    first, second, third = (peer for *_, peer in server.requests)
    assert first == second != third


def test_the_client_moves_on_says_why_and_stays(world, stub, down, connect, caplog):
    liar, good = stub(sends(b"lies")), stub(honest(world))
    client = connect([down, liar.url, good.url])
    result = client.substructure("data", QUERY)
    assert result.provider == good.url
    assert [(each.provider, type(each.error)) for each in result.passed_over] == [
        (down, UnavailableError),
        (liar.url, VerificationError),
    ]
    assert f"Passed over {liar.url}: check 1" in caplog.text
    assert client.substructure("data", QUERY).passed_over == ()


def test_when_all_fail_a_failed_verification_wins(stub, down, connect):
    liar, absent = stub(sends(b"lies")), stub(problem(404))
    with pytest.raises(VerificationError) as caught:
        connect([down, absent.url, liar.url]).substructure("data", QUERY)
    assert all(url in str(caught.value) for url in (down, absent.url, liar.url))
    assert len(liar.requests) == 1


def test_a_proxy_is_used_but_not_for_loopback(world, stub, connect, monkeypatch):
    proxy, target = stub(honest(world)), stub(honest(world))
    monkeypatch.setenv("http_proxy", proxy.url.replace("//", "//me:pw@"))
    connect(target.url).describe("data")
    monkeypatch.setattr(address, "_LOOPBACK", re.compile("nothing"))
    connect(target.url).describe("data")
    [(path, headers, _)] = proxy.requests
    assert path == f"{target.url}/v1/datasets/data"
    assert headers["Proxy-Authorization"] == "Basic bWU6cHc="
    assert len(target.requests) == 1


def self_signed(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string("CN=test"), timedelta(1)
    names = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    secret = key.private_bytes(pem, form, serialization.NoEncryption())
    path.write_bytes(certificate.public_bytes(pem) + secret)
    return path


def test_tls_needs_a_trusted_certificate(world, stub, connect):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate := self_signed(world.folder / "tls.pem"))
    server = stub(honest(world), tls=context)
    with pytest.raises(UnavailableError, match=r"not trusted.*--ca-file"):
        connect(server.url).describe("data")
    assert len(connect(server.url, ca_file=certificate).substructure("data", QUERY).hits) == 2


@pytest.mark.parametrize(
    "frame",
    [
        lambda body: b"HTTP/1.1 200 OK\r\n\r\n" + body,
        lambda body: b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 200 OK\r\n\r\n" + body,
        lambda body: (
            b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n"
            % (len(body), body)
        ),
    ],
    ids=["until closed", "interim", "chunked"],
)
def test_every_framing_of_a_body_is_read(world, stub, connect, frame):
    server = stub(floods(frame(world.sealed.data), b"", []))
    assert connect(server.url, retries=0).describe("data").version == 1


def test_a_large_answer_is_read_whole(stub, connect):
    names = [f"dataset-{number:06}" for number in range(30_000)]
    assert connect(stub(sends(json.dumps({"datasets": names}).encode())).url).datasets() == names
