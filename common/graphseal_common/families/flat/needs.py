"""What a record must hold to match a query with tests, in the terms of the signed lists.

Invariant: every match holds some part of each need. Leaving a need out, or taking atoms, bonds or
keys from a part, keeps that true, so this may choose freely among them for the sake of small
proofs. Only dropping a part of a need could lose a match. The choice is part of format 2, though:
a proof opens just the records that pass these needs, so saved proofs fail under any others.

For `[F,Cl]c1ccccc1[N+]` the first need has one part: what is certain, which is the atoms whose
element is known and the key of N+. The next has two: F on an aromatic carbon, or Cl on one.
"""

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import NamedTuple

from graphseal_common.families.flat.atom_keys import ANY_ELEMENT, FACETS, atom_key
from graphseal_common.families.flat.bounds import LABEL_BITS, LABELS, Bounds, Box, hull, meet
from graphseal_common.graphs.elements import ELEMENTS
from graphseal_common.graphs.flat import FlatGraph
from graphseal_common.graphs.predicates import Motif

_MOST_NEEDS = 10
_MOST_PARTS = 8  # in a need: each costs a list or a proof that there is none
_MOST_BRANCHES = 24  # of a list of recursive patterns, which no cheaper need can replace
_AREA_ATOMS = 6  # the size of the largest listed fragment
_MOST_PATTERNS = 8  # that are unfolded as a whole

# How seldom a label occurs in drug-like molecules. It only decides which needs are kept.
_COMMON_LABELS = {"C": 0, "single": 0, "aromatic": 1, "O": 2, "N": 2, "double": 2, "S": 4}
_RARE = 5


class Part(NamedTuple):
    """Something that a record may hold: a plain subgraph, and atoms listed under some keys."""

    graph: FlatGraph
    atom_keys: tuple[int, ...] = ()


Need = list[Part]


class _Outline(NamedTuple):
    """A motif, with the labels that each atom and bond may have; None if they are too many."""

    boxes: list[list[Box]]
    atoms: list[list[str] | None]
    bonds: dict[tuple[int, int], list[str] | None]
    keys: tuple[int, ...]  # that every match is listed under


def needs_of(motifs: list[Motif]) -> list[Need]:
    """The needs of a query. The first has one part, or none if nothing can match."""
    bounds = Bounds(motifs)
    pending = [(len(motifs) - 1, Box({}))]
    unfolded: set[int] = set()
    certain: list[Need] = []
    choices: list[tuple[int, Need]] = []  # each with a guess at how much it rules out
    for motif, root in pending:  # which grows meanwhile
        outline = _outline(bounds, motifs[motif], root)
        if outline is None:
            return [[]]
        certain.append([_certain_part(outline)])
        choices += _area_needs(outline)
        for boxes in outline.boxes:
            box = hull(boxes)
            choices += _key_needs(box)
            for pattern in sorted(box.patterns - unfolded):
                if len(unfolded) < _MOST_PATTERNS:
                    unfolded.add(pattern)
                    pending.append((pattern, Box(box.values)))
            choices += _branch_needs(bounds, motifs, boxes, box.patterns)
    distinct = {repr(need): need for _, need in sorted(choices, key=lambda choice: -choice[0])}
    return certain + list(distinct.values())[:_MOST_NEEDS]


def _outline(bounds: Bounds, motif: Motif, root: Box) -> _Outline | None:
    """None if no record can hold the motif with its first atom inside `root`."""
    boxes = [bounds.boxes(test) for test in motif.atoms]
    boxes[0] = [met for box in boxes[0] if (met := meet(box, root))]
    if not all(boxes):
        return None
    hulls = list(map(hull, boxes))
    bonds = {}
    for one, other, test in motif.bonds:
        if not bounds.boxes(test):
            return None
        labels = hull(bounds.boxes(test)).of("label")
        if 1 in (hulls[one].of("aromatic"), hulls[other].of("aromatic")):  # only the value 0
            labels &= ~LABEL_BITS["aromatic"]  # the format makes both ends of such a bond aromatic
        if not labels:
            return None
        bonds[min(one, other), max(one, other)] = _labels(labels)
    keys = {key for box in hulls for key in _certain_keys(box)}
    return _Outline(boxes, [_labels(box.of("label")) for box in hulls], bonds, tuple(sorted(keys)))


def _labels(bits: int) -> list[str] | None:
    if bits < 0 or bits >> len(LABELS) or bits.bit_count() > _MOST_PARTS:
        return None
    return [LABELS[number] for number in _members(bits)]


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


def _key_choices(box: Box) -> Iterator[list[int]]:
    """For each facet that the box narrows, some keys: any atom in the box is listed under one."""
    labels = _labels(box.of("label"))
    known = labels is not None and all(label in ELEMENTS for label in labels)
    elements = [ELEMENTS.index(label) for label in labels or ()] if known else [ANY_ELEMENT]
    for number, facet in enumerate(FACETS):
        if (bits := box.values.get(facet.property)) and bits.bit_count() <= 3:
            values = [facet.low + offset for offset in _members(bits)]
            keys = [atom_key(element, number, value) for element in elements for value in values]
            if None not in keys and len(keys) <= _MOST_PARTS:
                yield [key for key in keys if key is not None]


