"""Check 7: the newest version seen of each dataset, so that an older one can be refused."""

import json
import os
import re
from contextlib import suppress
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from graphseal_client.verify.files import write_atomically
from graphseal_client.verify.versions import check_successor
from graphseal_common.errors import InputError, UnavailableError
from graphseal_common.trust.history import Descent, Seen
from graphseal_common.trust.manifest import check_dataset_name
from graphseal_common.trust.seal import Sealed

FORMAT = 1
LOCK_SECONDS = 30
_NAME_DIGITS = 32


class _Saved(NamedTuple):
    seen: Seen
    keys: frozenset[bytes]  # the proved chain, from the pinned key to the signer


class State:
    """One file for each pinned key and dataset. Processes and threads may share the folder."""

    def __init__(self, folder: str | os.PathLike[str] | None, owner_key: bytes) -> None:
        self._folder = Path(folder or _default_folder()).expanduser().absolute()
        self._owner_key = owner_key

    def path(self, dataset: str) -> Path:
        return _path(self._folder, self._owner_key, check_dataset_name(dataset))

    def seen(self, dataset: str) -> Seen | None:
        saved = _read(self.path(dataset))
        return self._seen_under_earlier_key(dataset) if saved is None else saved.seen

    def _seen_under_earlier_key(self, dataset: str) -> Seen | None:
        """What was accepted under a key that handed the dataset on to the one now pinned.

        Only a manifest whose chain goes through the pinned key counts. So what the thief of an
        earlier key has signed cannot shut a client out of the owner's new one.
        """
        found = []
        for path in self._folder.glob(f"{dataset}-{'?' * _NAME_DIGITS}.json"):
            with suppress(InputError):  # another key's file must not stop this key's first use
                saved = _read(path)
                same_case = path.name.startswith(dataset)
                if saved is not None and same_case and self._owner_key in saved.keys:
                    found.append(saved.seen)
        return max(found, key=lambda seen: seen.version, default=None)

    def remember(self, dataset: str, before: Seen | None, sealed: Sealed) -> None:
        """Save a manifest that passed every check against `before`.

        Another caller may have saved one since. That one stays unless `sealed` is known to follow
        it. The answer stands, as it was current when asked for, unless the two are a fork.
        """
        path = self.path(dataset)
        if Seen.of(sealed) == before and os.path.exists(path):
            return
        from filelock import FileLock, Timeout

        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(path.with_suffix(".lock"), timeout=LOCK_SECONDS):
                saved = self.seen(dataset)
                if saved is None or saved == before or _follows(saved, sealed):
                    write_atomically(path, self._encode(dataset, sealed))
        except Timeout:
            raise UnavailableError(f"{path}: another process keeps it locked") from None
        except OSError as error:
            raise _unusable(path, error) from None

    def _encode(self, dataset: str, sealed: Sealed) -> bytes:
        fields = {
            "format": FORMAT,
            "owner_key": self._owner_key.hex(),
            "dataset": dataset,
            "version": sealed.manifest.version,
            "manifest": sealed.digest,
            "signer": sealed.signer.hex(),
            # The first release neither writes nor reads these two.
            "manifest_format": sealed.manifest.format,
            "keys": [key.hex() for key in sealed.keys],
        }
        return json.dumps(fields, indent=2).encode() + b"\n"


def _follows(saved: Seen, sealed: Sealed) -> bool:
    if sealed.manifest.version < saved.version:
        return False
    return check_successor(saved, sealed, None) is not Descent.UNSHOWN


def _read(path: Path) -> _Saved | None:
    try:
        with open(path, "rb", buffering=0) as file:
            return _parse(file.read())
    except FileNotFoundError:
        return None
    except OSError as error:
        raise _unusable(path, error) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path}: this record of the newest version seen is damaged, or from a newer "
            "Graphseal. Restore it, or delete it to accept any version that has not expired"
        ) from None


def _default_folder() -> str:
    from platformdirs import user_state_dir

    return os.environ.get("GRAPHSEAL_STATE_DIR") or user_state_dir("graphseal", appauthor=False)


@lru_cache(maxsize=256)
def _path(folder: Path, owner_key: bytes, dataset: str) -> Path:
    # Hashing the name too keeps "HIV" and "hiv" apart where file names ignore case.
    digest = sha256(owner_key + dataset.encode()).hexdigest()
    return folder / f"{dataset}-{digest[:_NAME_DIGITS]}.json"


@lru_cache(maxsize=256)
def _parse(data: bytes) -> _Saved:
    fields = json.loads(data)
    version, signer = fields["version"], fields["signer"]
    manifest_format, keys = fields.get("manifest_format", 1), fields.get("keys", [signer])
    digests = (fields["manifest"], signer, *keys)
    counts = all(type(number) is int and number >= 1 for number in (version, manifest_format))
    if fields["format"] != FORMAT or not counts:
        raise ValueError
    if not all(re.fullmatch(r"[0-9a-f]{64}", digest) for digest in digests):
        raise ValueError
    seen = Seen(version, fields["manifest"], bytes.fromhex(signer), manifest_format)
    return _Saved(seen, frozenset(map(bytes.fromhex, keys)))


def _unusable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot keep the newest version seen here: {error.strerror}; "
        "choose another folder with --state-dir or GRAPHSEAL_STATE_DIR"
    )
