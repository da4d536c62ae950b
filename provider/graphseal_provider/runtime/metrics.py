"""Prometheus metrics. No label takes its value from a request, so their number is bounded."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from graphseal_common.errors import GraphsealError
from graphseal_common.store import Store
from graphseal_common.trust.manifest import Manifest

# Workers share their counts through files in this folder. The library reads it on import.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_DATASET_GAUGES = {
    "version": ("graphseal_dataset_version", "The version being served."),
    "record_count": ("graphseal_dataset_records", "Live records in that version."),
    "expires": ("graphseal_dataset_expiry_timestamp_seconds", "When clients will refuse it."),
}


class Metrics:
    def __init__(self, store: Store) -> None:
        self._registry = CollectorRegistry()
        self._registry.register(_Datasets(store))
        own: CollectorRegistry | None = self._registry
        if SHARED_FOLDER in os.environ:
            MultiProcessCollector(self._registry)  # type: ignore[no-untyped-call]
            own = None
        self.queries_in_progress = Gauge(
            "graphseal_queries_in_progress",
            "Queries running or waiting.",
            registry=own,
            multiprocess_mode="livesum",
        )
        requests = Counter("graphseal_requests", "Requests.", ["route", "status"], registry=own)
        sent = Counter("graphseal_response_bytes", "Bytes of bodies sent.", ["route"], registry=own)
        seconds = Histogram(
            "graphseal_request_seconds",
            "Time to answer.",
            ["route"],
            registry=own,
            buckets=_SECONDS,
        )
        self._requests = cache(requests.labels)
        self._sent = cache(sent.labels)
        self._seconds = cache(seconds.labels)

    def count(self, route: str, status: int, seconds: float, sent: int) -> None:
        self._requests(route, status).inc()
        self._sent(route).inc(sent)
        self._seconds(route).observe(seconds)

    def exposition(self) -> bytes:
        return generate_latest(self._registry)


class _Datasets(Collector):
    """Read from the store at each scrape, so that every worker reports the same."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        manifests = list(self._manifests())
        for field, (name, about) in _DATASET_GAUGES.items():
            gauge = GaugeMetricFamily(name, about, labels=["dataset"])
            for manifest in manifests:
                gauge.add_metric([manifest.dataset], getattr(manifest, field))
            yield gauge

    def _manifests(self) -> Iterator[Manifest]:
        # The other metrics matter most when the store is in trouble, so that must not stop them.
        with suppress(GraphsealError, OSError):
            for dataset in self._store.datasets():
                with suppress(GraphsealError, OSError):
                    if sealed := self._store.current(dataset):
                        yield sealed.manifest
