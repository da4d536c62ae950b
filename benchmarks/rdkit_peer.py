"""The peer of similar and substructure: RDKit's SubstructLibrary with pattern fingerprints."""

from collections.abc import Iterable

from rdkit import Chem, rdBase
from rdkit.Chem import rdSubstructLibrary as libraries

from benchmarks.data.workloads import named_queries
from graphseal_common.graphs.chemistry import graph_molecule
from graphseal_common.graphs.nodelink import NodeLink


def workload(name: str) -> dict[str, NodeLink]:
    """The queries of Q4, Q8, Q12 or Q16, by name."""
    prefix = f"{name.lower()}-"
    return {key: each for key, each in named_queries("similar").items() if key.startswith(prefix)}


def build_library(smiles: Iterable[str], *, pickled: bool = False) -> libraries.SubstructLibrary:
    """Parsed molecules are RDKit's fastest holder; pickled ones are the fastest that scales."""
    holder = libraries.CachedMolHolder() if pickled else libraries.MolHolder()
    library = libraries.SubstructLibrary(holder, libraries.PatternHolder())
    with rdBase.BlockLogs():
        for molecule in filter(None, map(Chem.MolFromSmiles, smiles)):
            library.AddMol(molecule)
    return library


def substructure(library: libraries.SubstructLibrary, query: NodeLink, top: int = -1) -> set[int]:
    molecule = graph_molecule(query)
    molecule.UpdatePropertyCache(strict=False)
    Chem.FastFindRings(molecule)
    return set(library.GetMatches(molecule, useChirality=False, numThreads=1, maxResults=top))


def one_missing(library: libraries.SubstructLibrary, query: NodeLink) -> set[int]:
    """The hits of each one-atom deletion. They are not induced, so a few more than ours."""
    hits: set[int] = set()
    for dropped in query["nodes"]:
        nodes = [node for node in query["nodes"] if node is not dropped]
        edges = [e for e in query["edges"] if dropped["id"] not in (e["source"], e["target"])]
        hits |= substructure(library, {"nodes": nodes, "edges": edges})
    return hits
