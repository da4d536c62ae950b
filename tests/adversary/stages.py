"""A dataset in several versions, what a client has seen of it, and true proofs of each version."""

import shutil
import time
from unittest.mock import patch

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_common.trust.heartbeat import sign_heartbeat
from graphseal_provider.runtime.preambles import Known
from tests.support.world import World

FRESH_KEY = Ed25519PrivateKey.from_private_bytes(bytes([7]) * 32)
DAY = 86_400


class Stage:
    """A dataset in three versions, and another that the same key signed.

    Version 3 is current, and lacks a hit of every query. The client has seen version 2. So it
    must refuse version 1, and it writes to its state whenever it accepts an answer.
    """

    held = None  # a manifest that the client holds, so that the provider may leave it out
    known = None  # what the client tells the provider; with None the manifest comes bare

    def __init__(self, build, folder, format, questions):
        self.world, self.questions = World(folder / "data", format=format), questions
        other = World(folder / "other", "other", format)
        build(other, -1)
        # By source: true proofs, by question, that the client must refuse; and their manifest.
        self.refusable, self.manifests = {}, {}
        self.lines = {"the owner": self.world}  # the stores whose histories a forger may show
        self.heartbeats = {"nothing": b""}
        self._keep("the other dataset", other)
        self._publish(build)
        self.current = self._proofs(self.world)

    def _publish(self, build):
        build(self.world, 1)
        self._keep("version 1", self.world)
        self.seen = self.world.remove([]).sealed
        self.world.remove(self._last_hits())
        self.heartbeats["no named key"] = sign_heartbeat(self.world.sealed, FRESH_KEY, time.time())

    def _keep(self, source, world):
        self.refusable[source], self.manifests[source] = self._proofs(world), world.sealed.data

    def _proofs(self, world):
        return {
            name: world.prove(question.request(world), known=self.known)
            for name, question in self.questions.items()
        }

    def _last_hits(self):
        world = self.world
        if world.sealed.manifest.kind == "network":  # which has no records to remove
            return set()
        requests = [question.request(world) for question in self.questions.values()]
        answers = [world.verify(world.prove(request), request) for request in requests]
        return {hit.id for answer in answers for hit in answer.hits[-1:] if hasattr(hit, "id")}


class DatedStage(Stage):
    """Six versions, all older than the owner allows, and a fork from a backup of version 2.

    Only version 6 and the fork's version 6 have a recent heartbeat. The client has seen and holds
    version `seen`. If that is 3, the answer needs a leaf of the history. If 6, it has no manifest.
    """

    def __init__(self, seen, build, folder, format, questions):
        self._seen_version = seen
        super().__init__(build, folder, format, questions)

    def _publish(self, build):
        world, now = self.world, time.time()
        fork = self.lines["the fork"] = World(world.folder.with_name("fork"))
        with patch("time.time", return_value=now - 3 * DAY):
            build(world, 1)
            self._keep("version 1", world)
            fresh_key = FRESH_KEY.public_key().public_bytes_raw()
            owner.delegate(
                "data", fresh_key=fresh_key, max_age=DAY, key=world.key, store=world.store
            )
            shutil.copytree(world.store.location, fork.store.location, dirs_exist_ok=True)
            fork.remove(["bb"])
            for version in 3, 4, 5:
                fork.remove([])
                self._vouch(f"version {version}", world.remove([]), now - 2 * DAY)
                self._keep(f"version {version}", world)
            world.remove(self._last_hits())
        self._vouch("long ago", world, now - 2 * DAY)
        self._vouch("tomorrow", world, now + DAY)
        self._vouch("the wrong key", world, now, world.key)
        self._vouch("now", world, now)
        self._vouch("the fork", fork, now)
        self.seen = self.held = world.store.version("data", self._seen_version)
        self.known = Known(self._seen_version, self.held.digest)
        self._keep("the fork", fork)

    def _vouch(self, name, world, when, key=FRESH_KEY):
        self.heartbeats[name] = sign_heartbeat(world.sealed, key, when)
        world.store.put_heartbeat(world.sealed, self.heartbeats[name])
