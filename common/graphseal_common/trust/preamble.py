"""What an answer says of its version: the manifest, a heartbeat, and some leaves of the history.

preamble  a signed manifest alone, or:
          "GSPR" 0x01, blob signed manifest, blob heartbeat, uint count, that many (uint version,
          32 bytes hash) in ascending order, blob sibling hashes

The manifest is empty if the client said that it holds it. Decoding authenticates nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from graphseal_common.errors import Check, require
from graphseal_common.trust.merkle import HASH_BYTES
from graphseal_common.trust.wire import Reader, Writer

# What a client tells a provider that it has, as HTTP headers.
SEEN_HEADER = "Graphseal-Seen"  # the version that it remembers, or 0
HELD_HEADER = "Graphseal-Manifest"  # the SHA-256 of a signed manifest that it holds
MAX_ANCESTORS = 8  # with their sibling hashes and a heartbeat, under 1 KB at 10,000 versions
_MAGIC = b"GSPR\x01"


@dataclass(frozen=True)
class Preamble:
    manifest: bytes
    heartbeat: bytes = b""
    ancestors: Mapping[int, bytes] = field(default_factory=dict)  # hashes, by version
    siblings: bytes = b""  # the multiproof of `ancestors`


def encode_preamble(preamble: Preamble) -> bytes:
    if not (preamble.heartbeat or preamble.ancestors):
        return preamble.manifest
    writer = Writer().raw(_MAGIC).blob(preamble.manifest).blob(preamble.heartbeat)
    writer.uint(len(preamble.ancestors))
    for version, digest in sorted(preamble.ancestors.items()):
        writer.uint(version).raw(digest)
    return bytes(writer.blob(preamble.siblings))


def decode_preamble(data: bytes) -> Preamble:
    """Check 1: the preamble is well formed. `verify_version` authenticates it."""
    if not data.startswith(_MAGIC):
        return Preamble(data)
    reader = Reader(data)
    reader.raw(len(_MAGIC))
    manifest, heartbeat = reader.blob(), reader.blob()
    count = reader.uint(MAX_ANCESTORS + 1)
    ancestors = {reader.uint(): reader.raw(HASH_BYTES) for _ in range(count)}
    preamble = Preamble(manifest, heartbeat, ancestors, reader.blob())
    # This one comparison refuses spare bytes, disorder, repeats, and a needless long form.
    require(encode_preamble(preamble) == data, Check.LIMITS, "the preamble is not in its one form")
    return preamble
