"""Conditions on columns: what goes with activity in HIV.csv, and what `where` saves a proof."""

import time
from functools import partial

from rdkit import Chem

from benchmarks.corgi import peer
from benchmarks.corgi.hiv import Hiv
from benchmarks.harness import Report, median_seconds
from graphseal_common.cli.terminal import say_table
from graphseal_common.families.corgi.scores import Correlation

ACTIVE = {"activity": "CA"}  # confirmed active: 404 of 41,127 records
TOP, MAX_EDGES = 10, 10
PEER_TIMES_OURS = 15  # the peer is then stopped, and counted as having taken just that long
BROAD_QUERIES = {"benzene": "c1ccccc1", "pyridine": "c1ccncc1", "amide": "NC=O"}


def findings(report: Report, site: Hiv, peer_seconds: float | None) -> None:
    ask = partial(site.client.corgi, "hiv", None, where=ACTIVE, distinct=True, top=TOP)
    result, library = ask(), site.library
    ours = median_seconds(ask, repeats=3, warm_up=0)
    say_table([hit.summary() for hit in result.hits])
    actives = [number for number, row in enumerate(site.rows) if row["activity"] == "CA"]
    molecules, confirmed, groups = list(map(library.GetMol, actives)), 0, set()
    for hit in result.hits:
        pattern = Chem.MolFromSmarts(hit.smarts)
        groups.add(holders := peer.holders_of(pattern, molecules))
        support = library.CountMatches(pattern, useChirality=False, numThreads=1)
        confirmed += (support, len(holders)) == (hit.support, hit.joint_support)
    report.at_least("findings for activity=CA with different holders", len(groups), TOP)
    report.at_least("  whose counts RDKit confirms", confirmed, TOP)
    report.add("  verified query", ours, "s")
    report.add("  proof", result.proof_bytes / 1000, "kB")

    phis, correlation = [hit.phi for hit in result.hits], Correlation(len(library), len(actives))
    least = next(
        joint for joint in range(len(actives) + 1) if correlation.phi(joint, 0) >= phis[-1]
    )
    started, cap = time.perf_counter(), peer_seconds or PEER_TIMES_OURS * ours
    theirs = peer.correlated(library, actives.copy, least, TOP, MAX_EDGES, cap, distinct=True)
    taken = min(time.perf_counter() - started, cap)
    stopped = " (stopped: a lower bound)" if theirs is None else ""
    report.at_least(f"  speed-up over gBolt and RDKit{stopped}", taken / ours, 10, "×")
    if theirs is not None:
        gap = max(abs(one - other) for one, other in zip(phis, theirs, strict=True))
        report.at_most("  largest difference from their φ", gap, 1e-9)


def narrowed_proofs(report: Report, site: Hiv) -> None:
    for name, query in BROAD_QUERIES.items():
        every = site.client.substructure("hiv", query)
        active = site.client.substructure("hiv", query, where=ACTIVE)
        meant = [hit.id for hit in every.hits if site.rows[int(hit.id) - 1]["activity"] == "CA"]
        assert [hit.id for hit in active.hits] == meant
        measure = f"{name}, {len(every.hits):,} hits to {len(meant)} with where: proof smaller by"
        report.at_least(measure, every.proof_bytes / active.proof_bytes, 10, "×")
