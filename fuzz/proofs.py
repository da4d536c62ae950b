"""Coverage-guided fuzzing of the proof decoder, and of every family's verifier.

    pip install -e '.[fuzz]'
    python -m fuzz.proofs -max_total_time=120

A proof must raise `VerificationError`, or give the honest answer. An input's first two bytes pick
a scene of tests/adversary and a place: the wire, the payload, the preamble, or some hints. The
rest stands in that place. Other arguments go to libFuzzer, which saves a failing input as
`crash-*`; pass that file to replay it.
"""

import inspect
import sys
import tempfile
from pathlib import Path
from types import FunctionType, ModuleType

import atheris

from tests.adversary.mutation import entrances
from tests.adversary.questions import SCENES
from tests.adversary.scenes import scenes_in


def instrument() -> None:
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


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        scenes, corpus = scenes_in(scratch), Path(scratch, "corpus")
        places = [place for name in SCENES for place in entrances(scenes(name)).values()]
        corpus.mkdir()
        for number, (honest, attempt) in enumerate(places):
            attempt(honest)  # loads the kernels, which would count against the time limit
            (corpus / str(number)).write_bytes(number.to_bytes(2, "little") + honest)
        instrument()

        def verify(data: bytes) -> None:
            _, attempt = places[int.from_bytes(data[:2], "little") % len(places)]
            attempt(data[2:])

        replaying = any(not argument.startswith("-") for argument in sys.argv[1:])
        atheris.Setup([*sys.argv, "-timeout=10", *([] if replaying else [str(corpus)])], verify)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