def _certain_keys(box: Box) -> list[int]:
    return [keys[0] for keys in _key_choices(box) if len(keys) == 1]


def _key_needs(box: Box) -> Iterator[tuple[int, Need]]:
    for keys in _key_choices(box):
        if len(keys) > 1:
            yield _RARE - len(keys), [Part(FlatGraph([], []), (key,)) for key in keys]


def _certain_part(outline: _Outline) -> Part:
    labels = {atom: only[0] for atom, only in enumerate(outline.atoms) if only and len(only) == 1}
    orders = {ends: only[0] for ends, only in outline.bonds.items() if only and len(only) == 1}
    return Part(_subgraph(labels, orders), outline.keys)


def _subgraph(labels: dict[int, str], orders: dict[tuple[int, int], str]) -> FlatGraph:
    number = {atom: index for index, atom in enumerate(sorted(labels))}
    edges = [
        (number[one], number[other], order)
        for (one, other), order in orders.items()
        if one in number and other in number
    ]
    return FlatGraph([labels[atom] for atom in number], edges)


def _branch_needs(
    bounds: Bounds, motifs: list[Motif], boxes: list[Box], shared: frozenset[int]
) -> Iterator[tuple[int, Need]]:
    """For an atom such as [$(A),$(B),Cl], the certain part of each branch."""
    if len(boxes) > _MOST_BRANCHES or all(box.patterns == shared for box in boxes):
        return
    parts = {}
    for box in boxes:
        own = box.patterns - shared
        # Any of the branch's patterns is sound. The last is the outermost, and so says the most.
        motif = motifs[max(own)] if own else Motif((("and",),), ())
        if outline := _outline(bounds, motif, Box(box.values)):
            part = _certain_part(outline)
            parts[repr(part)] = part
    rarity = min((_rarity(part) for part in parts.values()), default=_RARE)
    if rarity:
        yield 2 * rarity, list(parts.values())


def _rarity(part: Part) -> int:
    labels = (*part.graph.labels, *(order for _, _, order in part.graph.edges))
    return sum(_COMMON_LABELS.get(label, _RARE) for label in labels) + len(part.atom_keys)


def _area_needs(outline: _Outline) -> Iterator[tuple[int, Need]]:
    """Around each atom with a choice of labels or bonds, every form that a small area can take."""
    around: list[list[tuple[int, list[str]]]] = [[] for _ in outline.atoms]
    for (one, other), orders in outline.bonds.items():
        if orders and outline.atoms[one] and outline.atoms[other]:
            around[one].append((other, orders))
            around[other].append((one, orders))
    rarities = [_least_rarity(labels or []) for labels in outline.atoms]
    covered: set[int] = set()
    for seed in sorted(range(len(around)), key=lambda atom: -rarities[atom]):
        labels = outline.atoms[seed]
        if labels and seed not in covered:
            atoms, bonds = _grow(outline, around, rarities, seed, labels)
            forms = [*atoms.values(), *bonds.values()]
            if len(atoms) > 1:
                covered.update(atom for atom in atoms if rarities[atom] < _RARE)
            if prod(map(len, forms)) > 1:
                yield sum(map(_least_rarity, forms)), _forms(atoms, bonds)


def _least_rarity(labels: list[str]) -> int:
    return min((_COMMON_LABELS.get(label, _RARE) for label in labels), default=0)


_Choices = tuple[dict[int, list[str]], dict[tuple[int, int], list[str]]]


def _grow(
    outline: _Outline,
    around: list[list[tuple[int, list[str]]]],
    rarities: list[int],
    seed: int,
    labels: list[str],
) -> _Choices:
    """Grow an area greedily by the rarest neighbour, less the number of forms that it allows."""
    atoms, bonds, forms = {seed: labels}, {}, len(labels)
    while len(atoms) < _AREA_ATOMS:
        steps = [
            (factor - rarities[other] - _least_rarity(orders), factor, atom, other, orders)
            for atom in atoms
            for other, orders in around[atom]
            if other not in atoms
            and forms * (factor := len(orders) * len(outline.atoms[other] or ())) <= _MOST_PARTS
        ]
        if not steps:
            break
        _, factor, atom, other, orders = min(steps)
        atoms[other] = outline.atoms[other] or []
        bonds[min(atom, other), max(atom, other)] = orders
        forms *= factor
    return atoms, bonds


def _forms(atoms: dict[int, list[str]], bonds: dict[tuple[int, int], list[str]]) -> Need:
    return [
        Part(
            _subgraph(dict(zip(atoms, labels, strict=True)), dict(zip(bonds, orders, strict=True)))
        )
        for labels in product(*atoms.values())
        for orders in product(*bonds.values())
    ]
