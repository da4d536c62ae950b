"""A hint for kernels that jump about in a large network, and would mostly wait for memory."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _lower_prefetch(typing: Any, address: Any) -> Any:
    """Ask the processor to start loading an address. It is only a hint, and cannot fault."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, flag = cgutils.voidptr_t, cgutils.int32_t
        shape = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], shape)
        reading, keep, data = flag(0), flag(3), flag(1)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), reading, keep, data])

    return types.void(types.int64), emit


prefetch = intrinsic(_lower_prefetch)
