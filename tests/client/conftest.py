import os
import shutil
import socket
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from graphseal_client import Client
from graphseal_client.cli import make_app
from graphseal_client.transport import providers
from graphseal_common.cli.commands import run
from tests.client.stubs import GRAPHS, Awaited, Stub
from tests.support.servers import client_for, public_key_file
from tests.support.world import World


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    for name in list(os.environ):
        if name.startswith("GRAPHSEAL_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("GRAPHSEAL_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.setattr(providers, "FIRST_PAUSE_SECONDS", 0.001)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    return World(tmp_path_factory.mktemp("built")).build(GRAPHS)


@pytest.fixture
def world(built, tmp_path):
    shutil.copytree(built.folder, tmp_path, dirs_exist_ok=True)
    return World(tmp_path)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def stub(stack):
    def start(*script, tls=None):
        server = stack.enter_context(Stub(script, tls))
        stack.callback(server.shutdown)
        return server

    return start


@pytest.fixture
def down(stack):
    """The address of a port that this test holds, and on which nothing listens."""
    held = stack.enter_context(socket.socket())
    held.bind(("127.0.0.1", 0))
    return f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture(params=[Client, Awaited], ids=["sync", "async"])
def connect(request, world, stack):
    def connect(url, **settings):
        client = client_for(world, url, request.param, **settings)
        stack.callback(client.close)
        return client

    return connect


@pytest.fixture
def graphseal(world, capsys, monkeypatch):
    """Runs the command in this process, in the world's folder and with its key."""
    monkeypatch.chdir(world.folder)
    monkeypatch.setenv("GRAPHSEAL_OWNER_KEY", str(public_key_file(world)))

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            run(make_app(), list(map(str, arguments)))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=out, err=err)

    return call
