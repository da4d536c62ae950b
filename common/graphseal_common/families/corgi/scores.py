"""Compares values of φ exactly."""

from bisect import bisect_left
from fractions import Fraction
from math import sqrt
from typing import NamedTuple

import numpy as np

from graphseal_common.kernels.arrays import Flags, Ints


class Correlation(NamedTuple):
    """Works out φ in a dataset of `records` (the paper's N), of which `holders` (a) are holders.

    Of a pattern's records, `joint` are holders and `outside` are not.

    A positive φ rises with `joint` and falls with `outside`. So a lower bound on `outside` is an
    upper bound on φ, and no extension of a pattern does better than its `joint` with 0 outside.
    """

    records: int
    holders: int

    def strength(self, joint: int, outside: int) -> Fraction:
        """φ², or 0 where φ is not positive."""
        records, holders, support = self.records, self.holders, joint + outside
        excess = joint * records - holders * support
        if excess <= 0:
            return Fraction(0)
        return Fraction(excess**2, holders * support * (records - holders) * (records - support))

    def phi(self, joint: int, outside: int) -> float:
        return sqrt(self.strength(joint, outside))

    def least_joint(self, threshold: Fraction) -> int:
        """The least `joint` that can be stronger than `threshold`; a + 1 if none can."""
        joints = range(self.holders + 1)
        return bisect_left(joints, True, key=lambda joint: self.strength(joint, 0) > threshold)

    def beats(self, joint: Ints, outside: Ints, threshold: Fraction) -> Flags:
        """Whether each strength is above `threshold`. The products need Python's own integers."""
        records, holders = self
        pairs, back = np.unique(joint * (records + 1) + joint + outside, return_inverse=True)
        both, support = (part.astype(object) for part in np.divmod(pairs, records + 1))
        excess = both * records - holders * support
        spread = (
            support * (records - support) * (holders * (records - holders) * threshold.numerator)
        )
        above: Flags = (excess > 0) & (excess * excess * threshold.denominator > spread)
        return above[back]

    def equals(self, joint: Ints, outside: Ints, threshold: Fraction) -> Flags:
        """Whether each strength is positive and is exactly `threshold`."""
        pairs, back = np.unique(joint * (self.records + 1) + outside, return_inverse=True)
        strengths = (self.strength(*divmod(pair, self.records + 1)) for pair in pairs.tolist())
        equal: Flags = np.array([0 < strength == threshold for strength in strengths], np.bool_)
        return equal[back]

    def least_outside(self, joint: Ints, threshold: Fraction) -> Ints:
        """For each `joint`, the least `outside` that keeps the strength within `threshold`."""
        joints, back = np.unique(joint, return_inverse=True)
        low, high = np.zeros_like(joints), np.full_like(joints, self.records - self.holders)
        while (low < high).any():
            middle = (low + high) // 2
            above = self.beats(joints, middle, threshold)
            low, high = np.where(above, middle + 1, low), np.where(above, high, middle)
        return low[back]
