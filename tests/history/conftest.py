from contextlib import ExitStack

import pytest

from tests.history.site import Site
from tests.support.remote import bucket, s3

__all__ = ["bucket", "s3"]


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr("graphseal_owner.commands.connection.FIRST_PAUSE", 0)
    with ExitStack() as stack:
        yield Site(tmp_path, stack)
