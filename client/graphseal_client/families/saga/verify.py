"""Verifies saga, in the way that the request's `matches` names."""

from graphseal_client.families.saga.best import verify_best
from graphseal_client.families.saga.maximal import verify_maximal
from graphseal_client.verify.evidence import Evidence
from graphseal_common.families import Answer
from graphseal_common.families.saga.definition import SagaHit, SagaOptions
from graphseal_common.trust.request import Request


def verify(evidence: Evidence, request: Request[SagaOptions]) -> Answer[SagaHit]:
    verifier = verify_best if request.options.matches == "best" else verify_maximal
    return verifier(evidence, request)
