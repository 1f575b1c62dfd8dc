"""Detection products that are pushed down, held up by tangents.

A product y is exp(w), where w is linear, so y ≥ t·(1 + w − log t) for any t > 0. Tangents hold a
product at its own scale where a solver's tolerance would not notice it. They tighten the chain of a
long product. And the largest of several products needs no chain at all: its w is their largest.
"""

import numpy as np

from ...arrays import Bools, Floats, Ints, any_in_runs, reduce_runs
from ...functions import MAX, PRODUCT
from ...ir.affine import Affine
from ...numbers import TOLERANCE
from ..builder import Builder, Ranged
from ..nodes import Lowering, Nodes, Rewriting
from .logarithms import Logarithms, is_detection, is_detection_by_decisions

_RARE = 1e-4
"""A product is rare if feasible plans keep it below this share of its largest value."""
_DEPTH = 12.0
"""Tangents reach down this far, in logarithms, from the largest feasible value."""
_SPACING = 0.5
_LONG = 5
"""With fewer factors than this, a chain is about as tight as tangents would make it."""
_CUTS = np.arange(0.5, 7, 0.75)
"""How far below its largest value a long product is cut, in logarithms."""
_ALL_TANGENTS, _FEWEST_TANGENTS = 600, 24
"""For the largest of some products: how many all such nodes share, and the fewest for each."""


def _logarithm(nodes: Nodes, floor: Floats) -> Ranged:
    lowering = nodes.lowering
    logarithms = Logarithms(lowering.circuit, nodes.layer, lowering.bounds)
    return lowering.lowered(logarithms.down_to(floor))


def _touch(builder: Builder, value: Affine, logarithm: Affine, levels: Floats) -> None:
    """`levels` has a row for each tangent and a column for each value. NaN stands for none."""
    _, at = np.nonzero(usable := ~np.isnan(levels))
    level = levels[usable]
    builder.at_most_zero((logarithm.take(at) + (1 - level)) * np.exp(level) - value.take(at))


def is_rare(nodes: Nodes) -> Bools:
    if nodes.lowering.trials is None:
        return np.zeros(len(nodes), dtype=bool)
    most = nodes.lowering.bounds.most[nodes.layer.ids]
    return (
        (most > 0)
        & (most < _RARE * nodes.upper)
        & ~nodes.up
        & is_detection(nodes.lowering.circuit, nodes.layer, nodes.lowering.bounds)
    )


def _rare(nodes: Nodes) -> Affine:
    lowering, ids = nodes.lowering, nodes.layer.ids
    most = lowering.bounds.most[ids] * (1 + TOLERANCE)
    top = np.log(most)
    logarithm = _logarithm(nodes, top - _DEPTH - 1).forms
    value = nodes.builder.columns(np.zeros(len(nodes)), most)
    nodes.builder.mark_inexact()
    nodes.builder.at_most_zero(logarithm - top)
    tried = [np.clip(np.log(values[ids]), top - _DEPTH, top) for values in lowering.trial_values]
    levels = np.vstack([top - np.arange(0, _DEPTH, _SPACING)[:, None], *tried])
    _touch(nodes.builder, value, logarithm, levels)
    lowering.bounds.lower[ids], lowering.bounds.upper[ids] = 0.0, most
    return value


def cut_long_products(nodes: Nodes, values: Affine) -> None:
    """Add tangents under the long detection products whose chains end in `values`."""
    lowering, layer = nodes.lowering, nodes.layer
    varying = reduce_runs(np.add, nodes.arguments.forms.counts > 0, layer.starts, 0)
    long = (varying >= _LONG) & ~nodes.up & ~nodes.integer & (nodes.upper > 0)
    long[long] = is_detection(lowering.circuit, layer.take(long), lowering.bounds)
    if not long.any():
        return
    nodes, builder = nodes.take(long), nodes.builder
    levels = np.log(nodes.upper) - _CUTS[:, None]
    logarithm = _logarithm(nodes, levels[-1] - 1)
    column = builder.columns(logarithm.lower, logarithm.upper)
    builder.zero(column - logarithm.forms)
    levels[levels < np.log(nodes.lower)] = np.nan
    _touch(builder, values.take(long), column, levels)


