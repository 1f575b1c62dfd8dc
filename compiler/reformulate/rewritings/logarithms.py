"""Detection products, through logarithms.

The logarithm of a product is linear if each factor has two values, neither negative, or is a
number to the power of some whole decisions. So a limit on one such product is a linear row.
"""

from dataclasses import replace

import numpy as np

from ...analysis.bounds import Bounds
from ...arrays import Bools, Floats, any_in_runs, reduce_runs
from ...functions import POWER, PRODUCT
from ...ir.affine import Affine
from ...ir.circuit import Circuit, Layer
from ...ir.rows import Rows
from ...numbers import TOLERANCE

_TELLING = 1e-8
"""A row's tolerance is added to its limit from this share of it, as in `1 - miss >= 99.99%`."""


def _falls(circuit: Circuit, layer: Layer, bounds: Bounds) -> tuple[Floats, Floats, Affine]:
    """Each factor's largest value, the logarithm of a ratio, and how often it falls by that ratio.

    The ratio is NaN for a factor that is not of this kind.
    """
    factors = bounds.folded(layer.arguments)
    lower, upper = bounds.of(factors)
    plain = (factors.counts <= 1) & (lower >= 0) & (upper > 0) & (upper < np.inf)
    two_valued = plain & ~factors.has(~bounds.integer | (bounds.upper - bounds.lower != 1))
    drop = np.where(two_valued, np.log(lower / upper), np.nan)
    steps = (-factors + upper) * np.where(two_valued & (upper > lower), 1 / (upper - lower), 0.0)
    lone = np.flatnonzero(plain & (factors.counts == 1) & (factors.constant == 0))
    ids = factors.columns[factors.starts[lone]]
    whole = bounds.integer & (np.arange(circuit.size) < circuit.decisions)
    for powers in (each for each in circuit.layers if each.function is POWER):
        if not (here := powers.find(ids) >= 0).any():
            continue
        nodes = powers.of_ids(ids[here])
        base, exponent = (bounds.folded(nodes.argument(place)) for place in range(2))
        (least, most), rate = bounds.of(exponent), np.log(base.constant)
        counted = ~exponent.has(~whole) & (exponent.total(exponent.weights % 1 != 0) == 0)
        fits = counted & (base.counts == 0) & np.isfinite(most - least)
        fits &= (base.constant > 0) | ((base.constant == 0) & (least == 0))
        counts = (exponent - np.where(rate < 0, least, most)) * np.where(rate < 0, 1.0, -1.0)
        drop[lone[here][fits]] = -np.abs(rate[fits])
        steps = steps.put(lone[here][fits], counts.take(fits))
    return upper, drop, steps


def is_detection(circuit: Circuit, layer: Layer, bounds: Bounds) -> Bools:
    return ~any_in_runs(np.isnan(_falls(circuit, layer, bounds)[1]), layer.starts)


def is_detection_by_decisions(circuit: Circuit, layer: Layer, bounds: Bounds) -> Bools:
    """The detection products whose logarithms read no other node."""
    _, drop, steps = _falls(circuit, layer, bounds)
    indirect = steps.has(np.arange(circuit.size) >= circuit.decisions)
    return ~any_in_runs(np.isnan(drop) | indirect, layer.starts)


class Logarithms:
    """Of some detection products."""

    def __init__(self, circuit: Circuit, layer: Layer, bounds: Bounds) -> None:
        self._layer = layer
        largest, self._drop, self._steps = _falls(circuit, layer, bounds)
        self._most = reduce_runs(np.add, np.log(largest), layer.starts, 0)
        falls = np.nan_to_num(self._drop, neginf=0) * bounds.of(self._steps)[1]
        self.least = self._most + reduce_runs(np.add, falls, layer.starts, 0)
        """No product lies between 0 and the exponential of this."""

    def down_to(self, floor: Floats) -> Affine:
        """The logarithm of each product. Below `floor`, as where it is 0, it is just some less."""
        enough = np.minimum(floor - self._most - 1, -1)[self._layer.owners]
        falls = self._steps * np.maximum(self._drop, enough)
        return (falls.summed(self._layer.starts) + self._most).merged()


def linear_limits(circuit: Circuit, rows: Rows, bounds: Bounds) -> Rows:
    """With each limit on a single detection product made linear."""
    lone, ids, weights = rows.lone_terms()
    for layer in circuit.layers:
        if layer.function is not PRODUCT or not (here := layer.find(ids) >= 0).any():
            continue
        nodes = layer.of_ids(ids[here])
        fits = is_detection(circuit, nodes, bounds)
        at, weight, nodes = lone[here][fits], weights[here][fits], nodes.take(fits)
        limit, slack = -rows.forms.constant[at] / weight, TOLERANCE * rows.size[at] / weight
        limit = np.where(np.abs(slack) > _TELLING * limit, limit + slack, limit)
        logarithms = Logarithms(circuit, nodes, bounds)
        level = np.where(limit > 0, np.log(limit), logarithms.least - 1)
        forms = (logarithms.down_to(level) - level) * np.sign(weight)
        usable = np.flatnonzero(limit >= 0)
        size = rows.size.copy()
        size[at[usable]] = np.maximum(1.0, np.abs(level[usable]))
        rows = replace(rows, forms=rows.forms.put(at[usable], forms.take(usable)), size=size)
    return rows
