import pytest

from tests.formats.mutation import SEEDS, exercise, mutations
from tests.formats.samples import save


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_gives_sound_entries_or_an_input_error(tmp_path, name):
    for content in mutations(SEEDS[name], name, 50):
        exercise(save(tmp_path, name, content))
