"""The signed lists: what they hold, how they are probed, and which one a proof uses."""

from itertools import combinations, pairwise
from random import Random

import pytest

from graphseal_common.errors import Check, InputError
from graphseal_common.families.saga import fragment_filter
from graphseal_common.families.saga.fragments import (
    entry_key,
    entry_width,
    group_code,
    read_entries,
)
from graphseal_common.families.saga.layout import FRAGMENTS, GROUPS
from graphseal_common.families.saga.pages import (
    MapPage,
    json_pages,
    line_pages,
    look_up,
    look_up_lines,
)
from graphseal_common.families.saga.query import prepare_query
from graphseal_common.kernels.arrays import byte_array
from graphseal_owner.families.saga import fragments as saga_fragments
from graphseal_provider.prover import RecordingList
from tests.saga import plain
from tests.saga.samples import MaximalWorld, chain, random_pathway
from tests.support.refusals import refused


def expected_entries(graphs, k, dmax):
    for record, graph in enumerate(graphs):
        pathway = plain.Pathway(graph, k=k, dmax=dmax)
        for groups, fragments in pathway.index(set().union(*pathway.groups.values())).items():
            for names in fragments:
                members = sorted(
                    (group_code(g), int(n[1:])) for g, n in zip(groups, names, strict=True)
                )
                codes, nodes = zip(*members, strict=True)
                distances = [pathway.d(f"n{u}", f"n{v}") for u, v in combinations(nodes, 2)]
                yield [*codes, sum(distances), record, *nodes, *distances]


@pytest.mark.parametrize(("k", "dmax"), [(2, 1), (3, 1), (3, 3), (4, 2)])
def test_the_fragment_index_has_one_entry_for_each_choice_of_groups(tmp_path, k, dmax):
    random = Random(k + dmax)
    graphs = [random_pathway(random, str(n), 11) for n in range(6)]
    world = MaximalWorld(tmp_path).build(graphs, "pathways", saga_k=k, saga_dmax=dmax)
    pages = [
        MapPage.read(leaf) for leaf in world.prover().segments[0].stored.leaves(FRAGMENTS).each()
    ]
    assert pages[0].low == pages[-1].high == b""
    assert all(before.high == after.low for before, after in pairwise(pages))
    entries, keys = [], []
    for page in pages:
        for entry in read_entries(byte_array(page.body), entry_width(k)).tolist():
            entries.append(entry)
            keys.append(entry_key(entry[:k], entry[k]))
            assert page.low <= keys[-1] < (page.high or b"\xff" * 20)
    assert keys == sorted(keys)
    assert sorted(entries) == sorted(expected_entries(graphs, k, dmax))


@pytest.mark.parametrize("most", [0, 1, 3])
def test_the_probes_find_exactly_the_query_nodes_that_are_in_hits(tmp_path, most):
    random = Random(most)
    graphs = [random_pathway(random, str(n), 10) for n in range(12)]
    world = MaximalWorld(tmp_path).build(graphs, "pathways")
    for _ in range(5):
        graph, prover = random_pathway(random, "query", 7), world.prover()
        request = world.request("saga", graph, max_pair_dist=most, gap_cost=1)
        query = prepare_query(request, prover.manifest.parameters, None, prover.budget)
        probes = fragment_filter.query_probes(query, prover.budget)
        options = plain.DEFAULTS | {"max_pair_dist": most}
        expected = {
            record: -len({u for hit in hits for u, _ in hit})
            for record, other in enumerate(map(plain.Pathway, graphs))
            if (hits := plain.fragment_hits(plain.Pathway(graph), other, options))
        }
        assert fragment_filter.FragmentFilter(prover.segments[0], query, probes).floors == expected


def test_ranges_are_merged_where_they_touch():
    probes = [(8, 8, 8), (1, 1, 2), (2, 2, 4), (1, 2, 1)]
    assert fragment_filter.merged_ranges(probes, 0) == [(4, 4), (8, 8), (24, 24)]
    assert fragment_filter.merged_ranges(probes, 1) == [(1, 11), (21, 24)]


