import pytest

from tests.support.world import World


@pytest.fixture
def world(tmp_path):
    return World(tmp_path)


@pytest.fixture
def world1(tmp_path):
    return World(tmp_path, format=1)
