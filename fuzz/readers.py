"""Coverage-guided fuzzing of the file readers, which may raise nothing but `InputError`.

    pip install -e '.[fuzz]'
    python -m fuzz.readers -max_total_time=60

An input's first byte picks the file's name, and the rest is its content. Other arguments go to
libFuzzer, which saves a failing input as `crash-*`; pass that file to replay it.
"""

import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["graphseal_common"]):
    from tests.formats.mutation import SEEDS, exercise
    from tests.formats.samples import save


def main() -> None:
    logging.disable()
    names = list(SEEDS)
    with tempfile.TemporaryDirectory() as scratch:
        folder, corpus = Path(scratch), Path(scratch, "corpus")
        corpus.mkdir()
        for number, name in enumerate(names):
            save(corpus, name, bytes([number]) + SEEDS[name])

        def read(data: bytes) -> None:
            if data:
                exercise(save(folder, names[data[0] % len(names)], data[1:]))

        replaying = any(not argument.startswith("-") for argument in sys.argv[1:])
        atheris.Setup([*sys.argv, "-timeout=10", *([] if replaying else [str(corpus)])], read)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