def largest_products(lowering: Lowering, among: Bools) -> Bools:
    """The nodes max(c + a₁·y₁, c + a₂·y₂, …) that are pushed down, for long detection products."""
    circuit, bounds = lowering.circuit, lowering.bounds
    found, factors = np.zeros(circuit.size, dtype=bool), np.zeros(circuit.size)
    maxima = [
        layer for layer in circuit.within(among & ~lowering.polarity.up) if layer.function is MAX
    ]
    if lowering.trials is None or not maxima:
        return found
    for layer in circuit.layers:
        if layer.function is PRODUCT:
            fits = is_detection_by_decisions(circuit, layer, bounds)
            factors[layer.ids] = fits * bounds.folded(layer.inputs).counts
    for layer in maxima:
        arguments = bounds.folded(layer.arguments)
        least, most = _varying_constants(arguments, layer.starts)
        other = (arguments.counts > 1) | arguments.has(factors == 0)
        other |= arguments.total(arguments.weights < 0) > 0
        longest = reduce_runs(
            np.maximum, arguments.largest(factors[arguments.columns]), layer.starts, 0
        )
        found[layer.ids] = (
            ~any_in_runs(other, layer.starts)
            & (least == most)
            & np.isfinite(bounds.upper[layer.ids] - least)
            & (bounds.upper[layer.ids] > least)
            & (longest >= _LONG)
        )
    return found


def _varying_constants(arguments: Affine, starts: Ints) -> tuple[Floats, Floats]:
    """The least and greatest constant among each node's arguments that are not just constants."""
    constants = np.where(arguments.counts > 0, arguments.constant, np.nan)
    least, most = (reduce_runs(pick, constants, starts, np.nan) for pick in (np.fmin, np.fmax))
    return least, most


def _largest(nodes: Nodes) -> Affine:
    lowering, builder = nodes.lowering, nodes.builder
    arguments = lowering.bounds.folded(nodes.layer.arguments)
    constant, _ = _varying_constants(arguments, nodes.layer.starts)
    # An argument that is only a constant is in the node's lower bound.
    _, highest = lowering.bounds.of(arguments - constant[nodes.layer.owners])
    most = reduce_runs(np.maximum, highest, nodes.layer.starts, 0) * (1 + TOLERANCE)
    least = np.clip(nodes.lower - constant, 0, most)
    top = np.log(most)
    bottom = np.maximum(np.log(least), top - _DEPTH)
    shares = np.linspace(0, 1, max(_FEWEST_TANGENTS, _ALL_TANGENTS // len(nodes)))[:, None]
    tried = [np.log(values[nodes.layer.ids] - constant) for values in lowering.trial_values]
    levels = np.vstack([top + shares * (bottom - top), *tried])
    levels[~np.isfinite(levels)] = np.nan
    floor = np.nanmin(levels, axis=0) - 1
    logarithm, value = builder.columns(floor, top), builder.columns(least, most)
    builder.mark_inexact()
    _touch(builder, value, logarithm, levels)
    owners, weights = nodes.layer.owners[arguments.owners], np.log(arguments.weights)
    for layer in lowering.circuit.layers:
        if (here := layer.find(arguments.columns) >= 0).any():
            products = Nodes(layer.of_ids(arguments.columns[here]), lowering)
            each = _logarithm(products, floor[owners[here]] - weights[here]).forms
            builder.at_most_zero(each + weights[here] - logarithm.take(owners[here]))
    return value + constant


RARE_PRODUCT = Rewriting("tangents", _rare)
LARGEST_PRODUCT = Rewriting("logarithms", _largest)
