"""Explains the wait while kernels compile. Numba is imported only when a block is entered."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from graphseal_common.cli.terminal import note

POLL_SECONDS = 0.5


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say so, once, if Numba starts to compile in this block. On a terminal, name each kernel."""
    from numba.core import event

    once = threading.Lock()  # taken by the first thread to have news, and never released

    def announce() -> None:
        if once.acquire(blocking=False):
            note("Compiling search kernels for this machine. Later runs will skip this.")

    def name(kernel: str) -> None:
        announce()
        note(f"  compiled {kernel}")

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            announce()

        def on_end(self, _: object) -> None:
            pass

    naming = watching_kernels(name) if sys.stderr.isatty() else nullcontext()
    with event.install_listener("numba:compile", Notice()), naming:
        yield


@contextmanager
def watching_kernels(report: Callable[[str], None]) -> Iterator[None]:
    """Report the short name of each kernel that is compiled during this block.

    It watches the disk, since most compiling happens in other processes: a build's workers, or
    the demo's owner and provider.
    """
    from graphseal_common.kernels.cache import saved_kernels

    seen, done = saved_kernels(), threading.Event()

    def look() -> None:
        for kernel in sorted(saved_kernels() - seen):
            seen.add(kernel)
            report(kernel.rpartition("families.")[2].removeprefix("graphseal_"))

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            look()

    watcher = threading.Thread(target=watch, name="kernel-watcher", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
    look()
