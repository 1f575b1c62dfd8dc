"""What each function means: its value, its interval, and where it rises or falls.

Every method takes the arguments of many calls at once, as a ragged array.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from . import numbers
from .arrays import Bools, Floats, Ints, any_in_runs, owners_of, reduce_runs
from .numbers import TOLERANCE, times

Interval = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    arity: int | None = 1
    """None for any number of arguments."""
    public: bool = True
    """Whether a spec can call it by name."""

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        """NaN where it has no value. `arguments` may have a second axis, for a batch of plans."""
        return self.of(*self._split(arguments))

    def of(self, *arguments: Floats) -> Floats:
        """The value, for arguments that broadcast together."""
        raise NotImplementedError

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        """Bounds on the value, wherever it has one."""
        return np.full(len(starts) - 1, -np.inf), np.full(len(starts) - 1, np.inf)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        """For each argument: 1 if the value never falls with it, -1 if never rises, else 0."""
        return np.zeros(len(lower))

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        """Whether the value is a whole number, given which arguments are."""
        return np.zeros(len(starts) - 1, dtype=bool)

    def matters(self, lower: Floats, upper: Floats, starts: Ints) -> Bools:
        """The arguments that can affect the value, within these bounds."""
        return np.ones(len(lower), dtype=bool)

    def narrow(self, value: Interval, starts: Ints) -> Interval:
        """Bounds on the arguments, given bounds on the value."""
        return np.full(starts[-1], -np.inf), np.full(starts[-1], np.inf)

    def guarded(self, starts: Ints) -> Bools:
        """The arguments that need no value when an earlier one settles the result."""
        return np.zeros(starts[-1], dtype=bool)

    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        """The slope in each argument. At a kink it is that of one side, and at a step 0."""
        return np.zeros(len(arguments))

    def _split(self, arguments: Floats) -> list[Floats]:
        return [arguments[place :: self.arity] for place in range(self.arity or 0)]

    def __reduce__(self) -> tuple[Callable[[str], "Function"], tuple[str]]:
        return _named, (self.name,)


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
    whole: bool = False
    inverse: Callable[[Floats, Floats], Interval] | None = None

    def of(self, *arguments: Floats) -> Floats:
        (x,) = arguments
        low, high = self.domain
        # Rounding must not push `asin(1)` or `sqrt(0)` out of the domain.
        inside = (x >= low - 1e-12) & (x <= high + 1e-12) & (x != self.pole)
        return np.where(inside, self.formula(np.clip(x, low, high)), np.nan)

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return self.formula(np.clip(lower, *self.domain)), self.formula(
            np.clip(upper, *self.domain)
        )

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return np.ones(len(lower))

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.full(len(whole), self.whole)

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


def _sign_over(lower: Floats, upper: Floats) -> Floats:
    return np.where(lower >= 0, 1.0, np.where(upper <= 0, -1.0, 0.0))


class Absolute(Function):
    def of(self, *arguments: Floats) -> Floats:
        return np.abs(arguments[0])

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return np.maximum(0.0, np.maximum(lower, -upper)), np.maximum(upper, -lower)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return _sign_over(lower, upper)

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        return whole

    def narrow(self, value: Interval, starts: Ints) -> Interval:
        return -value[1], value[1]

    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        return np.sign(arguments)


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
        by_base = positive * _sign_over(least, most)
        by_exponent = (low > 0) * _sign_over(low - 1, high - 1)
        return np.column_stack([by_base, by_exponent]).ravel()

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.asarray(whole[::2] & whole[1::2] & (lower[1::2] >= 0))


class Binomial(Function):
    def of(self, *arguments: Floats) -> Floats:
        from scipy.special import binom

        n, k = arguments
        counted = numbers.is_whole(n) & numbers.is_whole(k) & (n >= 0)
        ways = np.where((k < 0) | (k > n), 0.0, np.round(binom(np.round(n), np.round(k))))
        return np.where(counted, ways, np.nan)

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return np.zeros(len(starts) - 1), np.exp2(np.ceil(upper[::2]))

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.ones(len(starts) - 1, dtype=bool)


class Fold(Function):
    """A function of any number of arguments."""

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        return ~any_in_runs(~whole, starts)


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
        sign = _sign_over(lower, upper)
        return np.asarray(self.value(sign, starts)[owners_of(starts)] * sign)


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
        trend[::3] = _sign_over(lower[1::3] - upper[2::3], upper[1::3] - lower[2::3])
        return trend

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        return whole[1::3] & whole[2::3]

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
        return numbers.compare(self.relation, difference, TOLERANCE * size)

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        size = upper[1::2]
        ends = self.of(lower[::2], size), self.of(upper[::2], size)
        through_zero = (lower[::2] < 0) & (upper[::2] > 0)
        return np.where(through_zero, 0.0, np.minimum(*ends)), np.maximum(*ends)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        return np.ones(len(lower)) if self.relation == ">" else _sign_over(lower, upper)

    def keeps_whole(self, whole: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.ones(len(starts) - 1, dtype=bool)


class Between(Function):
    """The first argument, which is known to lie between the other two at every feasible plan."""

    def of(self, *arguments: Floats) -> Floats:
        return arguments[0]

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        ends = lower[1::3], upper[2::3]
        return np.clip(lower[::3], *ends), np.clip(upper[::3], *ends)


def reach_layout(starts: Ints) -> tuple[Ints, Ints]:
    """Where the distances stand among the arguments, and where each call's start among those."""
    pairs = (starts - np.arange(len(starts))) // 2
    return 2 * np.arange(pairs[-1]) + owners_of(pairs) + 1, pairs


