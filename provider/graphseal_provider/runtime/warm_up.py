"""Opens each dataset, and loads its kernels by asking small queries, before any client does."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from graphseal_common.errors import GraphsealError, LimitError, UnavailableError
from graphseal_common.families.table import family_names, make_request
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.seal import Sealed
from graphseal_provider.families.table import prover_of
from graphseal_provider.prover import Mapper, Prover
from graphseal_provider.reply import answer
from graphseal_provider.runtime.logs import log
from graphseal_provider.runtime.settings import Settings

POLL_SECONDS = 5
WARM_UP_STEPS = 100_000_000


class WarmUp:
    """Watches the store, since a push or an owner's command may bring a new kind of dataset."""

    def __init__(self, settings: Settings, worker: int, on_ready: Callable[[], None]) -> None:
        self.failed: dict[str, str] = {}  # why each dataset cannot be opened; replaced, not changed
        self._worker = worker
        self._settings = settings
        self._on_ready = on_ready
        self._wake = threading.Event()
        self._stopped = False
        self._versions: dict[str, str] = {}
        self._warm: set[tuple[str, str]] = set()

    @contextmanager
    def running(self, mapper: Mapper) -> Iterator[None]:
        threading.Thread(target=self._watch, args=(mapper,), name="warm-up", daemon=True).start()
        try:
            yield
        finally:
            self._stopped = True
            self.wake()

    def wake(self) -> None:
        self._wake.set()

    def _watch(self, mapper: Mapper) -> None:
        while not self._stopped:
            self._wake.clear()
            with _logged("warm_up_failed"):
                for sealed, method in self._jobs(self._open_new_versions()):
                    if (sealed.manifest.kind, method) not in self._warm:
                        with _logged(
                            "warm_up_failed", dataset=sealed.manifest.dataset, method=method
                        ):
                            self._warm_family(sealed, method, mapper)
                self._on_ready()
            self._wake.wait(POLL_SECONDS)

    def _open_new_versions(self) -> list[Sealed]:
        """One that fails is tried again at every look, but logged only when its cause changes."""
        opened, failed = [], {}
        for dataset in self._settings.store.datasets():
            try:
                if sealed := self._open(dataset):
                    opened.append(sealed)
            except (GraphsealError, OSError) as error:
                failed[dataset] = cause = str(error)
                if self.failed.get(dataset) != cause:
                    log("dataset_failed", logging.ERROR, dataset=dataset, cause=cause)
            else:
                if dataset in self.failed:
                    log("dataset_recovered", dataset=dataset)
        self.failed = failed
        return opened

    def _open(self, dataset: str) -> Sealed | None:
        """The version being served, unless it has been opened before."""
        store = self._settings.store
        sealed = store.current(dataset)
        if sealed is None or self._versions.get(dataset) == sealed.digest:
            return None
        for info in sealed.manifest.parts:
            if self._settings.scheduler is None:
                store.open_segment(dataset, info)  # which fetches it, from a remote store
            elif not store.has_segment(dataset, info):
                raise UnavailableError(f"segment {info.file} is missing or damaged")
        self._versions[dataset] = sealed.digest
        return sealed

    def _jobs(self, versions: list[Sealed]) -> list[tuple[Sealed, str]]:
        """Each worker starts at another place, and finds the others' kernels in the disk cache."""
        jobs = [
            (sealed, method)
            for sealed in versions
            # Backwards by name puts `substructure`, the likeliest first query, before `corgi`.
            for method in sorted({*sealed.manifest.queries} & {*family_names()}, reverse=True)
            if sealed.manifest.record_count
        ]
        start = self._worker % max(1, len(jobs))
        return jobs[start:] + jobs[:start]

    def _warm_family(self, sealed: Sealed, method: str, mapper: Mapper) -> None:
        def prover() -> Prover:
            return Prover(self._settings.store, sealed, Budget(WARM_UP_STEPS), mapper)

        started, manifest = time.monotonic(), sealed.manifest
        for body in prover_of(method).warm_up(prover()):
            options = {name: value for name, value in body.items() if name != "query"}
            request = make_request(manifest.dataset, method, body["query"], options)
            with suppress(LimitError):
                answer(prover(), request).hits()
        if manifest.kind == "molecules":
            make_request(manifest.dataset, "substructure", "C", {})  # loads RDKit
        self._warm.add((manifest.kind, method))
        log("warm", kind=manifest.kind, method=method, seconds=round(time.monotonic() - started, 2))


@contextmanager
def _logged(event: str, **fields: Any) -> Iterator[None]:
    """One dataset's trouble must not keep the others from being served."""
    try:
        yield
    except (GraphsealError, OSError) as error:
        log(event, logging.WARNING, cause=str(error), **fields)
    except Exception as error:
        log(event, logging.ERROR, error, **fields)
