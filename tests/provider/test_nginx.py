"""Pushes and queries through nginx, set up as docs/operations.md says, with a tight rate limit."""

import json
import os
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from graphseal_client import UnavailableError
from graphseal_owner.commands import connection, pushing
from tests.provider.hosting import chain, eventually
from tests.support.servers import client_for, free_port, public_key_file, serving

NGINX = shutil.which("nginx", path=os.environ.get("PATH", "") + os.pathsep + "/usr/sbin")
MANUAL = Path(__file__).resolve().parents[2] / "docs/operations.md"
AROUND = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log access.log;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path other; uwsgi_temp_path other; scgi_temp_path other;
    {}
}}
"""
SIGN_IN = 'location /guarded/ { default_type text/html; return 200 "Please sign in"; }'

pytestmark = pytest.mark.skipif(NGINX is None, reason="nginx is not installed")


@contextmanager
def nginx(folder, upstream, changes):
    port, text = free_port(), re.search(r"```nginx\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    changes = changes | {
        "listen 80;": f"listen 127.0.0.1:{port}; {SIGN_IN}",
        "http://127.0.0.1:8000": upstream,
        "rate=50r/s": "rate=8r/s",
        " burst=100": "",
    }
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    folder.mkdir()
    (folder / "nginx.conf").write_text(AROUND.format(text))
    command = [NGINX, "-p", folder, "-c", "nginx.conf", "-e", "error.log"]
    with subprocess.Popen(command) as process:
        try:
            eventually(lambda: process.poll() is not None or is_listening(port))
            assert process.poll() is None, (folder / "error.log").read_text()
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.parametrize("as_documented", [True, False], ids=["documented", "nginx's defaults"])
def test_a_push_and_queries_pass_a_rate_limit_and_a_prefix(
    world, tmp_path, monkeypatch, as_documented
):
    """By default nginx refuses with 503, and here it also removes the prefix."""
    sizes = [info.file_bytes for info in world.sealed.manifest.parts]
    monkeypatch.setattr(pushing, "PIECE_BYTES", max(sizes) // 2)
    monkeypatch.setattr(connection, "FIRST_PAUSE", 0.05)
    flags = ["--allow-owner", public_key_file(world), "--no-warm-up"]
    if as_documented:
        flags += ["--prefix", "/graphseal", "--trusted-proxy", "127.0.0.1"]
    changes = {} if as_documented else {"limit_req_status 429;": ""}
    with (
        serving(tmp_path / "store", *flags) as server,
        nginx(tmp_path / "nginx", server.url + ("" if as_documented else "/"), changes) as url,
    ):
        mounted = f"{url}/graphseal"
        pushed = pushing.push("data", key=world.key, store=world.store, url=mounted)
        assert (pushed.changed, pushed.bytes) == (True, sum(sizes))
        refused_in_push = refusals(tmp_path / "nginx", as_documented)
        assert refused_in_push > 4
        with client_for(world, mounted, timeout=600) as client:
            assert [len(client.substructure("data", chain("AB")).hits) for _ in range(6)] == [4] * 6
        guarded = client_for(world, f"{url}/guarded")
        with guarded, pytest.raises(UnavailableError, match="sign in"):
            guarded.substructure("data", chain("AB"))
        assert refusals(tmp_path / "nginx", as_documented) > refused_in_push
        # A second loopback address stands for a client on another machine.
        with httpx.Client(transport=httpx.HTTPTransport(local_address="127.0.0.2")) as http:
            forged = {"x-forwarded-for": "127.0.0.9"}
            assert http.get(f"{mounted}/docs", headers=forged).status_code == 200
        logged = eventually(lambda: re.search(r"^.*/docs.*\n", server.child.output(), re.M))
        assert json.loads(logged[0])["client"] == ("127.0.0.2" if as_documented else "127.0.0.1")


def refusals(folder, as_documented):
    return (folder / "access.log").read_text().count('" 429 ' if as_documented else '" 503 ')
