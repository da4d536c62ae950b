"""A second verifier of similar and substructure in both formats, short and slow.

It follows docs/protocol.md and docs/protocol/similar.md and imports nothing from Graphseal, so it
shows that those pages are enough. It has no limits on size or work, no memory of versions and no
`where`.
"""

import json
from fractions import Fraction
from hashlib import sha256
from math import inf

import networkx as nx
import zstandard

from tests.flat.second_core import Bytes, Part, as_graph, leaf_hash, need, open_manifest
from tests.flat.second_filter import demanded, fragments, pass_postings, pass_sets, ways
from tests.flat.second_search import check_certificate, holds, placings, proved_lacking


class Question:
    """A query that compares labels alone. One with tests overrides the three methods."""

    def __init__(self, method, query, options):
        self.graph, self.induced = as_graph(query), method == "similar"
        self.size, self.connected = len(self.graph), options.get("connected", False)
        self.uses_lists = options.get("plan") != "gmtree"
        self.sigma = min(options.get("max_missing", 1), self.size) if self.induced else 0
        if "threshold" in options:
            self.sigma = int(Fraction(json.dumps(options["threshold"])) * self.size)

    def holds(self, leaf, mapping):
        whole = holds(self.graph, Bytes(leaf).graph()[1], mapping, self.induced)
        return whole and self._pieces_are_allowed(mapping)

    def lacks(self, leaf, most):
        """The fewest vertices that a record lacks, or None if that is over `most`."""
        record = Bytes(leaf).graph()[1]
        for spare in range(most + 1):
            mappings = placings(self.graph, record, list(self.graph), spare, self.induced)
            if any(map(self._pieces_are_allowed, mappings)):
                return spare
        return None

    def clauses(self, k, level):
        """Format 2. Each clause is its keys, and for each of its options those that it demands."""
        listed, each = fragments(self.graph, k, True), ways(self.graph, level, self.connected)
        return [(demanded(listed), [demanded(listed, way) for way in each])]

    def _pieces_are_allowed(self, mapping):
        return not (self.connected and mapping) or nx.is_connected(self.graph.subgraph(mapping))


def read_hits(part, question):
    """From each hit's position to its missing vertices, its size and its id."""
    positions, hits = part.hints.ascending(), {}
    mappings = part.hints.mappings(question.size, len(positions))
    for at, mapping in zip(positions, mappings, strict=True):
        leaf = part.leaf("records", at).rest
        need(at not in part.signed["removed"] and question.holds(leaf, mapping), "no hit")
        need(question.size - len(mapping) <= question.sigma, "a hit lacks too much")
        name, graph = Bytes(leaf).graph()
        hits[at] = question.size - len(mapping), len(graph), name
    return hits


def read_bounds(part, question, least_level):
    """What the GMTree nodes show each record to lack, and the witnesses of each certificate."""
    nodes, lacking = list(part.lists.get("gmtree", ())) if question.induced else [], {}
    for at, mapping in zip(nodes, part.hints.mappings(question.size, len(nodes)), strict=True):
        shown = proved_lacking(part.leaf("gmtree", at), question.graph, mapping)
        need(max(shown.values()) > least_level, "a node drops nothing")
        lacking |= {record: max(shown[record], lacking.get(record, 0)) for record in shown}
    return lacking, {at: part.hints.array() for at in part.hints.ascending()}


def certify(part, question, leaf, witnesses, spare):
    sets = part.look_up("independent-sets", leaf_hash(leaf))
    need(sets, "no signed independent sets")
    graph, bound = Bytes(leaf).graph()[1], question.size - spare - 1
    check_certificate(question.graph, graph, sets.array(), witnesses, bound)


def check_format1(part, question, hits, level):
    left = set(range(part.signed["records"])) - set(part.signed["removed"])
    if keys := part.hints.array():
        need(level >= 0 and question.uses_lists, "keys were not called for")
        left = pass_sets(part, question.graph, keys, level, left)
    lacking, certificates = read_bounds(part, question, level)
    for at in left:
        spare = min(level, hits[at][0] - 1) if at in hits else level
        if spare < 0 or lacking.get(at, 0) > level:
            continue
        leaf = part.leaf("records", at).rest
        if question.induced and at in certificates:
            certify(part, question, leaf, certificates.pop(at), spare)
        else:
            need(question.lacks(leaf, spare) is None, "a hit is left out")
    need(not certificates, "a certificate was not called for")


