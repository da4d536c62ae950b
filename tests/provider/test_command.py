"""The command: real processes for `serve`, and `check`."""

import ipaddress
import json
import os
import signal
import socket
import ssl
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from graphseal_common.cli.commands import run
from graphseal_common.errors import UnavailableError
from graphseal_owner.commands.pushing import push
from graphseal_provider.cli import app
from graphseal_provider.runtime.settings import read_tokens
from tests.provider.hosting import eventually
from tests.provider.publisher import DATASET
from tests.support.servers import public_key_file, running, serving

PEM = serialization.Encoding.PEM


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        run(app, list(map(str, arguments)))
    return stop.value.code, "".join(capsys.readouterr())


def events(child, name):
    entries = map(json.loads, child.output().split("\n")[:-1])
    return [entry for entry in entries if entry["event"] == name]


def refuses_connections(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", httpx.URL(url).port)) != 0


def certificate_files(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "test")])
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    day = timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    (folder / "cert.pem").write_bytes(certificate.public_bytes(PEM))
    private = key.private_bytes(
        PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (folder / "key.pem").write_bytes(private)
    return folder / "cert.pem", folder / "key.pem"


def test_tls_tokens_logs_and_graceful_shutdown(world, tmp_path):
    cert, key = certificate_files(tmp_path)
    (tmp_path / "tokens").write_text("# readers\nsesame\n")
    flags = ["--tls-cert", cert, "--tls-key", key, "--token-file", tmp_path / "tokens"]
    flags += ["--allow-owner", public_key_file(world), "--no-warm-up", "--port", 0]
    with running("provider", "serve", "--store", tmp_path / "new", *flags) as child:
        url = eventually(lambda: events(child, "listening"))[0]["url"]
        assert url.startswith("https://127.0.0.1:")
        assert push("data", key=world.key, store=world.store, url=url, ca_file=cert).changed
        with pytest.raises(UnavailableError, match="certificate"):
            push("data", key=world.key, store=world.store, url=url)
        plain = socket.create_connection(("127.0.0.1", httpx.URL(url).port), timeout=60)
        trust = ssl.create_default_context(cafile=cert)
        with trust.wrap_socket(plain, server_hostname="127.0.0.1") as connection:
            connection.sendall(
                b"POST /v1/datasets/data/similar HTTP/1.1\r\nauthorization: Bearer sesame\r\n"
                b"content-length: 2\r\nexpect: 100-continue\r\n\r\n"
            )
            assert connection.recv(100).startswith(b"HTTP/1.1 100")
            child.process.terminate()
            eventually(lambda: refuses_connections(url))
            connection.sendall(b"{}")
            assert connection.recv(100).startswith(b"HTTP/1.1 422")
        assert child.process.wait(60) == 0
        assert events(child, "published")[0]["version"] == 1
        assert events(child, "request")[-1]["status"] == 422
        assert "sesame" not in child.output()
        assert "signature=" not in child.output()


def test_workers_share_metrics_are_replaced_and_die_with_the_supervisor(
    world, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # a killed supervisor leaves its metrics behind
    with serving(world.store.location, "--workers", 2, "--no-warm-up") as server:
        child = server.child

        def ask_each_worker():
            before = len(events(child, "request"))
            assert httpx.get(f"{server.url}/v1/datasets", verify=False).status_code == 200
            eventually(lambda: len(events(child, "request")) > before)
            return len({entry["pid"] for entry in events(child, "request")}) == 2

        eventually(ask_each_worker)
        requests = events(child, "request")
        os.kill(requests[0]["pid"], signal.SIGKILL)
        assert eventually(lambda: events(child, "worker_died"))[0]["worker"] == requests[0]["pid"]
        counted = f'graphseal_requests_total{{route="datasets",status="200"}} {len(requests)}.0'
        assert counted in httpx.get(f"{server.url}/metrics", verify=False).text
        child.process.kill()
        eventually(lambda: refuses_connections(server.url))


def test_serve_explains_a_bad_setup(capsys, tmp_path):
    (junk := tmp_path / "junk").write_text("two words\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for flags, cause in [
            ([], f"cannot listen on 127.0.0.1 port {port}: Address already in use"),
            (["--store", tmp_path / "absent"], "absent: there is no store here"),
            (["--allow-owner", junk], "junk: not a public key"),
            (["--token-file", junk], "junk, line 1: a token is"),
            (["--token-file", os.devnull], "there is no token"),
            (["--tls-cert", junk], "junk: not a PEM certificate"),
            (["--tls-key", junk], "--tls-key needs --tls-cert"),
            (["--max-steps", 0], "max_steps: "),
            (["--prefix", "/a/../b"], "is not a plain path"),
            (["--trusted-proxy", "nginx"], "is not an IP address"),
        ]:
            store = [] if "--store" in flags else ["--store", tmp_path]
            status, output = command(capsys, "serve", *store, "--port", port, *flags)
            assert (status, cause in output, output.count("\n")) == (2, True, 1), output


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_token_file_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "tokens").write_bytes("one \r\n\r\n# née\r\ntwo".encode(encoding))
    assert read_tokens(tmp_path / "tokens") == ("one", "two")


def test_check_names_each_damaged_file(capsys, owner):
    changed, lost, whole = owner.publish(1, 2, 3).manifest.parts
    status, output = command(capsys, "check", "--store", owner.store.location)
    assert (status, output.startswith("data: ok, version 1")) == (0, True)
    owner.store.segment_path(DATASET, changed).write_bytes(bytes(changed.file_bytes))
    owner.store.segment_path(DATASET, lost).unlink()
    status, output = command(capsys, "check", "--store", owner.store.location)
    assert status == 3
    assert [info.file in output for info in (changed, lost, whole)] == [True, True, False]


def test_check_finds_a_bad_signature_a_lost_manifest_and_another_owner(capsys, owner, world):
    sealed, check = owner.publish(1), ("check", "--store", owner.store.location)
    status, output = command(capsys, *check, "--allow-owner", public_key_file(world))
    assert (status, "not an allowed owner" in output) == (3, True)
    status, output = command(capsys, *check, "absent")
    assert (status, "absent/current is missing" in output) == (3, True)
    owner.store.publish(DATASET, 1, sealed.data.replace(b'"left_out":0', b'"left_out":1'))
    status, output = command(capsys, *check)
    assert (status, "signature does not hold" in output) == (3, True)
