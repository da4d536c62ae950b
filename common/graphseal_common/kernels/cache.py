"""The disk cache of kernels: Numba's own, mended in three ways.

- Numba notices a change only in a kernel's own file, so after an upgrade a kernel could keep the
  old code of a function that it calls. Here a change in any Graphseal source counts.
- Numba numbers its files through an index, on which two processes can race. Here a file is named
  by what it holds, and there is no index.
- Numba imports its whole compiler before it looks in the cache, which is a third of a command's
  time. Here that waits until something must be compiled.
"""

import pickle
import sys
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_PACKAGES = ("graphseal_common", "graphseal_owner", "graphseal_provider", "graphseal_client")


@cache
def _stamp() -> str:
    """A digest of Numba's version and of all Graphseal source, however a kernel reaches it."""
    digest = sha256(numba.__version__.encode())
    for spec in filter(None, map(find_spec, _PACKAGES)):
        for folder in spec.submodule_search_locations or ():
            for path in sorted(Path(folder).rglob("*.py")):
                digest.update(sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


class _Files:
    """One file for each compiled form of a kernel. Like bytecode, these are trusted as code."""

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        self._folder, self._name, self._stamp = Path(folder), name, stamp

    def _path(self, key: object) -> Path:
        form = sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}.{self._stamp}.{form}.nbc"

    def load(self, key: object) -> object:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            saved_key, code = pickle.loads(self._path(key).read_bytes())
            if saved_key == key:
                return code
        return None

    def save(self, key: object, code: object) -> None:
        draft = self._folder / f"{self._name}.{self._stamp}.{uuid4().hex}.tmp"
        try:
            draft.write_bytes(dumps((key, code)))
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)
        for path in self._folder.glob(f"{self._name}.*"):
            if self._stamp not in path.name:
                path.unlink(missing_ok=True)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        name = f"{self._impl.filename_base.split('-')[0]}.{sys.implementation.cache_tag}"
        self._cache_file = _Files(self.cache_path, name, _stamp())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # These two define the only symbols that Numba adds for machine code to link against.
        rtsys.initialize(target_context)
        import_module("numba.cpython.hashing")
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs a compilation next time, not this answer
            super().save_overload(sig, data)


def enable_cache(kernel: Any) -> None:
    """Cache a kernel on disk. Where no folder is writable, it is compiled in each process."""
    if hasattr(kernel, "py_func"):  # under NUMBA_DISABLE_JIT it is a plain function
        with suppress(RuntimeError, OSError):
            kernel._cache = _Cache(kernel.py_func)