def page_levels(part, number, question, most_extra, after, last):
    """For each position that has any, the values of `missing` that would put it on the page."""
    facts, levels = part.signed["facts"], {}
    starts = facts["size_starts"]
    for size, start, end in zip(facts["sizes"], starts, starts[1:], strict=False):
        for at in range(start, end):
            for missing in range(question.sigma + 1):
                fits = 0 <= size - (question.size - missing) <= most_extra
                if fits and after < (missing, size, number, at) <= last:
                    levels.setdefault(at, []).append(missing)
    return levels


def check_format2(part, question, hits, levels):
    need(all(hit[0] in levels.get(at, ()) for at, hit in hits.items()), "a hit is off the page")
    if not levels:
        return
    level = {at: max(each) for at, each in levels.items()}
    left = pass_postings(part, question, level) - set(part.signed["removed"])
    lacking, certificates = {}, {}
    if question.induced:
        lacking, certificates = read_bounds(part, question, min(level.values()))
    for at in left:
        spare = hits[at][0] - 1 if at in hits else level[at]
        if spare < 0 or lacking.get(at, 0) > level[at]:
            continue
        if at in certificates:
            certify(part, question, part.leaf("graphs", at).rest, certificates.pop(at), spare)
        elif at in hits:
            better = question.lacks(part.leaf("records", at).rest, spare)
            need(better is None, "a hit is better than stated")
        else:
            missing = question.lacks(part.leaf("graphs", at).rest, spare)
            need(missing not in levels[at], "a hit is left out")
    need(not certificates, "a certificate was not called for")


def request_digest(dataset, method, query, options):
    request = json.dumps([dataset, method, query, options], sort_keys=True, separators=(",", ":"))
    return sha256(request.encode()).digest()


def cursor_start(manifest, method, query, options):
    """What a cursor has before its rank."""
    files = sha256("".join(segment["file"] for segment in manifest["segments"]).encode())
    kept = {name: value for name, value in options.items() if name not in ("after", "top", "plan")}
    asked = request_digest(manifest["dataset"], method, query, kept)
    return f"v{manifest['version']}.{files.hexdigest()[:6]}{asked.hex()[:6]}."


def open_proof(proof, pinned, now, dataset, method, query, options):
    need(proof[:5] == b"GSPF\x01", "not a proof")
    data = Bytes(zstandard.ZstdDecompressor().decompress(proof[5:], allow_extra_data=False))
    manifest = open_manifest(data.blob(), pinned, dataset)
    need(manifest["dataset"] == dataset and method in manifest["queries"], "another dataset")
    need(now < manifest["expires"], "expired")
    need(data.take(32) == request_digest(dataset, method, query, options), "another request")
    need(not data.blob() and data.uint() == len(manifest["segments"]), "wrong parts")
    parts = [Part(data, signed) for signed in manifest["segments"]]
    need(not data.rest, "spare bytes")
    return manifest, parts


def verify(proof, pinned, now, dataset, method, query, options, question=None):
    """Each hit's id and missing vertices, in order. `options` holds no default."""
    manifest, parts = open_proof(proof, pinned, now, dataset, method, query, options)
    question, top = question or Question(method, query, options), options.get("top")
    found = [read_hits(part, question) for part in parts]
    ranked = sorted(
        ((missing, size, number, at), name)
        for number, hits in enumerate(found)
        for at, (missing, size, name) in hits.items()
    )
    need(top is None or len(ranked) <= top, "too many hits")
    after, last = (), ranked[-1][0] if len(ranked) == top else (inf,)
    if "after" in options:
        start = cursor_start(manifest, method, query, options)
        need(options["after"].startswith(start), "the cursor of another page")
        after = tuple(map(int, options["after"].removeprefix(start).split("-")))
    for number, (part, hits) in enumerate(zip(parts, found, strict=True)):
        if manifest["format"] == 1:
            need(not options.keys() & {"after", "max_extra"}, "an option of format 2")
            check_format1(part, question, hits, min(question.sigma, last[0] - 1))
        else:
            levels = page_levels(part, number, question, options.get("max_extra", inf), after, last)
            check_format2(part, question, hits, levels)
        need(not (part.hints.rest or part.unused), "something is unused")
    listed = [(name, rank[0]) for rank, name in ranked]
    if top is None or manifest["format"] == 1:
        listed.sort(key=lambda hit: (hit[1], len(hit[0]), hit[0]))
    return listed
