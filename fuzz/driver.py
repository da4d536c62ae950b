"""Runs libFuzzer on several places at once. An input's first two bytes pick the place."""

import inspect
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType, ModuleType

import atheris

Place = tuple[bytes, Callable[[bytes], object]]  # a sample, and a function that tries other bytes


def fuzz(places: Sequence[Place], scratch: str) -> None:
    """Does not return. The command's arguments go to libFuzzer."""
    (corpus := Path(scratch, "corpus")).mkdir()
    for number, (sample, attempt) in enumerate(places):
        attempt(sample)  # loads modules and kernels, which would count against the time limit
        (corpus / str(number)).write_bytes(number.to_bytes(2, "little") + sample)
    _instrument()

    def try_input(data: bytes) -> None:
        _, attempt = places[int.from_bytes(data[:2], "little") % len(places)]
        attempt(data[2:])

    program, *arguments = sys.argv
    replaying = any(not argument.startswith("-") for argument in arguments)
    inputs = [] if replaying else [str(corpus)]
    atheris.Setup([program, "-timeout=10", *arguments, *inputs], try_input)
    atheris.Fuzz()


def _instrument() -> None:
    """Numba compiles kernels from their bytecode, so their modules are left alone."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("graphseal_client", "graphseal_common")) and not _has_kernels(module):
            classes = [value for value in vars(module).values() if isinstance(value, type)]
            for holder in module, *classes:
                for value in vars(holder).values():
                    if isinstance(value, FunctionType) and value.__module__ == name:
                        atheris.instrument_func(value)


def _has_kernels(module: ModuleType) -> bool:
    return "graphseal_common.kernels.jit" in inspect.getsource(module)
