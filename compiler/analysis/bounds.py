"""Intervals for every node: spread from the decisions' bounds, and tightened by the rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats
from ..functions import REACH, Interval
from ..ir.affine import Affine
from ..ir.circuit import Circuit, Layer
from ..ir.rows import Rows
from ..numbers import REAL_TOLERANCE, ROUNDING, TOLERANCE, finite_size, slack

_ROUNDS = 12
"""Tightening can creep on for ever, and stopping early loses no plan."""
_PROGRESS = 1e-3
"""A bound must move by this share of itself to earn another round."""
_CANCELLED = 1e-5
_ULPS = ROUNDING / 20


class ImpossibleError(Exception):
    """The bounds alone show that no plan satisfies the rows."""


@record
class Bounds:
    lower: Floats
    upper: Floats
    """These hold at every plan within the decisions' bounds, feasible or not."""
    integer: Bools
    real: Bools
    """Whether a node depends on a real decision that is not fixed."""
    least: Floats
    most: Floats
    """These are tighter, and hold at every feasible plan."""

    @property
    def fixed(self) -> Bools:
        return np.asarray(self.lower == self.upper)

    def of(self, forms: Affine) -> Interval:
        return forms.interval(self.lower, self.upper)

    def folded(self, forms: Affine) -> Affine:
        """With the terms of fixed nodes moved into the constant."""
        fixed = self.lower[forms.columns] == self.upper[forms.columns]
        if not fixed.any():
            return forms
        settled, _ = self.of(forms.keep_terms(fixed))
        return forms.keep_terms(~fixed).with_constant(settled)

    def update(self, layer: Layer) -> None:
        """Work out the layer's intervals from those of the nodes that it reads."""
        lower, upper = layer.interval(self.lower, self.upper)
        self.lower[layer.ids] = np.fmax(lower, self.lower[layer.ids])
        self.upper[layer.ids] = np.fmin(upper, self.upper[layer.ids])


def spread_bounds(circuit: Circuit, lower: Floats, upper: Floats, integer: Bools) -> Bounds:
    def padded(values: Floats | Bools, rest: float) -> Floats:
        return np.concatenate([values, np.full(circuit.size - circuit.decisions, rest)])

    low, high = padded(lower, -np.inf), padded(upper, np.inf)
    is_integer, real = padded(integer, 0) > 0, padded(~integer & (lower < upper), 0) > 0
    bounds = Bounds(low, high, is_integer, real, low, high)
    for layer in circuit.layers:
        bounds.update(layer)
        real[layer.ids] = layer.reading(real) & (low[layer.ids] < high[layer.ids])
        if layer.function is REACH:  # Its arguments are costly, and never make it an integer.
            continue
        arguments = bounds.folded(layer.arguments)
        in_units = (arguments.weights == np.round(arguments.weights)) & is_integer[
            arguments.columns
        ]
        counted = (arguments.total(in_units) == arguments.counts) & (arguments.constant % 1 == 0)
        is_integer[layer.ids] = layer.function.keeps_integer(
            counted, bounds.of(arguments)[0], layer.starts
        )
    return replace(bounds, least=low.copy(), most=high.copy())


