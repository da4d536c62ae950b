"""Zip archives, read in place. `data.zip/nodes.csv` is the path of a file in `data.zip`."""

import zipfile
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple

from graphseal_common.errors import InputError

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")  # the second is an archive of nothing

_NOT_DATA = (".", "~$", "readme", "license", "licence")
# Documents that happen to be zip archives are left whole, for their own reader or refusal.
_DOCUMENT_SUFFIXES = frozenset({".xlsx", ".xlsm", ".cys", ".gephi", ".npz"})
_DOCUMENT_PARTS = ("[Content_Types].xml", "mimetype")
_ENCRYPTED = 1  # a bit of a member's flags

Version = tuple[int, ...]


class Archive(NamedTuple):
    path: Path
    zip: zipfile.ZipFile
    members: dict[Path, zipfile.ZipInfo]
    """The data files, in order of name."""
    packed: int
    unpacked: int


class Member(NamedTuple):
    archive: Archive
    path: Path

    def open(self) -> IO[bytes]:
        info = self.archive.members[self.path]
        # With any other method, `zipfile` unpacks without a bound on memory.
        known = info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if info.flag_bits & _ENCRYPTED or not known:
            how = "encrypted" if info.flag_bits & _ENCRYPTED else "packed by an unusual method"
            raise InputError(f"{self.archive.path.name}: {self.path.name} is {how}; unpack it")
        try:
            return self.archive.zip.open(info)
        except (NotImplementedError, ValueError, OverflowError) as error:
            raise zipfile.BadZipFile(error) from None


def is_data_name(name: str) -> bool:
    """Hidden files, Excel's locks, READMEs and licences are not data."""
    return not name.lower().startswith(_NOT_DATA)


def version_of(path: Path) -> Version:
    """Return numbers that change when a file does, as a key for what was learnt of it."""
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_ctime_ns


def open_archive(path: Path) -> Archive | None:
    """Return the archive at `path`, or None if it is anything else."""
    if not path.is_file() or path.suffix.lower() in _DOCUMENT_SUFFIXES:
        return None
    with open(path, "rb") as file:
        if file.read(4) not in ZIP_MAGIC:
            return None
    return _open_archive(path, version_of(path))


def enclosing_archive(path: Path) -> Archive | None:
    """Return the archive that `path` is, or that it points into."""
    existing = next((each for each in (path, *path.parents) if each.exists()), None)
    return None if existing is None else open_archive(existing)


def find_member(path: Path) -> Member | None:
    """Return the file that a path names in an archive. An archive of one file stands for it."""
    archive = enclosing_archive(path)
    if archive is None:
        return None
    if path in archive.members:
        return Member(archive, path)
    if path == archive.path and len(archive.members) == 1:
        return Member(archive, next(iter(archive.members)))
    if not archive.members:
        raise InputError(f"{archive.path.name}: the archive holds no data files")
    cause = "holds several files" if path == archive.path else f"holds no file {path.name!r}"
    raise InputError(
        f"{archive.path.name}: the archive {cause}; name one, as in {next(iter(archive.members))}"
    )


# Each member is opened several times, and listing an archive anew for each would be quadratic.
@lru_cache(maxsize=1)
def _open_archive(path: Path, version: Version) -> Archive | None:
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError) as error:
        raise InputError(
            f"{path.name}: the zip data is damaged or cut short ({str(error)[:200]})"
        ) from None
    if any(name in _DOCUMENT_PARTS for name in archive.namelist()):
        archive.close()
        return None
    members = {}
    for info in sorted(archive.infolist(), key=lambda info: info.filename):
        # Nothing is ever written to these paths. They are only made to stay below the archive's.
        names = info.filename.replace("\\", "/").split("/")
        parts = [part for part in names if part not in ("", ".", "..")]
        if names[-1] and parts and is_data_name(parts[-1]) and not _is_hidden(parts[:-1]):
            member = path.joinpath(*parts)
            if member in members:
                raise InputError(f"{path.name}: the archive holds {info.filename!r} twice")
            members[member] = info
    unpacked = sum(info.file_size for info in members.values())
    return Archive(path, archive, members, path.stat().st_size, unpacked)


def _is_hidden(folders: list[str]) -> bool:
    return any(name.startswith(".") or name == "__MACOSX" for name in folders)
