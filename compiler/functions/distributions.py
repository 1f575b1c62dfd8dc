"""The distributions that estimates stand for, many at a time.

A mean needs only numpy. The rest uses `scipy.special`, which is imported when it is first needed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..numbers import TINY

_Z95 = 1.6448536269514722
"""The 95th percentile of the standard normal distribution."""
_PERT_SHAPE = 4
_DEVIATIONS = 9
"""A normal variable is further than this from its mean with a chance of 2e-19."""


class Family(IntEnum):
    FIGURE = 0
    NORMAL = 1
    LOGNORMAL = 2
    LOGIT_NORMAL = 3
    PERT = 4
    UNIFORM = 5


def _logit(p: Floats) -> Floats:
    return np.asarray(np.log(p) - np.log1p(-p))


def _logistic(x: Floats) -> Floats:
    return np.exp(-np.logaddexp(0.0, -x))


@dataclass(frozen=True, eq=False)
class Distributions:
    """Independent ones. For the normal kinds, `low` and `high` are the 5th and 95th percentiles."""

    family: Ints
    low: Floats
    likely: Floats
    """Only a Beta-PERT reads it."""
    high: Floats

    @staticmethod
    def figures(values: Floats) -> Distributions:
        return Distributions(np.zeros(len(values), dtype=np.int64), values, values, values)

    @staticmethod
    def stack(parts: Sequence[Distributions]) -> Distributions:
        parts = parts or [Distributions.figures(np.zeros(0))]
        fields = zip(*((p.family, p.low, p.likely, p.high) for p in parts), strict=True)
        return Distributions(*map(np.concatenate, fields))

    def __len__(self) -> int:
        return len(self.family)

    def take(self, rows: Ints | Bools) -> Distributions:
        return Distributions(self.family[rows], self.low[rows], self.likely[rows], self.high[rows])

    @cached_property
    def support(self) -> tuple[Floats, Floats]:
        """The least and the most that each can be."""
        endless = [self.family == kind for kind in _NORMAL_KINDS]
        return (
            np.select(endless, [-np.inf, 0.0, 0.0], self.low),
            np.select(endless, [np.inf, np.inf, 1.0], self.high),
        )

    @cached_property
    def mean(self) -> Floats:
        mean = self.low.astype(float)
        for family, rows, part in self._by_family():
            match family:
                case Family.NORMAL | Family.UNIFORM:
                    mean[rows] = (part.low + part.high) / 2
                case Family.PERT:
                    total = part.low + _PERT_SHAPE * part.likely + part.high
                    mean[rows] = total / (_PERT_SHAPE + 2)
                case Family.LOGNORMAL:
                    centre, spread = part._normal(family)
                    mean[rows] = np.exp(centre + spread**2 / 2)
                case Family.LOGIT_NORMAL:
                    mean[rows] = _logit_normal_mean(*part._normal(family))
        return mean

    def quantile(self, levels: Floats) -> Floats:
        """The last axis of `levels` runs over the distributions, or broadcasts to them."""
        from scipy.special import betaincinv, ndtri

        levels = np.broadcast_to(levels, np.broadcast_shapes(np.shape(levels), (len(self),)))
        values = np.broadcast_to(self.low, levels.shape).astype(float)
        for family, rows, part in self._by_family():
            own = levels[..., rows]
            if family in _NORMAL_KINDS:
                centre, spread = part._normal(family)
                values[..., rows] = _NORMAL_KINDS[family][1](centre + spread * ndtri(own))
            elif family != Family.FIGURE:
                share = own if family == Family.UNIFORM else betaincinv(*part._shapes(), own)
                values[..., rows] = part.low + (part.high - part.low) * share
        return values

    def limited_mean(self, limits: Floats) -> Floats:
        """E min(X, limit), for a row of limits for each distribution."""
        from scipy.special import betainc, ndtr

        means = np.minimum(limits, self.low[:, None])
        for family, rows, part in self._by_family():
            x, mean = limits[rows], part.mean[:, None]
            low, width = part.low[:, None], (part.high - part.low)[:, None]
            if family in _NORMAL_KINDS:
                centre, spread = (each[:, None] for each in part._normal(family))
            match family:
                case Family.NORMAL:
                    z = (x - centre) / spread
                    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
                    means[rows] = mean - spread * (density - z * ndtr(-z))
                case Family.LOGNORMAL:
                    z = (np.log(np.maximum(x, TINY)) - centre) / spread
                    means[rows] = mean * ndtr(z - spread) + x * ndtr(-z)
                case Family.LOGIT_NORMAL:
                    each = zip(centre[:, 0], spread[:, 0], x, strict=True)
                    means[rows] = [_logit_normal_limited(*one) for one in each]
                case Family.UNIFORM:
                    u = np.clip((x - low) / width, 0, 1)
                    means[rows] += width * (u - u**2 / 2)
                case Family.PERT:
                    u = np.clip((x - low) / width, 0, 1)
                    a, b = (shape[:, None] for shape in part._shapes())
                    below = a / (a + b) * betainc(a + 1, b, u)
                    means[rows] += width * (below + u * betainc(b, a, 1 - u))
        return means

    def tail_mean(self, levels: Floats) -> Floats:
        """The mean of what lies above each level."""
        edge = self.quantile(np.clip(levels, TINY, 1))
        beyond = self.mean - self.limited_mean(edge[:, None])[:, 0]
        return np.where(levels > 0, edge + beyond / (1 - levels), self.mean)

    def _by_family(self) -> Iterator[tuple[Family, Ints, Distributions]]:
        return iter(self._parts)

    @cached_property
    def _parts(self) -> list[tuple[Family, Ints, Distributions]]:
        rows = {kind: np.flatnonzero(self.family == kind) for kind in Family}
        return [(kind, at, self.take(at)) for kind, at in rows.items() if len(at)]

    def _normal(self, family: Family) -> tuple[Floats, Floats]:
        """The mean and the standard deviation on the scale where it is normal."""
        low, high = map(_NORMAL_KINDS[family][0], (self.low, self.high))
        return (low + high) / 2, (high - low) / (2 * _Z95)

    def _shapes(self) -> tuple[Floats, Floats]:
        share = (self.likely - self.low) / (self.high - self.low)
        return 1 + _PERT_SHAPE * share, 1 + _PERT_SHAPE * (1 - share)


_Scale = Callable[[Floats], Floats]
_NORMAL_KINDS: dict[Family, tuple[_Scale, _Scale]] = {
    Family.NORMAL: (np.asarray, np.asarray),
    Family.LOGNORMAL: (np.log, np.exp),
    Family.LOGIT_NORMAL: (_logit, _logistic),
}
"""To the scale on which each is normal, and back."""


def _logit_normal_mean(centre: Floats, spread: Floats) -> Floats:
    """By the trapezoid rule, which converges geometrically for so smooth an integrand."""
    step = 0.5 / max(1.0, float(spread.max()))
    reach = np.ceil((_DEVIATIONS + spread.max()) / step)
    z = np.arange(-reach, reach + 1) * step
    weights = np.exp(-(z**2) / 2)
    terms = (
        weight * _logistic(centre + spread * at) for at, weight in zip(z, weights, strict=True)
    )
    return np.asarray(sum(terms) / weights.sum())


@lru_cache(maxsize=512)
def _logit_normal_table(centre: float, spread: float) -> tuple[Floats, Floats]:
    """E[X; Z ≤ z] at many z."""
    z = np.linspace(-_DEVIATIONS, _DEVIATIONS + spread, 2**13)
    heights = _logistic(centre + spread * z) * np.exp(-(z**2) / 2)
    below = np.append(0, np.cumsum(heights[1:] + heights[:-1]))
    mean = _logit_normal_mean(np.array([centre]), np.array([spread]))
    return z, below * (mean / below[-1])


def _logit_normal_limited(centre: float, spread: float, limits: Floats) -> Floats:
    from scipy.special import ndtr

    inside = np.clip(limits, TINY, np.nextafter(1, 0))
    z = (_logit(inside) - centre) / spread
    return np.asarray(np.interp(z, *_logit_normal_table(centre, spread)) + inside * ndtr(-z))
