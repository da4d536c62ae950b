"""What verifying concludes. Every field is proved, or was measured on this machine."""

import json
import os
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Generic

from graphseal_client.verify.files import write_atomically
from graphseal_common.errors import GraphsealError
from graphseal_common.families import Guarantee, HitT_co
from graphseal_common.trust.history import Descent
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.proof import with_manifest
from graphseal_common.trust.request import Request
from graphseal_common.trust.seal import Sealed

SAVED_FORMAT = 1


@dataclass(frozen=True)
class Failure:
    """Why a provider's answer was not used."""

    provider: str
    error: GraphsealError
    retry_in: float | None = None  # the least wait, or None if asking again cannot help

    def __str__(self) -> str:
        return f"{self.provider}: {self.error}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Description:
    """One version of a dataset, as its owner signed it.

    Besides the properties below it has `newest_at`, `seen_before`, `provider` and `passed_over`.
    """

    sealed: Sealed
    # When the version was last known to be the newest: its issue, or its latest heartbeat.
    newest_at: datetime
    seen_before: int | None = None  # the version that this client remembered when it asked
    provider: str | None = None  # who answered; None for a saved result
    passed_over: tuple[Failure, ...] = ()  # the providers that failed before it, and why
    _descent: Descent = Descent.PROVED  # from `seen_before`
    _remarks: tuple[str, ...] = ()  # on how a saved file was read

    @property
    def manifest(self) -> Manifest:
        """All that the owner signed for this version."""
        return self.sealed.manifest

    @property
    def dataset(self) -> str:
        """The dataset's name."""
        return self.manifest.dataset

    @property
    def kind(self) -> str:
        """`molecules`, `graphs`, `pathways`, `network` or `hierarchies`."""
        return self.manifest.kind

    @property
    def version(self) -> int:
        """The version's number, counted from 1."""
        return self.manifest.version

    @property
    def issued(self) -> datetime:
        """When the owner signed the version."""
        return datetime.fromtimestamp(self.manifest.issued, UTC)

    @property
    def expires(self) -> datetime:
        """When clients stop accepting the version."""
        return datetime.fromtimestamp(self.manifest.expires, UTC)

    @property
    def key_fingerprint(self) -> str:
        """The signer's fingerprint: the pinned key, or one that it handed the dataset on to."""
        return fingerprint(self.sealed.signer)

    @property
    def restart_reason(self) -> str | None:
        """Why the owner last restarted the history, if it ever has."""
        return None if self.manifest.restart is None else self.manifest.restart.reason

    @property
    def notices(self) -> list[str]:
        """Sentences to show beside the verdict, such as where descent is not proved."""
        return [*self._descent_notices(), *self._remarks]

    def _descent_notices(self) -> list[str]:
        unproved = f"Version {self.version} is not proved to descend from version "
        unproved += f"{self.seen_before}, which was seen before"
        if self._descent is Descent.RESTARTED:
            return [
                f"The owner restarted the history at version {self.manifest.first_version}, so "
                f"changes up to version {self.seen_before}, which was seen before, may be undone. "
                f"Its signed reason: {self.restart_reason!r}."
            ]
        if self._descent is Descent.UNRECORDED:
            return [f"{unproved}: format 1 signs no history."]
        if self._descent is Descent.UNSHOWN:
            return [f"{unproved}, and so is not remembered; `graphseal describe` can check it."]
        return []

    def as_json(self) -> dict[str, Any]:
        """What `graphseal describe --json` prints."""
        local = {"notices": self.notices, "provider": self.provider}
        return self._identity() | local | {"manifest": self.manifest.model_dump(mode="json")}

    def _identity(self) -> dict[str, Any]:
        return {
            "dataset": self.dataset,
            "kind": self.kind,
            "version": self.version,
            "expires": f"{self.expires:%Y-%m-%dT%H:%M:%SZ}",
            "newest_at": f"{self.newest_at:%Y-%m-%dT%H:%M:%SZ}",
            "restart_reason": self.restart_reason,
            "key_fingerprint": self.key_fingerprint,
        }

    def __repr__(self) -> str:
        return f"<Description of {self.dataset} version {self.version}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class ProvedResult(Description, Generic[HitT_co]):
    """A verified answer. A family's `extras`, such as `query_support`, are attributes too."""

    request: Request[Any]
    hits: list[HitT_co]  # best first
    guarantee: Guarantee
    reason: str | None  # why there are no hits, where that needs saying
    extras: Mapping[str, Any] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)  # stated by the query, and not compared
    complete: bool = False  # the hits are proved to be all the exact matches
    next: str | None = None  # pass it as `after` for the next page
    caveats: list[str] = field(default_factory=list)  # where the provider still had a say
    _received: bytes  # the proof as it came, perhaps without the manifest
    verify_seconds: float
    historical: bool = False  # True if nobody checked that the version is still current

    @property
    def method(self) -> str:
        """The query family that was asked."""
        return self.request.method

    @property
    def proof(self) -> bytes:
        """The binary proof, with its manifest, so that anyone can check it again."""
        return with_manifest(self._received, self.sealed.data)

    @property
    def proof_bytes(self) -> int:
        """The size of the provider's answer on the wire."""
        return len(self._received)

    def proved_json(self) -> dict[str, Any]:
        """The fields that anyone can work out again from the request and the proof."""
        return self._fields(len(self.proof))

    def _fields(self, proof_bytes: int) -> dict[str, Any]:
        return self._identity() | {
            "guarantee": self.guarantee,
            "reason": self.reason,
            "ignored": self.ignored,
            "complete": self.complete,
            "next": self.next,
            "caveats": self.caveats,
            **self.extras,
            "proof_bytes": proof_bytes,
            "request": self.request.as_json(),
            "hits": [hit.as_json() for hit in self.hits],
        }

    def as_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return self._fields(self.proof_bytes) | {
            "notices": self.notices,
            "provider": self.provider,
            "verify_seconds": self.verify_seconds,
            "historical": self.historical,
        }

    def as_saved(self) -> bytes:
        """What `save` writes."""
        proof = self.proof
        document = {"format": SAVED_FORMAT, **self._fields(len(proof))}
        document["proof"] = b64encode(proof).decode()
        return json.dumps(document, separators=(",", ":")).encode() + b"\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the answer with its proof, for `verify_file` and `graphseal verify`.

        Args:
            path: The file, which is replaced in one step.

        Raises:
            OSError: It cannot be written.
        """
        write_atomically(path, self.as_saved())

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["extras"][name]
        except KeyError:
            raise AttributeError(f"this result has no {name!r}", name=name, obj=self) from None

    def __repr__(self) -> str:
        source = f"{self.dataset} version {self.version}"
        return f"<Result of {self.method} on {source}: {len(self.hits)} hits, {self.guarantee}>"
