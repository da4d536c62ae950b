"""How the costs of `corgi` grow with the number of ZINC molecules."""

import random
from functools import partial

import psutil

from benchmarks.corgi.queries import TOP
from benchmarks.data.workloads import zinc_smiles
from benchmarks.harness import Report, deployment, resident_bytes, seconds
from graphseal_common.formats import read_query
from graphseal_common.graphs.nodelink import NodeLink


def on_zinc(report: Report, count: int) -> None:
    smiles, chance = zinc_smiles(10 * count), random.Random(0)
    queries = [_piece(chance.choice(smiles[:count]), size, chance) for size in (8, 12) * 5]
    small, large = _costs(smiles[:count], queries), _costs(smiles, queries)
    for measure in small:
        growth = large[measure] / small[measure]
        report.at_most(f"ZINC, {10 * count:,} against {count:,}: {measure}", growth, 12, "×")


def _costs(smiles: list[str], queries: list[NodeLink]) -> dict[str, float]:
    with deployment("--no-warm-up") as site:
        path = site.folder / "zinc.smi"
        path.write_text("\n".join(smiles))
        built = site.build("zinc", path)
        ask = partial(site.client.corgi, "zinc", top=TOP)
        ask(queries[1])
        taken = sum(seconds(partial(ask, query)) for query in queries)
        return {
            "build time": built.seconds,
            "build memory": built.peak_bytes,
            "time of all queries": taken,
            "provider memory": resident_bytes(psutil.Process(site.server.child.process.pid)),
        }


def _piece(smiles: str, size: int, chance: random.Random) -> NodeLink:
    """Some connected atoms of a molecule, and the bonds among them."""
    graph = read_query(smiles)
    bonds = [{edge["source"], edge["target"]} for edge in graph["edges"]]
    kept = {chance.choice(graph["nodes"])["id"]}
    while len(kept) < size and (leaving := [ends for ends in bonds if len(ends & kept) == 1]):
        kept |= chance.choice(leaving)
    return {
        "nodes": [node for node in graph["nodes"] if node["id"] in kept],
        "edges": [edge for edge, ends in zip(graph["edges"], bonds, strict=True) if ends <= kept],
    }
