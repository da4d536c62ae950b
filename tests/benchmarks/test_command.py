import os
import subprocess
import sys
from pathlib import Path

from benchmarks.data.sources import source_of

CHECKOUT = Path(__file__).parents[2]


def benchmarks(*arguments, cache):
    return subprocess.run(
        [sys.executable, "-m", "benchmarks", *map(str, arguments)],
        cwd=CHECKOUT,
        env=os.environ | {"XDG_CACHE_HOME": str(cache)},
        capture_output=True,
        text=True,
        check=False,
    )


def test_data_that_is_in_the_named_folder_is_compared_and_not_fetched(tmp_path):
    (path := tmp_path / source_of("molecules/HIV.csv").paths[0]).parent.mkdir()
    path.write_text("smiles\nCO\n")
    done = benchmarks("--data", tmp_path, "fetch", "hiv", cache=tmp_path / "cache")
    assert (done.returncode, path.read_text()) == (0, "smiles\nCO\n")
    assert "hiv: NOT the copy that was measured" in done.stderr


def test_an_unknown_data_set_is_refused_with_the_known_ones(tmp_path):
    done = benchmarks("fetch", "hvi", cache=tmp_path)
    assert done.returncode == 1
    assert "no data set 'hvi'. Choose from zinc, go, hiv" in done.stderr
