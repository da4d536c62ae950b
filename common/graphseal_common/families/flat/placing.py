"""Places some query vertices in one record: backtracking with forward checking.

Invariant: at each depth, an open vertex's domain holds every record vertex that it takes in some
placing that extends the choices made so far. The vertex with the smallest domain is placed next,
and placing it narrows the others' domains to what its edges, or lack of them, allow.

To place C-C-O in CC(C)O: O has one image, so it goes first. That leaves the middle carbon only
atom 1, and then the last carbon atoms 0 and 2, of which the first is taken.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.shape import APART, NO_ORBIT, Shape
from graphseal_common.graphs.flat import MAX_QUERY_VERTICES
from graphseal_common.kernels.arrays import Ints, Words
from graphseal_common.kernels.jit import bit, bit_count, inner_kernel, lowest_bit, spend

FAILED = FROM_THE_START = -1  # in place of the depth at which every vertex is placed
NO_NEIGHBOUR, SEVERAL_NEIGHBOURS = -1, -2
_SKIPPED = -2
_MASK_BITS = 63  # of an int that is a set of relations
_STRUGGLING = 4  # tries for each vertex, after which it pays to count the room that is left
_FEW_VERTICES = 8  # for more, it also pays to count it once at the start


class Stack(NamedTuple):
    """The search's state, for a query of n vertices. Its caller fills the first four."""

    order: Ints  # the vertices to place; those still open at a depth come last
    domains: Words  # (depths, words, n)
    delays: Ints  # (n,): from `delay`
    hubs: Ints  # (n,): a vertex's only neighbour in `order`, or one of the two constants
    first_open: Ints  # (depths,): an index into `order`
    skips: Ints  # (depths,): how many open vertices may be left out
    tried: Ints  # (depths,): the chosen vertex's image; UNMATCHED at first and _SKIPPED at last
    sizes: Ints  # (n,): the sizes of the newest domains
    counters: Ints  # zeros, one for each vertex of the query or the record, that a step may borrow
    room: Words  # (words,): for `_lacks_room`
    blamed: Words  # after a failure with no skips, vertices that cannot be placed even on their own


