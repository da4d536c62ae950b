"""The second verifier's mappings, GMTree nodes and certificates."""

from itertools import combinations

from tests.flat.second_core import need


def members(mask):
    return [at for at in range(mask.bit_length()) if mask >> at & 1]


def holds(query, graph, mapping, induced=True):
    if len(set(mapping.values())) < len(mapping):
        return False
    if any(query.nodes[vertex] != graph.nodes.get(image) for vertex, image in mapping.items()):
        return False
    return all(
        query[one].get(other) == graph[mapping[one]].get(mapping[other])
        for one, other in combinations(mapping, 2)
        if induced or query.has_edge(one, other)
    )


def placings(query, graph, order, spare, induced=True, placed=None):
    """Each mapping of all but at most `spare` vertices of `order`, in a certificate's order."""
    placed = placed or {}
    if not order:
        yield placed
        return
    for image in sorted(graph, reverse=True):
        if holds(query, graph, larger := {**placed, order[0]: image}, induced):
            yield from placings(query, graph, order[1:], spare, induced, larger)
    if spare:
        yield from placings(query, graph, order[1:], spare - 1, induced, placed)


def proved_lacking(node, query, mapping):
    """For each record under a node, how many vertices it lacks at least."""
    (_, pivot), first, lacking = node.graph(), node.uint(), {}
    need(holds(query, pivot, mapping), "a pivot's mapping does not hold")
    for _ in range(node.uint()):
        length, bound = node.uint(), node.uint()
        lacking |= dict.fromkeys(range(first, first + length), len(mapping) - bound)
        first += length
    return lacking


def check_certificate(query, graph, sets, witnesses, bound):
    cover, outside, witnesses = [], query.copy(), iter(witnesses)
    while outside.edges:
        cover.append(max(outside, key=outside.degree))
        outside.remove_node(cover[-1])
    for placed in placings(query, graph, cover, len(cover)):
        room = bound - len(placed)
        for chosen in map(members, sets):
            options = [
                {w for w in chosen if holds(query, graph, {**placed, v: w})} for v in outside
            ]
            if min(len(chosen), sum(map(bool, options))) > room:
                witness = set(members(mask := next(witnesses, 2**12)))
                size = len(witness) + sum(bool(images - witness) for images in options)
                need(mask < 2**12 and size <= room, "a certificate fails")
    need(next(witnesses, None) is None, "spare witnesses")
