"""A query whose atoms and bonds have tests, as a molecule that shows them in SMARTS' signs.

The picture is made from the tests that are proved, so a SMARTS and a MOL file look alike.
"""

from typing import Any

from graphseal_common.graphs.chemistry import Mol, graph_molecule
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import ANYTHING, MUST, UNBOUNDED

_SIGNS = {
    "hydrogens": "H",
    "implicit_hydrogens": "h",
    "connections": "X",
    "degree": "D",
    "valence": "v",
    "rings": "R",
    "ring_bonds": "x",
    "smallest_ring": "r",
}
_FLAGS = {  # what a test that a property is 0, or 1, reads as
    "aromatic": ("aliphatic", "arom"),
    "in_ring": ("chain", "ring"),
    "unsaturation": ("saturated", "unsaturated"),
}
_UNWRITTEN = ["or", ["label", "single"], ["label", "aromatic"]]  # the bond between `C` and `C`
_MOST_LETTERS = 24


def query_molecule(query: NodeLink) -> Mol:
    tests = {node["id"]: _parts(node) for node in query["nodes"]}
    aromatic = {name for name, parts in tests.items() if ["aromatic", 1, 1] in parts}
    edges = [_bond(edge, {edge["source"], edge["target"]} <= aromatic) for edge in query["edges"]]
    ends = {end for e in edges if e["label"] == "aromatic" for end in (e["source"], e["target"])}
    nodes = [_atom(name, parts, name in ends) for name, parts in tests.items()]
    mol = graph_molecule({"nodes": nodes, "edges": edges})
    for atom, node in zip(mol.GetAtoms(), nodes, strict=True):
        if node["note"]:
            atom.SetProp("atomNote", node["note"])
    for bond, edge in zip(mol.GetBonds(), edges, strict=True):
        if edge["note"]:
            bond.SetProp("bondNote", edge["note"])
    return mol


def _parts(item: dict[str, Any]) -> list[Any]:
    """The tests that must all hold."""
    test = item.get(MUST, ["label", item.get("label", "")])
    return list(test[1:]) if test[0] == "and" else [test]


def _atom(name: str, parts: list[Any], drawn_aromatic: bool) -> dict[str, Any]:
    """As in a skeletal formula, an atom is aromatic only if its bonds or its note say so."""
    shown = next((part for part in parts if _names_elements(part)), None)
    evident = ["aromatic", int(drawn_aromatic), int(drawn_aromatic)]
    notes = [_text(part) for part in parts if part not in (shown, evident)]
    label = "*" if shown is None else _brief(_text(shown))
    return {"id": name, "label": label, "note": _brief(" ".join(notes))}


def _names_elements(test: list[Any]) -> bool:
    compound = test[0] in ("and", "or", "not")
    return test[0] == "label" or (compound and any(map(_names_elements, test[1:])))


def _bond(edge: dict[str, Any], between_aromatic: bool) -> dict[str, Any]:
    parts = _parts(edge)
    plain = next((part for part in parts if part[0] == "label" or part == _UNWRITTEN), None)
    if plain == _UNWRITTEN:
        label = "aromatic" if between_aromatic else "single"
    else:
        label = plain[1] if plain else "any"
    notes = [_text(part) for part in parts if part != plain] if parts else ["any"]
    return edge | {"label": label, "note": _brief(" ".join(notes))}


def _text(test: list[Any]) -> str:
    name, *rest = test
    if tuple(test) == ANYTHING:
        return "*"
    match test:
        case ["and", ["label", str(symbol)], ["aromatic", low, high]] if low == high:
            return symbol.lower() if low else symbol
    if name in ("and", "or"):
        return ("&" if name == "and" else ",").join(_operand(part) for part in rest)
    if name == "not":
        return "!" + _operand(rest[0])
    if name == "label":
        return str(rest[0])
    return "$(...)" if name == "pattern" else _range(name, *rest)


def _operand(test: list[Any]) -> str:
    text = _text(test)
    return f"({text})" if test[0] in ("and", "or") and {",", "&"} & set(text) else text


def _range(name: str, low: int, high: int) -> str:
    if name in _FLAGS and low == high and low in (0, 1):
        return _FLAGS[name][low]
    if name == "charge" and low == high:
        return f"{low:+}"
    span = str(low) if low == high else f"{low}+" if high == UNBOUNDED else f"{low}-{high}"
    return _SIGNS.get(name, name.replace("_", " ") + " ") + span


def _brief(text: str) -> str:
    return text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - 3] + "..."
