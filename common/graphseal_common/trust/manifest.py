"""The manifest: everything that the owner promises about one version of a dataset."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from graphseal_common.errors import InputError
from graphseal_common.trust.keys import fingerprint

NEWEST_FORMAT = 2
KINDS = ("molecules", "graphs", "pathways", "network", "hierarchies")
# Leaf i of this list is the whole record at position i, and starts with its id, as text.
RECORDS = "records"
MAX_SEGMENTS = 4096
MAX_REASON_LETTERS = 500

_NAME = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Count = Annotated[int, Field(ge=0)]


def check_dataset_name(name: str) -> str:
    """Names become paths and URLs, so only plain ones are allowed."""
    if not isinstance(name, str) or not re.fullmatch(_NAME, name):
        raise InputError(
            f"{name!r} is not a dataset name: use 1 to 64 letters, digits, '.', '_' or '-', "
            "starting with a letter or digit"
        )
    return name


class _Signed(BaseModel):
    # A field that this release does not know may change what the others mean.
    model_config = ConfigDict(frozen=True, extra="forbid")


class ListInfo(_Signed):
    root: Digest
    size: Count


class SegmentInfo(_Signed):
    file: Digest = Field(description="SHA-256 of the segment's file, and its name.")
    file_bytes: Count
    records: Count = Field(description="Records in the segment, removed ones included.")
    lists: dict[str, ListInfo]
    facts: dict[str, Any] = Field(description="Small values that the index builders signed.")
    removed: tuple[Count, ...] = Field(default=(), description="Their positions, ascending.")


class Restart(_Signed):
    """A break in the history that the owner made on purpose. Every later version repeats it."""

    version: int = Field(ge=2, description="The first version of the new line.")
    reason: str = Field(min_length=1, max_length=MAX_REASON_LETTERS)

    def __str__(self) -> str:
        return f"at version {self.version}: {self.reason}"


class Freshness(_Signed):
    """A key that may sign heartbeats, and nothing else."""

    key: Digest = Field(description="Its 32 bytes.")
    max_age: int = Field(ge=1, description="Seconds for which a heartbeat, or the issue, counts.")

    def __str__(self) -> str:
        return f"{fingerprint(bytes.fromhex(self.key))}, at most {self.max_age:,} s old"


def _since_format_2(description: str) -> Any:
    """An optional field that is not written while unset, since the first release refuses it."""
    return Field(default=None, exclude_if=lambda value: value is None, description=description)


class Manifest(_Signed):
    format: Literal[1, 2] = 1
    dataset: str = Field(pattern=f"^{_NAME}$")
    kind: str
    version: int = Field(ge=1)
    issued: Count = Field(description="Seconds since 1970, UTC.")
    expires: Count = Field(description="The first second at which this is no longer current.")
    previous: Digest | None = Field(description="SHA-256 of the signed manifest before this one.")
    record_count: Count = Field(description="Live records.")
    left_out: Count = Field(description="Records of the input files that could not be read.")
    numbered: Count = Field(description="Records met so far; ids that are numbers go on from it.")
    queries: tuple[str, ...] = Field(description="The query families that it is indexed for.")
    parameters: dict[str, Any] = Field(description="The build settings.")
    segments: tuple[SegmentInfo, ...] = Field(max_length=MAX_SEGMENTS)
    tables: SegmentInfo | None = Field(description="Lists that belong to the whole dataset.")
    history: Digest | None = _since_format_2("The Merkle root of the earlier manifests' hashes.")
    restart: Restart | None = _since_format_2("The last break in the history.")
    freshness: Freshness | None = _since_format_2("The key that signs heartbeats.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.format == 1 and (self.history or self.restart or self.freshness):
            raise ValueError("format 1 has no history, restart or freshness key")
        if self.first_version > self.version:
            raise ValueError("the restart is later than the version")
        return self

    @property
    def first_version(self) -> int:
        """Where the history starts."""
        return 1 if self.restart is None else self.restart.version

    @property
    def parts(self) -> tuple[SegmentInfo, ...]:
        """Every file of this version, in the order of a proof's parts."""
        return self.segments if self.tables is None else (*self.segments, self.tables)


def needs_upgrade(manifest: Manifest, feature: str) -> InputError:
    """The error for a feature that a dataset of format 1 is not indexed for."""
    return InputError(
        f"{feature} needs format {NEWEST_FORMAT}, and dataset {manifest.dataset!r} has format "
        f"{manifest.format}; its owner can run `graphseal-owner upgrade`"
    )
