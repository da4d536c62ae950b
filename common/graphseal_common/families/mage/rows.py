"""Gives each of some parallel query edges a row of its own: a maximum bipartite matching."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from graphseal_common.families.mage.pattern import Test, Values


class Assigned(NamedTuple):
    row: int | None  # None if the rows ran out
    fits: bool


def assign_rows(tests: Sequence[Test], rows: Sequence[Values]) -> list[Assigned]:
    """As many tests as possible get a row that they accept, and the others get what is left.

    With tests "AF or BA" and "AF", and rows AF and BA, the first test takes AF. The second then
    asks it to move on to BA, which is an augmenting path.
    """
    if len(tests) == 1 and len(rows) <= 1:  # by far the commonest case
        return [Assigned(0, tests[0].accepts(rows[0])) if rows else Assigned(None, False)]
    # The other tests cannot take all of this many rows, so no test needs more to choose from.
    accepted = [
        list(islice((row for row, values in enumerate(rows) if test.accepts(values)), len(tests)))
        for test in tests
    ]
    taker: dict[int, int] = {}

    def place(test: int, tried: set[int]) -> bool:
        for row in accepted[test]:
            if row not in tried:
                tried.add(row)
                if row not in taker or place(taker[row], tried):
                    taker[row] = test
                    return True
        return False

    for test in range(len(tests)):
        place(test, set())
    taken = {test: row for row, test in taker.items()}
    spare = (row for row in range(len(rows)) if row not in taker)
    return [
        Assigned(taken[test], True) if test in taken else Assigned(next(spare, None), False)
        for test in range(len(tests))
    ]
