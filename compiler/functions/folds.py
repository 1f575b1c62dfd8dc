"""Functions of any number of arguments: extremes, conjunction and products."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, any_in_runs, owners_of, reduce_runs
from ..numbers import times
from .function import Function, Interval, sign_over


class Fold(Function):
    """A function of any number of arguments."""

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return ~any_in_runs(~integer, starts)


@dataclass(frozen=True, eq=False, kw_only=True)
class Extreme(Fold):
    pick: np.ufunc
    empty: float

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        return reduce_runs(self.pick, arguments, starts, self.empty)

    def of(self, *arguments: Floats) -> Floats:
        extreme = arguments[0]
        for argument in arguments[1:]:
            extreme = self.pick(extreme, argument)
        return extreme

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return self.value(lower, starts), self.value(upper, starts)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return np.ones(len(lower))


class Maximum(Extreme):
    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        owners = owners_of(starts)
        tied = arguments == self.value(arguments, starts)[owners]
        return np.asarray(tied / reduce_runs(np.add, tied, starts, 1)[owners])

    def matters(self, lower: Floats, upper: Floats, starts: Ints) -> Bools:
        owners = owners_of(starts)
        floor = self.value(lower, starts)[owners]
        places = np.arange(len(lower))
        highest = reduce_runs(np.minimum, np.where(lower == floor, places, np.inf), starts, np.inf)
        return np.asarray((upper > floor) | (places == highest[owners]))

    def narrow(self, value: Interval, starts: Ints) -> Interval:
        return np.full(starts[-1], -np.inf), value[1][owners_of(starts)]


class All(Extreme):
    """Whether all of some truths hold. The first that fails guards the rest."""

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        truth = super().value(arguments, starts)
        if not np.isnan(truth).any():
            return truth
        order = np.arange(len(arguments)).reshape(-1, *[1] * (arguments.ndim - 1))
        false = reduce_runs(np.minimum, np.where(arguments == 0, order, np.inf), starts, np.inf)
        void = reduce_runs(np.minimum, np.where(np.isnan(arguments), order, np.inf), starts, np.inf)
        return np.where(false < void, 0.0, truth)

    def of(self, *arguments: Floats) -> Floats:
        truth = arguments[0]
        for argument in arguments[1:]:
            truth = np.where(truth == 1, argument, truth)
        return truth

    def guarded(self, starts: Ints) -> Bools:
        return np.asarray(np.arange(starts[-1]) != starts[owners_of(starts)])


def product_interval(left: Interval, right: Interval) -> Interval:
    corners = [times(a, b) for a in left for b in right]
    return np.minimum.reduce(corners), np.maximum.reduce(corners)


class Product(Fold):
    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        owners, zero = owners_of(starts), arguments == 0
        factors = np.where(zero, 1.0, arguments)
        others_zero = reduce_runs(np.add, zero, starts, 0)[owners] > zero
        return np.where(others_zero, 0.0, self.value(factors, starts)[owners] / factors)

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        product = reduce_runs(np.multiply, arguments, starts, 1.0)
        if np.isnan(product).any():
            product[np.isnan(product) & ~any_in_runs(np.isnan(arguments), starts)] = 0.0
        return product

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        counts = np.diff(starts)
        low, high = np.ones(len(counts)), np.ones(len(counts))
        for place in range(counts.max(initial=0)):
            runs = np.flatnonzero(counts > place)
            at = starts[runs] + place
            low[runs], high[runs] = product_interval(
                (low[runs], high[runs]), (lower[at], upper[at])
            )
        return low, high

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return self.gradient(sign_over(lower, upper), starts)
