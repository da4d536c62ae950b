"""One real provider of the examples' datasets, and explorers in front of it."""

import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import pytest

from graphseal_client.demo.cheats import drop_hit
from graphseal_client.examples.table import all_examples
from graphseal_client.explorer.app import create_app, listen, server_for
from graphseal_common.trust.keys import fingerprint
from tests.client.stubs import Stub, honest
from tests.export import samples
from tests.support.servers import client_for, provider_for
from tests.support.world import World

MOLECULES = 300


@pytest.fixture(scope="session")
def world(tmp_path_factory):
    """The first NCI molecules. The other datasets share their store and key."""
    folder = tmp_path_factory.mktemp("explorer")
    examples = all_examples()
    # The molecules come from the table that has columns.
    for dataset, sample, lines in (
        ("nci", examples["corgi-where"].sample, MOLECULES + 1),
        ("deployments", examples["interlace"].sample, 60),
    ):
        [whole] = map(Path, sample.write(folder))
        (part := folder / f"few{whole.suffix}").write_text(
            "".join(whole.read_text().splitlines(True)[:lines])
        )
        World(folder, dataset).build_files([part], sample.kind)
    pathways, _, groups = examples["saga"].sample.write(folder)
    World(folder, "signalling").build_files([Path(pathways)], "pathways", groups=Path(groups))
    samples.graphs(folder)
    samples.network(folder)
    return World(folder, "nci")


@pytest.fixture(scope="session")
def provider(world):
    with provider_for(world, "--no-warm-up") as server:
        yield server.url


@contextmanager
def exploring(world, url):
    with client_for(world, url, retries=0, timeout=600) as client, listen(0) as listener:
        server = server_for(create_app(client, fingerprint(world.public_key)))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="session")
def explorer(world, provider):
    with exploring(world, provider) as url:
        yield url


@pytest.fixture(scope="session")
def http(explorer):
    with httpx.Client(base_url=explorer, timeout=600, trust_env=False) as client:
        yield client


@pytest.fixture
def scripted(world):
    """An explorer whose provider is honest until a test changes its `script`."""
    with ExitStack() as stack:
        stub = stack.enter_context(Stub([honest(world)]))
        stack.callback(stub.shutdown)
        stub.explorer = stack.enter_context(exploring(world, stub.url))
        stub.behind = lambda *urls: stack.enter_context(exploring(world, urls))
        yield stub


@pytest.fixture(scope="session")
def short_proof(world):
    """The answer to `substructure` for pyridine, with a hit left out and every hash valid."""
    return drop_hit(samples.verified(world, "substructure", "c1ccncc1"), world.store)
