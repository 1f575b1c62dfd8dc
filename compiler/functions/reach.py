"""The least distance within which some strengths add up to a need."""

import numpy as np

from ..arrays import Floats, Ints, owners_of, reduce_runs
from ..numbers import TOLERANCE
from .function import Function, Interval

_WHOLE_NEED = 2**44
"""A need in fixed point: finer than the tolerance, with room in 64 bits for 2¹⁹ shares of it."""


def reach_layout(starts: Ints) -> tuple[Ints, Ints]:
    """Where the distances stand among the arguments, and where each call's start among those."""
    pairs = (starts - np.arange(len(starts))) // 2
    return 2 * np.arange(pairs[-1]) + owners_of(pairs) + 1, pairs


def least_reach(need: Floats, distances: Floats, strengths: Floats, starts: Ints) -> Floats:
    """The distances of each run must be in rising order."""
    owners, wanted = owners_of(starts), need * (1 - TOLERANCE)
    # In fixed point, so that the rounding of one run's sums does not blur those of the next.
    fractions = np.nan_to_num(np.minimum(strengths / wanted[owners], 1.0))
    shares = np.ceil(fractions * _WHOLE_NEED).astype(np.int64)
    totals = np.cumsum(shares, axis=0)
    enough = totals - (totals - shares)[starts[:-1][owners]] >= _WHOLE_NEED
    return reduce_runs(np.minimum, np.where(enough, distances, np.inf), starts, np.inf)


class Reach(Function):
    """Its arguments are the need, and then each distance with its strength, the nearest first."""

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        at, pairs = reach_layout(starts)
        return least_reach(
            arguments[starts[:-1]], arguments[at], np.maximum(arguments[at + 1], 0), pairs
        )

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return self.value(upper, starts), self.value(lower, starts)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return -np.ones(len(lower))
