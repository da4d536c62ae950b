"""An owner with backups, a real provider on a thread, and clients."""

import shutil
from functools import cached_property
from unittest.mock import patch

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_client import Client
from graphseal_common.store import Store
from graphseal_owner.commands.keys import public_bytes
from tests.owner.desk import KEY, Desk
from tests.provider.hosting import chain, hosted, url_of

FRESH, SECOND = (Ed25519PrivateKey.from_private_bytes(bytes([each]) * 32) for each in (7, 2))
QUERY = chain("A")


def records(*names):
    """Each of these is a hit of QUERY."""
    return [chain("AB", name) for name in names]


class Site(Desk):
    def __init__(self, folder, stack):
        super().__init__(folder)
        self.stack = stack
        (self.folder / "served").mkdir()
        self.served = Store(self.folder / "served")

    def start(self, *names, format=2, **options):
        with patch("graphseal_owner.pipeline.recipe.NEWEST_FORMAT", format):
            return self.build(records(*names), jobs=1, **options)

    def renew(self, times=1, **options):
        for _ in range(times):
            self.run(owner.renew, **options)

    def delegate(self, max_age="5s"):
        return self.run(owner.delegate, fresh_key=public_bytes(FRESH), max_age=max_age)

    def back_up(self):
        shutil.copytree(self.store.location, self.folder / "backup")

    def restore(self):
        shutil.rmtree(self.store.location)
        shutil.copytree(self.folder / "backup", self.store.location)

    @cached_property
    def http(self):
        return self.stack.enter_context(hosted(self.served, owners=[public_bytes(KEY)]))

    @property
    def url(self):
        return url_of(self.http)

    @cached_property
    def direct(self):
        """The address of a provider that serves the owner's own store, and so admits anything."""
        return url_of(self.stack.enter_context(hosted(self.store)))

    def push(self, key=KEY):
        return owner.push("data", key=key, store=self.store, url=self.url)

    def pull(self, **options):
        return self.run(owner.pull, **{"url": self.url} | options)

    def heartbeat(self, **options):
        self.run(owner.keep_fresh, **{"key": FRESH, "url": self.url, "once": True} | options)

    def client(self, state="state", url=None, key=KEY, **settings):
        client = Client(url or self.url, public_bytes(key), self.folder / state, **settings)
        return self.stack.enter_context(client)


def ids(client):
    return sorted(hit.id for hit in client.substructure("data", QUERY).hits)
