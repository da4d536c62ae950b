"""Verifies `matches="best"` by replaying its search. docs/protocol/saga.md lists the steps.

The proof has no hints. The search reads signed leaves, and a proof that lacks one of them or holds
any other is refused, so the provider has no say in the hits, their mappings or their order.
"""

from graphseal_client.verify.evidence import Evidence
from graphseal_common.families import Answer
from graphseal_common.families.saga.best.candidates import Candidates
from graphseal_common.families.saga.best.chance import TRIALS_ADVICE, as_hits, trial_steps
from graphseal_common.families.saga.best.genes import Meanings, read_meanings
from graphseal_common.families.saga.best.query import resolve_query
from graphseal_common.families.saga.best.ranking import Ranked, finalists, in_order, read_records
from graphseal_common.families.saga.definition import SagaHit, SagaOptions
from graphseal_common.graphs.pathway import label_of
from graphseal_common.trust.request import Request

_FORMAT_1 = (
    "the dataset has format 1, in which a gene is found only as its table or pathway spells it, "
    "and only where it is wired into a fragment; its owner can run `graphseal-owner upgrade`"
)
_UNKNOWN = "the names that were not compared are in no pathway, and count as gaps in every hit"
_NO_PLAN = 'plan="fragments", which is a filter of matches="maximal" and changes no hit'


def verify_best(evidence: Evidence, request: Request[SagaOptions]) -> Answer[SagaHit]:
    def in_segments(names: set[str]) -> list[Meanings]:
        return [read_meanings(segment, names) for segment in evidence.segments]

    manifest, budget, options = evidence.manifest, evidence.budget, request.options
    query = resolve_query(request, manifest, evidence.tables, in_segments, budget)
    candidates = [Candidates(segment, query) for segment in evidence.segments]
    found, opened = finalists(candidates, query), list[Ranked]()
    for number, segment in enumerate(evidence.segments):
        opened += read_records(segment, (each for each in found if each.segment == number))
    ranked = in_order(opened, options.top)
    budget.spend(trial_steps(query, ranked, options.trials), TRIALS_ADVICE)
    paired = set[int]().union(*(each.paired for each in candidates))
    nodes = enumerate(request.query["nodes"])
    unknown = dict.fromkeys(label_of(node) for number, node in nodes if number not in paired)
    return Answer(
        as_hits(request, query, ranked, budget),
        "replayed",
        reason=None if ranked else _why_empty(bool(paired)),
        ignored=[*unknown, *([_NO_PLAN] if options.plan == "fragments" else [])],
        caveats=[_FORMAT_1] * (manifest.format == 1) + [_UNKNOWN] * bool(unknown and ranked),
    )


def _why_empty(shares_genes: bool) -> str:
    if shares_genes:
        return "no pathway has a match with as few gaps as max_gap_share allows"
    return "no pathway has any of the query's genes, or a gene of their groups"
