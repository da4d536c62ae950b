"""Searching on a real Dask cluster, and serving from an S3 server."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from graphseal_common.errors import LimitError, UnavailableError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.proof import MEDIA_TYPE
from graphseal_owner.commands.pushing import push
from graphseal_provider.check import check_dataset
from graphseal_provider.prover import Prover
from graphseal_provider.runtime.cluster import ClusterMapper
from tests.provider.hosting import chain, chains, eventually, hosted, url_of
from tests.support.servers import client_for
from tests.support.world import World


@pytest.fixture(scope="module")
def mapper(cluster):
    with closing(ClusterMapper(cluster.scheduler.address)) as mapper:
        yield mapper


def each_segment(world, mapper, function, *arguments, budget=None):
    prover = Prover(world.store, world.sealed, budget or Budget(), mapper)
    return prover.each_segment(function, *arguments)


def spend(segment, steps):
    segment.budget.spend(steps, "ask less")


def wait_for_cancel(segment, folder):
    (folder / f"started-{os.getpid()}").touch()
    deadline = time.monotonic() + 60
    while not segment.budget.exhausted and time.monotonic() < deadline:
        time.sleep(0.01)
    (folder / f"{'stopped' if segment.budget.exhausted else 'ran'}-{os.getpid()}").touch()


def die_once(segment, flag):
    try:
        flag.touch(exist_ok=False)
    except FileExistsError:
        return segment.info.file
    return os.kill(os.getpid(), signal.SIGKILL)


def test_a_cluster_gives_the_same_proofs(world, cluster):
    def tasks_run():
        return sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())

    with hosted(world.store, scheduler=cluster.scheduler.address) as http:
        for method in world.sealed.manifest.queries:
            before, request = tasks_run(), world.request(method, chain("AB"))
            route = f"/v1/datasets/data/{method}"
            response = http.post(route, json=request.body(), headers={"accept": MEDIA_TYPE})
            assert response.content == world.prove(request)
            assert world.verify(response.content, request).hits
            assert tasks_run() >= before + 2 * len(world.sealed.manifest.segments)


def test_work_adds_up_across_workers(world, mapper):
    each_segment(world, mapper, spend, 30, budget=(budget := Budget(100)))
    assert budget.spent == 90
    for steps in (40, 400):
        with pytest.raises(LimitError, match="more than 100 steps"):
            each_segment(world, mapper, spend, steps, budget=Budget(100))


def test_cancelling_reaches_running_tasks(world, mapper, tmp_path):
    budget = Budget()
    with ThreadPoolExecutor() as pool:
        search = pool.submit(each_segment, world, mapper, wait_for_cancel, tmp_path, budget=budget)
        started = eventually(lambda: list(tmp_path.glob("started-*")))[0]
        budget.cancel()
        with pytest.raises(LimitError):
            search.result()
    assert eventually(started.with_name(started.name.replace("started", "stopped")).exists, 30)


def test_a_killed_worker_costs_no_answer(world, mapper, tmp_path):
    files = each_segment(world, mapper, die_once, tmp_path / "killed")
    assert (tmp_path / "killed").exists()
    assert files == [info.file for info in world.sealed.manifest.segments]


def test_a_lost_cluster_is_unavailable_until_it_is_back(world, mapper, monkeypatch):
    def away(address):
        raise UnavailableError(f"no Dask scheduler answers at {address}")

    mapper.close()  # as Dask's client does when its scheduler stays away
    with monkeypatch.context() as patch:
        patch.setattr("graphseal_provider.runtime.cluster.connect", away)
        with pytest.raises(Refusal, match="cluster is not answering") as refused:
            each_segment(world, mapper, spend, 1)
    assert refused.value.fault is Fault.UNAVAILABLE
    assert each_segment(world, mapper, spend, 1) == [None] * 3


def test_a_bucket_takes_pushes_and_serves_with_a_cold_cache(s3, bucket, tmp_path):
    world, store = World(tmp_path), Store(bucket)
    with (
        hosted(store, owners=[world.public_key]) as http,
        client_for(world, url_of(http)) as client,
    ):
        for version, name in enumerate(["ABC", "ABD", "ABE"], 1):
            info = world.build(chains(name)).sealed.manifest.segments[0]
            assert push("data", key=world.key, store=world.store, url=url_of(http)).files == 1
            store.segment_path("data", info).unlink()  # as at a replica that took no part
            result = client.substructure("data", chain("AB"))
            assert (result.version, [hit.id for hit in result.hits]) == (version, [name])
        assert client.datasets() == ["data"]
    assert len(s3.ls(f"{bucket}/data/segments")) == 2
    assert check_dataset(store, "data").damage == []
    s3.pipe_file(f"{bucket}/data/segments/{info.file}", bytes(info.file_bytes))
    assert info.file in check_dataset(store, "data").damage[0]
