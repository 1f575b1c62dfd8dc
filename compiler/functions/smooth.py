"""Functions that have a slope: rising ones, waves and powers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..numbers import NOISE, times
from .function import Function, Interval, sign_over


class Smooth(Function):
    """A function of one number `u`, and perhaps of a fixed exponent, that has a slope."""

    def curve(self, u: Floats, exponent: Floats) -> Floats:
        """The value, with the limit at a pole."""
        raise NotImplementedError

    def slope(self, u: Floats, exponent: Floats) -> Floats:
        raise NotImplementedError

    def bends(self, lower: float, upper: float) -> Sequence[float]:
        """Every point in this range where it may turn from convex to concave, or back."""
        return (0.0,) if lower < 0 < upper else ()

    def defined(self, lower: Floats, upper: Floats, exponent: Floats) -> Interval:
        """The part of each range in which it has a value, or NaN if that is not one interval."""
        return lower, upper

    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        return self.slope(arguments, arguments)


@dataclass(frozen=True, eq=False, kw_only=True)
class Monotone(Smooth):
    """A rising function of one number."""

    formula: Callable[[Floats], Floats]
    derivative: Callable[[Floats], Floats] = np.zeros_like
    bends_at_zero: bool = False
    domain: tuple[float, float] = (-np.inf, np.inf)
    pole: float | None = None
    """An end of the domain at which it has no value."""
    integer: bool = False
    inverse: Callable[[Floats, Floats], Interval] | None = None

    def of(self, *arguments: Floats) -> Floats:
        (x,) = arguments
        low, high = self.domain
        # Rounding must not push `asin(1)` or `sqrt(0)` out of the domain.
        inside = (x >= low - NOISE) & (x <= high + NOISE)
        if self.pole is not None:
            inside &= x != self.pole
        return np.where(inside, self.formula(np.clip(x, low, high)), np.nan)

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        lower, upper = np.clip(lower, *self.domain), np.clip(upper, *self.domain)
        return self.formula(lower), self.formula(upper)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return np.ones(len(lower))

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.full(len(integer), self.integer)

    def curve(self, u: Floats, exponent: Floats) -> Floats:
        return self.formula(u)

    def slope(self, u: Floats, exponent: Floats) -> Floats:
        return self.derivative(u)

    def bends(self, lower: float, upper: float) -> Sequence[float]:
        return super().bends(lower, upper) if self.bends_at_zero else ()

    def defined(self, lower: Floats, upper: Floats, exponent: Floats) -> Interval:
        return np.clip(lower, *self.domain) + 0.0, np.clip(upper, *self.domain) + 0.0

    def narrow(self, value: Interval, starts: Ints) -> Interval:
        return super().narrow(value, starts) if self.inverse is None else self.inverse(*value)


@dataclass(frozen=True, eq=False, kw_only=True)
class Wave(Smooth):
    """A sine, with a crest at `crest`."""

    formula: Callable[[Floats], Floats]
    crest: float

    def of(self, *arguments: Floats) -> Floats:
        return self.formula(arguments[0])

    def curve(self, u: Floats, exponent: Floats) -> Floats:
        return self.formula(u)

    def slope(self, u: Floats, exponent: Floats) -> Floats:
        return -np.sin(u - self.crest)

    def bends(self, lower: float, upper: float) -> Sequence[float]:
        first = self.crest + np.pi / 2 + np.pi * np.ceil((lower - self.crest) / np.pi - 0.5)
        return list(np.arange(first, min(upper, first + 1e3), np.pi))

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        def passes(angle: float) -> Bools:
            turn = 2 * np.pi
            return np.asarray(np.ceil((lower - angle) / turn) <= np.floor((upper - angle) / turn))

        ends = self.formula(lower), self.formula(upper)
        return (
            np.where(passes(self.crest + np.pi), -1.0, np.minimum(*ends)),
            np.where(passes(self.crest), 1.0, np.maximum(*ends)),
        )


class Power(Smooth):
    def curve(self, u: Floats, exponent: Floats) -> Floats:
        return np.power(u, exponent)

    def slope(self, u: Floats, exponent: Floats) -> Floats:
        return times(exponent, np.power(u, exponent - 1))

    def defined(self, lower: Floats, upper: Floats, exponent: Floats) -> Interval:
        lower = np.where(exponent % 1 == 0, lower, np.maximum(lower, 0.0)) + 0.0
        split = (exponent < 0) & (lower < 0) & (upper >= 0)
        return np.where(split, np.nan, lower), np.maximum(lower, upper)

    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        base, exponent = self._split(arguments)
        by_exponent = np.where(base > 0, self.curve(base, exponent) * np.log(base), 0.0)
        return np.column_stack([self.slope(base, exponent), by_exponent]).ravel()

    def of(self, *arguments: Floats) -> Floats:
        base, exponent = arguments
        undefined = np.isnan(base) | np.isnan(exponent) | ((base == 0) & (exponent < 0))
        return np.where(undefined, np.nan, np.power(base, exponent))

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        (low, least), (high, most) = self._split(lower), self._split(upper)
        # The extremes lie at the ends of the base's interval, or on either side of 0.
        above, below = np.maximum(low, 0.0) + 0.0, -(np.maximum(-high, 0.0) + 0.0)
        bases = [
            np.where(high > 0, above, below),
            np.where(high > 0, high, below),
            np.where(low < 0, below, above),
            np.where(low < 0, low, above),
        ]
        corners = np.array([np.power(base, power) for base in bases for power in (least, most)])
        wild = ((low < 0) & (least < most)) | np.isnan(corners).all(axis=0)
        return (
            np.where(wild, -np.inf, np.fmin.reduce(corners)),
            np.where(wild, np.inf, np.fmax.reduce(corners)),
        )

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        (low, least), (high, most) = self._split(lower), self._split(upper)
        positive = (low > 0) | ((low == 0) & (least > 0))
        by_base = positive * sign_over(least, most)
        by_exponent = (low > 0) * sign_over(low - 1, high - 1)
        return np.column_stack([by_base, by_exponent]).ravel()

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.asarray(integer[::2] & integer[1::2] & (lower[1::2] >= 0))
