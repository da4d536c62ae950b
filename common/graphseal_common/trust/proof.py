"""The binary proof and its one decoder. Decoding checks the form; it authenticates nothing.

proof    "GSPF" 0x01, then one Zstandard frame with content size and checksum, holding:
         blob preamble, 32 bytes request digest, blob hints, uint count, that many parts
part     blob hints, uint count, that many openings, in ascending order of name
opening  text name, ascending positions, array of leaf lengths, the leaves, blob sibling hashes
"""

from dataclasses import dataclass, replace

import zstandard

from graphseal_common.errors import Check, require
from graphseal_common.kernels.arrays import Ints, Leaves, byte_array, offsets_of
from graphseal_common.trust.manifest import MAX_SEGMENTS
from graphseal_common.trust.merkle import HASH_BYTES
from graphseal_common.trust.preamble import decode_preamble, encode_preamble
from graphseal_common.trust.wire import Reader, Writer

MEDIA_TYPE = "application/vnd.graphseal.proof"
MANIFEST_MEDIA_TYPE = "application/vnd.graphseal.manifest"
MAX_PROOF_BYTES = 128 << 20  # the default limit, both on the wire and decompressed
MAX_OPENINGS = 32  # in one part
MAX_ALL_OPENINGS = 1 << 15  # an opening takes time to decode, however few bytes it has
MAX_NAME_BYTES = 255
_MAGIC = b"GSPF\x01"


@dataclass
class Opening:
    """Some leaves of one signed list, with their multiproof."""

    indices: Ints
    leaves: Leaves
    siblings: bytes


@dataclass
class Part:
    """What the proof shows of one segment."""

    hints: bytes
    openings: dict[str, Opening]


@dataclass
class Proof:
    manifest: bytes  # the preamble: the signed manifest, perhaps with a heartbeat and history
    request: bytes
    hints: bytes
    parts: list[Part]


def proof_payload(proof: Proof) -> bytes:
    writer = Writer().blob(proof.manifest).raw(proof.request).blob(proof.hints)
    writer.uint(len(proof.parts))
    for part in proof.parts:
        writer.blob(part.hints).uint(len(part.openings))
        for name, opening in sorted(part.openings.items()):
            data, offsets = opening.leaves
            writer.text(name).ascending(opening.indices).array(offsets[1:] - offsets[:-1])
            writer.raw(data.data).blob(opening.siblings)
    return bytes(writer)


def compress_payload(payload: bytes) -> bytes:
    return _MAGIC + zstandard.ZstdCompressor(level=3, write_checksum=True).compress(payload)


def with_manifest(data: bytes, signed: bytes) -> bytes:
    """A proof that has been verified, with the manifest put back if the provider left it out."""
    reader = Reader(expand_payload(data, 1 << 62))  # it has passed the caller's own limit
    preamble = decode_preamble(reader.blob())
    if preamble.manifest:
        return data
    whole = encode_preamble(replace(preamble, manifest=signed))
    return compress_payload(bytes(Writer().blob(whole).raw(reader.rest())))


def decode_proof(data: bytes, max_bytes: int = MAX_PROOF_BYTES) -> Proof:
    """Check 1, the limit on size: the proof is well formed and within `max_bytes`."""
    reader = Reader(expand_payload(data, max_bytes))
    manifest, request, hints = reader.blob(), reader.raw(HASH_BYTES), reader.blob()
    parts, openings = [], 0
    for _ in range(reader.uint(MAX_SEGMENTS + 2)):
        parts.append(_read_part(reader))
        openings += len(parts[-1].openings)
        require(openings <= MAX_ALL_OPENINGS, Check.LIMITS, "the proof opens too many lists")
    reader.finish()
    return Proof(manifest, request, hints, parts)


def expand_payload(data: bytes, max_bytes: int = MAX_PROOF_BYTES) -> bytes:
    require(len(data) <= max_bytes, Check.LIMITS, f"the proof is over {max_bytes:,} bytes")
    require(data.startswith(_MAGIC), Check.LIMITS, "the answer is not a proof of format 1")
    frame = memoryview(data)[len(_MAGIC) :]
    try:
        header = zstandard.get_frame_parameters(frame)
        require(header.has_checksum, Check.LIMITS, "the proof has no checksum")
        # An unstated size reads as 2**64 - 1, and decompression never writes past a stated one.
        fits = 0 < header.content_size <= max_bytes
        require(fits, Check.LIMITS, f"the proof does not expand to at most {max_bytes:,} bytes")
        return zstandard.ZstdDecompressor().decompress(frame, allow_extra_data=False)
    except zstandard.ZstdError:
        require(False, Check.LIMITS, "the proof does not decompress")


def _read_part(reader: Reader) -> Part:
    hints, last = reader.blob(), ""
    openings = {}
    for _ in range(reader.uint(MAX_OPENINGS + 1)):
        name = reader.text(MAX_NAME_BYTES + 1)
        require(name > last, Check.LIMITS, "the proof's lists are out of order")
        openings[last := name] = _read_opening(reader)
    return Part(hints, openings)


def _read_opening(reader: Reader) -> Opening:
    indices, lengths = reader.ascending(), reader.array(below=1 << 32)
    require(len(indices) == len(lengths), Check.LIMITS, "positions and leaves differ in number")
    offsets = offsets_of(lengths)
    leaves = Leaves(byte_array(reader.raw(int(offsets[-1]))), offsets)
    return Opening(indices, leaves, reader.blob())
