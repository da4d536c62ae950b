"""A push finds its way to a provider as a query does, where httpx alone would not."""

import re
import ssl

import pytest

from graphseal_common.errors import InputError, UnavailableError
from graphseal_owner.commands import connection, pushing
from tests.provider.publisher import DATASET
from tests.support.servers import free_port


@pytest.fixture
def push_to(owner, monkeypatch):
    owner.publish(1)
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.delenv("NO_PROXY", raising=False)
    return lambda url: pushing.push(DATASET, key=owner.key, store=owner.store, url=str(url))


def test_no_proxy_is_used_for_loopback(push_to, provider, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    assert push_to(provider.base_url).changed


def test_a_proxy_of_an_unknown_kind_is_explained(push_to, provider, monkeypatch):
    monkeypatch.setattr(connection, "_LOOPBACK", re.compile("nothing"))
    monkeypatch.setenv("all_proxy", f"socks4://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match="ALL_PROXY"):
        push_to(provider.base_url)


def test_the_authorities_of_the_system_are_trusted(push_to, monkeypatch):
    loaded = []
    monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda *_: loaded.append(True))
    with pytest.raises(UnavailableError, match="did not answer"):
        push_to(f"https://127.0.0.1:{free_port()}")
    assert loaded
