"""Runs commands with other code than this checkout's, to compare the two."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

THIS_CHECKOUT = Path(__file__).resolve().parents[1]


def package_folders(checkout: Path) -> list[Path]:
    found = sorted(checkout.resolve().glob("*/graphseal_*"))
    if not found:
        raise SystemExit(f"{checkout} is not a checkout of Graphseal.")
    return found


@contextmanager
def children_import(*folders: Path, **variables: str) -> Iterator[None]:
    """Processes started in this block find the packages in these folders first."""
    with patch.dict(os.environ, PYTHONPATH=os.pathsep.join(map(str, folders)), **variables):
        yield
