"""Finds damage in a store. It only reads, so it can run beside a provider."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, field

from graphseal_common.errors import GraphsealError, InputError, VerificationError
from graphseal_common.store import Store
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.seal import Sealed


class DamageError(GraphsealError):
    """A store failed its check."""

    exit_status = VerificationError.exit_status


@dataclass(frozen=True)
class Report:
    dataset: str
    sealed: Sealed | None
    damage: list[str] = field(default_factory=list)


def check_dataset(store: Store, dataset: str, owners: Set[bytes] = frozenset()) -> Report:
    """Check the served version: its signatures, its owner if any are given, and its files."""
    try:
        sealed = store.current(dataset)
        while sealed is not None:
            damage = [*_wrong_owner(sealed, owners), *_damaged_files(store, sealed)]
            # Pushes may have cleaned this version away while it was being read.
            checked, sealed = sealed, store.current(dataset)
            if not damage or sealed == checked:
                return Report(dataset, checked, damage)
    except GraphsealError as error:
        return Report(dataset, None, [str(error)])
    return Report(dataset, None, [f"{store.location}/{dataset}/current is missing"])


def _wrong_owner(sealed: Sealed, owners: Set[bytes]) -> Iterator[str]:
    if owners and owners.isdisjoint(sealed.keys):
        yield f"it is signed by key {fingerprint(sealed.signer)}, which is not an allowed owner"


def _damaged_files(store: Store, sealed: Sealed) -> Iterator[str]:
    try:
        store.history(sealed)
    except InputError:
        folder = f"{store.location}/{sealed.manifest.dataset}/history"
        yield f"{folder} is missing or damaged"
    for info in sealed.manifest.parts:
        try:
            store.check_segment(sealed.manifest.dataset, info)
        except GraphsealError as error:
            yield str(error)
