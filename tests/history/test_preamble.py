"""A provider that forges, omits or bends what an answer says of its version."""

import random
import time
from dataclasses import replace

import pytest

import graphseal_owner as owner
from graphseal_client.verify.versions import Trust, verify_version
from graphseal_common.errors import Check, VerificationError
from graphseal_common.trust.heartbeat import sign_heartbeat
from graphseal_common.trust.history import UNKNOWN, Descent, Seen, history_root
from graphseal_common.trust.preamble import decode_preamble, encode_preamble
from graphseal_common.trust.seal import seal
from graphseal_owner.commands.keys import public_bytes
from graphseal_provider.runtime.preambles import Known, preamble_for
from tests.history.site import FRESH
from tests.owner.desk import KEY
from tests.support.refusals import refused


def check(preamble, seen=None, held=b""):
    data = preamble if isinstance(preamble, bytes) else encode_preamble(preamble)
    trust = Trust(public_bytes(KEY), seen and Seen.of(seen), time.time(), held=held)
    return verify_version(data, "data", trust)


def shown(site, version=0):
    return decode_preamble(preamble_for(site.store, site.sealed, Known(version)))


def jump(site, version, history):
    """Publish a later version with the given history, without signing those between."""
    changes = {"version": version, "history": history_root(history)}
    manifest = site.sealed.manifest.model_copy(update=changes | {"previous": history[-32:].hex()})
    site.store.publish("data", version, seal(manifest, KEY), history)


@pytest.fixture
def second(site):
    """Version 2 of 6, the last of which has a heartbeat."""
    site.start("a")
    site.delegate("1h")
    site.renew(4)
    site.heartbeat(url=())
    return site.store.version("data", 2)


def test_the_leaf_of_the_remembered_version_must_be_there_and_signed(site, second):
    honest = shown(site, 2)
    assert check(honest, second).descent is Descent.PROVED
    for other in (replace(honest, ancestors={}, siblings=b""), shown(site, 3)):
        with refused(Check.FRESHNESS, "does not show that version 6 descends from version 2"):
            check(other, second)
    for ancestors in ({2: UNKNOWN}, {1: honest.ancestors[2]}):
        with refused(Check.AUTHENTICITY, "does not hash to its signed root"):
            check(replace(honest, ancestors=ancestors), second)
    for ancestors in ({0: UNKNOWN}, {6: UNKNOWN}, {}):
        with refused(Check.AUTHENTICITY, "out of order or range"):
            check(replace(honest, ancestors=ancestors), second)


def test_hashes_are_refused_where_no_history_is_signed(site, second):
    first = site.store.version("data", 1).data
    with refused(Check.AUTHENTICITY, "no history is signed"):
        check(replace(shown(site, 2), manifest=first, heartbeat=b"", siblings=b""))


def test_a_version_of_format_2_is_never_unknown_on_the_honest_line(site, second):
    jump(site, 7, UNKNOWN * 6)
    with refused(Check.FRESHNESS, "does not descend from the version 2"):
        check(shown(site, 2), second)


def test_a_heartbeat_is_for_one_manifest_by_one_key(site, second):
    honest, now = shown(site), time.time()
    for heartbeat in (sign_heartbeat(second, FRESH, now), sign_heartbeat(site.sealed, KEY, now)):
        with refused(Check.SIGNATURE, "the freshness key did not sign"):
            check(replace(honest, heartbeat=heartbeat))
    with refused(Check.FRESHNESS, "in the future"):
        check(replace(honest, heartbeat=sign_heartbeat(site.sealed, FRESH, now + 1000)))
    with refused(Check.SIGNATURE, "the owner named no key"):
        check(replace(honest, manifest=site.store.version("data", 1).data))


def test_a_manifest_that_was_left_out_is_checked_like_any_other(site, second):
    assert check(b"", second, held=second.data).sealed == second
    with refused(Check.FRESHNESS, "version 2 is older than version 6"):
        check(b"", site.sealed, held=second.data)
    with refused(Check.LIMITS, "ends too early"):
        check(b"")


def test_no_byte_of_a_preamble_is_free(site, second):
    data = encode_preamble(shown(site))
    check(data, second)
    with refused(Check.LIMITS, "not in its one form"):
        check(data + b"\x00")
    for at in range(len(data)):
        with pytest.raises(VerificationError):
            check(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :], second)


@pytest.mark.parametrize(
    "changes", [{"format": 1}, {"restart": {"version": 7, "reason": "later than the version"}}]
)
@pytest.mark.filterwarnings("ignore:Pydantic serializer")
def test_a_manifest_must_agree_with_itself(site, second, changes):
    with refused(Check.SIGNATURE, "signed but not understood"):
        check(seal(site.sealed.manifest.model_copy(update=changes), KEY))


def test_ten_thousand_versions_add_under_a_kilobyte(site, second):
    history = site.store.history(site.sealed)
    jump(site, 10_000, history + random.Random(1).randbytes(9999 * 32 - len(history)))
    site.heartbeat(url=())
    bare = site.sealed.manifest.model_copy(update={"history": None, "freshness": None})
    assert check(shown(site, 2), second).descent is Descent.PROVED
    sizes = [len(encode_preamble(shown(site, seen))) for seen in (0, *range(1, 10_000, 37))]
    assert max(sizes) - len(seal(bare, KEY)) <= 1000


def test_a_provider_cannot_pass_off_a_fork_of_format_1_as_proved(site):
    site.start("a", "b", format=1)
    site.back_up()
    site.run(owner.remove, "b")
    remembered = site.sealed
    site.restore()
    site.renew(3)
    echo = replace(shown(site, 2), ancestors={2: bytes.fromhex(remembered.digest)})
    assert check(echo, remembered).descent is Descent.UNRECORDED
    assert check(shown(site, 3), site.store.version("data", 3)).descent is Descent.PROVED
