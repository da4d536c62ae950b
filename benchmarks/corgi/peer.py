"""The usual pipeline: gBolt mines the selected records, and RDKit counts supports.

It is told the true support threshold. RDKit has its fingerprint screen, and counts no pattern
whose joint support already rules it out. Both run on one thread, as the provider does.
"""

import time
from collections.abc import Callable, Iterable
from heapq import nlargest
from math import sqrt
from typing import Any

import networkx as nx
from fast_gspan import GBoltWrapper
from rdkit import Chem
from rdkit.Chem.rdSubstructLibrary import SubstructLibrary


def correlated(
    library: SubstructLibrary,
    select: Callable[[], Iterable[int]],
    least: int,
    top: int,
    max_edges: int,
    cap: float,
    distinct: bool = False,
) -> list[float] | None:
    """The best values of φ, or None if that takes more than `cap` seconds."""
    deadline = time.perf_counter() + cap
    selected = [library.GetMol(index) for index in select()]
    graphs = list(map(_graph, selected))
    miner = GBoltWrapper(min_support=least, max_vertices=max_edges + 1, num_threads=1, timeout=cap)
    try:
        mined = miner.mine_frequent_subgraphs(graphs)
    except RuntimeError:
        if time.perf_counter() < deadline:
            raise
        return None
    records, holders = len(library), len(graphs)
    best: list[float] = []
    groups: dict[object, float] = {}
    for pattern in sorted(mined, key=lambda pattern: (-pattern["support"], -len(pattern["edges"]))):
        joint = pattern["support"]
        if time.perf_counter() > deadline:
            return None
        if len(best) == top and _phi(records, holders, joint, joint) <= best[-1]:
            break
        if 1 <= len(pattern["edges"]) <= max_edges:
            molecule = _molecule(pattern)
            support = library.CountMatches(molecule, useChirality=False, numThreads=1)
            phi = _phi(records, holders, support, joint)
            if len(best) < top or phi > best[-1]:
                group = holders_of(molecule, selected) if distinct else len(groups)
                groups[group] = max(phi, groups.get(group, phi))
                best = nlargest(top, groups.values())
    return best


def holders_of(pattern: Chem.Mol, molecules: list[Chem.Mol]) -> frozenset[int]:
    return frozenset(n for n, each in enumerate(molecules) if each.HasSubstructMatch(pattern))


def _phi(records: int, holders: int, support: int, joint: int) -> float:
    spread = holders * support * (records - holders) * (records - support)
    return (joint * records - holders * support) / sqrt(spread) if spread else 0.0


def _graph(molecule: Chem.Mol) -> nx.Graph:
    graph = nx.Graph()
    for atom in molecule.GetAtoms():
        graph.add_node(atom.GetIdx(), label=atom.GetAtomicNum())
    for bond in molecule.GetBonds():
        graph.add_edge(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), label=int(bond.GetBondType()))
    return graph


def _molecule(pattern: dict[str, Any]) -> Chem.Mol:
    elements = dict(pattern["vertices"])
    for one, other, one_element, _, other_element in pattern.get("dfs_codes", ()):
        elements |= {one: one_element, other: other_element}
    molecule = Chem.RWMol()
    for vertex in sorted(elements):
        atom = Chem.Atom(elements[vertex])
        atom.SetNoImplicit(True)
        molecule.AddAtom(atom)
    for one, other, order in pattern["edges"]:
        molecule.AddBond(one, other, Chem.BondType.values[order])
    molecule.UpdatePropertyCache(strict=False)
    Chem.FastFindRings(molecule)
    return molecule.GetMol()
