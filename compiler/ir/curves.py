"""Columns of a program that a smooth function ties together, and lines that bound that function.

Between two of a function's bends its slope is monotone. So the least of f(u) − m·u over an interval
lies at an end, at a bend, or where the slope is m, and every line made here is valid.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints
from ..functions import Smooth
from ..numbers import NOISE, REAL_TOLERANCE, TOLERANCE
from .affine import Affine

_SAMPLES = np.linspace(0, 1, 18)[1:, None]
_HALVINGS = 44


@record
class Curves:
    """Each `value` column is at least `sign` × the function of its `argument`, once it is turned.

    A sign of 1 says value ≥ f(argument), and -1 says value ≤ f(argument). Either way the curve
    `sign × f` is to be bounded from below.
    """

    kinds: tuple[Smooth, ...]
    kind: Ints
    argument: Ints
    value: Ints
    exponent: Floats
    """The second argument, for a function that has one."""
    sign: Floats
    argument_unit: Floats
    value_unit: Floats
    """Each column times its unit is what the function takes, or gives."""

    @staticmethod
    def stack(parts: list[Curves]) -> Curves:
        kinds = tuple(dict.fromkeys(kind for part in parts for kind in part.kinds))
        none = np.zeros(0, dtype=np.int64)
        return Curves(
            kinds,
            np.concatenate(
                [none, *(np.array([kinds.index(k) for k in p.kinds])[p.kind] for p in parts)]
            ),
            np.concatenate([none, *(part.argument for part in parts)]),
            np.concatenate([none, *(part.value for part in parts)]),
            np.concatenate([[], *(part.exponent for part in parts)]),
            np.concatenate([[], *(part.sign for part in parts)]),
            np.concatenate([[], *(part.argument_unit for part in parts)]),
            np.concatenate([[], *(part.value_unit for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, chosen: Ints | Bools) -> Curves:
        columns = self.kind[chosen], self.argument[chosen], self.value[chosen]
        units = self.argument_unit[chosen], self.value_unit[chosen]
        return Curves(self.kinds, *columns, self.exponent[chosen], self.sign[chosen], *units)

    def in_units(self, units: Floats) -> Curves:
        """For the program whose columns are divided by these."""
        return replace(
            self,
            argument_unit=self.argument_unit * units[self.argument],
            value_unit=self.value_unit * units[self.value],
        )

    def _by_kind(self) -> Iterator[tuple[Smooth, Bools]]:
        return (
            (function, at)
            for kind, function in enumerate(self.kinds)
            if (at := self.kind == kind).any()
        )

    def height(self, u: Floats) -> Floats:
        """`sign × f(u)`, with the limit at a pole. The last axis of `u` runs over the curves."""
        heights, u = np.empty(u.shape), u * self.argument_unit
        for function, at in self._by_kind():
            heights[..., at] = function.curve(u[..., at], self.exponent[at])
        return heights * (self.sign / self.value_unit)

    def slope(self, u: Floats) -> Floats:
        slopes, u = np.empty(u.shape), u * self.argument_unit
        for function, at in self._by_kind():
            slopes[..., at] = function.slope(u[..., at], self.exponent[at])
        return slopes * (self.sign * self.argument_unit / self.value_unit)

    def _stretches(self, lower: Floats, upper: Floats) -> Floats:
        """Points from `lower` to `upper`, between which the slope is monotone."""
        points, unit = [lower, upper], self.argument_unit
        for function, at in self._by_kind():
            bends = function.bends(float((lower * unit)[at].min()), float((upper * unit)[at].max()))
            points += [np.where(at, np.clip(bend / unit, lower, upper), lower) for bend in bends]
        return np.sort(points, axis=0)

    def convex(self, lower: Floats, upper: Floats) -> Bools:
        """Where tangents alone are enough."""
        return np.asarray(
            (np.diff(self.slope(self._stretches(lower, upper)), axis=0) >= 0).all(axis=0)
        )

    def least(
        self, slopes: Floats, lower: Floats, upper: Floats, near: Floats | None = None
    ) -> Floats:
        """The least of height(u) − slope × u. `near` is where it has that slope, if known."""
        points = self._stretches(lower, upper)
        least = np.fmin.reduce(self.height(points) - slopes * points, axis=0)
        rise = self.slope(points) - slopes
        stretch, curve = np.nonzero((rise[:-1] < 0) & (rise[1:] > 0))
        low, high, some = points[stretch, curve], points[stretch + 1, curve], self.take(curve)
        if near is not None:
            known = (low <= near[curve]) & (near[curve] <= high)
            low, high = np.where(known, near[curve], low), np.where(known, near[curve], high)
        for _ in range(_HALVINGS if (low < high).any() else 0):
            middle = (low + high) / 2
            falling = some.slope(middle) < slopes[curve]
            low, high = np.where(falling, middle, low), np.where(falling, high, middle)
        np.fmin.at(least, curve, some.height(low) - slopes[curve] * low)
        return np.asarray(least)

    def tangents(self, u: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The slope at `u`, and the highest intercept that keeps a line of that slope below."""
        # At the very end of its domain, a curve can be upright.
        inside = np.clip(u, lower + (inset := REAL_TOLERANCE * (upper - lower)), upper - inset)
        u = np.where(np.abs(self.slope(u)) < 1 / TOLERANCE, u, inside)
        slopes = self.slope(u)
        return slopes, self.least(slopes, lower, upper, u)

    def secants(self, lower: Floats, upper: Floats) -> list[tuple[Floats, Floats]]:
        """From each end, the line that leans on the curve. For a concave one, its chord."""
        lines = []
        for end, other, pick in ((lower, upper, np.fmin), (upper, lower, np.fmax)):
            run = _SAMPLES * (other - end)
            slopes = np.nan_to_num(
                pick.reduce((self.height(end + run) - self.height(end)) / run, axis=0),
                posinf=np.inf,
                neginf=np.inf,
            )
            slopes = np.where(upper - lower > TOLERANCE * np.abs(upper), slopes, self.slope(lower))
            lines.append((slopes, self.least(slopes, lower, upper)))
        return lines

    def rows(self, slopes: Floats, intercepts: Floats) -> Affine:
        """`sign × value ≥ slope × argument + intercept`, for the lines that a solver can take."""
        usable = (np.abs(slopes) < 1e12) & (np.abs(intercepts) < 1e15)
        rows = (
            Affine.of(self.argument) * np.where(usable, slopes, 0.0)
            - Affine.of(self.value) * self.sign
        )
        rows = rows.with_constant(intercepts - NOISE * np.abs(intercepts))
        return (rows * (1 / np.maximum(1.0, np.sqrt(np.abs(np.nan_to_num(slopes)))))).take(usable)

    def envelope(self, lower: Floats, upper: Floats, tangents: int) -> Affine:
        """Rows that hold each curve within these bounds on the program's columns."""
        low, high = lower[self.argument], upper[self.argument]
        convex, slopes = self.convex(low, high), self.slope(self._stretches(low, high))
        curved = ~convex & (np.diff(slopes, axis=0) > 0).any(axis=0)
        bent = self.take(~convex)
        first, second = bent.secants(low[~convex], high[~convex])
        rows = [
            bent.rows(*first),
            bent.take(curved[~convex]).rows(*(part[curved[~convex]] for part in second)),
        ]
        at = np.repeat(np.flatnonzero(convex | curved), tangents)
        shares = np.tile(np.linspace(0, 1, tangents), len(at) // tangents)
        touched = self.take(at)
        rows.append(
            touched.rows(*touched.tangents(low[at] + shares * (high - low)[at], low[at], high[at]))
        )
        return Affine.stack(rows)
