"""Compiles the kernels ahead of time, for a portable CPU target.

    python wheel_build/precompile.py [--target TARGET] [--out FOLDER] [--list-missed]

No list of signatures is kept. Each example dataset is built, and then its example and warm-up
queries are proved and verified, which compiles each kernel for the types that it really gets. The
kinds of dataset share few kernels, so they run side by side, one on each core.
"""

import argparse
import os
import pkgutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from io import StringIO
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numba
from loky import cpu_count
from rich.console import Console

from graphseal_client.demo.files import write_examples
from graphseal_client.examples.table import all_examples, family_of
from graphseal_client.verify.verifier import Limits, Trust, verify_proof
from graphseal_common.cli.commands import run
from graphseal_common.cli.compiling import watching_kernels
from graphseal_common.errors import LimitError
from graphseal_common.families.table import family_names, make_request
from graphseal_common.kernels import cache
from graphseal_common.kernels.compiler import Entry
from graphseal_common.kernels.targets import portable_targets
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_owner.cli import app as owner_app
from graphseal_provider.families.table import prover_of
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer


def precompile(folder: Path, target: str) -> set[str]:
    """Returns the kernels that were reached."""
    # The builder's own settings must not reach the code that others will run.
    for name in [name for name in os.environ if name.startswith(("GRAPHSEAL_", "NUMBA_"))]:
        del os.environ[name]
    os.environ.update(NUMBA_CACHE_DIR=str(folder), NUMBA_CPU_NAME=target, NUMBA_CPU_FEATURES="")
    numba.config.reload_config()
    _use_folder(folder)
    # The kind with the most examples takes longest, and so starts first.
    kinds = Counter(example.sample.kind for example in all_examples().values())
    workers, started, compiled = min(cpu_count(), len(kinds)), time.monotonic(), []
    with _status_line() as show:

        def report(kernel: str) -> None:
            compiled.append(kernel)
            seconds = time.monotonic() - started
            show(f"Compiling search kernels: {len(compiled)} in {seconds:.0f} s ({kernel})")

        show(f"Compiling search kernels for {target}, on {workers} of this machine's cores")
        pool = ProcessPoolExecutor(workers, get_context("spawn"), _use_folder, (folder,))
        with watching_kernels(report), pool:
            reached = set().union(*pool.map(exercise, (kind for kind, _ in kinds.most_common())))
    print(f"Compiled {len(compiled)} kernels for {target} in {time.monotonic() - started:.0f} s.")
    return reached


def _use_folder(folder: Path) -> None:
    """A kernel that the checkout already holds would be loaded, and so be missing from a wheel."""
    cache.PRECOMPILED = folder


@contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    """pip hides a build's output, so this goes to the user's terminal if there is one."""
    with ExitStack() as stack:
        try:
            terminal = stack.enter_context(open("/dev/tty", "w", encoding="utf-8"))
        except OSError:
            terminal = None
        if terminal is None:
            yield lambda text: print(text, flush=True)
        else:
            yield stack.enter_context(Console(file=terminal).status("", spinner="line")).update


def exercise(kind: str) -> set[str]:
    """Build the example datasets of one kind and query them. Returns the kernels used so far."""
    examples = {name: each for name, each in all_examples().items() if each.sample.kind == kind}
    with tempfile.TemporaryDirectory(prefix="graphseal-precompile-") as scratch:
        folder = Path(scratch)
        signing = ["--key", folder / "owner.key", "--store", folder / "store"]
        _as_owner("keygen", "--out", folder)
        for arguments in write_examples(examples, folder / "examples").builds.values():
            _as_owner("build", *arguments, *signing, "--jobs", 1)
        store = Store(folder / "store")
        for name, each in examples.items():
            _ask(store, each.sample.dataset, family_of(name), {"query": each.query, **each.options})
        for dataset in store.datasets():
            sealed = store.current(dataset)
            for method in sorted({*sealed.manifest.queries} & {*family_names()}):
                for body in prover_of(method).warm_up(Prover(store, sealed, Budget())):
                    with suppress(LimitError):
                        _ask(store, dataset, method, body)
    return {name for name, kernel in _imported_kernels().items() if kernel.was_used}


def _as_owner(*arguments: object) -> None:
    output = StringIO()
    try:
        with redirect_stdout(output), redirect_stderr(output):
            run(owner_app, list(map(str, arguments)))
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(output.getvalue()) from None


def _ask(store: Store, dataset: str, method: str, body: dict[str, Any]) -> None:
    options = {name: value for name, value in body.items() if name != "query"}
    request, sealed = make_request(dataset, method, body["query"], options), store.current(dataset)
    reply = answer(Prover(store, sealed, Budget()), request)
    verified = verify_proof(reply.proof, request, Trust(sealed.signer, None, time.time()), Limits())
    for hit in (*reply.hits(), *verified.answer.hits):
        hit.as_json()  # a hit may be decoded only when it is read


def _imported_kernels() -> dict[str, Entry]:
    modules = [module for name, module in sys.modules.items() if name.startswith("graphseal_")]
    values = (value for module in modules for value in vars(module).values())
    return {f"{each.__module__}.{each.__name__}": each for each in values if type(each) is Entry}


def _all_kernels() -> set[str]:
    for app in ("common", "owner", "provider", "client"):
        families = import_module(f"graphseal_{app}.families")
        for found in pkgutil.walk_packages(families.__path__, f"{families.__name__}."):
            import_module(found.name)
    return set(_imported_kernels())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--target", default="auto", help="by default, the best that runs here")
    parser.add_argument(
        "--out", type=Path, default=cache.PRECOMPILED, help="by default, into the package"
    )
    parser.add_argument(
        "--list-missed",
        action="store_true",
        help="name the kernels that no example reaches; --out must be empty",
    )
    chosen = parser.parse_args()
    target = portable_targets()[0] if chosen.target == "auto" else chosen.target
    if target not in portable_targets():  # compiling a kernel also runs it
        sys.exit(f"This machine cannot run {target}; choose from {', '.join(portable_targets())}.")
    reached = precompile(chosen.out.absolute(), target)
    if chosen.list_missed:
        print("Left to compile on first use:", *sorted(_all_kernels() - reached), sep="\n  ")


if __name__ == "__main__":
    main()
