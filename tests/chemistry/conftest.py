import pytest

from tests.chemistry.samples import CASES
from tests.support.world import World


@pytest.fixture(scope="session")
def panel(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("panel"))
    return world.build_files([CASES / "panel.smi"], "molecules", segment_records=25, interlace=True)
