"""Builds the random networks in a folder, and reuses those that an earlier run left there."""

import json
from contextlib import ExitStack
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness import Cost, measure_owner
from benchmarks.mage import networks
from graphseal_client import Client
from graphseal_client.demo.processes import run_owner, serving
from graphseal_common.store import Store
from graphseal_common.store.segment import Segment
from graphseal_common.trust.manifest import SegmentInfo

MODELS = {"erdos-renyi": networks.erdos_renyi, "watts-strogatz": networks.watts_strogatz}
# Each with the mean λ on Erdős–Rényi networks in the paper's Table II.
PLANTED = {
    "line of 6": (networks.line(6), 0.89),
    "line of 15": (networks.line(15), 0.81),
    "star of 15": (networks.star(15), 0.71),
    "barbell": (networks.BARBELL, 0.84),
    "7-clique": (networks.clique(7), 0.77),
}
QUERIES_PER_SHAPE = 3

Queries = dict[str, list[dict[str, Any]]]


@dataclass
class Built:
    dataset: str
    edges: int
    cost: Cost  # of the build, whenever that was
    planted: Queries
    info: SegmentInfo
    segment: Segment

    @property
    def signed_bytes(self) -> int:
        """Of the leaves alone, without trees or the provider's arrays."""
        return sum(len(self.segment.leaves(name).data) for name in self.info.lists)


class Site:
    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._folder, self._stack = folder, stack
        self._store = folder / "store"
        if not (folder / "owner.key").exists():
            run_owner("keygen", "--out", folder)
            self.network("erdos-renyi", 10_000)  # compiles the kernels

    @cached_property
    def client(self) -> Client:
        url = self._stack.enter_context(serving(self._store, "--no-warm-up")).url
        state = self._stack.enter_context(TemporaryDirectory())
        return self._stack.enter_context(
            Client(url, self._folder / "owner.pub", state, timeout=600)
        )

    def network(self, model: str, edges: int) -> Built:
        dataset = f"{model}-{edges}"
        notes = self._folder / f"{dataset}.json"
        if not notes.exists():
            with TemporaryDirectory(dir=self._folder) as tables:
                planted, files = _write_network(model, edges, Path(tables))
                access = "--key", self._folder / "owner.key", "--store", self._store
                cost = measure_owner("build", dataset, *files, *access, "--jobs", 1)
            notes.write_text(json.dumps([astuple(cost), planted]))
        figures, planted = json.loads(notes.read_text())
        store = Store(str(self._store))
        sealed = store.current(dataset)
        assert sealed is not None
        (info,) = sealed.manifest.segments
        return Built(
            dataset, edges, Cost(*figures), planted, info, store.open_segment(dataset, info)
        )


def _write_network(model: str, edges: int, folder: Path) -> tuple[Queries, list[object]]:
    network = MODELS[model](edges)
    planted = {
        name: [network.query(shape) for _ in range(QUERIES_PER_SHAPE)]
        for name, (shape, _) in PLANTED.items()
    }
    for queries in planted.values():
        for query in queries:
            network.plant(query)
    return planted, network.write(folder)
