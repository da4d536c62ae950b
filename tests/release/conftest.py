import shutil

import pytest

from graphseal_client import Client
from tests.support.servers import serving


@pytest.fixture(scope="module")
def client(request, tmp_path_factory):
    """A client with the state of the module's FIXTURE, and a provider of a copy of its store."""
    folder = shutil.copytree(request.module.FIXTURE, tmp_path_factory.mktemp("release") / "copy")
    with (
        serving(folder / "store", "--no-warm-up") as server,
        Client(server.url, folder / "owner.pub", folder / "state") as client,
    ):
        yield client
