"""The decorators for Numba kernels, and the few primitives that all of them use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from graphseal_common.kernels.arrays import Bytes, Ints
from graphseal_common.kernels.cache import enable_cache
from graphseal_common.kernels.compiler import Callee, Entry

Function = TypeVar("Function", bound=Callable[..., Any])

# In a kernel: makes a constant or an unsigned number into an ordinary int.
as_int = cast(Callable[[Any], int], np.int64)


def _compile(function: Function, *, allocates: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    compiled = Entry(function, allocates=allocates)
    enable_cache(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL. Indices are not checked."""
    return _compile(function, allocates=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array and returns none, and so needs no reference counting.

    Counting references to every array of a named tuple at every call can cost more than a
    small kernel's own work.
    """
    return _compile(function, allocates=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call, and that is cached as part of them.

    Called from Python, it is interpreted.
    """
    callee = Callee(function, allocates=False)
    # Numba asks a value for its type by this name. The type alone would not keep `callee` alive.
    vars(function).update(_numba_type_=callee._numba_type_, _callee=callee)
    return function


@lean_kernel
def spend(meter: Ints, steps: int) -> bool:
    """Take steps from a `Budget.meter`; False once it is empty or cancelled."""
    meter[0] -= steps
    return bool(meter[0] >= 0 and meter[1] == 0)


@lean_kernel
def bit_count(word: np.uint64) -> int:
    count = 0
    while word:  # LLVM turns this loop into one instruction
        word &= word - np.uint64(1)
        count += 1
    return count


@lean_kernel
def lowest_bit(word: np.uint64) -> int:
    """The position of the lowest set bit of a word that is not 0."""
    return bit_count(~word & (word - np.uint64(1)))


@lean_kernel
def bit(position: int) -> np.uint64:
    """The word that holds `position` modulo 64."""
    return np.uint64(1) << np.uint64(position & 63)


@lean_kernel
def read_uint(data: Bytes, position: int) -> tuple[int, int]:
    """A `wire` uint of SIGNED data, and the position after it."""
    value = shift = 0
    while data[position] > 0x7F:
        value |= (data[position] & 0x7F) << shift
        shift += 7
        position += 1
    return value | data[position] << shift, position + 1


@lean_kernel
def write_uint(data: Bytes, position: int, value: int) -> int:
    """Write a `wire` uint, and return the position after it."""
    while value > 0x7F:
        data[position] = value & 0x7F | 0x80
        value >>= 7
        position += 1
    data[position] = value
    return position + 1
