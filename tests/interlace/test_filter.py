"""The spectral filter never drops a match, however each machine rounds."""

import random
from hashlib import sha256
from itertools import combinations, product

import numpy as np
import pytest

from graphseal_common.errors import VerificationError
from graphseal_common.families.interlace import parts, spectra, tree
from graphseal_common.families.interlace.definition import InterlaceOptions, nested_query
from graphseal_common.families.interlace.forest import read_forest
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import RECORDS
from tests.interlace.oracle import (
    check_answer,
    graph,
    lies_in,
    named,
    random_hierarchy,
    random_piece,
)
from tests.support.world import World


def decomposed(hierarchy):
    leaf = nested_query(hierarchy, InterlaceOptions()).leaf
    return parts.decompose(*read_forest(Leaves.pack([leaf])), np.array([True]))


def spectra_of(hierarchy):
    found = decomposed(hierarchy)
    packed = spectra.rounded(spectra.extremes(found))
    return dict(zip(found.key.tolist(), packed.tolist(), strict=True))


def interlaces(small, large):
    return all(key in large and tree.passes(large[key], bounds) for key, bounds in small.items())


def plain_parts(level, holder=None, found=None, entries=None):
    """The protocol's definition: the rows of each pattern, and the entries of the whole matrix."""
    found, entries = ({}, {}) if found is None else (found, entries)
    label = {node["id"]: node["label"] for node in level["nodes"]}
    rows, arcs = list(label.items()), []
    for edge in level["edges"]:
        row = ends = edge["source"], edge["target"]
        rows.append((row, edge["label"]))
        entries.update({(row, end): edge["label"] for end in ends})
        arcs += [(start, row, edge["label"], end) for start, end in (ends, ends[::-1])]
        pattern = ("edge", edge["label"], *sorted(label[end] for end in ends))
        found.setdefault(pattern, set()).update([row, *ends])
        if label[ends[0]] == label[ends[1]]:
            found.setdefault(("vertex", label[ends[0]]), set()).add(row)
    for (start, one, a, end), (centre, other, b, far) in combinations(arcs, 2):
        if start == centre:
            pattern = ("wedge", label[start], *sorted([(a, label[end]), (b, label[far])]))
            found.setdefault(pattern, set()).update([start, one, end, other, far])
    for row, text in rows:
        entries[row, row] = text
        if holder:
            entries[row, holder["id"]] = holder["label"]
    for node in level["nodes"]:
        found.setdefault(("vertex", node["label"]), set()).add(node["id"])
        if holder:
            pattern = ("nested", holder["label"], node["label"])
            found.setdefault(pattern, set()).update([node["id"], holder["id"]])
        if "contains" in node:
            plain_parts(node["contains"], node, found, entries)
    return found, entries


def plain_spectrum(rows, entries):
    def entry(one, other):
        text = entries.get((one, other), entries.get((other, one)))
        return 0 if text is None else 1 + sha256(text.encode()).digest()[0] % 4

    values = np.linalg.eigvalsh([[entry(one, other) for one in rows] for other in rows])
    bounds = [len(rows)]
    for end in values[::-1], -values:
        rounded = [min(max(int(np.ceil(8 * (value + 2**-16))), 0), 255) for value in end]
        bounds += [*rounded, 0, 0][:3] if len(rows) <= 48 else [255] * 3
    return int.from_bytes(bytes(bounds), "big")


def test_spectra_are_those_of_the_documented_matrices():
    chance = random.Random(0)
    for _ in range(40):
        hierarchy = random_hierarchy(chance, width=5, labels="abc")
        found, entries = plain_parts(hierarchy)
        wanted = [plain_spectrum(list(rows), entries) for rows in found.values()]
        assert sorted(spectra_of(hierarchy).values()) == sorted(wanted)


def test_keys_and_spectra_are_part_of_the_stored_format():
    assert spectra_of(graph("a", n0=graph("ab", [(0, 1, "x")]))) == {
        0x4C9B8806B: 0x02310100010000,
        0x26211D4148: 0x032B1900030000,
        0x31C90976E6: 0x02310100010000,
        0x48A2601BA9: 0x01190000000000,
        0x718DB663EC: 0x02310100010000,
    }


