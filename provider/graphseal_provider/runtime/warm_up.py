"""Compiles or loads the kernels ahead of the first query, by asking small queries of its own."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from graphseal_common.errors import GraphsealError, LimitError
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

    def __init__(self, settings: Settings, on_ready: Callable[[], None]) -> None:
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
                for dataset in self._settings.store.datasets():
                    with _logged("warm_up_failed", dataset=dataset):
                        self._look_at(dataset, mapper)
                self._on_ready()
            self._wake.wait(POLL_SECONDS)

    def _look_at(self, dataset: str, mapper: Mapper) -> None:
        store = self._settings.store
        sealed = store.current(dataset)
        if sealed is None or self._versions.get(dataset) == sealed.digest:
            return
        self._versions[dataset] = sealed.digest
        manifest = sealed.manifest
        if self._settings.scheduler is None:
            for info in manifest.parts:
                store.open_segment(dataset, info)  # which fetches it, from a remote store
        for method in sorted({*manifest.queries} & {*family_names()}):
            if manifest.record_count and (manifest.kind, method) not in self._warm:
                with _logged("warm_up_failed", dataset=dataset, method=method):
                    self._warm_family(sealed, method, mapper)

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
