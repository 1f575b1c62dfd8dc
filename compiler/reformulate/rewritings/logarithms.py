"""Detection products, through logarithms.

When each factor has two values, neither negative, the logarithm w of the product is linear. So a
limit on one such product is a linear row. And where a product must be far smaller than a solver's
tolerance would notice, tangents y ≥ t·(1 + w − log t) hold it up at its own scale.
"""

from dataclasses import replace

import numpy as np

from ...analysis.bounds import Bounds
from ...arrays import Bools, Floats, any_in_runs, reduce_runs
from ...functions import PRODUCT
from ...ir.affine import Affine
from ...ir.circuit import Circuit, Layer
from ...ir.rows import Rows
from ...numbers import TOLERANCE
from ..nodes import Nodes, Rewriting

_RARE = 1e-4
"""A product is rare if feasible plans keep it below this share of its largest value."""
_DEPTH = 12.0
"""Tangents reach down this far, in logarithms, from the largest feasible value."""
_SPACING = 0.5


def is_detection(layer: Layer, bounds: Bounds) -> Bools:
    factors = bounds.folded(layer.arguments)
    two_valued = bounds.integer & (bounds.upper - bounds.lower == 1)
    lower, upper = bounds.of(factors)
    fits = (
        (factors.counts <= 1)
        & ~factors.has(~two_valued)
        & (lower >= 0)
        & (upper > 0)
        & (upper < np.inf)
    )
    return ~any_in_runs(~fits, layer.starts)


def _logarithm(layer: Layer, bounds: Bounds, floor: Floats) -> Affine:
    """The logarithm of each product, or something below `floor` where the product is 0."""
    factors = bounds.folded(layer.arguments)
    lower, upper = bounds.of(factors)
    highest = reduce_runs(np.add, np.log(upper), layer.starts, 0)
    enough = np.minimum(floor - highest - 1, -1)[layer.owners]
    drop = np.maximum(np.log(lower / upper), enough)
    # Each factor is at its lower value just where this is 1.
    lowered = (-factors + upper) * np.where(upper > lower, 1 / (upper - lower), 0.0)
    return ((lowered * drop).summed(layer.starts) + highest).merged()


def linear_limits(circuit: Circuit, rows: Rows, bounds: Bounds) -> Rows:
    """With each limit on a single detection product made linear."""
    lone, ids, weights = rows.lone_terms()
    for layer in circuit.layers:
        if layer.function is not PRODUCT or not (here := layer.find(ids) >= 0).any():
            continue
        nodes = layer.of_ids(ids[here])
        fits = is_detection(nodes, bounds)
        at, weight, nodes = lone[here][fits], weights[here][fits], nodes.take(fits)
        limit, slack = -rows.forms.constant[at] / weight, TOLERANCE * rows.size[at] / weight
        limit = np.where(np.abs(slack) > 1e-8 * limit, limit + slack, limit)
        lower, upper = bounds.of(nodes.arguments)
        least_positive = reduce_runs(
            np.add, np.log(np.where(lower > 0, lower, upper)), nodes.starts, 0
        )
        level = np.where(limit > 0, np.log(limit), least_positive - 1)
        forms = (_logarithm(nodes, bounds, level) - level) * np.sign(weight)
        usable = np.flatnonzero(limit >= 0)
        size = rows.size.copy()
        size[at[usable]] = np.maximum(1.0, np.abs(level[usable]))
        rows = replace(rows, forms=rows.forms.put(at[usable], forms.take(usable)), size=size)
    return rows


def is_rare(nodes: Nodes) -> Bools:
    if nodes.lowering.trials is None:
        return np.zeros(len(nodes), dtype=bool)
    most = nodes.lowering.bounds.most[nodes.layer.ids]
    return (
        (most > 0)
        & (most < _RARE * nodes.upper)
        & ~nodes.up
        & is_detection(nodes.layer, nodes.lowering.bounds)
    )


def _tangents(nodes: Nodes) -> Affine:
    lowering, ids = nodes.lowering, nodes.layer.ids
    most = lowering.bounds.most[ids] * (1 + TOLERANCE)
    top = np.log(most)
    logarithm = lowering.lowered(_logarithm(nodes.layer, lowering.bounds, top - _DEPTH - 1)).forms
    value = nodes.builder.columns(np.zeros(len(nodes)), most)
    nodes.builder.mark_inexact()
    nodes.builder.at_most_zero(logarithm - top)
    tried = [np.clip(np.log(values[ids]), top - _DEPTH, top) for values in lowering.trial_values]
    for level in [*(top - depth for depth in np.arange(0, _DEPTH, _SPACING)), *tried]:
        nodes.builder.at_most_zero((logarithm + (1 - level)) * np.exp(level) - value)
    lowering.bounds.lower[ids], lowering.bounds.upper[ids] = 0.0, most
    return value


RARE_PRODUCT = Rewriting("tangents", _tangents)
