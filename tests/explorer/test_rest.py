import json
import re
import signal
import time

import pytest

from graphseal_client import InputError, verify_file
from graphseal_client.explorer import bodies, content
from graphseal_client.explorer.app import listen
from tests.client.stubs import problem, sends
from tests.support.servers import client_for, public_key_file, running

PYRIDINE = {"query": "c1ccncc1"}
ROUTE = "/v1/datasets/nci/substructure"


def refusal(response, status):
    assert response.headers["content-type"] == "application/problem+json"
    assert response.status_code == response.json()["status"] == status
    assert response.json().keys() <= {"type", "title", "status", "detail", "check"}
    return response.json()["detail"]


def test_an_answer_is_the_providers_verified_and_can_be_verified_again(
    http, provider, world, tmp_path
):
    response = http.post(ROUTE, json=PYRIDINE)
    theirs = http.post(provider + ROUTE, json=PYRIDINE).json()
    assert theirs["hits"]
    assert {name: response.json()[name] for name in theirs} == theirs
    (tmp_path / "answer.json").write_bytes(response.content)
    again = verify_file(tmp_path / "answer.json", world.public_key, tmp_path)
    assert (again.guarantee, again.version) == (response.json()["guarantee"], 1)


def test_the_sdk_takes_the_explorer_for_a_provider(world, explorer):
    with client_for(world, explorer, timeout=600) as client:
        assert client.describe("nci").manifest == world.sealed.manifest
        assert len(client.substructure("nci", "c1ccncc1", top=2).hits) == 2


