"""A tour with a real owner, provider and client, in a folder that is removed afterwards."""

import signal
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphseal_client.client import Client
from graphseal_client.demo.cheats import answering, drop_hit, forge_hit
from graphseal_client.demo.files import write_examples
from graphseal_client.demo.processes import Child, run_owner, running, serving
from graphseal_client.examples import Example
from graphseal_client.examples.table import all_examples, family_of
from graphseal_client.present.verdicts import findings, size_text, verdict
from graphseal_client.result import Result
from graphseal_common.cli.terminal import note, say, say_table
from graphseal_common.errors import Check, GraphsealError, VerificationError
from graphseal_common.families.table import family_names, unknown_family
from graphseal_common.kernels.cache import saved_kernels
from graphseal_common.store import Store

SHOWN_HITS = 3
_WIDEST_CELL = 70  # a wider column would wrap in a terminal
CHEATED = "substructure"  # the family whose example the dishonest provider answers


@dataclass(frozen=True)
class Stage:
    folder: Path

    @property
    def store(self) -> Path:
        return self.folder / "store"

    @property
    def signing(self) -> list[object]:
        return ["--key", self.folder / "owner.key", "--store", self.store]

    def ask(self, url: str, family: str, example: Example) -> Result[Any]:
        key, state = self.folder / "owner.pub", self.folder / "state"
        with Client(url, key, state, timeout=600) as client:
            return client.search(example.sample.dataset, family, example.query, **example.options)


def run_demo(only: Sequence[str] = ()) -> None:
    """Show the families named, or all of them. Raises unless every cheat is caught."""
    examples = all_examples()
    if unknown := [name for name in only if name not in family_names()]:
        raise unknown_family(unknown[0])
    shown = {name: each for name, each in examples.items() if not only or family_of(name) in only}
    with _exit_on_terminate(), tempfile.TemporaryDirectory(prefix="graphseal-demo-") as folder:
        stage = Stage(Path(folder))
        _sign(stage, shown | {CHEATED: examples[CHEATED]})
        say("* A provider serves the signed files. It never sees the private key.")
        with serving(stage.store, "--no-warm-up") as server:
            say("* A client asks, and checks each answer with the public key alone.")
            for name, example in shown.items():
                _show(example, stage.ask(server.url, family_of(name), example))
            _cheat(stage, server.url, examples[CHEATED])
    say()
    say("Every answer was verified and every cheat was caught.")
    say("To try it by hand: graphseal examples --out examples")


@contextmanager
def _exit_on_terminate() -> Iterator[None]:
    """Let SIGTERM unwind the stack, so that no process or file is left behind."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _sign(stage: Stage, examples: Mapping[str, Example]) -> None:
    say("* An owner makes a key, then indexes and signs:")
    samples = {example.sample.dataset: example.sample for example in examples.values()}
    for name, sample in samples.items():
        say(f"    {name}: {sample.about}")
    if not saved_kernels():
        note("A first run compiles search kernels, which takes a few minutes. Later runs skip it.")
    run_owner("keygen", "--out", stage.folder)
    builds = write_examples(examples, stage.folder / "examples").builds
    with ExitStack() as stack:
        # The datasets of molecules take turns, or each would compile the same kernels. They start
        # last, so that the others do not wait for them.
        newest: dict[str, Child] = {}
        for name in sorted(builds, key=lambda name: samples[name].kind == "molecules"):
            if earlier := newest.get(samples[name].kind):
                earlier.finish()
            build = running("owner", "build", *builds[name], *stage.signing)
            newest[samples[name].kind] = stack.enter_context(build)
        for child in newest.values():
            child.finish()


def _show(example: Example, result: Result[Any]) -> None:
    say()
    say(f"{result.method}: {example.question}")
    rows = [hit.summary() for hit in result.hits[:SHOWN_HITS]]
    hidden = {name for row in rows for name in row if len(str(row[name])) > _WIDEST_CELL}
    hidden.add("id (record)")  # the column that the ids came from
    say_table([{name: row[name] for name in row if name not in hidden} for row in rows])
    if len(result.hits) > SHOWN_HITS:
        say(f"... and {len(result.hits) - SHOWN_HITS:,} more")
    first, *reservations, _ = verdict(result)  # the last line names the dataset and the key
    for line in (first, *findings(result), *reservations):
        say(line)
    say(f"Proof: {size_text(result.proof_bytes)}.")


def _cheat(stage: Stage, url: str, example: Example) -> None:
    def catch(story: str, proof: bytes, expected: Check) -> None:
        say(f"    {story}")
        with answering(proof) as dishonest:
            say(f"      Caught: {_refusal(stage, dishonest, example, expected)}")

    say()
    say(f"* A dishonest provider is asked: {example.question}")
    honest = stage.ask(url, CHEATED, example)
    first = honest.hits[0].id
    dropped = drop_hit(honest, Store(str(stage.store)))
    catch(f"A dropped hit: it leaves out record {first}.", dropped, Check.COMPLETENESS)
    catch(f"A forged hit: it alters record {first}.", forge_hit(honest), Check.AUTHENTICITY)
    run_owner("renew", honest.dataset, *stage.signing)
    newer = stage.ask(url, CHEATED, example).version
    story = f"An old version: the client has seen {newer}, and it answers from {honest.version}."
    catch(story, honest.proof, Check.FRESHNESS)


def _refusal(stage: Stage, url: str, example: Example, expected: Check) -> VerificationError:
    try:
        stage.ask(url, CHEATED, example)
    except VerificationError as error:
        if error.check != expected:
            raise GraphsealError(f"the cheat was refused for another reason: {error}") from None
        return error
    raise GraphsealError("the cheat was NOT caught; do not rely on this installation")
