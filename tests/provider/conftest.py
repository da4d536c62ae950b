import pytest

from graphseal_common.store import Store
from tests.provider.hosting import chains, hosted
from tests.provider.publisher import Publisher, public
from tests.support.remote import bucket, cluster, s3
from tests.support.world import World

__all__ = ["bucket", "cluster", "s3"]


@pytest.fixture(scope="session")
def world(tmp_path_factory):
    """Three segments of small graphs. No test changes it."""
    graphs = chains("ABC", "ABD", "BCD", "CAB", "DDD", "ABCD")
    return World(tmp_path_factory.mktemp("world")).build(graphs, segment_records=2)


@pytest.fixture(scope="module")
def http(world):
    with hosted(world.store) as client:
        yield client


@pytest.fixture
def owner(tmp_path, monkeypatch):
    monkeypatch.setattr("graphseal_owner.commands.pushing.PIECE_BYTES", 1000)
    monkeypatch.setattr("graphseal_owner.commands.pushing.FIRST_PAUSE", 0)
    monkeypatch.setattr("graphseal_owner.commands.connection.FIRST_PAUSE", 0)
    return Publisher(tmp_path / "owner")


@pytest.fixture
def remote(tmp_path):
    """The provider's own store, empty at first."""
    (tmp_path / "provider").mkdir()
    return Store(tmp_path / "provider")


@pytest.fixture
def provider(owner, remote):
    with hosted(remote, owners=[public(owner.key)]) as client:
        yield client
