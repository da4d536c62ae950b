"""The provider's own search of a whole network: exact matches first, then nearly exact ones.

Nothing here is trusted or replayed. Whatever it finds, the client scores for itself.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.mage.answering import NetworkQuery
from graphseal_common.families.mage.layout import ARRAYS
from graphseal_common.store.segment import Segment
from graphseal_common.trust.budget import Budget
from graphseal_provider.families.mage.backtrack import (
    ABANDONED,
    FOUND,
    Adjacency,
    SearchState,
    backtrack,
    new_state,
)
from graphseal_provider.families.mage.plan import Shape, flat_tests, make_plan, placing_order


class Round(NamedTuple):
    faults: int
    steps: int
    root_steps: int
    may_give_up: bool = True  # after its trial; a round for exact matches never does


# The first round passes quickly over a hard root, so that it cannot hide the easy ones behind it.
_EXACT = Round(0, 150_000_000, 50_000, may_give_up=False)
_PATIENT = Round(0, 50_000_000, 50_000_000, may_give_up=False)
_NEAR = Round(1, 8_000_000, 200_000), Round(2, 1_000_000, 200_000), Round(3, 500_000, 200_000)
_BRIDGED_STEPS = 2_000_000  # shared by all the places for one bridge
_MOST_BRIDGED_LINKS = 32
_TRIAL_SHARE = 6  # a round's trial is the first sixth of its steps
_SLICE = 2_000_000  # steps between looks at the budget, by which a query is also cancelled
_PLAN_STEPS = 5_000  # for each node and link
_ADVICE = "use a smaller pattern, or more attributes"


class NetworkSearch:
    def __init__(self, stored: Segment, question: NetworkQuery, budget: Budget) -> None:
        layout = self._layout = question.layout
        arrays = {name: stored.array(ARRAYS[name]) for name in Adjacency._fields[:-2]}
        incoming = layout.incoming if layout.directed else 0
        self._graph = Adjacency(**arrays, node_bits=layout.node_bits, incoming=incoming)
        self._holders = stored.array("mage.holders")
        self._shape = Shape(question.pattern.tests, question.pins, question.pattern.links)
        self._top = question.top
        self._budget = budget
        self._none_exact = question.search.ended and not question.exact_images

    def mappings(self) -> list[list[int]]:
        """The exact ones; then, up to `top` each, those with a bridge and those with faults."""
        shape, state = self._shape, new_state(len(self._shape.tests), self._top)
        found = [] if self._none_exact else self._run(shape, state, _EXACT)
        if state.counts[ABANDONED]:
            found += self._run(shape, state, _PATIENT)
        found += self._bridged(state)
        for limits in _NEAR:
            found += self._run(shape, state, limits)
        return found

    def _bridged(self, exact: SearchState) -> list[list[int]]:
        links = len(self._shape.links)
        if not 0 < links <= _MOST_BRIDGED_LINKS:
            return []
        state = new_state(len(self._shape.tests) + 1, self._top)
        state.digests[:], state.counts[FOUND] = exact.digests, exact.counts[FOUND]
        steps = _BRIDGED_STEPS // (2 * links)
        return [
            mapping[:-1]
            for shape in self._shape.bridged()
            for mapping in self._run(shape, state, Round(0, steps, steps))
        ]

    def _run(self, shape: Shape, state: SearchState, limits: Round) -> list[list[int]]:
        """The mappings that one round adds to `state`."""
        budget, nodes, known = self._budget, self._layout.nodes, state.counts[FOUND]
        if known == self._top:
            return []
        budget.spend(_PLAN_STEPS * (len(shape.tests) + len(shape.links)), _ADVICE)
        order = placing_order(shape, self._holders, nodes)
        search = (
            self._graph,
            flat_tests(shape, self._layout),
            make_plan(shape, order, self._layout.directed),
            state,
        )
        allowance = min(limits.steps, (budget.steps - budget.spent) // 3)
        root, left, trial = 0, allowance, allowance // _TRIAL_SHARE
        while root < nodes and state.counts[FOUND] < self._top and left > 0:
            root_steps, steps = min(limits.root_steps, left), min(_SLICE, left, trial + 1)
            root, spent = backtrack(*search, root, limits.faults, root_steps, steps)
            budget.spend(spent, _ADVICE)
            left -= spent
            # A round that is too slow to reach the last root only samples the network. If its
            # trial found nothing, a few more samples seldom would.
            barren = allowance - left >= trial and state.counts[FOUND] == known
            too_slow = root * allowance < nodes * (allowance - left)
            if barren and too_slow and limits.may_give_up and not shape.pins[order[0]]:
                break
        added: list[list[int]] = state.found[
            known : state.counts[FOUND], np.argsort(order)
        ].tolist()
        return added
