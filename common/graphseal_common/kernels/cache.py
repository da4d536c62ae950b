"""Keeps compiled kernels on disk, and finds those that came with the wheel.

    FOLDER/graphseal-STAMP/MODULE.KERNEL.FORM.nbc

STAMP stands for all Graphseal source and the compiler, and FORM for the arguments' types and the
CPU. Like bytecode, these files are trusted as code. Numba's own cache would not do:

- It notices a change only in a kernel's own file, and so keeps the old code of a callee.
- It numbers its files through an index, on which two processes can race.
- It imports the whole compiler before it looks, which is a third of a command's time.
- It reads only a folder that it can write, and only code for this very model of CPU.
"""

import pickle
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from graphseal_common.kernels.targets import portable_targets

PRECOMPILED = Path(__file__).with_name("precompiled")  # filled by wheel_build/precompile.py
KEPT_STAMPS = 3  # so that two installations can share a folder
_PACKAGES = ("graphseal_common", "graphseal_owner", "graphseal_provider", "graphseal_client")


class _Target(NamedTuple):
    triple: str
    cpu: str
    features: str


@cache
def _stamp() -> str:
    """A digest of the compiler and of all Graphseal source, however a kernel reaches it."""
    compiler = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag
    digest = sha256(repr(compiler).encode())
    for spec in filter(None, map(find_spec, _PACKAGES)):
        for folder in spec.submodule_search_locations or ():
            for path in sorted(Path(folder).rglob("*.py")):
                digest.update(sha256(path.read_bytes()).digest())
    return f"graphseal-{digest.hexdigest()[:16]}"


def _folders() -> Iterator[Path]:
    """Each is read, and the first that allows it is written."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
        return
    yield Path(__file__).with_name("__pycache__")
    from platformdirs import user_cache_path

    yield user_cache_path("graphseal", appauthor=False) / "kernels"


def _places(own: _Target) -> Iterator[tuple[Path, _Target]]:
    """Where code that this machine can run may be."""
    for cpu in portable_targets():
        yield PRECOMPILED, _Target(own.triple, cpu, "")
    for folder in _folders():
        yield folder, own


def saved_kernels() -> set[str]:
    """MODULE.KERNEL, for each kernel of this source that any process has left on disk."""
    names = set()
    for folder in (PRECOMPILED, *_folders()):
        with suppress(OSError):
            names |= {path.name.rsplit(".", 2)[0] for path in (folder / _stamp()).glob("*.nbc")}
    return names


class _Cache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        self._function = function

    def _key(self, sig: Any, target: _Target) -> object:
        # The bytecode is for kernels outside Graphseal's source, such as a benchmark's.
        code = sha256(self._function.__code__.co_code).hexdigest()
        return sig, tuple(target), code, numba.config.BOUNDSCHECK

    def _path(self, folder: Path, key: object) -> Path:
        form = sha256(repr(key).encode()).hexdigest()[:16]
        name = f"{self._function.__module__}.{self._function.__name__}"
        return folder / _stamp() / f"{name}.{form}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # These two define the only symbols that Numba adds for machine code to link against.
        rtsys.initialize(target_context)
        import_module("numba.cpython.hashing")
        for folder, target in _places(_Target(*target_context.codegen().magic_tuple())):
            key = self._key(sig, target)
            if (code := _read(self._path(folder, key), key)) is not None:
                return CompileResult._rebuild(target_context, *code)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if data.library.has_dynamic_globals:  # addresses, which hold for this process alone
            return
        key = self._key(sig, _Target(*data.codegen.magic_tuple()))
        content = dumps((key, data._reduce()))
        for folder in _folders():
            with suppress(OSError):  # a full disk costs a compilation next time, not this answer
                _write(self._path(folder, key), content)
                return


def _read(path: Path, key: object) -> Any:
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        saved_key, code = pickle.loads(path.read_bytes())
        if saved_key == key:
            return code
    return None


def _write(path: Path, content: bytes) -> None:
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
        _forget_old_stamps(path.parent.parent)
    draft = path.with_name(f"{uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _forget_old_stamps(folder: Path) -> None:
    stamps = sorted(folder.glob("graphseal-" + "[0-9a-f]" * 16), key=lambda at: at.stat().st_mtime)
    for old in stamps[:-KEPT_STAMPS]:
        shutil.rmtree(old, ignore_errors=True)


def enable_cache(kernel: Any) -> None:
    """Cache a kernel on disk. Where no folder is writable, it is compiled in each process."""
    if kernel.py_func.__closure__ is None:  # what a closure holds would be no part of the key
        kernel._cache = _Cache(kernel.py_func)