def test_an_answer_can_be_a_table(http):
    response = http.post(ROUTE + "?format=csv", content=json.dumps(PYRIDINE | {"top": 2}))
    assert response.headers["content-type"].startswith("text/csv")
    assert [line[:2] for line in response.text.splitlines()] == ["ra", "1,", "2,"]


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("nci/substructure", {"query": "[N+]", "charges": True, "top": 2, "max_extra": 12}),
        ("nci/substructure", {"query": "[F,Cl]c", "notation": "smarts"}),
        ("nci/similar", {"query": "CCOC", "connected": True, "where": {"mass": {"max": 120}}}),
        ("nci/corgi", {"where": {"logp": {"min": 5}}, "distinct": True, "max_edges": 3}),
        ("nci/get", {"ids": ["3", "nobody"]}),
        ("signalling/saga", {"query": "EGFR GRB2", "trials": 5}),
        ("network/mage", {"query": {"nodes": [{"id": "a", "kind": "person"}]}, "mode": "all"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_option_means_what_it_does_to_the_provider(http, provider, route, body):
    ours, theirs = (
        http.post(f"{url}/v1/datasets/{route}", json=body).json() for url in ("", provider)
    )
    assert ours["hits"]
    assert (ours["request"], ours["hits"]) == (theirs["request"], theirs["hits"])


def test_an_answer_leads_to_the_next_page(http):
    first = http.post(ROUTE, json=PYRIDINE | {"top": 2}).json()
    table = http.post(ROUTE + "?format=csv", json=PYRIDINE | {"top": 2})
    assert table.headers["Graphseal-Next"] == first["next"]
    second = http.post(ROUTE, json=PYRIDINE | {"top": 2, "after": first["next"]}).json()
    both = http.post(ROUTE, json=PYRIDINE | {"top": 4}).json()
    assert first["hits"] + second["hits"] == both["hits"]


def test_datasets_are_listed_and_described(http, world):
    assert "nci" in http.get("/v1/datasets").json()["datasets"]
    described = http.get("/v1/datasets/nci").json()
    assert described["manifest"] == world.sealed.manifest.model_dump(mode="json")


def test_a_failed_verification_is_a_502_with_no_hits(http, scripted, short_proof):
    scripted.script = [sends(short_proof)]
    for ending in ("", "?format=csv"):
        response = http.post(scripted.explorer + ROUTE + ending, json=PYRIDINE)
        assert refusal(response, 502).startswith(f"check {response.json()['check']} ")
        assert response.json()["type"] == "urn:graphseal:problem:verification-failed"
    assert "check" in refusal(http.get(scripted.explorer + "/v1/datasets/nci"), 502)


def test_a_provider_that_is_down_is_not_called_a_liar(http, scripted):
    scripted.script = [problem(503, detail="later")]
    response = http.post(scripted.explorer + ROUTE, json=PYRIDINE)
    assert "claims, without proof: later" in refusal(response, 503)


@pytest.mark.parametrize(
    ("route", "body", "status", "cause"),
    [
        (ROUTE, "{", 400, "not JSON"),
        (ROUTE, "[" * 5000, 400, "not JSON"),
        (ROUTE, "[]", 422, "must be a JSON object"),
        (ROUTE, '{"query": 5}', 422, 'needs a "query"'),
        (ROUTE, '{"query": "C1CC"}', 422, "not a valid SMILES"),
        (ROUTE, '{"query": "C", "dataset": "other"}', 422, "dataset: no such option"),
        (ROUTE, '{"query": "C", "top": 0}', 422, "top: "),
        (ROUTE + "?format=rows", '{"query": "C"}', 422, "not a format"),
        ("/v1/datasets/nci/describe", "{}", 404, "similar, substructure"),
        ("/v1/datasets/absent/similar", '{"query": "C"}', 422, "HTTP 404"),
        ("/v1/datasets/a%20b/similar", '{"query": "C"}', 422, "not a dataset name"),
        ("/static/app.py", "", 404, "no such route"),
        ("/v1/datasets", "", 405, "takes GET"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_requests_are_explained(http, route, body, status, cause):
    assert cause in refusal(http.post(route, content=body), status)


def test_a_query_never_names_a_file(http, tmp_path):
    (tmp_path / "query.smi").write_text("CCO\n")
    response = http.post(ROUTE, json={"query": str(tmp_path / "query.smi")})
    assert "not a valid SMILES" in refusal(response, 422)


def test_a_body_is_bounded_even_if_it_states_no_length(http, monkeypatch):
    monkeypatch.setattr(bodies, "MAX_BODY_BYTES", 100)
    assert "over 100 bytes" in refusal(http.post(ROUTE, content=iter([b" " * 60] * 2)), 413)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost.rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
    ids=str,
)
def test_other_sites_are_refused_before_the_provider_is_asked(http, scripted, headers):
    assert refusal(http.post(scripted.explorer + ROUTE, json=PYRIDINE, headers=headers), 403)
    assert refusal(http.get(scripted.explorer + "/v1/datasets", headers=headers), 403)
    assert scripted.requests == []


def test_the_page_can_be_reached_by_a_link_or_through_a_tunnel(http):
    assert http.get("/", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200
    tunnel = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    assert http.get("/healthz", headers=tunnel).status_code == 200


def test_every_response_forbids_other_hosts_and_frames(http):
    for path in ("/", "/static/main.js", "/absent"):
        policy = http.get(path).headers["content-security-policy"]
        assert policy.startswith("default-src 'none'")
        assert "frame-ancestors 'none'" in policy
        assert not re.search(r"unsafe|http|\*", policy)


def test_an_unexpected_error_goes_to_the_terminal_alone(http, monkeypatch, caplog):
    monkeypatch.setattr(content, "dataset", lambda _: {}["a secret"])
    assert "secret" not in refusal(http.get("/page/datasets/nci"), 500)
    assert "a secret" in caplog.text


def test_the_command_serves_on_loopback_until_it_is_interrupted(http, world, provider, tmp_path):
    flags = ["--url", provider, "--owner-key", public_key_file(world), "--state-dir", tmp_path]
    with running("client", "explore", *flags, "--port", 0) as child:
        deadline = time.monotonic() + 120
        while not (found := re.search(r"http://127\.0\.0\.1:\d+/", child.output())):
            assert child.process.poll() is None, child.output()
            assert time.monotonic() < deadline
            time.sleep(0.05)
        assert http.get(found[0] + "v1/datasets/nci").json()["version"] == 1
        child.process.send_signal(signal.SIGINT)
        child.process.wait(60)
        assert "Traceback" not in child.output()


def test_a_port_in_use_is_bad_input():
    with listen(0) as taken, pytest.raises(InputError, match="choose another --port"):
        listen(taken.getsockname()[1])
