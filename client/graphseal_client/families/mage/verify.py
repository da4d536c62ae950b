"""Verifies mage: runs the complete search, and where that leaves room, scores the provider's
leads and replays the heuristic search.
"""

from graphseal_client.verify.evidence import Evidence
from graphseal_common.errors import Check, InputError, require
from graphseal_common.families import Answer
from graphseal_common.families.mage.answering import NetworkQuery
from graphseal_common.families.mage.definition import MageHit, MageOptions
from graphseal_common.families.mage.matches import NetworkMatch
from graphseal_common.trust.request import Request
from graphseal_common.trust.wire import Reader


def verify(evidence: Evidence, request: Request[MageOptions]) -> Answer[MageHit]:
    """Check 6 is the searches themselves, which fail on the first leaf that they need and lack."""
    segments, format = evidence.segments, evidence.manifest.format
    known = [
        (each.info.facts.get("mage", {}).get("format"), each.info.removed) for each in segments
    ]
    reason = f"the network is not one segment of format {format}"
    require(known == [(format, ())], Check.SIGNATURE, reason)
    provable = format > 1 or request.options.mode == "best"
    require(provable, Check.COMPLETENESS, "a network of format 1 cannot prove all exact matches")
    try:
        question = NetworkQuery(segments[0].info, segments[0].list, evidence.budget, request)
    except InputError as error:  # an honest provider sends this error, and no proof
        reason = f"the proof answers a query that has no answer: {error}"
        require(False, Check.SOUNDNESS, reason)
    count = evidence.hints.uint(below=question.top + 1) if question.takes_leads() else 0
    leads = [_check_lead(question, evidence.hints) for _ in range(count)]
    distinct = len({frozenset(lead.images) for lead in leads}) == len(leads)
    require(distinct, Check.SOUNDNESS, "two matches have the same nodes")
    return question.answer(leads)


def _check_lead(question: NetworkQuery, hints: Reader) -> NetworkMatch:
    """Check 5: find the paths of a claimed mapping in signed leaves, and score it."""
    images = [hints.uint(below=question.layout.nodes) for _ in question.pins]
    claimed = hints.uint(), hints.uint()
    require(len(set(images)) == len(images), Check.SOUNDNESS, "a match uses one node twice")
    pinned = all(not pins or at in pins for pins, at in zip(question.pins, images, strict=True))
    require(pinned, Check.SOUNDNESS, "a match moves a pinned node")
    match = question.linker.join(images)
    scored = match is not None and (match.common, match.union) == claimed
    require(scored, Check.SOUNDNESS, "a match does not have the score claimed for it")
    assert match is not None
    return match
