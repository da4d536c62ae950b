"""What the routes answer, to good requests and bad."""

import json
from base64 import b64decode

import pytest

from graphseal_common.remote.problems import Fault
from graphseal_common.trust.proof import MEDIA_TYPE
from graphseal_provider.http.connection import MAX_HEAD_BYTES
from graphseal_provider.http.web import prefers
from tests.provider.hosting import QUERY, chain, connection_to, hosted, refusal

BODY = {"query": chain("AB")}


def test_json_answer_is_what_its_proof_shows(world, http):
    answer = http.post(QUERY, json=BODY | {"top": 3}).json()
    request = world.request("substructure", chain("AB"), top=3)
    verified = world.verify(b64decode(answer["proof"]), request)
    assert answer.keys() == {"request", "hits", "next", "proof"}
    assert answer["next"] == verified.next
    assert answer["request"] == request.as_json()
    assert answer["hits"] == [hit.as_json() for hit in verified.hits]
    assert len(answer["hits"]) == 3


def test_binary_answer_is_the_proof_alone(world, http):
    response = http.post(QUERY, json=BODY, headers={"accept": MEDIA_TYPE})
    verified = world.verify(response.content, world.request("substructure", chain("AB")))
    assert response.headers["content-type"] == MEDIA_TYPE
    assert {hit.id for hit in verified.hits} == {"ABC", "ABD", "CAB", "ABCD"}


@pytest.mark.parametrize(
    ("accept", "binary"),
    [
        ("", False),
        ("*/*", False),
        (f"{MEDIA_TYPE.upper()}, application/problem+json", True),
        (f"application/json;q=0.5, {MEDIA_TYPE}", True),
        (f"application/json, {MEDIA_TYPE}; q=0.5", False),
        (f"{MEDIA_TYPE};q=0", False),
        (f"{MEDIA_TYPE};q=high", False),
    ],
)
def test_accept_header(accept, binary):
    assert prefers(accept, MEDIA_TYPE) is binary


def test_body_needs_no_content_type_and_may_have_a_byte_order_mark(http):
    answer = http.post(QUERY, content='{"query": "CO"}'.encode("utf-8-sig")).json()
    assert (answer["request"]["query"], answer["hits"]) == ("CO", [])


def test_an_offer_of_http2_is_passed_over(http):
    offer = {"connection": "Upgrade, HTTP2-Settings", "upgrade": "h2c", "http2-settings": ""}
    for _ in range(2):
        assert len(http.post(QUERY, json=BODY, headers=offer).json()["hits"]) == 4


def test_datasets_and_manifest(world, http):
    assert http.get("/v1/datasets").json() == {"datasets": ["data"]}
    shown = http.get("/v1/datasets/data").json()
    assert b64decode(shown["signed"]) == world.sealed.data
    assert shown["manifest"] == world.sealed.manifest.model_dump(mode="json")
    raw = http.get("/v1/datasets/data", headers={"accept": "application/vnd.graphseal.manifest"})
    assert raw.content == world.sealed.data


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"\xff\xfe",
        b"[" * 100_000,
        b'{"query": "C", "top": NaN}',
        b'{"query": "\\ud800"}',
        b'{"\\udfff": 1, "query": "C"}',
        b'{"query": "C", "top": %b}' % (b"9" * 5000),
    ],
    ids=lambda body: repr(body[:24]),
)
def test_malformed_body(http, body):
    assert "not JSON" in refusal(http.post(QUERY, content=body), Fault.MALFORMED)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("[]", 'an object with a "query"'),
        ('{"top": 1}', 'an object with a "query"'),
        ('{"query": 7}', "a SMILES string or a node-link graph"),
        ('{"query": "C(("}', "not a valid SMILES"),
        ('{"query": "C\\u0000"}', "not a valid SMILES"),
        ('{"query": {"nodes": []}}', "0 vertices"),
        ('{"query": {"nodes": [{"id": 1, "x": 1e999}]}}', "infinite"),
        ('{"query": "C", "top": 0}', "top: "),
        ('{"query": "C", "top": true}', "top: "),
        ('{"query": "C", "top": 99999999999999999999999}', "top: "),
        ('{"query": "C", "limit": 1}', "limit: no such option"),
    ],
)
def test_bad_input(http, body, cause):
    assert cause in refusal(http.post(QUERY, content=body), Fault.BAD_INPUT)


