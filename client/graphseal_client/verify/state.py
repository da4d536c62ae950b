"""Check 7: the newest version seen of each dataset, so that an older one can be refused."""

import json
import os
import re
from functools import lru_cache
from hashlib import sha256
from pathlib import Path

from graphseal_client.verify.files import write_atomically
from graphseal_client.verify.verifier import Seen, check_successor
from graphseal_common.errors import InputError, UnavailableError
from graphseal_common.trust.manifest import check_dataset_name
from graphseal_common.trust.seal import Sealed

FORMAT = 1
LOCK_SECONDS = 30


class State:
    """One file for each pinned key and dataset. Processes and threads may share the folder."""

    def __init__(self, folder: str | os.PathLike[str] | None, owner_key: bytes) -> None:
        self._folder = Path(folder or _default_folder()).expanduser().absolute()
        self._owner_key = owner_key

    def path(self, dataset: str) -> Path:
        return _path(self._folder, self._owner_key, check_dataset_name(dataset))

    def seen(self, dataset: str) -> Seen | None:
        path = self.path(dataset)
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

    def remember(self, dataset: str, before: Seen | None, sealed: Sealed) -> None:
        """Save a manifest that passed every check against `before`.

        Another caller may have saved one since. A later one stays, and the answer stands, as it
        was current when asked for. Against any other, check 3 is made again.
        """
        new = Seen.of(sealed)
        if new == before:
            return
        from filelock import FileLock, Timeout

        path = self.path(dataset)
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(path.with_suffix(".lock"), timeout=LOCK_SECONDS):
                saved = self.seen(dataset)
                if saved is not None and saved.version <= new.version:
                    check_successor(saved, sealed)
                if saved is None or saved.version < new.version:
                    write_atomically(path, self._encode(dataset, new))
        except Timeout:
            raise UnavailableError(f"{path}: another process keeps it locked") from None
        except OSError as error:
            raise _unusable(path, error) from None

    def _encode(self, dataset: str, seen: Seen) -> bytes:
        fields = {
            "format": FORMAT,
            "owner_key": self._owner_key.hex(),
            "dataset": dataset,
            "version": seen.version,
            "manifest": seen.digest,
            "signer": seen.signer.hex(),
        }
        return json.dumps(fields, indent=2).encode() + b"\n"


def _default_folder() -> str:
    from platformdirs import user_state_dir

    return os.environ.get("GRAPHSEAL_STATE_DIR") or user_state_dir("graphseal", appauthor=False)


@lru_cache(maxsize=256)
def _path(folder: Path, owner_key: bytes, dataset: str) -> Path:
    # Hashing the name too keeps "HIV" and "hiv" apart where file names ignore case.
    return folder / f"{dataset}-{sha256(owner_key + dataset.encode()).hexdigest()[:32]}.json"


@lru_cache(maxsize=256)
def _parse(data: bytes) -> Seen:
    fields = json.loads(data)
    version, digests = fields["version"], (fields["manifest"], fields["signer"])
    if fields["format"] != FORMAT or type(version) is not int or version < 1:
        raise ValueError
    if not all(re.fullmatch(r"[0-9a-f]{64}", digest) for digest in digests):
        raise ValueError
    return Seen(version, fields["manifest"], bytes.fromhex(fields["signer"]))


def _unusable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot keep the newest version seen here: {error.strerror}; "
        "choose another folder with --state-dir or GRAPHSEAL_STATE_DIR"
    )
