"""An owner whose segments are seeded noise. A push never looks inside them."""

import random
import time

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_common.kernels.arrays import Leaves
from graphseal_common.remote.push_protocol import Permit, begin_route, commit_route, piece_route
from graphseal_common.store import Store
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.seal import endorse, seal
from graphseal_owner.commands.pushing import push
from tests.provider.hosting import url_of

DATASET = "data"


def key_of(seed):
    return Ed25519PrivateKey.from_private_bytes(bytes([seed]) * 32)


def public(key):
    return key.public_key().public_bytes_raw()


class Publisher:
    def __init__(self, folder, seed=1):
        self.store = Store(folder)
        self.key = key_of(seed)
        self.rotations = []

    @property
    def sealed(self):
        return self.store.current(DATASET)

    def publish(self, *seeds, version=None, size=3000):
        manifest = Manifest(
            dataset=DATASET,
            kind="graphs",
            version=version or (self.sealed.manifest.version + 1 if self.sealed else 1),
            issued=1,
            expires=1 << 35,
            previous=self.sealed and self.sealed.digest,
            record_count=len(seeds),
            left_out=0,
            numbered=len(seeds),
            queries=(),
            parameters={},
            segments=[self._segment(seed, size) for seed in seeds],
            tables=None,
        )
        self.store.publish(DATASET, manifest.version, seal(manifest, self.key, self.rotations))
        return self.sealed

    def _segment(self, seed, size):
        def fill(writer):
            writer.add_list("records", Leaves.pack([random.Random(seed).randbytes(size)]))
            return 1

        return self.store.write_segment(DATASET, fill)

    def rotate(self, seed):
        self.rotations.append(endorse(DATASET, self.key, public(key_of(seed))))
        self.key = key_of(seed)

    def content(self, info):
        return self.store.segment_path(DATASET, info).read_bytes()

    def push(self, http, **options):
        return push(DATASET, key=self.key, store=self.store, url=url_of(http), **options)

    def send(self, http, method, route, body=b""):
        permit = Permit.sign(self.key, method, route, body, int(time.time()))
        return http.request(method, route, content=body, headers={"authorization": permit.header()})

    def begin(self, http, sealed):
        return self.send(http, "POST", begin_route(DATASET), sealed.data)

    def piece(self, http, sealed, info, offset, data):
        return self.send(http, "PUT", piece_route(DATASET, sealed.digest, info.file, offset), data)

    def commit(self, http, sealed):
        return self.send(http, "POST", commit_route(DATASET, sealed.digest))
