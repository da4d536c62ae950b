"""A second verifier of interlace, short and slow.

It follows docs/protocol/interlace.md and imports nothing from Graphseal, so it shows that the page
is enough. It has no limits on size or work and no memory of versions.
"""

import json
from collections import Counter, defaultdict
from hashlib import sha256
from itertools import accumulate, combinations
from math import ceil

import networkx as nx
import numpy as np
import zstandard

from tests.flat.second_core import Bytes, Part, as_graph, need, open_manifest

MARGIN = 2**-20
WEDGE = 2**39
BUCKETS, BRANCHES, DENSE = "interlace.buckets", "interlace.branches", "interlace.dense"


def read_record(data):
    """A record's id, and one graph of all its nodes, each of which names its `holder`."""
    name, graph = data.graph()
    nested = []
    if data.rest[:1] == b"\x01":
        data.take(1)
        nested = [(data.uint(), data.uint()) for _ in range(data.uint())]
    holders = [holder for holder, size in nested for _ in range(size)]
    holders = [None] * (len(graph) - len(holders)) + holders
    nx.set_node_attributes(graph, dict(enumerate(holders)), "holder")
    return name, graph


def read_query(query):
    whole, waiting = nx.Graph(), [(None, query)]
    for holder, level in waiting:
        first, graph = len(whole), as_graph(level)
        nx.set_node_attributes(graph, holder, "holder")
        whole.update(nx.relabel_nodes(graph, {at: first + at for at in graph}))
        nodes = enumerate(level["nodes"], first)
        waiting += [(at, node["contains"]) for at, node in nodes if "contains" in node]
    return whole


def keeps(small, large, images):
    """Whether the last of `images` agrees with those before it."""
    node, image = len(images) - 1, images[-1]
    if image not in large or image in images[:-1]:
        return False
    holder = small.nodes[node]["holder"]
    around = large.nodes[images[0]]["holder"] if holder is None else images[holder]
    return large.nodes[image] == {"label": small.nodes[node]["label"], "holder": around} and all(
        large[image].get(images[other]) == edge
        for other, edge in small[node].items()
        if other < node
    )


def lies_in(small, large, images=()):
    longer = ((*images, image) for image in large)
    return len(images) == len(small) or any(
        keeps(small, large, each) and lies_in(small, large, each) for each in longer
    )


def mix(state, *numbers):
    for number in numbers:
        state = (state ^ number) * 0x9E3779B97F4A7C15 % 2**64
        state ^= state >> 32
    return state


def label_numbers(graph):
    """By row: a node, or the set of an edge's ends."""
    labels = dict(graph.nodes(data="label"))
    labels |= {frozenset((a, b)): label for a, b, label in graph.edges(data="label")}
    digests = {row: sha256(label.encode()).digest() for row, label in labels.items()}
    return {row: int.from_bytes(digest[:8], "little") for row, digest in digests.items()}


def parts_of(graph, number):
    parts = defaultdict(set)
    for node, holder in graph.nodes(data="holder"):
        parts[mix(1, number[node]) >> 25].add(node)
        if holder is not None:
            parts[mix(3, number[holder], number[node]) >> 25] |= {holder, node}
        for ends in combinations(graph[node], 2):
            edges = {frozenset((node, end)): end for end in ends}
            arms = sorted(mix(5, number[edge], number[end]) for edge, end in edges.items())
            parts[WEDGE + (mix(4, number[node], *arms) >> 25)] |= {node, *ends, *edges}
    for edge in map(frozenset, graph.edges):
        lesser, greater = sorted(number[end] for end in edge)
        parts[mix(2, number[edge], lesser, greater) >> 25] |= {edge, *edge}
        if lesser == greater:
            parts[mix(1, lesser) >> 25] |= {edge, *edge}
    return parts


def bounds_of(graph, number, rows, shift):
    if len(rows) > 48:
        return [min(len(rows), 255), *[255] * 6]
    place, matrix = {row: at for at, row in enumerate(rows)}, np.zeros((len(rows), len(rows)))
    for row in rows:
        ends = list(row) if isinstance(row, frozenset) else [row]
        holder = graph.nodes[ends[0]]["holder"]
        for other, weighed in (row, row), (holder, holder), *((end, row) for end in ends):
            if other in place:
                one, two = place[row], place[other]
                matrix[one, two] = matrix[two, one] = 1 + number[weighed] % 4
    values, bounds = np.linalg.eigvalsh(matrix), [len(rows)]
    for end in values[::-1], -values:
        grid = [min(max(ceil(8 * (value + shift + 2**-16)), 0), 255) for value in end]
        bounds += [*grid, 0, 0][:3]
    return bounds


def probe(query, inside):
    """For each of the query's tree keys, ascending: its demanded and tolerated bounds."""
    number, found = label_numbers(query), {}
    for key, rows in sorted(parts_of(query, number).items()):
        shifts = (-MARGIN, -3 * MARGIN) if inside else (MARGIN, 3 * MARGIN)
        pair = [bounds_of(query, number, rows, shift) for shift in shifts]
        found[2 * key + (not inside)] = pair if inside else [[255 - b for b in x] for x in pair]
    return found


def passes(spectrum, bounds):
    return all(byte >= least for byte, least in zip(spectrum.to_bytes(7), bounds, strict=True))


