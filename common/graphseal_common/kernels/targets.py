"""The portable CPU targets that kernels can be compiled for ahead of time."""

from functools import cache

from llvmlite import binding

# The levels of the x86-64 psABI, in LLVM's names. Level 3 is nearly every CPU made since 2015.
_LEVEL_2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_LEVEL_3 = _LEVEL_2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_NEEDS = {"x86-64-v3": _LEVEL_3, "x86-64-v2": _LEVEL_2, "generic": set[str]()}


@cache
def portable_targets() -> list[str]:
    """Those whose every instruction this machine has, fastest first."""
    try:
        features = {name for name, present in binding.get_host_cpu_features().items() if present}
    except RuntimeError:  # LLVM cannot tell on every platform
        features = set()
    return [target for target, needs in _NEEDS.items() if needs <= features]