def test_a_query_never_names_a_file(http, tmp_path):
    (path := tmp_path / "query.json").write_text(json.dumps(chain("AB")))
    assert "SMILES" in refusal(http.post(QUERY, json={"query": str(path)}), Fault.BAD_INPUT)


def test_family_that_the_dataset_lacks(http):
    response = http.post("/v1/datasets/data/mage", json=BODY)
    assert "not indexed for mage" in refusal(response, Fault.BAD_INPUT)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/v1/datasets/other/similar", "this provider has data"),
        ("/v1/datasets/%2e%2e/similar", "not a dataset name"),
        ("/v1/datasets/a%00%ff/similar", "not a dataset name"),
        ("/v1/datasets/data/nearest", "METHOD one of"),
        ("/other", "no such route"),
    ],
)
def test_not_found(http, path, cause):
    assert cause in refusal(http.post(path, json=BODY), Fault.NOT_FOUND)


def test_wrong_method(http):
    response = http.get(QUERY)
    assert "POST" in refusal(response, Fault.WRONG_METHOD)
    assert response.headers["allow"] == "POST"


@pytest.mark.parametrize(
    "sent",
    [b"\x16\x03\x01 hello\r\n\r\n", b"GET / HTTP/1.1\r\nx: ".ljust(MAX_HEAD_BYTES + 1, b"x")],
    ids=["not HTTP", "endless header"],
)
def test_what_never_reaches_a_route_gets_a_problem_too(http, sent):
    with connection_to(http) as connection:
        connection.sendall(sent)
        head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 400")
    assert json.loads(body)["type"] == Fault.MALFORMED.type


def test_body_limit_holds_with_and_without_a_stated_length(world):
    body = json.dumps(BODY).encode()
    with hosted(world.store, max_body_bytes=len(body)) as http:
        assert http.post(QUERY, content=iter([body[:9], body[9:]])).status_code == 200
        for content in (body + b" ", iter([body, b" "])):
            assert f"{len(body)} bytes" in refusal(
                http.post(QUERY, content=content), Fault.TOO_LARGE
            )
    assert Fault.TOO_LARGE.type.endswith("over-limit")


def test_a_body_that_never_ends(world):
    with hosted(world.store, body_timeout=0.05) as http, connection_to(http) as connection:
        connection.sendall(f"POST {QUERY} HTTP/1.1\r\ncontent-length: 9\r\n\r\n{{".encode())
        assert connection.makefile("rb").read().startswith(b"HTTP/1.1 408")


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("max_steps", "more than 1 steps"),
        ("max_proof_bytes", "the proof would be"),
        ("max_json_bytes", "ask for the binary proof"),
    ],
)
def test_over_a_limit(world, limit, cause):
    with hosted(world.store, **{limit: 1}) as http:
        assert cause in refusal(http.post(QUERY, json=BODY), Fault.OVER_LIMIT)


def test_tokens_guard_everything_but_the_probes(world):
    guarded = [("POST", QUERY), ("GET", "/v1/datasets"), ("GET", "/v1/datasets/data")]
    with hosted(world.store, tokens=("first", "second")) as http:
        for method, path in [*guarded, ("GET", "/metrics")]:
            for header in (b"", b"Bearer", b"Bearer firs", b"Basic first", b"Bearer \xe9"):
                response = http.request(method, path, json=BODY, headers={"authorization": header})
                assert "bearer token" in refusal(response, Fault.UNAUTHORIZED)
            for header in ("Bearer first", "bearer second"):
                response = http.request(method, path, json=BODY, headers={"authorization": header})
                assert response.status_code == 200
        assert http.get("/healthz").status_code == http.get("/readyz").status_code == 200


def test_metric_labels_never_come_from_the_request(world):
    with hosted(world.store) as http:
        http.post(QUERY, json=BODY)
        for name in ("stray1", "stray2"):
            http.post(f"/v1/datasets/{name}/similar", json=BODY)
            http.get(f"/{name}")
        text = http.get("/metrics").text
    assert "stray" not in text
    assert 'graphseal_requests_total{route="substructure",status="200"} 1.0' in text
    assert 'graphseal_requests_total{route="similar",status="404"} 2.0' in text
    assert 'graphseal_dataset_records{dataset="data"} 6.0' in text
