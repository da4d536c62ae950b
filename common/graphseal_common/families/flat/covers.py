"""The paper's vertex-cover certificate, which bounds |mcs(q, G)| from above for a small G.

Outside a vertex cover the query has no edges. So a common induced subgraph is a placing of some
of the cover, with a matching of the other query vertices into an independent set of G. The owner
signs G's maximal independent sets. For each placing and each set, the certificate gives a vertex
cover of the bipartite graph of possible pairs, and no matching is larger than a cover (König).
The provider finds these witnesses from maximum matchings; the client only counts.

index    a sorted map from a record's leaf hash to an array of its sets, as bit masks
witness  the mask of the cover's vertices in G; the query's side of the cover follows from it
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from graphseal_common.graphs.flat import FlatGraph

INDEPENDENT_SETS = "independent-sets"
MAX_CERTIFIED_VERTICES = 12  # at most 81 maximal independent sets
_OPERATION_STEPS = 15  # one pass of a Python loop

Charge = Callable[[int], None]


class Case(NamedTuple):
    """One bipartite graph, which needs a cover of at most `room` vertices."""

    options: list[int]  # for each query vertex outside the cover, the mask of its possible images
    room: int


def _relations(graph: FlatGraph) -> list[dict[int, str]]:
    relations: list[dict[int, str]] = [{} for _ in graph.labels]
    for one, other, label in graph.edges:
        relations[one][other] = relations[other][one] = label
    return relations


def query_cover(query: FlatGraph) -> list[int]:
    """Take the vertex with the most uncovered edges, the first of equals, until none is left."""
    uncovered, cover = _relations(query), []
    while any(uncovered):
        degrees = list(map(len, uncovered))
        cover.append(vertex := degrees.index(max(degrees)))
        for other in uncovered[vertex]:
            del uncovered[other][vertex]
        uncovered[vertex].clear()
    return cover


def cases(
    query: FlatGraph, graph: FlatGraph, sets: list[int], bound: int, charge: Charge
) -> Iterator[Case]:
    """In a fixed order, every case that counting alone does not keep within `bound`."""
    cover = query_cover(query)
    # Reading the query costs this much even for a record in which nothing can be placed.
    charge(_OPERATION_STEPS * (len(query.labels) * (len(cover) // 2 + 4) + 2 * len(query.edges)))
    outside = [vertex for vertex in range(len(query.labels)) if vertex not in cover]
    for placed, domains in _placings(query, graph, cover, charge):
        for independent in sets:
            charge(_OPERATION_STEPS * (2 + len(outside)))
            options = [domains[vertex] & independent for vertex in outside]
            case = Case(options, bound - placed)
            if min(cover_size(case, 0), independent.bit_count()) > case.room:
                yield case


def _placings(
    query: FlatGraph, graph: FlatGraph, cover: list[int], charge: Charge
) -> Iterator[tuple[int, list[int]]]:
    """Each induced placing of part of the cover: its size, and where every vertex can then go."""
    wanted, actual, images = _relations(query), _relations(graph), range(len(graph.labels))
    labelled = [sum(1 << i for i in images if graph.labels[i] == label) for label in query.labels]
    pending = [(0, 0, labelled)]
    while pending:
        depth, placed, domains = pending.pop()
        if depth == len(cover):
            yield placed, domains
            continue
        pending.append((depth + 1, placed, domains))
        vertex = cover[depth]
        if not domains[vertex]:
            continue
        for image in (image for image in images if domains[vertex] >> image & 1):
            charge(_OPERATION_STEPS * (len(images) + 2 * len(domains)))
            related: dict[str | None, int] = {}
            for other in (other for other in images if other != image):
                label = actual[image].get(other)
                related[label] = related.get(label, 0) | 1 << other
            narrowed = [
                domain & related.get(wanted[vertex].get(other), 0)
                for other, domain in enumerate(domains)
            ]
            pending.append((depth + 1, placed + 1, narrowed))


def cover_size(case: Case, witness: int) -> int:
    """The size of the cover made of `witness` and each query vertex with an edge that it misses."""
    return witness.bit_count() + sum(1 for options in case.options if options & ~witness)
