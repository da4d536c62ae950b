"""Has Numba optimise each piece of code once.

Left to itself, Numba optimises a function three times and makes machine code for it, then copies
it into each caller and does all that again. Here a function that a kernel calls stays as plain
LLVM code. Only the kernel that Python calls is optimised, in one pass with all that it reaches.

This leans on Numba's internals, which is why pyproject.toml allows one minor release of it.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one function, optimised only once its callees have been linked in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self.codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _CalleeLibrary(_Library):
    """LLVM code that is only ever copied into a caller, and so never becomes machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _EntryCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _without_garbage_collection():
            return super().compile_extra(function)


class _CalleeCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.library = _CalleeLibrary(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        # Numba finds a callee's code by its entry point. This one has none, so any key will do.
        key = object()
        context.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Compiling makes millions of objects, which the collector would visit again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _options(allocates: bool) -> dict[str, bool]:
    return {"nopython": True, "no_cfunc_wrapper": True, "_nrt": allocates}


class Callee(CPUDispatcher):  # type: ignore[misc]
    """A function as kernels call it."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        options = _options(allocates) | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_CalleeCompiler)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled  # with no way in from Python

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile the function again for each constant that is passed to it."""
        by_name = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template(tuple(map(types.unliteral, args)), by_name)


class Entry(CPUDispatcher):  # type: ignore[misc]
    """A function as Python calls it. A kernel that names it gets its `Callee` instead."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        self._callee = Callee(function, allocates=allocates)
        options = _options(allocates) | {"nogil": True}
        super().__init__(function, targetoptions=options, pipeline_class=_EntryCompiler)

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_

    @property
    def was_used(self) -> bool:
        """Whether Python has called it in this process, or a kernel that was compiled here does."""
        return bool(self.overloads or self._callee.overloads)

    def __reduce__(self) -> str:
        """Another process finds the kernel by name, as it would a plain function."""
        return str(self.__qualname__)
