"""Gives a molecule coordinates, such that the part that matches a query lies as the query does."""

from collections.abc import Mapping
from contextlib import suppress

import networkx as nx
import numpy as np
from rdkit import Chem
from rdkit.Chem import rdDepictor

from graphseal_client.present.drawing.layout import Floats
from graphseal_common.graphs.chemistry import Mol

_BOND = 1.5  # RDKit's length of a drawn bond
_CROWDED = 0.6 * _BOND


def posed(mol: Mol) -> Mol:
    """A copy with RDKit's own coordinates, turned so that its bonds run at the usual angles."""
    copy = Chem.Mol(mol)
    rdDepictor.Compute2DCoords(copy)
    rdDepictor.StraightenDepiction(copy)
    return copy


def aligned(mol: Mol, query: Mol, images: Mapping[int, int]) -> Mol:
    """A copy of `mol` that lies like the `posed` query. `images` sends query atoms to its own.

    The matched atoms take the query's very places if that leaves a true and clear picture.
    Otherwise the molecule keeps its own shape, and is only turned and flipped.
    """
    free, pairs = posed(mol), _largest_piece(query, images)
    if len(pairs) < 2:
        return free
    if _can_take_shape(mol, query, dict(pairs)):
        with suppress(ValueError, RuntimeError):
            rdDepictor.GenerateDepictionMatching2DStructure(held := Chem.Mol(mol), query, pairs)
            if _clashes(_points(held)) <= _clashes(_points(free)):
                return held
    wanted, points = _points(query)[[atom for atom, _ in pairs]], _points(free)
    matched = points[[image for _, image in pairs]]
    centre = matched.mean(axis=0)
    # The best rotation or reflection. Wedges are chosen afterwards, so a flip changes no stereo.
    left, _, right = np.linalg.svd((matched - centre).T @ (wanted - wanted.mean(axis=0)))
    for atom, (x, y) in enumerate(((points - centre) @ left @ right).tolist()):
        free.GetConformer().SetAtomPosition(atom, (x, y, 0.0))
    return free


def _largest_piece(query: Mol, images: Mapping[int, int]) -> list[tuple[int, int]]:
    """A match may be in pieces that lie anywhere, and only one of them can be aligned."""
    bonds = ((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in query.GetBonds())
    pieces = nx.connected_components(nx.Graph(bonds).subgraph(images))
    return [(atom, images[atom]) for atom in sorted(max(pieces, key=len, default=()))]


def _can_take_shape(mol: Mol, query: Mol, images: Mapping[int, int]) -> bool:
    """A chain's zigzag would wreck a ring, and could show a cis bond as trans."""
    for bond in query.GetBonds():
        ends = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if ends[0] in images and ends[1] in images:
            image = mol.GetBondBetweenAtoms(images[ends[0]], images[ends[1]])
            if image is None or image.IsInRing() != bond.IsInRing():
                return False
    taken = set(images.values())
    return not any(
        bond.GetStereo() != Chem.BondStereo.STEREONONE
        and {bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()} & taken
        for bond in mol.GetBonds()
    )


def _points(mol: Mol) -> Floats:
    return np.asarray(mol.GetConformer().GetPositions()[:, :2])


def _clashes(points: Floats) -> int:
    return int((np.linalg.norm(points[:, None] - points, axis=2) < _CROWDED).sum())
