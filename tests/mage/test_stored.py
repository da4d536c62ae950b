"""Reading a signed network back: its records, its upgrade, and a file larger than memory."""

import gc
import json
from random import Random

import numpy as np
import psutil
import pytest

import graphseal_owner as owner
from graphseal_common.families.mage.records import find_nodes
from graphseal_common.store.segment import Segment
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_owner.families.mage import graph as sorting
from tests.mage.support import Oracle, all_edges, all_nodes, random_network, sign
from tests.support.world import World


def content(graph, merged=False):
    oracle = Oracle(graph, merged)
    return oracle.nodes, oracle.rows


def stored_content(world, directed):
    return content({"directed": directed, "nodes": all_nodes(world), "edges": all_edges(world)})


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("format", [1, 2])
def test_every_node_and_row_can_be_read_back(tmp_path, monkeypatch, format, directed):
    monkeypatch.setattr(sorting, "BLOCK", 50)  # fewer than a hub has
    graph = random_network(Random(2), 90, 400, directed, hubs=1)
    world = sign(World(tmp_path, format=format), graph)
    assert stored_content(world, directed) == content(graph, merged=format == 1)
    (segment,) = world.prover().segments
    found, absent = find_nodes(segment.info, segment.list, segment.budget, ["7", "07"])
    assert (found["id"], found["nodes"], absent) == ("7", [all_nodes(world)[7]], None)


def test_keys_too_long_for_one_word_are_sorted_alike():
    major, minor = np.array([0, 0, 0, 1, 1]), np.array([7, 3, 7, 2, 1])
    for bits in (3, 62):
        assert sorting._order_by(major, minor, bits).tolist() == [1, 0, 2, 4, 3]


@pytest.mark.parametrize("directed", [False, True])
def test_an_upgrade_keeps_all_that_format_1_held(world1, directed):
    graph = random_network(Random(2), 90, 400, directed, hubs=1)
    graph["nodes"][0]["colour"], graph["nodes"][1]["colour"] = ["Z", "INF", "7", True], "a|b"
    sign(world1, graph)
    owner.upgrade(world1.dataset, key=world1.key, store=world1.store, jobs=1)
    assert world1.sealed.manifest.format == 2
    assert stored_content(world1, directed) == content(graph, merged=True)


def test_a_segment_larger_than_memory_is_mapped(tmp_path):
    size = 4 * (psutil.virtual_memory().total + psutil.swap_memory().total)
    directory = json.dumps({"last": ["<i8", [2], size]}).encode()
    with (path := tmp_path / "sparse").open("w+b") as file:
        file.write(b"GSSG\x01")
        file.seek(size)
        file.write(np.array([4, 2], "<i8").tobytes() + directory)
        file.write(len(directory).to_bytes(8, "little"))
    info = SegmentInfo(file="0" * 64, file_bytes=path.stat().st_size, records=0, lists={}, facts={})
    array = Segment(path, info).array("last")
    path.unlink()
    gc.collect()
    assert array.tolist() == [4, 2]
    assert array.flags.writeable  # or else every kernel would be compiled again
