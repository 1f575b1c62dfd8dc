"""The tail of a total of events, as a function of their rates and scales."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..numbers import TINY, TOLERANCE, finite_size
from .compound import Compounds, read_tail, shares_above, survival
from .distributions import Distributions, Family
from .function import Interval
from .tails import CostlyTail

OF_LEVEL = ("quantile", "tail_mean")
_POINTS, _COARSER = 512, 4
"""Of the finer grid of a bracket, and how many of them make one of the other."""
_AT_ONCE = 1024
_LEAST_MARGIN = 3e-4
"""Of a bracket, relatively. It covers the error in the value itself."""
_UNRESOLVED = 4.0
"""A leap in the chances is missed by half its height, and the grids then part by a sixth of it."""
_CANCELLED = 1e-11
"""What the transform's rounding leaves of a chance or an excess of 0, relative to its most."""
_MOST_SHARES = 20_000


@dataclass(frozen=True, eq=False, kw_only=True)
class EventsTail(CostlyTail):
    """Its arguments are a level or an amount, each kind of event's rate, and each one's scale.

    The measure is `quantile` or `tail_mean` at the level; the chance that the total is `>` or `>=`
    the amount; or `excess`, the mean of what it has above the amount. A total only grows with
    each rate and scale, and so does each measure.
    """

    measure: str
    sizes: Distributions
    compounds: Compounds = field(default_factory=Compounds, repr=False)
    _shares: dict[tuple[float, int, float], Floats] = field(default_factory=dict, repr=False)

    def split(self, arguments: Floats) -> tuple[Floats, Floats, Floats]:
        return arguments[0], arguments[1 : 1 + len(self.sizes)], arguments[1 + len(self.sizes) :]

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        values = [self._one(each) for each in arguments.reshape(len(arguments), -1).T]
        return np.reshape(values, (1, *arguments.shape[1:]))

    def _one(self, arguments: Floats) -> float:
        if np.isnan(arguments).any() or not _is_sound(arguments[1:]).all():
            return np.nan
        point, rates, scales = self.split(arguments)
        total = self.compounds.of(rates, scales, self.sizes)
        match self.measure:
            case "quantile":
                return total.quantile(float(point))
            case "tail_mean":
                return total.tail_mean(float(point))
            case "excess":
                return total.excess(float(point))
        return float(total.exceeds(arguments[:1], strictly=self.measure == ">")[0])

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        if not self._keeps_sign(lower):
            return super().interval(lower, upper, starts)
        least, most = np.maximum(lower, 0), np.maximum(upper, 0)
        least[0], most[0] = upper[0], lower[0]
        largest = 1.0 if ">" in self.measure else np.inf
        low, high = np.fmax(self._one(least), 0.0), np.fmin(self._one(most), largest)
        return np.array([min(low, high)]), np.array([max(low, high)])

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        if not self._keeps_sign(lower):
            return super().trend(lower, upper, starts)
        return np.append(1.0 if self.measure in OF_LEVEL else -1.0, np.ones(len(lower) - 1))

    def _keeps_sign(self, lower: Floats) -> bool:
        """A negative rate is an error, but a formula may weigh the whole total by less than 0."""
        return bool(_is_sound(self.split(lower)[2]).all())

    def bracket(self, arguments: Floats) -> Interval:
        """From two coarse grids, which plans share. The finer is far nearer than they are apart."""
        low, high = np.full(arguments.shape[1], -np.inf), np.full(arguments.shape[1], np.inf)
        sound = np.flatnonzero(_is_sound(arguments[1:]).all(axis=0) & np.isfinite(arguments[0]))
        for first in range(0, len(sound), _AT_ONCE):
            plans = sound[first : first + _AT_ONCE]
            point, rates, scales = self.split(arguments[:, plans])
            rates, scales = np.maximum(rates * (scales > 0), 0), np.where(scales > 0, scales, 1.0)
            bracket = self._at_level if self.measure in OF_LEVEL else self._at_amounts
            low[plans], high[plans] = bracket(point, rates, scales)
        return low, high

    def _at_level(self, level: Floats, rates: Floats, scales: Floats) -> Interval:
        share, means = 1 - float(level[0]), self.sizes.mean @ (rates * scales)
        any_loss = -np.expm1(-rates.sum(axis=0))
        which = OF_LEVEL.index(self.measure)
        low = means / share * which if share else np.zeros(len(means))
        high = np.where(any_loss <= share, low, np.inf)
        pending = (any_loss > share) & (share > 0)
        low[pending] = 0.0
        tops = _power_above(np.where(pending, 4 * means, 1.0))
        for _ in range(40):
            for top in np.unique(tops[pending]).tolist():
                plans = np.flatnonzero(pending & (tops == top))
                own, step = (rates[:, plans], scales[:, plans]), top / _POINTS
                grids, known = self._survivals(top, *own), (share, means[plans], any_loss[plans])
                fine, coarse = (read_tail(above, top / above.shape[1], *known) for above in grids)
                fits = np.isfinite(fine[0] + coarse[0]) & (fine[0] > top / 5)
                tops[plans] = np.where(fine[0] > top / 5, 2 * top, _power_above(1.5 * fine[0]))
                least = most = fine[which]
                if self.measure == "quantile":
                    doubt = _doubt(*grids, fine[0] / step, self._scatter(step, *own))[:, None]
                    least, most = (
                        read_tail(grids[0] + n * doubt, step, *known)[0] for n in (-1, 1)
                    )
                plans, value = plans[fits], fine[which][fits]
                margin = _margin(value, coarse[which][fits]) + self._blur(rates) * step
                low[plans] = np.minimum(value - margin, least[fits])
                high[plans], pending[plans] = np.maximum(value + margin, most[fits]), False
        return low, high

    def _at_amounts(self, amounts: Floats, rates: Floats, scales: Floats) -> Interval:
        means = self.sizes.mean @ (rates * scales)
        any_loss = -np.expm1(-rates.sum(axis=0))
        low = means - amounts if self.measure == "excess" else np.where(amounts < 0, 1.0, any_loss)
        high = np.where((amounts == 0) & (self.measure == ">="), 1.0, low)
        tops, blur = _power_above(1.25 * amounts), self._blur(rates)
        for top in np.unique(tops[amounts > 0]).tolist():
            plans = np.flatnonzero((amounts > 0) & (tops == top))
            fine, coarse = self._survivals(top, rates[:, plans], scales[:, plans])
            along = amounts[plans] / top
            least, most = (_between(fine, along * _POINTS - 0.5 + n * blur) for n in (1, -1))
            if self.measure == "excess":
                value, rough = (
                    means[plans] - top * _between(_integral(above), along * above.shape[1])
                    for above in (fine, coarse)
                )
                least, most = value - (most - least) * blur * top / _POINTS, value
            else:
                value, rough = (_between(s, along * s.shape[1] - 0.5) for s in (fine, coarse))
                scatter = self._scatter(top / _POINTS, rates[:, plans], scales[:, plans])
                doubt = _doubt(fine, coarse, along * _POINTS, scatter)
                least, most = np.minimum(least, value - doubt), np.maximum(most, value + doubt)
            margin = _margin(value, rough) + _CANCELLED * (high[plans] + np.abs(low[plans]))
            low[plans], high[plans] = np.maximum(least - margin, 0), most + margin
        return low, high

    def _blur(self, rates: Floats) -> float:
        """In grid points, for the atoms that sizes which are figures leave in the total."""
        rate = rates[self.sizes.family == Family.FIGURE].sum(axis=0).max()
        return 0.0 if not rate else 1 + 2 * float(np.sqrt(min(rate, 1000) + 3))

    def _scatter(self, step: float, rates: Floats, scales: Floats) -> Floats:
        """In grid points, the most standard deviation that rounding each loss adds to a total."""
        variances = np.minimum(self.sizes.mean[:, None] * scales / step, 1 / 4)
        return np.asarray(np.sqrt((rates * variances).sum(axis=0)))

    def _survivals(self, top: float, rates: Floats, scales: Floats) -> tuple[Floats, Floats]:
        keys, weights = [], []
        for kind, own in enumerate(scales):
            for scale in np.unique(own).tolist():
                keys.append((top, kind, scale))
                weights.append(rates[kind] * (own == scale))
        jumps = np.transpose(weights) @ self._shares_of(keys)
        return survival(jumps), survival(jumps.reshape(len(jumps), -1, _COARSER).mean(axis=2))

    def _shares_of(self, keys: list[tuple[float, int, float]]) -> Floats:
        found = {key: self._shares.get(key) for key in keys}
        if new := [key for key, shares in found.items() if shares is None]:
            tops, kinds, scales = map(np.array, zip(*new, strict=True))
            rows = shares_above(self.sizes.take(kinds), scales, tops[0] / _POINTS, range(_POINTS))
            found.update(zip(new, rows, strict=True))
            if len(self._shares) > _MOST_SHARES:
                self._shares.clear()
            self._shares.update(zip(new, rows, strict=True))
        return np.array(list(found.values()))