def test_one_page_proves_a_value_or_its_absence():
    table = {f"é{n:03}": [n] for n in range(0, 200, 2)}
    pages = json_pages(table, 40)
    for name in ["", "a", "\U0010ffff", *(f"é{n:03}" for n in range(201))]:
        opened = set()
        assert look_up(RecordingList(pages, opened), [name]).get(name) == table.get(name)
        assert len(opened) == 1


def test_one_page_proves_a_names_lines_or_their_absence():
    random = Random(0)
    names = ["".join(random.choices("a é", k=random.randint(0, 4))) for _ in range(80)]
    table = {name: [str(n) for n in range(random.randint(1, 3))] for name in names[:30]}
    pages = line_pages(table, 30)
    bounds = [MapPage.read(leaf)[:2] for leaf in pages.each()]
    for asked in [[], *([name] for name in names), names[::2], names]:
        opened, keys = set(), [name.encode() for name in asked]
        lines = [[name, line] for name in sorted(set(asked)) for line in table.get(name, [])]
        assert look_up_lines(RecordingList(pages, opened), set(asked)) == lines
        assert opened == {
            number
            for number, (low, high) in enumerate(bounds)
            if any(low <= key < (high or b"\xff") for key in keys)
        }


def test_auto_takes_the_smaller_proof(tmp_path):
    # Everywhere A, B and C are common but far apart, so only the FragmentIndex rules them out.
    random = Random(1)
    graphs = [
        chain(f"p{n}", *(f"{gene} x{random.random()} y{random.random()}" for gene in "ABC"))
        for n in range(300)
    ]
    genes = " ".join(f"G{n}" for n in range(7))
    world = MaximalWorld(tmp_path).build(
        [*graphs, chain("abc", "A B C"), chain("g", genes)], "pathways"
    )
    for run, smaller in [("A B C", FRAGMENTS), (genes, GROUPS)]:
        requests = [
            world.request("saga", chain("query", run), plan=plan)
            for plan in ("auto", "groups", "fragments")
        ]
        auto, *forced = [len(world.prove(request)) for request in requests]
        assert auto == pytest.approx(min(forced), abs=8)  # the request's digest differs
        assert smaller in world.decoded(requests[0]).parts[0].openings


def test_the_same_pathways_give_the_same_bytes(tmp_path):
    graphs = [random_pathway(Random(n), str(n), 9) for n in range(5)]
    one, other = (MaximalWorld(tmp_path / name).build(graphs, "pathways") for name in "ab")
    assert one.sealed.manifest.segments == other.sealed.manifest.segments


def test_format_1_refuses_an_index_that_would_not_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(saga_fragments, "MAX_GROUP_ENTRIES", 50)
    hub = chain("hub", *(f"H L{n}" for n in range(20)))
    with pytest.raises(InputError, match=r"pathway 'hub'.* over 50 fragments.*--saga-dmax"):
        MaximalWorld(tmp_path, format=1).build([hub], "pathways")


@pytest.mark.parametrize("foreseen", [True, False])
def test_a_segment_with_too_many_fragments_is_proved_by_its_groups(tmp_path, monkeypatch, foreseen):
    hub = chain("hub", *(f"H L{n}" for n in range(1000 if foreseen else 20)))
    if not foreseen:
        monkeypatch.setattr(saga_fragments, "MAX_GROUP_ENTRIES", 50)
    world = MaximalWorld(tmp_path).build([hub, chain("small", "L1 H L2 x")], "pathways", 1)
    assert [FRAGMENTS in info.lists for info in world.sealed.manifest.segments] == [False, True]
    query = chain("query", "L1 H L2")
    for plan in ("auto", "groups", "fragments"):
        result = world.ask("saga", query, plan=plan)
        assert [(hit.id, hit.distance) for hit in result.hits] == [("hub", 0), ("small", 0)]
        assert bool(result.ignored) == (plan == "fragments")
    request = world.request("saga", query)
    proof = world.decoded(request)
    proof.parts[0].hints = b"\x01" + bytes(proof.parts[0].hints[1:])
    with refused(Check.SOUNDNESS, "does not follow the chosen plan"):
        world.verify(proof, request)
