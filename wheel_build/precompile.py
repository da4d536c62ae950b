"""Compiles the kernels into a folder, for a portable CPU target: precompile.py FOLDER [TARGET]

No list of signatures is kept. Each example dataset is built, and then its families' example and
warm-up queries are proved and verified, which compiles each kernel for the types that it really
gets. The datasets run side by side on all cores. Kernels that nothing reached are named at the end.
"""

import os
import pkgutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from io import StringIO
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from loky import cpu_count

from graphseal_client.demo.files import write_examples
from graphseal_client.examples.table import load_examples
from graphseal_client.verify.verifier import Limits, Trust, verify_proof
from graphseal_common.cli.commands import run
from graphseal_common.errors import LimitError
from graphseal_common.families.table import family_names, make_request
from graphseal_common.kernels.targets import portable_targets
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_owner.cli import app as owner_app
from graphseal_provider.families.table import prover_of
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer

PACKAGES = ("graphseal_common", "graphseal_owner", "graphseal_provider", "graphseal_client")


def main(folder: str, target: str = "auto") -> None:
    if target == "auto":
        target = portable_targets()[0]
    if target not in portable_targets():  # compiling a kernel also runs it
        sys.exit(f"This machine cannot run {target}; choose from {', '.join(portable_targets())}.")
    # Numba reads these when a worker imports it.
    os.environ.update(NUMBA_CACHE_DIR=folder, NUMBA_CPU_NAME=target, NUMBA_CPU_FEATURES="")
    examples = load_examples().values()
    datasets = list(dict.fromkeys(example.sample.dataset for example in examples))
    started, reached = time.monotonic(), set()
    with ProcessPoolExecutor(min(cpu_count(), len(datasets)), get_context("spawn")) as pool:
        tasks = [pool.submit(exercise, dataset) for dataset in datasets]
        for done, task in enumerate(as_completed(tasks), 1):
            reached |= task.result()
            seconds = time.monotonic() - started
            print(f"Compiling for {target}: {done} of {len(tasks)}, {seconds:.0f} s", flush=True)
    if missed := sorted(all_kernels().keys() - reached):
        print(f"No example reaches these, so they compile on first use: {', '.join(missed)}")


def exercise(dataset: str) -> set[str]:
    """Build one example dataset and query it. Returns the kernels that this process has used."""
    examples = {
        name: each for name, each in load_examples().items() if each.sample.dataset == dataset
    }
    with tempfile.TemporaryDirectory(prefix="graphseal-precompile-") as name:
        folder = Path(name)
        arguments = write_examples(examples, folder / "examples").builds[dataset]
        signing = ["--key", folder / "owner.key", "--store", folder / "store"]
        _as_owner("keygen", "--out", folder)
        _as_owner("build", *arguments, *signing, "--jobs", 1)
        store = Store(folder / "store")
        for method, example in examples.items():
            _ask(store, dataset, method, {"query": example.query, **example.options})
        sealed = store.current(dataset)
        for method in sorted({*sealed.manifest.queries} & {*family_names()}):
            for body in prover_of(method).warm_up(Prover(store, sealed, Budget())):
                with suppress(LimitError):
                    _ask(store, dataset, method, body)
    return {name for name, kernel in all_kernels().items() if kernel.was_used}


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


def all_kernels() -> dict[str, Any]:
    from graphseal_common.kernels.compiler import Entry

    modules = (
        import_module(found.name)
        for package in PACKAGES
        for found in pkgutil.walk_packages(
            import_module(f"{package}.families").__path__, f"{package}.families."
        )
    )
    values = (value for module in modules for value in vars(module).values())
    return {f"{each.__module__}.{each.__name__}": each for each in values if type(each) is Entry}


if __name__ == "__main__":
    main(*sys.argv[1:])