def least_reach(need: Floats, distances: Floats, strengths: Floats, starts: Ints) -> Floats:
    """The distances of each run must be in rising order."""
    owners, wanted = owners_of(starts), need * (1 - TOLERANCE)
    # In fixed point, so that the rounding of one run's sums does not blur those of the next.
    shares = np.ceil(np.nan_to_num(np.minimum(strengths / wanted[owners], 1.0)) * 2**44).astype(
        np.int64
    )
    totals = np.cumsum(shares, axis=0)
    enough = totals - (totals - shares)[starts[:-1][owners]] >= 2**44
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


def _logistic(x: Floats) -> Floats:
    return np.exp(-np.logaddexp(0.0, -x))


MAX = Maximum("max", None, pick=np.maximum, empty=-np.inf)
MIN = Extreme("min", None, pick=np.minimum, empty=np.inf)
ALL = All("all", None, public=False, pick=np.minimum, empty=1.0)
PRODUCT = Product("product", None, public=False)
ABS = Absolute("abs")
CEIL = Monotone("ceil", formula=numbers.ceil, whole=True, inverse=lambda low, high: (low - 1, high))
FLOOR = Monotone("floor", formula=numbers.floor, whole=True)
POWER = Power("power", 2, public=False)
CHOICE = Choice("if", 3, public=False)
EXCEEDS = Comparison("exceeds", 2, public=False, relation=">")
DIFFERS = Comparison("differs", 2, public=False, relation="!=")
EXP = Monotone(
    "exp",
    formula=np.exp,
    derivative=np.exp,
    inverse=lambda low, high: (np.log(np.maximum(low, 0)), np.log(high)),
)
LOG = Monotone("log", formula=np.log, derivative=np.reciprocal, domain=(0, np.inf), pole=0)
LOG_LOGISTIC = Monotone(
    "log_logistic",
    public=False,
    formula=lambda u: -np.logaddexp(0.0, -u),
    derivative=lambda u: _logistic(-u),
)
BETWEEN = Between("between", 3, public=False)
REACH = Reach("reach", None, public=False)

FUNCTIONS: dict[str, Function] = {
    function.name: function
    for function in (
        *(MIN, MAX, ABS, CEIL, FLOOR, ALL, PRODUCT, POWER, CHOICE, EXCEEDS, DIFFERS),
        *(BETWEEN, REACH),
        *(EXP, LOG, LOG_LOGISTIC),
        Monotone(
            "sqrt",
            formula=np.sqrt,
            derivative=lambda u: 0.5 / np.sqrt(u),
            domain=(0, np.inf),
            inverse=lambda low, high: (np.where(low > 0, low**2, -np.inf), high**2),
        ),
        Monotone(
            "logistic",
            formula=_logistic,
            derivative=lambda u: _logistic(u) * _logistic(-u),
            bends_at_zero=True,
        ),
        Monotone(
            "asin",
            formula=np.arcsin,
            derivative=lambda u: 1 / np.sqrt(1 - u**2),
            domain=(-1, 1),
            bends_at_zero=True,
        ),
        Wave("sin", formula=np.sin, crest=np.pi / 2),
        Wave("cos", formula=np.cos, crest=0),
        Binomial("choose", 2),
    )
}


def _named(name: str) -> Function:
    return FUNCTIONS[name]
