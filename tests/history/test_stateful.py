"""Any mix of updates, restores, rotations and heartbeats, against a provider that replays.

The model keeps the true family tree of every manifest ever signed, and so knows without a hash
which of them a client must accept.
"""

import os
import random
import shutil
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_client import InputError, VerificationError
from graphseal_client.verify.checker import Checker
from graphseal_common.families.table import make_request
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.heartbeat import sign_heartbeat
from graphseal_common.trust.preamble import decode_preamble, encode_preamble
from graphseal_common.trust.seal import Sealed, seal
from graphseal_owner.commands.keys import public_bytes
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer
from graphseal_provider.runtime.preambles import Known, preamble_for
from tests.history.site import FRESH, QUERY, Site, ids, records
from tests.owner.desk import KEY

MAX_AGE = 10
STEPS = 30
LIFETIMES = int(os.environ.get("HISTORY_LIFETIMES", 4))  # raise it for a longer search
ACTS = ["add", "remove", "sync", "build", "renew", "upgrade", "clean", "rotate", "delegate"]
ACTS += ["restart", "restore", "restore", "push", "push", "pull"]


@dataclass
class Version:
    sealed: Sealed
    store: Store  # a copy of the owner's, from when this was current
    parent: "Version | None"
    names: frozenset
    keys: tuple  # private, from the first to the signer
    restarted_at: int
    vouched_at: float

    @property
    def number(self):
        return self.sealed.manifest.version

    def descends_from(self, other):
        return self is other or (self.parent is not None and self.parent.descends_from(other))

    def relation_to(self, seen):
        if seen is None:
            return "descends"
        if seen.keys[-1] not in self.keys:
            return "replaced key"
        if self.number < seen.number:
            return "step back"
        if self.restarted_at > seen.number:
            return "restart"
        return "descends" if self.descends_from(seen) else "fork"

    def is_stale(self):
        return self.sealed.manifest.freshness and time.time() - self.vouched_at > MAX_AGE


@dataclass
class Reader:
    state: Path
    key: Ed25519PrivateKey = KEY
    seen: Version | None = None


