"""The proof sizes, speed and precision of `corgi` on the workloads Q8 and Q12."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import mean, median
from typing import TypeVar

import numpy as np
import zstandard

from benchmarks.corgi import peer
from benchmarks.corgi.hiv import Hiv
from benchmarks.harness import Report
from benchmarks.rdkit_peer import substructure, workload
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


def _queries() -> list[tuple[str, NodeLink]]:
    return list((workload("Q8") | workload("Q12")).items())


def proof_sizes(report: Report, site: Hiv) -> None:
    """Of every query that at most 1% of the records hold."""
    records, everything = _all_records(site.store)
    shares = {}
    for name, query in _queries():
        if (
            len(site.client.substructure("hiv", query, top=records // 100 + 1).hits)
            <= records // 100
        ):
            shares[name] = 100 * site.client.corgi("hiv", query, top=TOP).proof_bytes / everything
    largest = max(shares, key=shares.__getitem__)
    report.add("every record, compressed", everything / 1000, "kB")
    report.add(
        f"proof of {len(shares)} rare queries, of that: median", median(shares.values()), "%"
    )
    report.at_most(f"  the largest ({largest})", shares[largest], 15, "%")


def speed(report: Report, site: Hiv, quick: bool) -> None:
    site.client.corgi("hiv", "NC(=S)N", top=TOP, mode="views")
    _prove(site.store, read_query("NC(=S)N"))
    queries = _queries()[:: 8 if quick else 1]
    trials = [_trial(site, name, query) for name, query in queries]
    everything = _all_records(site.store)[1]
    say_table([_row(trial, everything) for trial in trials])
    _report_speed(report, trials)
    viewed = [trial for trial in trials if trial.views is not None]
    report.add("views refused as over the default budget", len(trials) - len(viewed))
    report.at_least("precision of the other views: mean", mean(t.precision for t in viewed), 0.95)
    report.add("  the lowest", min(t.precision for t in viewed))
    report.add("speed-up of views: median", median(t.exact / t.views for t in viewed), "×")


def _trial(site: Hiv, name: str, query: NodeLink) -> Trial:
    store, library = site.store, site.library
    exact, result = _timed(partial(site.client.corgi, "hiv", query, top=TOP))
    phis, holders = [hit.phi for hit in result.hits], result.query_support
    correlation = Correlation(_manifest(store).record_count, holders)
    least = next(joint for joint in range(1, holders + 1) if correlation.phi(joint, 0) >= phis[-1])
    started, cap = time.perf_counter(), max(PEER_SECONDS, PEER_TIMES_OURS * exact)
    theirs = peer.correlated(
        library, partial(substructure, library, query), least, TOP, MAX_EDGES, cap
    )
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
    site: Hiv, query: NodeLink, phis: list[float]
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
