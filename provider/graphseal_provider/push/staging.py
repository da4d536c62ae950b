"""Uploads that are under way. They live on disk, so that they outlast a restart.

DATASET/staging/push/KEY/DIGEST.manifest   a manifest that KEY has begun to push
DATASET/staging/push/KEY/SHA256            the bytes of one of its files that have come so far

Each key has its own folder, so that two owners who want one name cannot spoil each other's files.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from graphseal_common.errors import VerificationError
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.seal import Sealed, unseal_stored

ABANDONED_SECONDS = 7 * 86400


class Staging:
    """One key's uploads of one dataset. Whoever changes them holds the dataset's upload lock."""

    def __init__(self, folder: Path, dataset: str) -> None:
        self.folder = folder
        self._dataset = dataset

    def begin(self, sealed: Sealed) -> None:
        self.folder.mkdir(exist_ok=True)
        draft = self.folder / "draft"
        draft.write_bytes(sealed.data)
        os.replace(draft, self._manifest_path(sealed.digest))

    def upload(self, digest: str) -> Sealed | None:
        try:
            return unseal_stored(self._manifest_path(digest).read_bytes(), self._dataset)
        except (FileNotFoundError, VerificationError):
            return None

    def path(self, info: SegmentInfo) -> Path:
        return self.folder / info.file

    def received(self, info: SegmentInfo) -> int:
        try:
            return self.path(info).stat().st_size
        except FileNotFoundError:
            return 0

    def append(self, info: SegmentInfo, data: bytes) -> None:
        # Not flushed to disk here: the hash, checked at the end, would show what a power cut did.
        with self.path(info).open("ab") as file:
            file.write(data)

    def drop(self, unwanted: Callable[[Sealed], bool]) -> None:
        """Delete some uploads and any abandoned one, with the files that no other needs."""
        kept = [sealed for sealed in self._recent() if not unwanted(sealed)]
        wanted = {self._manifest_path(sealed.digest) for sealed in kept}
        wanted |= {self.path(info) for sealed in kept for info in sealed.manifest.parts}
        for path in set(self.folder.iterdir()) - wanted:
            path.unlink()
        with suppress(OSError):
            self.folder.rmdir()

    def _recent(self) -> Iterator[Sealed]:
        for path in self.folder.glob("*.manifest"):
            recent = time.time() - path.stat().st_mtime < ABANDONED_SECONDS
            if recent and (sealed := self.upload(path.stem)):
                yield sealed

    def _manifest_path(self, digest: str) -> Path:
        return self.folder / f"{digest}.manifest"