def stack_for(size: int, words: int) -> Stack:
    depths = min(size, MAX_QUERY_VERTICES) + 1
    order, delays, hubs, first_open, skips, tried, sizes = np.empty((7, size + 1), np.int64)
    return Stack(
        order,
        np.empty((depths, words, size), np.uint64),
        delays,
        hubs,
        first_open,
        skips,
        tried,
        sizes,
        np.zeros(max(64 * words, size), np.int64),
        np.empty(words, np.uint64),
        np.empty(2 + size // 64, np.uint64),
    )


@inner_kernel
def delay(piece_size: int, piece: int, degree: int) -> int:
    """A sort key: larger pieces first, one at a time, and in them the better connected vertices.

    From the high bits down: how much smaller than the limit the piece is, 10 bits for the piece,
    and 16 within which the degree and `_choose`'s domain size are weighed.
    """
    return ((MAX_QUERY_VERTICES - piece_size << 10 | piece) << 16) - degree


@inner_kernel
def place(
    shape: Shape,
    related: Words,
    words: int,
    wanted: int,
    skips: int,
    stack: Stack,
    resumed: int,
    meter: Ints,
) -> int:
    """Place all but `skips` of the first `wanted` vertices of `stack.order`.

    Returns FAILED, or a depth for `read_images`. Pass that as `resumed` to get the next placing.
    `related[(vertex * words + word) * relation_count + relation]` is a set of record vertices.

    The vertices that a failed search ever chose or found no room for are blamed. The others never
    affected it, so the blamed ones are an obstacle to every placing that keeps them all.
    """
    fresh, depth, tries = resumed == FROM_THE_START, max(resumed - 1, 0), 0
    if fresh:
        _start(words, wanted, skips, stack)
    while depth >= 0:
        tries += 1
        if not spend(meter, 3 + words * (wanted - depth) // 4):
            return FAILED
        if fresh:
            viable = _choose(depth, wanted, stack)
            if viable and stack.first_open[depth] == wanted:
                return depth
            if viable and skips > 0 and shape.induced:
                viable = _crowded_out(depth, wanted, stack) <= stack.skips[depth]
            doubtful = tries > _STRUGGLING * wanted or (depth == 0 and wanted > _FEW_VERTICES)
            if viable and skips == 0 and shape.scattered and doubtful:
                viable = not _lacks_room(shape, related, words, depth, wanted, stack, meter)
            stack.tried[depth] = UNMATCHED if viable else _SKIPPED
        elif skips == 0:
            _bar_twins(shape, depth, wanted, stack)
            _bar_like_pieces(shape, depth, wanted, stack)
        fresh = _advance(shape, related, words, depth, wanted, stack)
        depth += 1 if fresh else -1
    return FAILED


@inner_kernel
def read_images(stack: Stack, depth: int, images: Ints) -> None:
    """Write the images of the vertices that `place` chose, and leave the others as they are."""
    for level in range(depth):
        images[stack.order[stack.first_open[level]]] = max(stack.tried[level], UNMATCHED)


@inner_kernel
def _start(words: int, wanted: int, skips: int, stack: Stack) -> None:
    stack.first_open[0], stack.skips[0] = 0, skips
    for word in range(len(stack.blamed)):
        stack.blamed[word] = 0
    for at in range(wanted):
        vertex, size = stack.order[at], 0
        for word in range(words):
            size += bit_count(stack.domains[0, word, vertex])
        stack.sizes[vertex] = size


@inner_kernel
def _blame(stack: Stack, vertex: int) -> None:
    stack.blamed[vertex >> 6] |= bit(vertex)


@inner_kernel
def _choose(depth: int, wanted: int, stack: Stack) -> bool:
    """Skip the vertices with no room, and bring the tightest other one first. False if stuck."""
    order, first = stack.order, stack.first_open[depth]
    for at in range(first, wanted):
        vertex = order[at]
        if stack.sizes[vertex] == 0:
            if stack.skips[depth] == 0:
                _blame(stack, vertex)
                return False
            stack.skips[depth] -= 1
            order[at], order[first] = order[first], vertex
            first += 1
    stack.first_open[depth], tightest, least = first, first, 1 << 62
    for at in range(first, wanted):
        # One more image weighs as much as four fewer neighbours.
        weight = 4 * stack.sizes[order[at]] + stack.delays[order[at]]
        if weight < least:
            tightest, least = at, weight
    if first < wanted:
        order[tightest], order[first] = order[first], order[tightest]
        _blame(stack, order[first])
    return True


@inner_kernel
def _crowded_out(depth: int, wanted: int, stack: Stack) -> int:
    """How many open vertices must be skipped because they outnumber the room that they share.

    In an induced search two domains are equal or disjoint, so a domain's first member names it.
    """
    excess = 0
    for step in (1, -1):  # the second pass returns the counters to zero
        for at in range(stack.first_open[depth], wanted):
            vertex, word = stack.order[at], 0
            while stack.domains[depth, word, vertex] == 0:
                word += 1
            first = 64 * word + lowest_bit(stack.domains[depth, word, vertex])
            stack.counters[first] += step
            excess += step > 0 and stack.counters[first] > stack.sizes[vertex]
    return excess


@inner_kernel
def _lacks_room(
    shape: Shape, related: Words, words: int, depth: int, wanted: int, stack: Stack, meter: Ints
) -> bool:
    """Whether the open vertices outnumber the images that leave room for their own neighbours,
    or have more disjoint edges than those images do.
    """
    domains, first, room = stack.domains, stack.first_open[depth], 0
    spend(meter, (wanted - first) * (wanted - first + 16 * words) // 4)
    for word in range(words):
        stack.room[word] = 0
        for at in range(first, wanted):
            vertex = stack.order[at]
            _blame(stack, vertex)
            usable = domains[depth, word, vertex] & ~stack.room[word]
            for beside in range(first, wanted if usable else first):
                other = stack.order[beside]
                relation = shape.relations[vertex, other]
                rest = usable if relation != APART else np.uint64(0)
                while rest:
                    image, rest = 64 * word + lowest_bit(rest), rest & (rest - np.uint64(1))
                    support = np.uint64(0)
                    for far in range(words):
                        cell = (image * words + far) * shape.relation_count + relation
                        support |= related[cell] & domains[depth, far, other]
                    if not support:
                        usable ^= bit(image)
            stack.room[word] |= usable
        room += bit_count(stack.room[word])
    if room < wanted - first:
        return True
    edges, relations = _disjoint_open_edges(shape, first, wanted, stack)
    return edges > _most_disjoint_edges(shape, related, relations, stack.room[:words], meter)


@inner_kernel
def _disjoint_open_edges(shape: Shape, first: int, wanted: int, stack: Stack) -> tuple[int, int]:
    """Pair off open vertices greedily. Returns how many pairs, and a bit for each relation used."""
    edges, relations, paired = 0, 0, stack.counters  # by place in `stack.order`
    for at in range(first, wanted):
        for beside in range(at + 1, wanted):
            if paired[at]:
                break
            one, other = stack.order[at], stack.order[beside]
            there, back = shape.relations[one, other], shape.relations[other, one]
            if there != APART and not paired[beside] and max(there, back) < _MASK_BITS:
                paired[at] = paired[beside] = 1
                edges, relations = edges + 1, relations | 1 << there | 1 << back
        paired[at] = 0
    return edges, relations


@inner_kernel
def _most_disjoint_edges(
    shape: Shape, related: Words, relations: int, left: Words, meter: Ints
) -> int:
    """An upper bound on a matching of the record vertices `left`, which it uses up.

    Some largest matching pairs any given vertex of degree 1 with its neighbour, so doing that loses
    nothing. What remains at last has only rings, and at best all of it pairs off.
    """
    words, edges, remaining, changed = len(left), 0, 0, True
    while changed:
        remaining, changed = 0, False
        for vertex in range(64 * words):
            if not left[vertex >> 6] & bit(vertex):
                continue
            degree, neighbour = 0, vertex
            for word in range(words):
                row, around = (vertex * words + word) * shape.relation_count, np.uint64(0)
                for relation in range(1, min(shape.relation_count, _MASK_BITS)):
                    if relations >> relation & 1:
                        around |= related[row + relation] & left[word]
                degree += bit_count(around)
                neighbour = 64 * word + lowest_bit(around) if around else neighbour
            if degree <= 1:
                left[vertex >> 6] &= ~bit(vertex)
                left[neighbour >> 6] &= ~bit(neighbour)
                edges, changed = edges + degree, True
            remaining += degree > 1
        spend(meter, words * (8 + remaining * shape.relation_count // 4))
    return edges + remaining // 2


@inner_kernel
def _advance(
    shape: Shape, related: Words, words: int, depth: int, wanted: int, stack: Stack
) -> bool:
    """Give the chosen vertex its next image, or skip it last; False when nothing is left to try."""
    if stack.tried[depth] == _SKIPPED:
        return False
    first, image = stack.first_open[depth], _SKIPPED
    vertex = stack.order[first]
    for word in range(max(stack.tried[depth], 0) >> 6, words):
        domain = stack.domains[depth, word, vertex]
        if domain:
            stack.domains[depth, word, vertex] = domain & (domain - np.uint64(1))
            image = 64 * word + lowest_bit(domain)
            break
    stack.tried[depth], stack.first_open[depth + 1] = image, first + 1
    stack.skips[depth + 1] = stack.skips[depth] - (image == _SKIPPED)
    if stack.skips[depth + 1] < 0:
        return False
    for word in range(words):  # the next depth's domains
        row = (image * words + word) * shape.relation_count
        for at in range(first + 1, wanted):
            other = stack.order[at]
            domain = stack.domains[depth, word, other]
            if image != _SKIPPED:
                domain &= related[row + shape.relations[vertex, other]]
            stack.domains[depth + 1, word, other] = domain
            stack.sizes[other] = bit_count(domain) + (stack.sizes[other] if word else 0)
    return True


@inner_kernel
def _bar_twins(shape: Shape, depth: int, wanted: int, stack: Stack) -> None:
    """An image that failed for a vertex of degree 0 or 1 fails for any that could swap with it."""
    first, image = stack.first_open[depth], stack.tried[depth]
    vertex = stack.order[first]
    hub = stack.hubs[vertex]
    if hub == SEVERAL_NEIGHBOURS:
        return
    for at in range(first + 1, wanted):
        other = stack.order[at]
        if (
            stack.hubs[other] == hub
            and shape.classes[other] == shape.classes[vertex]
            and (hub == NO_NEIGHBOUR or shape.relations[other, hub] == shape.relations[vertex, hub])
        ):
            stack.domains[depth, image >> 6, other] &= ~bit(image)


@inner_kernel
def _bar_like_pieces(shape: Shape, depth: int, wanted: int, stack: Stack) -> None:
    """An image that failed for the first vertex of a piece fails for its peers in like pieces.

    That holds while both pieces are wholly open, since they can then trade places. So the six
    pieces of CC.CC.CC.CC.CC.CC are tried in one order and one direction, not in 46,080.
    """
    first, image = stack.first_open[depth], stack.tried[depth]
    vertex, pieces, members = stack.order[first], shape.pieces, stack.counters
    if shape.orbits[vertex] == NO_ORBIT:
        return
    for at in range(first, wanted):
        members[pieces[stack.order[at]]] += 1
    if members[pieces[vertex]] == shape.piece_sizes[pieces[vertex]]:
        for at in range(first, wanted):
            other = stack.order[at]
            whole = members[pieces[other]] == shape.piece_sizes[pieces[other]]
            if whole and shape.orbits[other] != NO_ORBIT:
                _blame(stack, other)  # the argument needs every vertex of both pieces
                if shape.orbits[other] == shape.orbits[vertex]:
                    stack.domains[depth, image >> 6, other] &= ~bit(image)
    for at in range(first, wanted):
        members[pieces[stack.order[at]]] = 0
