"""Finds the molecule that a graph stands for, if any, and draws it with RDKit."""

from collections.abc import Collection
from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml.ElementTree import fromstring
from rdkit import Chem
from rdkit.Chem.Draw import rdMolDraw2D

from graphseal_client.present.drawing.figure import Figure
from graphseal_common.errors import InputError
from graphseal_common.graphs.chemistry import (
    Mol,
    Quiet,
    clean_molecule,
    graph_molecule,
    molecule_parts,
    parse_molecule,
    parse_raw,
    read_ordered_smiles,
)
from graphseal_common.graphs.elements import ELEMENTS
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import is_plain

# RDKit leaves a property whose name starts with an underscore out of the files that it writes.
DEPOSITED_BLOCK, DEPOSITED_NUMBER = "_deposited_block", "_deposited_number"
MOST_ATOMS = 400  # beyond which RDKit takes seconds to place them
_WIDTH, _HEIGHT, _TALLEST = 280, 190, 340
_PIXELS, _BORDER = 20, 30  # for one unit of coordinates at full size, and around them
_HIGHLIGHT = (0.62, 0.89, 0.80)


def molecule_of(graph: NodeLink, kind: str) -> Mol | None:
    """The molecule whose atoms are the graph's nodes, in order.

    A `smiles` attribute adds charges, hydrogens and stereo. It may be anybody's text, so it is
    used only if it gives the very graph that was searched.
    """
    if any("contains" in node for node in graph["nodes"]):
        return None
    smiles = graph.get("attributes", {}).get("smiles")
    if isinstance(smiles, str):
        with suppress(InputError):
            if _fits(mol := read_ordered_smiles(smiles), graph):
                return _without_notes(mol) if "|" in smiles else mol
    if not is_plain(graph):
        return None  # a query with tests, which a picture of its elements would misstate
    if kind == "molecules" and {str(node.get("label")) for node in graph["nodes"]} <= set(ELEMENTS):
        return mol if _fits(mol := graph_molecule(graph), graph) else None
    return None


def deposited_molecule(graph: NodeLink) -> Mol | None:
    """A record's molecule with the coordinates of its MOL block, if it has one that fits.

    It keeps that block, and each atom its number there, where hydrogen atoms count too.
    """
    block = graph.get("molblock")
    if not isinstance(block, str):
        return None
    with suppress(InputError), Quiet():
        mol, drawn = parse_molecule(block, "molblock")[0], parse_raw(block, "molblock")
        for atom in drawn.GetAtoms():
            atom.SetIntProp(DEPOSITED_NUMBER, atom.GetIdx() + 1)
        numbered = clean_molecule(drawn)[0]
        if _fits(mol, graph) and _fits(numbered, graph):
            for atom, twin in zip(mol.GetAtoms(), numbered.GetAtoms(), strict=True):
                atom.SetIntProp(DEPOSITED_NUMBER, twin.GetIntProp(DEPOSITED_NUMBER))
            mol.SetProp(DEPOSITED_BLOCK, block)
            return mol
    return None


def _fits(mol: Mol, graph: NodeLink) -> bool:
    labels, bonds = molecule_parts(mol)
    number = {node["id"]: index for index, node in enumerate(graph["nodes"])}
    edges = {
        (frozenset((number[edge["source"]], number[edge["target"]])), str(edge.get("label")))
        for edge in graph["edges"]
    }
    same_atoms = labels == [node.get("label") for node in graph["nodes"]]
    return same_atoms and edges == {(frozenset(bond[:2]), bond[2]) for bond in bonds}


def _without_notes(mol: Mol) -> Mol:
    """Drop the free text of a CXSMILES, which could relabel an atom or end a MOL block."""
    bare = Chem.Mol(mol.ToBinary(Chem.PropertyPickleOptions.NoProps))
    Chem.ClearMolSubstanceGroups(bare)
    bare.RemoveAllConformers()
    bare.UpdatePropertyCache(strict=False)
    return bare


def draw_molecule(
    mol: Mol, atoms: Collection[int] = (), bonds: Collection[tuple[int, int]] = ()
) -> Figure:
    """Draw a molecule that has coordinates, with some atoms and bonds highlighted."""
    zoom = max(1, round((mol.GetNumAtoms() / 40) ** 0.5))
    # Aligning may stand a long molecule on end, and it would shrink to fit the usual height.
    across, down, _ = np.ptp(mol.GetConformer().GetPositions(), axis=0) * _PIXELS + _BORDER
    width = _WIDTH * zoom
    height = round(min(max(down * min(1, width / across), _HEIGHT * zoom), _TALLEST * zoom))
    canvas = rdMolDraw2D.MolDraw2DSVG(width, height)
    options = canvas.drawOptions()
    options.clearBackground = options.prepareMolsBeforeDrawing = False
    options.fixedBondLength = 30
    options.bondLineWidth = 1.5
    options.highlightBondWidthMultiplier = 16
    options.minFontSize = 9
    options.annotationFontScale = 0.7
    options.setHighlightColour(_HIGHLIGHT)
    options.updateAtomPalette({9: (0.0, 0.55, 0.6), 16: (0.62, 0.5, 0.0), 17: (0.0, 0.55, 0.0)})
    marked = [mol.GetBondBetweenAtoms(*ends).GetIdx() for ends in bonds]
    canvas.DrawMolecule(_prepared(mol), highlightAtoms=list(atoms), highlightBonds=marked)
    canvas.FinishDrawing()
    shapes: list[Element] = list(fromstring(canvas.GetDrawingText()))
    for shape in (inner for outer in shapes for inner in outer.iter()):
        shape.tag = shape.tag.rpartition("}")[2]
    return Figure(width, height, shapes)


def has_kekule_form(mol: Mol) -> bool:
    """A bare graph has none: without hydrogens and charges, any double bonds would be a guess."""
    return not all(atom.GetNoImplicit() for atom in mol.GetAtoms())


def _prepared(mol: Mol) -> Mol:
    with suppress(ValueError, RuntimeError):
        return rdMolDraw2D.PrepareMolForDrawing(mol, has_kekule_form(mol), addChiralHs=False)
    return rdMolDraw2D.PrepareMolForDrawing(mol, False, addChiralHs=False, wedgeBonds=False)