def tighten(circuit: Circuit, rows: Rows, lower: Floats, upper: Floats, integer: Bools) -> Bounds:
    """Bounds that lose no feasible plan. Raises `ImpossibleError` if there is none."""
    if (lower > upper).any() or (lower == np.inf).any() or (upper == -np.inf).any():
        raise ImpossibleError
    bounds = spread_bounds(circuit, lower, upper, integer)
    if not circuit.layers:
        return bounds
    count, rows = circuit.decisions, rows.one_sided()
    least, most = bounds.least, bounds.most
    # A real keeps its declared bounds unless a rewriting may need better ones.
    read = circuit.beneath(np.arange(count, circuit.size))[:count]
    for _ in range(_ROUNDS):
        before = least.copy(), most.copy()
        imply(rows.forms, rows.size, least, most, bounds.integer)
        for layer in reversed(circuit.layers):
            low, high = layer.function.narrow((least[layer.ids], most[layer.ids]), layer.starts)
            sides = Affine.stack([layer.arguments - high, -layer.arguments + low])
            size, usable = (
                np.abs(np.append(high, low)) + np.abs(sides.constant),
                np.isfinite(sides.constant),
            )
            imply(sides.take(usable), size[usable], least, most, bounds.integer)
        if (
            least - most > REAL_TOLERANCE * np.maximum(finite_size(least), finite_size(most))
        ).any():
            raise ImpossibleError
        if not (_moved(before[0], least) or _moved(before[1], most)):
            break
        high = np.clip(np.where(integer | read, most[:count], upper), lower, upper)
        low = np.clip(np.where(integer | read, least[:count], lower), lower, high)
        bounds = spread_bounds(circuit, low, high, integer)
        least, most = np.maximum(least, bounds.least), np.minimum(most, bounds.most)
    return replace(bounds, least=least, most=most)


def _moved(before: Floats, after: Floats) -> bool:
    return bool((np.abs(after - before) > _PROGRESS * finite_size(after)).any())


def imply(forms: Affine, size: Floats, least: Floats, most: Floats, integer: Bools) -> None:
    """Tighten `least` and `most` in place, by what `forms <= 0` leaves for each term."""
    smallest, _ = forms.term_intervals(least, most)
    endless = ~np.isfinite(smallest)
    finite = np.where(endless, 0.0, smallest)
    owners, columns, weights = forms.owners, forms.columns, forms.weights
    room = finite - (forms.total(finite) + forms.constant)[owners]
    # The check lets a row miss by its tolerance, but a real must not be offered that much.
    generous = integer[columns]
    size = size + forms.total(np.abs(finite))
    room += np.where(generous, slack(size)[owners], ROUNDING * size[owners])
    usable = (forms.total(endless)[owners] == endless) & np.isfinite(room)
    limit = room / weights
    rising = weights > 0
    limit = np.where(generous, np.where(rising, np.floor(limit), np.ceil(limit)), limit) + 0.0
    np.minimum.at(most, columns[usable & rising], limit[usable & rising])
    np.maximum.at(least, columns[usable & ~rising], limit[usable & ~rising])


def unsettled(rows: Rows, bounds: Bounds, real: Bools) -> Rows:
    """The rows that the bounds do not satisfy already, with fixed nodes folded in.

    `real` marks the nodes that make a row's tolerance the wider one.
    """
    least, most = bounds.of(rows.forms)
    forms = bounds.folded(rows.forms)
    size = rows.size
    if forms is not rows.forms:
        settled = np.where(bounds.fixed, finite_size(bounds.lower), 0.0)[rows.forms.columns]
        size = np.maximum(size, rows.forms.largest(np.abs(rows.forms.weights) * settled))
    tolerated = np.where(rows.forms.has(real), REAL_TOLERANCE * size, slack(size))
    room = np.where(forms.counts == 0, tolerated, np.minimum(tolerated, ROUNDING * size))
    satisfied = (most <= room) & (~rows.equal | (least >= -room))
    decided = (forms.counts == 0) | np.isinf(forms.constant)
    if (decided & ~satisfied).any():
        raise ImpossibleError
    rows = replace(rows, forms=forms, size=size).take(~satisfied)
    return _allowing_for_rounding(rows)


def _allowing_for_rounding(rows: Rows) -> Rows:
    """Where large constants have cancelled, the limit that is left has lost its last digits."""
    forms, limit = rows.forms, rows.forms.constant
    cancelled = (np.abs(limit) < _CANCELLED * rows.size) & (limit % 1 != 0)
    if not cancelled.any():
        return rows
    nil = np.abs(limit) <= np.minimum(
        slack(rows.size), TOLERANCE / forms.largest(1 / np.abs(forms.weights))
    )
    eased = np.where(nil & (rows.equal | (limit > 0)), 0.0, limit - _ULPS * rows.size * ~rows.equal)
    return rows.with_forms(forms.with_constant(np.where(cancelled, eased, limit)))
