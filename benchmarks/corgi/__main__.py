"""`python -m benchmarks.corgi`: speed, proof size and precision on HIV, and growth on ZINC."""

import argparse
import csv
import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import mean, median
from typing import TypeVar

import numpy as np
import psutil
import zstandard
from rdkit.Chem.rdSubstructLibrary import SubstructLibrary

from benchmarks.corgi import peer
from benchmarks.harness import Deployment, Report, deployment, resident_bytes, seconds, shared
from benchmarks.rdkit_peer import build_library, workload
from benchmarks.zinc_data import zinc_smiles
from graphseal_common.cli.terminal import say_table
from graphseal_common.errors import LimitError
from graphseal_common.families.corgi.scores import Correlation
from graphseal_common.families.table import make_request
from graphseal_common.formats import read_query
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS, Manifest
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer

TOP, MAX_EDGES = 50, 10
# The peer is stopped after the longer of these, and is counted as having taken just that long.
PEER_SECONDS, PEER_TIMES_OURS = 4, 8
Value = TypeVar("Value")


@dataclass(frozen=True)
class Trial:
    name: str
    holders: int
    exact: float
    provider: float
    verifying: float
    proof_bytes: int
    views: float | None  # None if the provider refused it as over budget
    precision: float | None
    peer: float
    peer_agrees: bool | None  # None if it was stopped


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer queries and ZINC molecules")
    quick = parser.parse_args().quick
    hiv, zinc = Report("corgi, on HIV.csv"), Report("corgi, on ZINC")
    on_hiv(hiv, quick)
    hiv.show()
    on_zinc(zinc, 2_000 if quick else 10_000)
    zinc.show()


def on_hiv(report: Report, quick: bool) -> None:
    path = shared("data/molecules/HIV.csv")
    queries = list((workload("Q8") | workload("Q12")).items())[:: 8 if quick else 1]
    with path.open(newline="") as file:
        library = build_library(row["smiles"] for row in csv.DictReader(file))
    with deployment("--no-warm-up") as site:
        site.build("hiv", path)
        store = Store(str(site.store))
        site.client.corgi("hiv", "NC(=S)N", top=TOP, mode="views")
        _prove(store, read_query("NC(=S)N"))
        trials = [_trial(site, store, library, name, query) for name, query in queries]
        records, everything = _all_records(store)
    say_table([_row(trial, everything) for trial in trials])
    _report_speed(report, trials)
    shares = [100 * t.proof_bytes / everything for t in trials if 100 * t.holders <= records]
    report.add("every record, compressed", everything / 1000, "kB")
    report.at_most(f"proof of {len(shares)} rare queries, of that: median", median(shares), 15, "%")
    report.at_most("  the largest", max(shares), 15, "%")
    viewed = [trial for trial in trials if trial.views is not None]
    report.add("views refused as over the default budget", len(trials) - len(viewed))
    report.at_least("precision of the other views: mean", mean(t.precision for t in viewed), 0.95)
    report.add("  the lowest", min(t.precision for t in viewed))
    report.add("speed-up of views: median", median(t.exact / t.views for t in viewed), "×")


def _trial(
    site: Deployment, store: Store, library: SubstructLibrary, name: str, query: NodeLink
) -> Trial:
    exact, result = _timed(partial(site.client.corgi, "hiv", query, top=TOP))
    phis, holders = [hit.phi for hit in result.hits], result.query_support
    correlation = Correlation(_manifest(store).record_count, holders)
    least = next(joint for joint in range(1, holders + 1) if correlation.phi(joint, 0) >= phis[-1])
    started, cap = time.perf_counter(), max(PEER_SECONDS, PEER_TIMES_OURS * exact)
    theirs = peer.correlated(library, query, least, TOP, MAX_EDGES, cap)
    taken = min(time.perf_counter() - started, cap)
    return Trial(
        name,
        holders,
        exact,
        _timed(partial(_prove, store, query))[0],
        result.verify_seconds,
        result.proof_bytes,
        *_by_views(site, query, phis),
        taken,
        None if theirs is None else _agree(phis, theirs),
    )


def _by_views(
    site: Deployment, query: NodeLink, phis: list[float]
) -> tuple[float, float] | tuple[None, None]:
    """Seconds and precision. A pattern that ties with the last exact one is as good."""
    try:
        taken, result = _timed(partial(site.client.corgi, "hiv", query, top=TOP, mode="views"))
    except LimitError:
        return None, None
    return taken, sum(hit.phi >= phis[-1] for hit in result.hits) / len(phis)


def _timed(work: Callable[[], Value]) -> tuple[float, Value]:
    """The middle one of three runs, or the only run if it takes over half a second."""
    runs: list[tuple[float, Value]] = []
    while len(runs) < 3 and (not runs or runs[0][0] < 0.5):
        started, value = time.perf_counter(), work()
        runs.append((time.perf_counter() - started, value))
    return sorted(runs, key=lambda run: run[0])[len(runs) // 2]


def _agree(ours: list[float], theirs: list[float]) -> bool:
    """Roughly, since RDKit refuses seven of the records."""
    return len(ours) == len(theirs) and bool(np.allclose(ours, theirs, atol=0.01))


def _prove(store: Store, query: NodeLink) -> None:
    """The provider's work alone, without HTTP."""
    sealed = store.current("hiv")
    assert sealed is not None
    answer(Prover(store, sealed, Budget()), make_request("hiv", "corgi", query, {"top": TOP}))


def _manifest(store: Store) -> Manifest:
    sealed = store.current("hiv")
    assert sealed is not None
    return sealed.manifest


def _all_records(store: Store) -> tuple[int, int]:
    """Their number, and their size when compressed as a proof is."""
    manifest = _manifest(store)
    parts = [store.open_segment("hiv", info).leaves(RECORDS).data for info in manifest.segments]
    return manifest.record_count, len(zstandard.compress(np.concatenate(parts).tobytes(), 3))


def _row(trial: Trial, everything: int) -> dict[str, str]:
    return {
        "query": trial.name,
        "records": f"{trial.holders:,}",
        "verified s": f"{trial.exact:.3f}",
        "provider s": f"{trial.provider:.3f}",
        "check s": f"{trial.verifying:.3f}",
        "peer s": f"{trial.peer:.2f}{'+' if trial.peer_agrees is None else ''}",
        "proof %": f"{100 * trial.proof_bytes / everything:.1f}",
        "views s": "refused" if trial.views is None else f"{trial.views:.3f}",
        "precision": "" if trial.precision is None else f"{trial.precision:.2f}",
    }


def _report_speed(report: Report, trials: Sequence[Trial]) -> None:
    for prefix in ("q8", "q12"):
        some = [trial for trial in trials if trial.name.startswith(prefix)]
        name, speed_up = prefix.upper(), median(t.peer / t.exact for t in some)
        report.add(f"{name} verified query: median", median(t.exact for t in some), "s")
        report.at_least("  speed-up over gBolt and RDKit: median", speed_up, 5, "×")
    finished = [trial.peer_agrees for trial in trials if trial.peer_agrees is not None]
    report.add("peer stopped early (+), so its time is understated", len(trials) - len(finished))
    report.add("peer finished and agrees", f"{sum(finished)} of {len(finished)}")
    ratios = [trial.verifying / trial.provider for trial in trials]
    report.at_most("verification, against the provider's time: median", median(ratios), 1, "×")
    report.at_most("  the highest", max(ratios), 1, "×")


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


if __name__ == "__main__":
    main()
