"""`quantile` and `tail_mean` of listed outcomes, and what tails that are costly have in common."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints, ranks_in, reduce_runs
from ..numbers import times
from .function import Function, Interval

LEEWAY = 1e-9
"""A tail's share may be passed by this part of itself, so that 19 chances of 5% make 95%."""


def tail_of(measure: str, level: Floats, values: Floats, chances: Floats) -> Floats:
    """`values` fall along the first axis, which is that of the outcomes."""
    share, through = 1 - level, np.cumsum(chances, axis=0)
    above = through - chances
    inside = (above <= share * (1 + LEEWAY)) & (chances > 0)
    edge = np.min(np.where(inside, values, np.inf), axis=0)
    if measure == "quantile":
        return np.asarray(edge)
    weights = np.where(above < share * (1 - LEEWAY), np.minimum(chances, share - above), 0.0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = times(weights, values).sum(axis=0) / weights.sum(axis=0)
    return np.asarray(np.where(share > 0, mean, edge))


def unsorted_tail(measure: str, level: Floats, values: Floats, chances: Floats) -> Floats:
    order = np.argsort(-values, axis=0, kind="stable")
    chances = np.broadcast_to(chances, values.shape)
    ranked = (np.take_along_axis(each, order, axis=0) for each in (values, chances))
    void = np.isnan(values).any(axis=0) | np.isnan(chances).any(axis=0)
    return np.where(void, np.nan, tail_of(measure, level, *ranked))


@dataclass(frozen=True, eq=False)
class Ranked(Function):
    """Its arguments are the level, and then a value and a chance for each outcome."""

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        runs = (arguments[first:last] for first, last in pairwise(starts))
        values = [unsorted_tail(self.name, run[0], run[1::2], run[2::2]) for run in runs]
        return np.reshape(values, (len(starts) - 1, *arguments.shape[1:]))

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        is_value = ranks_in(np.diff(starts)) % 2 == 1
        if (lower == upper)[~is_value].all():
            return self.value(lower, starts), self.value(upper, starts)
        return (
            reduce_runs(np.minimum, np.where(is_value, lower, np.inf), starts, -np.inf),
            reduce_runs(np.maximum, np.where(is_value, upper, -np.inf), starts, np.inf),
        )

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return (ranks_in(np.diff(starts)) % 2).astype(float)


QUANTILE = Ranked("quantile", None, public=False)
TAIL_MEAN = Ranked("tail_mean", None, public=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class CostlyTail(Function):
    """A measure of one random formula that has no linear form. Its layer has one node."""

    costly = True

    def bracket(self, arguments: Floats) -> Interval:
        """Bounds on the value for each of a batch of arguments, far quicker than the values."""
        raise NotImplementedError
