"""An honest provider is never called a liar: what it proves, a client with matching limits accepts.

Both sides' limits are scaled down together, to just what the provider needs for each query. A
client that does much more work than the provider would then fail here, as it would at full scale.
"""

import random
from contextlib import suppress
from itertools import islice

import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import LimitError, VerificationError
from graphseal_common.families.table import family_names
from graphseal_common.trust import wire
from graphseal_common.trust.budget import CLIENT_STEPS, PROVIDER_STEPS
from graphseal_common.trust.proof import expand_payload
from graphseal_provider.reply import answer
from tests.budgets.workloads import WORKLOADS
from tests.support.world import World

QUERIES = 10
MOST_STEPS = PROVIDER_STEPS // 100
LEAST_STEPS = PROVIDER_STEPS // 10_000  # below this, fixed costs would decide


def client_limits(steps, proof):
    return Limits(len(expand_payload(proof)), steps * CLIENT_STEPS // PROVIDER_STEPS)


def requests(world, family, seed):
    for query, options in islice(WORKLOADS[family](world, random.Random(seed)), QUERIES):
        yield world.request(family, query, **options)


def refusals(world, request):
    """For each budget under which the provider answers, the client's complaint or None."""
    generous = world.prover(MOST_STEPS)
    with suppress(LimitError):
        answer(generous, request)
    needed = min(generous.budget.spent, MOST_STEPS)
    # A prover may take another way when it has less to spend.
    for steps in {max(LEAST_STEPS, needed // share) for share in (1, 3)}:
        try:
            proof = world.prove(request, steps)
            world.verify(proof, request, limits=client_limits(steps, proof))
            yield None
        except LimitError:
            continue
        except VerificationError as error:
            yield f"{request.options!r}, proved in {steps:,} steps: {error}"


@pytest.mark.parametrize(("format", "seed"), [(1, 0), (2, 1), (2, 2)])
@pytest.mark.parametrize("family", family_names())
def test_what_is_proved_within_the_budget_is_accepted(tmp_path, family, format, seed):
    world = World(tmp_path, format=format)
    outcomes = [each for asked in requests(world, family, seed) for each in refusals(world, asked)]
    assert len(outcomes) >= QUERIES // 3
    assert not [each for each in outcomes if each]


@pytest.mark.parametrize("family", family_names())
def test_what_is_proved_within_the_limit_on_numbers_is_accepted(tmp_path, monkeypatch, family):
    world, accepted = World(tmp_path), 0
    for request in list(requests(world, family, 3))[: QUERIES // 2]:
        for numbers in (40, 400, 40_000):
            monkeypatch.setattr(wire, "MAX_NUMBERS", numbers)
            with suppress(LimitError):
                world.verify(world.prove(request, MOST_STEPS), request)
                accepted += 1
    assert accepted
