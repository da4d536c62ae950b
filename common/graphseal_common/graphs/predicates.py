"""Queries that ask more of an atom or a bond than a label, in a form that needs no RDKit.

SMARTS, the query features of a MOL file and options such as `charges` all become tests under the
key `graphseal:must` of a node-link graph. A node or an edge with a test has a label only for show.

    ["label", "C"]             the label is this one
    ["charge", 1, 2]           the property lies in this inclusive range
    ["pattern", 0]             that pattern can be placed with its first atom here: `$(...)`
    ["and", ...], ["or", ...], ["not", test]          so ["and"] always holds

The same key among the graph's attributes may hold `stereo` and `patterns`. A pattern has
`atoms` (tests), `bonds` ([atom, atom, test]) and `stereo`, and may use only earlier patterns.
Atoms are numbered from 0 in the order of their nodes.

    ["clockwise", centre, a, b, c]      from a; with or without a fourth neighbour after c
    ["cis", a, b, c, d]                 or "trans": a and d about the double bond of b and c
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, NoReturn, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.graphs.flat import MAX_QUERY_VERTICES, flatten
from graphseal_common.graphs.nodelink import NodeLink

Predicate: TypeAlias = tuple[Any, ...]
Stereo: TypeAlias = tuple[Any, ...]

MUST = "graphseal:must"  # the prefix keeps it apart from the fields of users' own graphs
ANYTHING: Predicate = ("and",)
UNBOUNDED = 1 << 20  # no count or mass comes near it, so it closes an open range
LARGEST_RING = 60  # `ring_size` counts every larger ring as one of this size
MAX_TEST_DEPTH = 8
MAX_TESTS = 4_000
MAX_PATTERN_ATOMS = 512  # in the query and all its patterns

ATOM_PROPERTIES = (
    *("aromatic", "charge", "isotope", "radicals", "chirality", "hybridisation"),
    *("hydrogens", "implicit_hydrogens", "valence", "unsaturation", "connections", "degree"),
    *("heavy_neighbours", "non_hydrogen_neighbours"),
    *("hetero_neighbours", "aliphatic_hetero_neighbours"),
    *("rings", "ring_bonds", "smallest_ring", "ring_size"),
)
BOND_PROPERTIES = ("in_ring", "from_donor")  # each 0 or 1


class Motif(NamedTuple):
    """Atoms and bonds to be placed together: a whole query, or one of its patterns."""

    atoms: tuple[Predicate, ...]
    bonds: tuple[tuple[int, int, Predicate], ...]
    stereo: tuple[Stereo, ...] = ()


def is_plain(graph: NodeLink) -> bool:
    """Whether a query compares labels and nothing else."""
    items = (*graph["nodes"], *graph["edges"], graph.get("attributes", {}))
    return not any(MUST in item for item in items)


def read_motifs(graph: NodeLink) -> list[Motif]:
    """The patterns of a query and then the query itself, or an `InputError`."""
    flatten(graph, "the query", MAX_QUERY_VERTICES)
    whole = graph.get("attributes", {}).get(MUST, {})
    if not isinstance(whole, dict) or not whole.keys() <= {"patterns", "stereo"}:
        _refuse(f"the graph's {MUST!r} may hold only 'patterns' and 'stereo'")
    number = {node["id"]: index for index, node in enumerate(graph["nodes"])}
    main = {
        "atoms": [_stated_test(node) for node in graph["nodes"]],
        "bonds": [
            [number[edge["source"]], number[edge["target"]], _stated_test(edge)]
            for edge in graph["edges"]
        ],
        "stereo": whole.get("stereo", []),
    }
    stated = [*_items(whole.get("patterns", []), "'patterns'"), main]
    motifs = [_motif(motif, earlier) for earlier, motif in enumerate(stated)]
    if (atoms := sum(len(motif.atoms) for motif in motifs)) > MAX_PATTERN_ATOMS:
        _refuse(f"it has {atoms:,} atoms, with its recursion; the limit is {MAX_PATTERN_ATOMS}")
    if (tests := sum(1 for _ in simple_tests(motifs))) > MAX_TESTS:
        _refuse(f"it has {tests:,} tests of atoms and bonds; the limit is {MAX_TESTS:,}")
    return motifs


def simple_tests(motifs: list[Motif]) -> Iterator[Predicate]:
    """Every test that is not made of others."""
    pending = [test for motif in motifs for test in motif.atoms]
    pending += [test for motif in motifs for _, _, test in motif.bonds]
    while pending:
        test = pending.pop()
        if test[0] in ("and", "or", "not") and test[1:]:
            pending += test[1:]
        else:
            yield test


def properties_asked(motifs: list[Motif]) -> list[str]:
    """What the query needs of a record beyond its graph, in order of name."""
    asked = {test[0] for test in simple_tests(motifs)} - {"and", "or", "label", "pattern"}
    return sorted(asked | {"stereo" for motif in motifs if motif.stereo})


def feature_name(graph: NodeLink) -> str:
    """Name the first thing that keeps a query from being plain."""
    items = [(f"atom {node['id']}", "atom", node) for node in graph["nodes"]]
    items += [(f"bond {e['source']}-{e['target']}", "bond", e) for e in graph["edges"]]
    for place, noun, item in items:
        if MUST in item:
            return f"{_test_name(item[MUST], noun)} at {place}"
    whole = graph["attributes"][MUST]
    return "stereo" if isinstance(whole, dict) and "stereo" in whole else f"the field {MUST!r}"


def _test_name(test: object, noun: str) -> str:
    if not isinstance(test, list):
        return f"the field {MUST!r}"
    words = [word for word in _words(test) if word in (*ATOM_PROPERTIES, *BOND_PROPERTIES)]
    if "pattern" in _words(test):
        return "a recursive SMARTS"
    if words:
        return f"a test of {words[0]!r}"
    return f"an any-{noun} wildcard" if test == list(ANYTHING) else f"a list of {noun} types"


def _words(test: list[Any]) -> list[Any]:
    inner = [word for part in test[1:] if isinstance(part, list) for word in _words(part)]
    return test[:1] + inner


def _refuse(cause: str) -> NoReturn:
    raise InputError(f"the query: {cause}")


def _stated_test(item: Mapping[str, Any]) -> object:
    return item.get(MUST, ["label", item.get("label", "")])


def _items(stated: object, what: str) -> list[Any]:
    if not isinstance(stated, list):
        _refuse(f"{what} must be a list")
    return stated


def _motif(stated: object, patterns: int) -> Motif:
    """Check a pattern that may use the first `patterns` patterns."""
    if not isinstance(stated, dict) or not stated.keys() <= set(Motif._fields):
        _refuse("a pattern is an object with 'atoms', 'bonds' and 'stereo'")
    atoms = _items(stated.get("atoms"), "a pattern's 'atoms'")
    if not 0 < len(atoms) <= MAX_QUERY_VERTICES:
        _refuse(f"a pattern has {len(atoms):,} atoms; 1 to {MAX_QUERY_VERTICES} are allowed")
    bonds, joined = [], set()
    for bond in _items(stated.get("bonds", []), "a pattern's 'bonds'"):
        whole = isinstance(bond, list) and len(bond) == 3 and _distinct(bond[:2], len(atoms))
        if not whole or frozenset(bond[:2]) in joined:
            _refuse(f"{bond!r:.60} is not a new bond between two atoms, with a test")
        joined.add(frozenset(bond[:2]))
        bonds.append((bond[0], bond[1], _test(bond[2], BOND_PROPERTIES, 0, 1)))
    stereo = _items(stated.get("stereo", []), "'stereo'")
    return Motif(
        tuple(_test(atom, ATOM_PROPERTIES, patterns, 1) for atom in atoms),
        tuple(bonds),
        tuple(_stereo(item, len(atoms), joined) for item in stereo),
    )


def _distinct(atoms: list[Any], count: int) -> bool:
    known = all(type(atom) is int and 0 <= atom < count for atom in atoms)
    return known and len(set(atoms)) == len(atoms)


def _test(stated: object, properties: tuple[str, ...], patterns: int, depth: int) -> Predicate:
    if depth > MAX_TEST_DEPTH:
        _refuse(f"a test is nested deeper than the limit of {MAX_TEST_DEPTH} levels")
    if isinstance(stated, list) and stated:
        name, *rest = stated
        if name in ("and", "or") or (name == "not" and len(rest) == 1):
            return (name, *(_test(part, properties, patterns, depth + 1) for part in rest))
        types = list(map(type, rest))
        if (
            (name == "label" and types == [str])
            or (name == "pattern" and types == [int] and 0 <= rest[0] < patterns)
            or (name in properties and types == [int, int] and max(map(abs, rest)) <= UNBOUNDED)
        ):
            return tuple(stated)
    _refuse(f"{stated!r:.60} is not a test of {'a bond' if 'in_ring' in properties else 'an atom'}")


def _stereo(stated: object, count: int, joined: set[frozenset[int]]) -> Stereo:
    if isinstance(stated, list) and len(stated) in (5, 6) and _distinct(stated[1:], count):
        name, *atoms = stated
        around = all(frozenset((atoms[0], other)) in joined for other in atoms[1:])
        along = len(atoms) == 4 and all(frozenset(atoms[i : i + 2]) in joined for i in range(3))
        if (name == "clockwise" and around) or (name in ("cis", "trans") and along):
            return tuple(stated)
    _refuse(f"{stated!r:.60} does not state the stereo of bonded atoms")
