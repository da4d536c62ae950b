"""Decides who may push what. It does no I/O."""

from collections.abc import Set

from graphseal_common.errors import VerificationError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.remote.push_protocol import MAX_CLOCK_SKEW, SCHEME, Permit, fork_advice
from graphseal_common.trust.clock import CLOCK_ALLOWANCE, moment
from graphseal_common.trust.heartbeat import check_heartbeat
from graphseal_common.trust.history import Descent, Seen, descent
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.seal import Sealed, named_keys, unseal_stored


def check_permit(header: str, method: str, route: str, now: float) -> Permit:
    """The holder of the permit's key made this very request, a short while ago."""
    permit = Permit.parse(header)
    if permit is None:
        raise Refusal(Fault.UNAUTHORIZED, f"this route needs an Authorization header of {SCHEME}")
    if not permit.holds(method, route):
        raise Refusal(Fault.UNAUTHORIZED, "the request's signature does not hold")
    if (skew := abs(now - permit.time)) > MAX_CLOCK_SKEW:
        raise Refusal(
            Fault.UNAUTHORIZED,
            f"the request's time is {skew:,.0f} seconds from the provider's, "
            f"and the limit is {MAX_CLOCK_SKEW}; check both clocks",
        )
    return permit


def open_manifest(data: bytes, dataset: str, sender: bytes, owners: Set[bytes]) -> Sealed:
    """Check every signature. JSON that no allowed owner vouches for is never parsed."""
    try:
        if owners.isdisjoint(named_keys(data)):
            raise not_allowed(sender)
        return unseal_stored(data, dataset)
    except VerificationError as error:
        raise Refusal(Fault.BAD_INPUT, f"the manifest is not valid: {error.reason}") from None


def not_allowed(key: bytes) -> Refusal:
    return Refusal(Fault.FORBIDDEN, f"key {fingerprint(key)} is not an allowed owner here")


def check_owner(sealed: Sealed, sender: bytes, owners: Set[bytes]) -> None:
    """The sender signed the manifest, and is an allowed owner or was handed the dataset by one."""
    if sender != sealed.signer:
        raise Refusal(Fault.FORBIDDEN, "only the key that signed a manifest may push it")
    if owners.isdisjoint(sealed.keys):
        raise not_allowed(sender)


def check_successor(sealed: Sealed, current: Sealed | None, leaf: bytes | None = None) -> None:
    """The manifest is the one being served, or a later one from the same owner, and no known fork.

    `leaf` is what its history holds for the version being served. That comes with the commit.
    """
    if current is None:
        return
    name, version = sealed.manifest.dataset, sealed.manifest.version
    if current.signer not in sealed.keys:
        replaced = sealed.signer in current.keys
        cause = "this key has been replaced" if replaced else "it belongs to another owner"
        raise Refusal(Fault.FORBIDDEN, f"dataset {name!r} cannot be changed: {cause}")
    served, found = current.manifest.version, descent(Seen.of(current), sealed, leaf)
    if found is Descent.OLDER:
        fault = f"version {version} of {name!r} is older than version {served}, which is"
    elif found is Descent.FORKED and version == served:
        fault = f"a different version {version} of {name!r} is"
    elif found is Descent.FORKED:
        fault = f"version {version} of {name!r} does not descend from the version {served} that is"
    else:
        return
    raise Refusal(Fault.CONFLICT, f"{fault} being served; {fork_advice(served)}")


def check_dates(manifest: Manifest, now: float) -> None:
    """Clients would accept the version now, so serving it cannot take the dataset down."""
    version = f"version {manifest.version} of {manifest.dataset!r}"
    if now >= manifest.expires:
        raise Refusal(
            Fault.BAD_INPUT,
            f"{version} expired at {moment(manifest.expires)}; run `graphseal-owner renew`, "
            f"unless the provider's clock is wrong: it says {moment(now)}",
        )
    if manifest.issued > now + CLOCK_ALLOWANCE:
        raise Refusal(
            Fault.BAD_INPUT,
            f"{version} was issued at {moment(manifest.issued)}, and the provider's clock says "
            f"{moment(now)}; set the wrong clock right, and run `graphseal-owner renew`",
        )


def check_new_heartbeat(served: Sealed, digest: str, heartbeat: bytes, now: float) -> float:
    """The time of a heartbeat that clients will accept for the version being served."""
    if digest != served.digest:
        raise Refusal(
            Fault.CONFLICT,
            "the heartbeat is for another version than the one being served; push the newest one, "
            "and make sure that keep-fresh reads the owner's own store",
        )
    try:
        signed_at = check_heartbeat(served, heartbeat)
    except VerificationError as error:
        raise Refusal(Fault.FORBIDDEN, f"the heartbeat is not valid: {error.reason}") from None
    # Only half of what clients allow. Otherwise the thief of a freshness key could date one at the
    # very limit, and every client whose clock is a little slow would refuse this provider.
    if signed_at > now + CLOCK_ALLOWANCE / 2:
        detail = f"the heartbeat is dated {moment(signed_at)}, in the future; check both clocks"
        raise Refusal(Fault.BAD_INPUT, detail)
    return signed_at
