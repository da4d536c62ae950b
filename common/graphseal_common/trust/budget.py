"""Work budgets. Work is counted, not timed, so that every machine reaches the same verdict."""

import numpy as np

from graphseal_common.errors import Check, LimitError, require
from graphseal_common.kernels.arrays import Ints

# A step is about 10 ns of one core. A client allows more than a provider, so that it accepts
# whatever a provider with the default budget can prove.
PROVIDER_STEPS = 1_000_000_000
CLIENT_STEPS = 4 * PROVIDER_STEPS


class Budget:
    """Steps left for one query.

    Kernels take `meter`, call `jit.spend` on it, and stop when that returns False. What such a
    kernel returns means nothing until `check` has passed.
    """

    def __init__(self, steps: int = PROVIDER_STEPS) -> None:
        self.steps = steps
        self.meter: Ints = np.array([steps, 0], np.int64)  # steps left; 1 once cancelled

    @property
    def spent(self) -> int:
        return self.steps - int(self.meter[0])

    @property
    def exhausted(self) -> bool:
        return bool(self.meter[0] < 0 or self.meter[1])

    def cancel(self) -> None:
        """Stop the work. Any thread may call this."""
        self.meter[1] = 1

    def spend(self, steps: int, advice: str) -> None:
        self.meter[0] -= steps
        self.check(advice)

    def check(self, advice: str) -> None:
        """Refuse to go on past the budget. `advice` tells the user what to change."""
        if self.exhausted:
            raise LimitError(f"the query needs more than {self.steps:,} steps of work; {advice}")


class VerificationBudget(Budget):
    """Check 1, the limit on work: a proof that is too costly to check is refused."""

    def check(self, advice: str) -> None:
        reason = f"checking the proof needs more than {self.steps:,} steps of work; {advice}"
        require(not self.exhausted, Check.LIMITS, reason)