@pytest.mark.parametrize("key_bits", [parts.KEY_BITS, 3])
def test_every_piece_interlaces_its_whole_even_when_keys_collide(monkeypatch, key_bits):
    monkeypatch.setattr(parts, "KEY_BITS", key_bits)
    chance = random.Random(key_bits)
    for labels, links in [("a", "a"), ("ab", "xy"), ("abcdefghijklmnop", "qrstuvw")] * 40:
        whole = random_hierarchy(chance, width=6, labels=labels, links=links)
        large = spectra_of(whole)
        for keep in 0.6, 0.9, 1:
            assert interlaces(spectra_of(random_piece(chance, whole, keep)), large)


def test_all_pairs_of_graphs_on_four_nodes():
    pairs = [(a, b, "x") for a, b in combinations(range(4), 2)]
    graphs = [graph("aaaa", edges) for size in range(7) for edges in combinations(pairs, size)]
    graphs = [(each, spectra_of(each)) for each in graphs]
    by_eigenvalues = 0
    for (small, low), (large, high) in product(graphs, repeat=2):
        assert interlaces(low, high) or not lies_in(small, large)
        counts = all(high.get(key, 0) >> 48 >= bounds >> 48 for key, bounds in low.items())
        by_eigenvalues += counts and not interlaces(low, high)
    assert by_eigenvalues > 100, "eigenvalues must rule out pairs that counting rows cannot"


def test_repeated_eigenvalues_on_both_sides_of_the_largest_order():
    def star(size):
        return graph("a" * size, [(0, leaf, "a") for leaf in range(1, size)])

    def clique(size):
        return graph("a" * size, [(a, b, "a") for a, b in combinations(range(size), 2)])

    def box(size):
        return graph("a", n0=graph("a" * size))

    for shape, sizes in (star, (3, 24, 25, 300)), (clique, (3, 9, 10, 30)), (box, (3, 47, 48, 300)):
        chain = [spectra_of(shape(size)) for size in sizes]
        for small, large in product(range(len(sizes)), repeat=2):
            assert interlaces(chain[small], chain[large]) == (small <= large)


def noisy_world(tmp_path, monkeypatch, noise):
    """Every call of LAPACK, by the owner, the provider or the client, errs in its own way."""
    solve, errors = np.linalg.eigvalsh, np.random.default_rng(0)

    def disturbed(stack, triangle):
        values = solve(stack, triangle)
        return values + noise * errors.choice([-1, 1], values.shape)

    monkeypatch.setattr(np.linalg, "eigvalsh", disturbed)
    monkeypatch.setattr("graphseal_owner.families.interlace.tree.BRANCH_RECORDS", 1)
    chance = random.Random(2)
    records = named(random_hierarchy(chance, depth=2, labels="a", links="x") for _ in range(120))
    return World(tmp_path).build(records, "hierarchies"), records


@pytest.mark.parametrize("find", ["supergraphs", "subgraphs"])
@pytest.mark.parametrize("margin", [spectra.MARGIN, 0.1])
def test_honest_proofs_survive_noise_of_a_quarter_margin(tmp_path, monkeypatch, margin, find):
    monkeypatch.setattr(spectra, "MARGIN", margin)  # a wide one makes roundings differ often
    world, records = noisy_world(tmp_path, monkeypatch, margin / 4)
    for query in records[:15]:
        assert check_answer(world, records, query, find) >= 1


def test_the_wide_margin_does_make_providers_disagree(tmp_path, monkeypatch):
    monkeypatch.setattr(spectra, "MARGIN", 0.1)
    world, records = noisy_world(tmp_path, monkeypatch, 0.025)
    requests = [world.request("interlace", query, find="subgraphs") for query in records]
    for name in RECORDS, tree.BRANCHES:
        assert any(
            len({len(world.decoded(each).parts[0].openings[name].indices) for _ in range(3)}) > 1
            for each in requests
        )


def test_noise_beyond_the_margin_is_noticed(tmp_path, monkeypatch):
    world, records = noisy_world(tmp_path, monkeypatch, 0.05)
    with pytest.raises(VerificationError):
        [world.ask("interlace", query, find="subgraphs") for query in records[:15]]
