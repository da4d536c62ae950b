"""Coverage-guided fuzzing of what users type: SMILES, SMARTS, conditions, genes, ids and cursors.

    pip install -e '.[fuzz]'
    python -m fuzz.queries -max_total_time=120

A query must raise `InputError` or `LimitError`, or have an honest proof that the client accepts.
Arguments go to libFuzzer, which saves a failing input as `crash-*`; pass that file to replay it.
"""

import tempfile
from collections.abc import Callable
from functools import partial

from fuzz.driver import fuzz
from tests.adversary.scenes import scenes_in
from tests.adversary.texts import text_entrances


def _as_text(ask: Callable[[str], bool], data: bytes) -> None:
    ask(data.decode(errors="surrogateescape"))  # as Python reads a command's arguments


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        entrances = text_entrances(scenes_in(scratch)).values()
        fuzz([(sample.encode(), partial(_as_text, ask)) for sample, ask in entrances], scratch)


if __name__ == "__main__":
    main()
