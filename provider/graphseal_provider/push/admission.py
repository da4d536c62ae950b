"""Decides who may push what. It does no I/O."""

from collections.abc import Set

from graphseal_common.errors import VerificationError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.remote.push_protocol import MAX_CLOCK_SKEW, SCHEME, Permit
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.seal import Sealed, named_keys, unseal_stored


def check_permit(header: str, method: str, route: str, now: float) -> Permit:
    """The holder of the permit's key made this very request, a short while ago."""
    permit = Permit.parse(header)
    if permit is None:
        raise Refusal(Fault.UNAUTHORIZED, f"a push needs an Authorization header of {SCHEME}")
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


def check_successor(sealed: Sealed, current: Sealed | None) -> None:
    """The manifest is the one being served, or a later one from the same owner."""
    if current is None:
        return
    name, version = sealed.manifest.dataset, sealed.manifest.version
    if current.signer not in sealed.keys:
        replaced = sealed.signer in current.keys
        cause = "this key has been replaced" if replaced else "it belongs to another owner"
        raise Refusal(Fault.FORBIDDEN, f"dataset {name!r} cannot be changed: {cause}")
    if version < current.manifest.version:
        raise Refusal(
            Fault.CONFLICT,
            f"version {version} of {name!r} is older than version {current.manifest.version}, "
            "which is being served",
        )
    if version == current.manifest.version and sealed.data != current.data:
        raise Refusal(
            Fault.CONFLICT,
            f"a different version {version} of {name!r} is being served; "
            "renew the dataset to give it a higher number",
        )
