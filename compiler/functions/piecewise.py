"""Functions with kinks or steps."""

from dataclasses import dataclass

import numpy as np

from .. import numbers
from ..arrays import Bools, Floats, Ints
from .function import Function, Interval, sign_over


class Absolute(Function):
    def of(self, *arguments: Floats) -> Floats:
        return np.abs(arguments[0])

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return np.maximum(0.0, np.maximum(lower, -upper)), np.maximum(upper, -lower)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return sign_over(lower, upper)

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return integer

    def narrow(self, value: Interval, starts: Ints) -> Interval:
        return -value[1], value[1]

    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        return np.sign(arguments)


class Endless(Function):
    """Whether a number is `inf`."""

    def of(self, *arguments: Floats) -> Floats:
        return np.where(np.isnan(arguments[0]), np.nan, arguments[0] == np.inf)

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return np.zeros(len(lower)), np.ones(len(lower))

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return np.ones(len(lower))

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.ones(len(integer), dtype=bool)


class Binomial(Function):
    def of(self, *arguments: Floats) -> Floats:
        from scipy.special import binom

        n, k = arguments
        counted = numbers.is_integer(n) & numbers.is_integer(k) & (n >= 0)
        ways = np.where((k < 0) | (k > n), 0.0, np.round(binom(np.round(n), np.round(k))))
        return np.where(counted, ways, np.nan)

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return np.zeros(len(starts) - 1), np.exp2(np.ceil(upper[::2]))

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.ones(len(starts) - 1, dtype=bool)


class Remainder(Function):
    """`a - b * floor(a / b)`, which is how a circuit holds it."""

    def of(self, *arguments: Floats) -> Floats:
        a, b = arguments
        whole = (a == np.round(a)) & (b == np.round(b))
        # 0.3 is a multiple of 0.1, though not in floating point.
        divides = ~whole & np.isfinite(b) & numbers.is_integer(numbers.divide(a, b))
        return np.where(divides, 0.0, np.mod(a, np.where(np.isinf(b), np.nan, b))) + 0.0


class Choice(Function):
    """`if` the first argument `then` the second `else` the third."""

    def of(self, *arguments: Floats) -> Floats:
        condition, then, otherwise = arguments
        return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        def reachable(ends: Floats, pick: np.ufunc) -> Floats:
            _, then, otherwise = self._split(ends)
            either = np.where(upper[::3] < 0.5, otherwise, pick(then, otherwise))
            return np.where(lower[::3] > 0.5, then, either)

        return reachable(lower, np.minimum), reachable(upper, np.maximum)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        trend = np.ones(len(lower))
        trend[::3] = sign_over(lower[1::3] - upper[2::3], upper[1::3] - lower[2::3])
        return trend

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return integer[1::3] & integer[2::3]

    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        condition = arguments[::3]
        return np.column_stack([0 * condition, condition, 1 - condition]).ravel()

    def matters(self, lower: Floats, upper: Floats, starts: Ints) -> Bools:
        then, otherwise = upper[::3] > 0.5, lower[::3] < 0.5
        return np.column_stack([then & otherwise, then, otherwise]).ravel()

    def guarded(self, starts: Ints) -> Bools:
        return np.asarray(np.arange(starts[-1]) % 3 > 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Function):
    """How a difference stands to 0. The second argument is the size of the terms it came from."""

    relation: str

    def of(self, *arguments: Floats) -> Floats:
        difference, size = arguments
        return numbers.compare(self.relation, difference, numbers.slack(size))

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        size = upper[1::2]
        ends = self.of(lower[::2], size), self.of(upper[::2], size)
        through_zero = (lower[::2] < 0) & (upper[::2] > 0)
        return np.where(through_zero, 0.0, np.minimum(*ends)), np.maximum(*ends)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return np.ones(len(lower)) if self.relation == ">" else sign_over(lower, upper)

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.ones(len(starts) - 1, dtype=bool)


class Between(Function):
    """The first argument, which is known to lie between the other two at every feasible plan."""

    def of(self, *arguments: Floats) -> Floats:
        return arguments[0]

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        ends = lower[1::3], upper[2::3]
        return np.clip(lower[::3], *ends), np.clip(upper[::3], *ends)
