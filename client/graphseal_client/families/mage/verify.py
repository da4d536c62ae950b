"""Verifies mage: scores the provider's leads, and replays the search unless they are all exact."""

from graphseal_client.verify.evidence import Evidence
from graphseal_common.errors import Check, InputError, require
from graphseal_common.families import Answer
from graphseal_common.families.mage.answering import NetworkQuery
from graphseal_common.families.mage.definition import MageHit, MageOptions
from graphseal_common.families.mage.layout import FORMAT
from graphseal_common.families.mage.matches import UNPLACED, NetworkMatch
from graphseal_common.trust.request import Request
from graphseal_common.trust.wire import Reader


def verify(evidence: Evidence, request: Request[MageOptions]) -> Answer[MageHit]:
    """Check 6 is the replay itself, which fails on the first leaf that it needs and lacks."""
    segments = evidence.segments
    known = [
        (each.info.facts.get("mage", {}).get("format"), each.info.removed) for each in segments
    ]
    require(known == [(FORMAT, ())], Check.SIGNATURE, "the network is not one segment of format 1")
    try:
        question = NetworkQuery(segments[0].info, segments[0].list, evidence.budget, request)
    except InputError as error:  # an honest provider sends this error, and no proof
        reason = f"the proof answers a query that has no answer: {error}"
        require(False, Check.SOUNDNESS, reason)
    count = 0 if question.absent_pins else evidence.hints.uint(below=question.top + 1)
    leads = [_check_lead(question, evidence.hints) for _ in range(count)]
    distinct = len({frozenset(lead.images) for lead in leads}) == len(leads)
    require(distinct, Check.SOUNDNESS, "two matches have the same nodes")
    return question.answer(leads)


def _check_lead(question: NetworkQuery, hints: Reader) -> NetworkMatch:
    """Check 5: find the paths of a claimed mapping in signed leaves, and score it."""
    images = [hints.uint(below=question.layout.nodes) for _ in question.pins]
    claimed = hints.uint(), hints.uint()
    require(len(set(images)) == len(images), Check.SOUNDNESS, "a match uses one node twice")
    pinned = all(pin in (UNPLACED, image) for pin, image in zip(question.pins, images, strict=True))
    require(pinned, Check.SOUNDNESS, "a match moves a pinned node")
    match = question.linker.join(images)
    scored = match is not None and (match.common, match.union) == claimed
    require(scored, Check.SOUNDNESS, "a match does not have the score claimed for it")
    assert match is not None
    return match