def envelopes(part, key):
    bucket, found = part.leaf(BUCKETS, key % part.signed["lists"][BUCKETS]["size"]), {}
    while bucket.rest:
        listed, first = bucket.uint(), bucket.uint()
        found[listed] = {first + at: bucket.uint() for at in range(bucket.uint())}
    return found.get(key, {})


def filings(part, key, demanded, tolerated):
    for at, envelope in envelopes(part, key).items():
        sent = at in part.lists.get(BRANCHES, ())
        if passes(envelope, demanded) or (sent and passes(envelope, tolerated)):
            branch = part.leaf(BRANCHES, at)
            while branch.rest:
                spectrum, gaps = branch.uint(), [branch.uint() for _ in range(branch.uint())]
                yield from ((spectrum, record) for record in accumulate(gaps))


def candidates(part, bounds, inside):
    keys, dense = list(bounds), []
    if inside:
        chosen = part.hints.ascending()
        need(all(at < len(keys) for at in chosen), "no such part")
        keys = [keys[at] for at in chosen]
        dense = part.leaf(DENSE, 0).ascending() if DENSE in part.signed["lists"] else []
    demanded, tolerated = counts = Counter(), Counter()
    for key in keys:
        for spectrum, record in filings(part, key, *bounds[key]):
            for count, least in zip(counts, bounds[key], strict=True):
                count[record] += passes(spectrum, least)
    wedges = sum(key // 2 >= WEDGE for key in keys)
    for at in range(part.signed["records"]):
        needed = len(keys) - wedges * (at in dense) if inside else 8
        sent = at in part.lists.get("records", ())
        if demanded[at] == needed or (sent and tolerated[at] == needed):
            yield at


def read_hits(part, query, inside):
    positions, images, hits = part.hints.ascending(), part.hints.array(), {}
    for at in positions:
        hits[at], record = read_record(part.leaf("records", at))
        small, large = (query, record) if inside else (record, query)
        mapping, images = images[: len(small)], images[len(small) :]
        need(at not in part.signed["removed"] and len(mapping) == len(small), "no hit")
        need(all(keeps(small, large, mapping[: node + 1]) for node in small), "a false mapping")
    need(not images, "spare images")
    return hits


def check_complete(part, query, bounds, inside, others):
    for at in candidates(part, bounds, inside):
        if at in others:
            pair = query, read_record(part.leaf("records", at))[1]
            need(not lies_in(*(pair if inside else pair[::-1])), "a hit is left out")


def ranks_of(part, number, inside):
    leaf = part.leaf("interlace.sizes", 0)
    runs = zip(leaf.array(), leaf.array(), strict=True)
    sizes = [size for size, length in runs for _ in range(length)]
    return [(size if inside else 2**16 - size, number, at) for at, size in enumerate(sizes)]


def others_of(part, hits):
    return set(range(part.signed["records"])) - {*hits, *part.signed["removed"]}


def check_page(parts, found, graph, inside, options):
    """The ids in order. The cursor's tag only catches mistakes, and is not checked here."""
    after = tuple(map(int, options.get("after", ".0").split(".")[-1].split("-")))
    ranks = [ranks_of(part, number, inside) for number, part in enumerate(parts)]
    names = {ranks[n][at]: name for n, hits in enumerate(found) for at, name in hits.items()}
    need(all(rank > after for rank in names), "a hit of an earlier page")
    last = max(names) if len(names) == options.get("top") else (2**17,)
    for part, hits, rank in zip(parts, found, ranks, strict=True):
        if others := {at for at in others_of(part, hits) if after < rank[at] <= last}:
            check_complete(part, graph, probe(graph, inside), inside, others)
    return [names[rank] for rank in sorted(names)]


def verify(proof, pinned, now, dataset, query, options):
    """The ids of the hits. `query` is in normal form, and `options` holds no default."""
    need(proof[:5] == b"GSPF\x01", "not a proof")
    data = Bytes(zstandard.ZstdDecompressor().decompress(proof[5:], allow_extra_data=False))
    manifest = open_manifest(data.blob(), pinned, dataset)
    need(manifest["dataset"] == dataset and "interlace" in manifest["queries"], "another dataset")
    need(now < manifest["expires"], "expired")
    request = [dataset, "interlace", query, options]
    text = json.dumps(request, sort_keys=True, separators=(",", ":"))
    need(data.take(32) == sha256(text.encode()).digest(), "another request")
    need(not data.blob() and data.uint() == len(manifest["segments"]), "wrong parts")
    parts = [Part(data, signed) for signed in manifest["segments"]]
    need(not data.rest, "spare bytes")

    graph, inside, top = read_query(query), "find" not in options, options.get("top")
    found = [read_hits(part, graph, inside) for part in parts]
    names = [name for hits in found for name in hits.values()]
    need(top is None or len(names) <= top, "too many hits")
    if manifest["format"] > 1 and options.keys() & {"top", "after"}:
        names = check_page(parts, found, graph, inside, options)
    else:
        names.sort(key=lambda name: (len(name), name))
        for part, hits in zip(parts, found, strict=True):
            if len(names) != top:
                check_complete(part, graph, probe(graph, inside), inside, others_of(part, hits))
    need(not any(part.hints.rest or part.unused for part in parts), "something is unused")
    return names