def _is_sound(figures: Floats) -> Bools:
    """Rounding may leave a rate or a scale just below 0."""
    return np.asarray(
        np.isfinite(figures) & (figures >= -TOLERANCE * finite_size(figures).max(initial=1))
    )


def _power_above(amounts: Floats) -> Floats:
    return np.asarray(2.0 ** np.ceil(np.log2(np.clip(amounts, TINY, 1e300))))


def _margin(fine: Floats, coarse: Floats) -> Floats:
    """Two grids may agree by chance, so no plan is trusted more than most."""
    if not len(fine):
        return fine
    apart = np.abs(fine - coarse)
    usual = np.quantile(apart / np.maximum(np.abs(fine), TINY), 0.75)
    return np.asarray(
        np.maximum(apart, min(usual, 1) * np.abs(fine)) + _LEAST_MARGIN * np.abs(fine)
    )


def _doubt(fine: Floats, coarse: Floats, points: Floats, scatter: Floats) -> Floats:
    """How far off the fine grid's chance may be at each point.

    Where a total is steeper than either grid can show, they cross, and so agree however wrong they
    are. On each side of the crossing they do not.
    """
    near = points[:, None] + np.outer(_COARSER + 3 * scatter, np.linspace(-1, 1, 9))
    apart = [_between(fine, at - 0.5) - _between(coarse, at / _COARSER - 0.5) for at in near.T]
    return np.asarray(_UNRESOLVED * np.abs(apart).max(axis=0))


def _integral(above: Floats) -> Floats:
    """E min(total, each grid point), as a share of the grid's length."""
    return np.asarray((np.cumsum(above, axis=1) - above) / above.shape[1])


def _between(rows: Floats, points: Floats) -> Floats:
    points = np.clip(points, 0, rows.shape[1] - 1 - TOLERANCE)
    at, each = points.astype(np.int64), np.arange(len(rows))
    return np.asarray(rows[each, at] + (points - at) * (rows[each, at + 1] - rows[each, at]))
