"""What people and probes see: the front page, the reference, and readiness."""

import re
import shutil
from pathlib import Path

import pytest

from graphseal_common.families.table import family_names, load_family, method_names
from graphseal_common.remote.problems import Fault
from graphseal_common.store import Store
from graphseal_provider.runtime import warm_up
from tests.provider.hosting import QUERY, chain, connection_to, eventually, hosted, refusal

BROWSER = {"accept": "text/html,application/xhtml+xml,*/*;q=0.8"}


def test_the_front_page_says_what_this_is_and_names_no_dataset(world):
    with hosted(world.store, tokens=("secret",)) as http:
        facts, page = http.get("/").json(), http.get("/", headers=BROWSER)
    assert (facts["service"], facts["queries"]) == ("Graphseal provider", [*family_names()])
    assert page.headers["content-type"].startswith("text/html")
    assert "Trust no answer" in facts["about"]
    assert "Trust no answer" in page.text
    assert not re.search(r"\bdata\b", page.text + str(facts))


@pytest.mark.parametrize("prefix", ["", "/search/graphs"])
def test_the_pages_load_nothing_and_every_link_leads_somewhere_here(world, prefix):
    with hosted(world.store, prefix=prefix) as http:
        for path in (prefix or "/", f"{prefix}/", f"{prefix}/docs"):
            page = http.get(path, headers=BROWSER)
            assert page.status_code == 200
            assert not re.search(r"<script|<link|src=|url\(|https?://", page.text)
            for link in set(re.findall(r'href="([^"]*)"', page.text)):
                if link.startswith("#"):
                    assert f'id="{link[1:]}"' in page.text
                else:
                    assert page.url.join(link).path.startswith(prefix)
                    assert http.get(page.url.join(link)).status_code == 200
        servers = http.get(f"{prefix}/openapi.json").json().get("servers", [{"url": ""}])
        assert servers == [{"url": prefix}]


def test_the_reference_has_every_route_and_option(http):
    page = http.get("/docs").text
    assert all(path in page for path in http.get("/openapi.json").json()["paths"])
    for name in family_names():
        section = page.partition(f"/v1/datasets/{{name}}/{name}<")[2].partition("<h3")[0]
        assert all(
            f"<code>{each}</code>" in section for each in load_family(name).options.model_fields
        )


def test_the_manual_has_every_method_and_option():
    lines = (Path(__file__).resolve().parents[2] / "docs/rest.md").read_text().splitlines()
    for name in method_names():
        (row,) = (line for line in lines if line.startswith((f"| [`{name}`]", f"| `/{name}`")))
        named = set(re.findall(r'[`"](\w+)[`"]', row))
        assert load_family(name).options.model_fields.keys() <= named


def test_a_prefix_is_optional_and_matches_only_whole_names(world):
    with hosted(world.store, prefix="/graphs") as http:
        for path in (QUERY, f"/graphs{QUERY}"):
            assert len(http.post(path, json={"query": chain("AB")}).json()["hits"]) == 4
        assert http.get("/graphshealthz").status_code == 404
        assert 'route="substructure",status="200"} 2.0' in http.get("/graphs/metrics").text


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/"])
def test_head_is_get_without_the_body(http, path):
    with connection_to(http) as connection:
        connection.sendall(f"HEAD {path} HTTP/1.1\r\nconnection: close\r\n\r\n".encode())
        head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")
    assert (head[:12], body) == (b"HTTP/1.1 200", b"")
    assert b"content-length: %d" % len(http.get(path).content) in head


@pytest.mark.parametrize("pattern", ["data/current", "data/segments/*"])
def test_a_dataset_that_fails_to_open_is_reported_until_it_is_mended(
    world, tmp_path, caplog, monkeypatch, pattern
):
    monkeypatch.setattr(warm_up, "POLL_SECONDS", 0.01)
    monkeypatch.setattr(warm_up.WarmUp, "_warm_family", lambda *_: None)
    folder = shutil.copytree(world.store.location, tmp_path / "store")
    whole = (damaged := next(folder.glob(pattern))).read_bytes()
    damaged.write_bytes(whole[:-1])
    with hosted(Store(folder), tokens=("secret",), warm_up=True) as http:
        eventually(lambda: "cannot be opened" in http.get("/readyz").text)
        assert "(data)" not in refusal(http.get("/readyz"), Fault.UNAVAILABLE)
        told = http.get("/readyz", headers={"authorization": "Bearer secret"})
        assert "1 dataset cannot be opened (data)" in refusal(told, Fault.UNAVAILABLE)
        assert http.get("/healthz").status_code == 200
        (mended := tmp_path / "mended").write_bytes(whole)
        mended.replace(damaged)
        eventually(lambda: http.get("/readyz").status_code == 200)
    (logged,) = (record.fields for record in caplog.records if record.msg == "dataset_failed")
    assert (logged["dataset"], damaged.name in logged["cause"]) == ("data", True)
