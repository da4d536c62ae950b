"""Coverage-guided fuzzing of the proof decoder, and of every verifier in both formats.

    pip install -e '.[fuzz]'
    python -m fuzz.proofs -max_total_time=120

A proof must raise `VerificationError`, or give the honest answer. An input stands in one place of
one scene of tests/adversary: the wire, the payload, the preamble, or some hints. Arguments go to
libFuzzer, which saves a failing input as `crash-*`; pass that file to replay it.
"""

import tempfile

from fuzz.driver import fuzz
from tests.adversary.mutation import entrances
from tests.adversary.questions import SCENES
from tests.adversary.scenes import scenes_in


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        scenes = scenes_in(scratch)
        fuzz([place for name in SCENES for place in entrances(scenes(name)).values()], scratch)


if __name__ == "__main__":
    main()
