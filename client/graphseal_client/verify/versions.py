"""Checks 2 and 3: the owner signed this version, and it is current. No I/O, and no state."""

from dataclasses import dataclass
from functools import lru_cache

from graphseal_common.errors import Check, require
from graphseal_common.trust.clock import CLOCK_ALLOWANCE, moment
from graphseal_common.trust.heartbeat import check_heartbeat
from graphseal_common.trust.history import Descent, Seen, descent, history_size
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.merkle import check_leaves, hash_leaves
from graphseal_common.trust.preamble import Preamble, decode_preamble
from graphseal_common.trust.seal import Sealed, unseal

_unseal = lru_cache(maxsize=16)(unseal)  # pure, and most answers repeat a recent manifest


@dataclass(frozen=True)
class Trust:
    """All that a verifier believes beforehand."""

    owner_key: bytes
    seen: Seen | None
    now: float | None  # None asks only what was true once, and so waives every check of time
    max_age: float | None = None  # seconds since the version was last known to be the newest
    held: bytes = b""  # a signed manifest that the provider was told it may leave out
    # The answer is a file, made without knowing `seen`, so it may lack the leaf for that version.
    offline: bool = False


@dataclass(frozen=True)
class CheckedVersion:
    sealed: Sealed
    newest_at: float  # when it was last known to be the newest: its issue, or a heartbeat
    descent: Descent  # from the version seen before; `PROVED` if there was none


def verify_version(data: bytes, dataset: str, trust: Trust) -> CheckedVersion:
    """Check a preamble, or a signed manifest alone."""
    preamble = decode_preamble(data)
    # A held manifest passes every check again, so leaving it out gains the provider nothing.
    sealed = _unseal(preamble.manifest or trust.held, dataset, trust.owner_key)
    newest_at: float = sealed.manifest.issued
    if preamble.heartbeat:
        newest_at = max(newest_at, check_heartbeat(sealed, preamble.heartbeat))
    _check_ancestors(sealed.manifest, preamble)
    if trust.now is not None:
        _check_times(sealed.manifest, newest_at, trust.now, trust.max_age)
    if trust.seen is None:
        return CheckedVersion(sealed, newest_at, Descent.PROVED)
    found = check_successor(trust.seen, sealed, preamble.ancestors.get(trust.seen.version))
    require(
        found is not Descent.UNSHOWN or trust.offline,
        Check.FRESHNESS,
        f"the answer does not show that version {sealed.manifest.version} descends from version "
        f"{trust.seen.version}, which was seen before",
    )
    return CheckedVersion(sealed, newest_at, found)


def _check_ancestors(manifest: Manifest, preamble: Preamble) -> None:
    """The hashes given for earlier versions are leaves of the signed history."""
    if manifest.history is None:
        # Format 1 signs none, so these hashes are the provider's word. `descent` lets them reveal
        # a fork, and never takes them as proof that there is none.
        unsigned = manifest.format == 1 or not preamble.ancestors
        require(unsigned and not preamble.siblings, Check.AUTHENTICITY, "no history is signed")
    elif preamble.ancestors or preamble.siblings:
        positions = [version - manifest.first_version for version in preamble.ancestors]
        hashes = hash_leaves(preamble.ancestors.values())
        root = bytes.fromhex(manifest.history)
        check_leaves(root, history_size(manifest), positions, hashes, preamble.siblings)


def _check_times(manifest: Manifest, newest_at: float, now: float, max_age: float | None) -> None:
    require(
        now < manifest.expires,
        Check.FRESHNESS,
        f"the manifest expired at {moment(manifest.expires)}; its owner must renew and push it, "
        "unless this machine's clock is wrong",
    )
    require(
        newest_at <= now + CLOCK_ALLOWANCE,
        Check.FRESHNESS,
        f"the version is dated {moment(newest_at)}, over {CLOCK_ALLOWANCE} seconds in the future; "
        "the owner's clock or this machine's is wrong",
    )
    if manifest.freshness is not None:
        advice = "the provider is withholding an update, the owner's keep-fresh has stopped"
        _check_age(now - newest_at, manifest.freshness.max_age, "the owner", advice)
    if max_age is not None:
        advice = "the provider is withholding an update, the owner does not vouch that often"
        _check_age(now - newest_at, max_age, "max_age", advice)


def _check_age(age: float, limit: float, set_by: str, causes: str) -> None:
    require(
        age <= limit,
        Check.FRESHNESS,
        f"the version was last known to be the newest {age:,.1f} seconds ago, and {set_by} allows "
        f"{limit:,g}; {causes}, or this machine's clock is wrong",
    )


def check_successor(seen: Seen, sealed: Sealed, leaf: bytes | None) -> Descent:
    """Check 3: nothing shows `sealed` to be a step back from `seen`, or a fork."""
    version, found = sealed.manifest.version, descent(seen, sealed, leaf)
    require(
        seen.signer in sealed.keys,
        Check.FRESHNESS,
        "the manifest is signed by a key that the owner has replaced",
    )
    require(
        found is not Descent.OLDER,
        Check.FRESHNESS,
        f"version {version} is older than version {seen.version}, which was seen before",
    )
    fault = "differs from" if version == seen.version else "does not descend from"
    require(
        found is not Descent.FORKED,
        Check.FRESHNESS,
        f"version {version} {fault} the version {seen.version} that was seen before; an owner who "
        "restored a backup should run `graphseal-owner pull`",
    )
    return found