class Lifetime:
    """One dataset, from its first build. `tally` counts the cases that were met."""

    def __init__(self, provider, stack, clock, tally):
        self.clock, self.tally = clock, tally
        self.site = Site(stack.enter_context(tempfile.TemporaryDirectory()), stack)
        self.site.http = provider.http
        shutil.rmtree(Path(provider.served.location, "data"), ignore_errors=True)
        self.versions, self.head, self.served = [], None, None
        self.readers = [Reader(self.site.folder / f"reader {number}") for number in range(2)]
        self.loyal = self.site.client("loyal")  # it asks only the honest provider

    def signed(self, **changes):
        """Note the version that the owner has just made, if it has made one."""
        sealed, folder = self.site.sealed, self.site.folder / f"copy {len(self.versions)}"
        # The same change to the same version in the same second gives the same manifest.
        known = next((each for each in self.versions if each.sealed == sealed), None)
        if known is None:
            store = Store(shutil.copytree(self.site.store.location, folder))
            start = self.head or Version(sealed, store, None, frozenset(), (KEY,), 0, 0)
            changes |= {"sealed": sealed, "store": store, "vouched_at": time.time()}
            self.versions.append(known := replace(start, parent=self.head, **changes))
        self.head = known

    def run(self, command, *arguments, **options):
        return self.site.run(command, *arguments, key=self.head.keys[-1], **options)

    def start(self, format):
        self.site.start("a", "b", format=format)
        self.signed(names=frozenset("ab"))

    def step(self, act, chance):
        """The owner acts, time passes, and the replaying provider tries its luck."""
        getattr(self, f"do_{act}")(chance)
        self.clock[0] += chance.choice([0, 1, 1, 6])
        for version in chance.choices(self.versions, k=2):  # the freshness key has been stolen
            if version.sealed.manifest.freshness:
                heartbeat = sign_heartbeat(version.sealed, FRESH, time.time())
                version.store.put_heartbeat(version.sealed, heartbeat)
                version.vouched_at = time.time()
        for reader in self.readers:
            if reader.seen and chance.random() < 0.2:
                reader.key = reader.seen.keys[-1]
            for version in (*chance.choices(self.versions, k=2), self.head)[: chance.randint(0, 3)]:
                self.replay(reader, version, chance.choice(["", "", "", "omit", "forge"]))

    def do_add(self, chance):
        name = f"n{len(self.versions)}"
        self.run(owner.add, self.site.file(records(name)), replace=True, jobs=1)
        self.signed(names=self.head.names | {name})

    def do_remove(self, chance):
        if self.head.names:
            self.run(owner.remove, name := chance.choice(sorted(self.head.names)))
            self.signed(names=self.head.names - {name})

    def do_sync(self, chance, command=owner.sync):
        names = chance.sample("abcd", 2)
        self.run(command, self.site.file(records(*names)), jobs=1)
        self.signed(names=frozenset(names))

    def do_build(self, chance):
        self.do_sync(chance, owner.build)

    def do_renew(self, chance):
        for _ in range(chance.randint(1, 3)):
            self.run(owner.renew)
            self.signed()

    def do_upgrade(self, chance):
        self.run(owner.upgrade, jobs=1)
        self.signed()

    def do_clean(self, chance):
        owner.clean("data", store=self.site.store, keep=1)

    def do_rotate(self, chance):
        new = Ed25519PrivateKey.from_private_bytes(chance.randbytes(32))
        if public_bytes(new) not in self.head.sealed.keys:
            self.run(owner.rotate, new_key=new)
            self.signed(keys=(*self.head.keys, new))

    def do_delegate(self, chance):
        self.do_upgrade(chance)
        self.run(owner.delegate, fresh_key=public_bytes(FRESH), max_age=MAX_AGE)
        self.signed()

    def do_restart(self, chance):
        self.do_upgrade(chance)
        after = chance.choice(self.versions).number
        self.signed(restarted_at=self.run(owner.restart, reason="why", after=after).version)

    def do_restore(self, chance):
        self.head = chance.choice(self.versions)
        shutil.rmtree(self.site.store.location)
        shutil.copytree(self.head.store.location, self.site.store.location)
        self.do_renew(chance)
        if self.served is not None and chance.random() < 0.5:  # until the number is high enough
            while self.head.number <= self.served.number:
                self.do_renew(chance)
            self.do_push(chance)

    def do_push(self, chance):
        relation = self.head.relation_to(self.served)
        self.tally["push", relation] += 1
        if relation in ("descends", "restart"):
            self.site.push(self.head.keys[-1])
            self.served = self.head
        else:
            with pytest.raises(InputError):
                self.site.push(self.head.keys[-1])

    def do_pull(self, chance):
        if self.served is not None:
            self.site.pull(key=self.served.keys[-1])
            if self.head.relation_to(self.served) not in ("descends", "restart"):
                self.head = self.served
            assert self.site.sealed == self.head.sealed

    def replay(self, reader, version, cheat):
        checker = Checker(public_bytes(reader.key), reader.state, None)
        seen, request = checker.state.seen("data"), make_request("data", "substructure", QUERY, {})
        assert (seen and seen.digest) == (reader.seen and reader.seen.sealed.digest)
        known = Known(seen.version if seen else 0)
        preamble = decode_preamble(preamble_for(version.store, version.sealed, known))
        if cheat == "omit" and version.sealed.manifest.format == 2:  # format 1 promises no leaf
            preamble = replace(preamble, ancestors={}, siblings=b"")
        if cheat == "forge":
            preamble = replace(preamble, manifest=seal(version.sealed.manifest, FRESH))
        prover = Prover(version.store, version.sealed, Budget())
        proof = answer(prover, request, preamble=lambda: encode_preamble(preamble)).proof
        relation = "stale" if version.is_stale() else version.relation_to(reader.seen)
        self.tally[relation] += 1
        result = None
        with suppress(VerificationError):
            checker.remember(result := checker.result(proof, request, seen), seen)
        if result is None:
            assert cheat or relation not in ("descends", "restart")
            return
        assert relation in ("descends", "restart")
        assert cheat != "forge"
        assert {hit.id for hit in result.hits} == version.names
        assert bool(result.notices) == (relation == "restart")
        reader.seen = version

    def check_the_honest_line(self):
        if self.served is not None:
            if self.served.sealed.manifest.freshness:
                self.site.heartbeat(store=self.served.store)
            assert set(ids(self.loyal)) == self.served.names


def test_no_client_accepts_a_fork_or_a_step_back_or_refuses_the_honest_line(site, monkeypatch):
    clock, tally = [float(int(time.time()))], Counter()
    monkeypatch.setattr(time, "time", lambda: clock[0])
    monkeypatch.setattr("os.fsync", lambda _: None)
    for seed in range(LIFETIMES):
        with ExitStack() as stack:
            lifetime, chance = Lifetime(site, stack, clock, tally), random.Random(seed)
            lifetime.start(format=2 - seed % 2)
            for _ in range(STEPS):
                lifetime.step(chance.choice(ACTS), chance)
                lifetime.check_the_honest_line()
    wanted = {"descends", "restart", "fork", "step back", "replaced key", "stale", ("push", "fork")}
    assert wanted <= tally.keys()
