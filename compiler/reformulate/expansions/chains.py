"""`expected`, as a probability chain.

The mean given the first j draws is Σₛ chance(s) × the mean given those and s. The chances are
affine in the nodes, so each link is a few products of one node and one bounded mean.
"""

from itertools import pairwise

import numpy as np

from ... import limits
from ...arrays import Bools, Floats, starts_of
from ...functions import ALL, BETWEEN, CHOICE, EXCEEDS, MAX, PRODUCT
from ...ground.evaluation.expectation import Expectation
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Layer

_MOST_OUTCOMES = 200_000


def probability_chain(layer: Layer, algebra: Algebra) -> Affine:
    function = layer.function
    assert isinstance(function, Expectation)
    hint = "method `expect` needs no linear form"
    limits.require(
        function.outcomes.count, _MOST_OUTCOMES, "outcomes in one linear form", layer.span, hint
    )
    table, starts = function.table.ravel(), starts_of(np.array(function.outcomes.sizes))
    draws = [layer.arguments.take(np.arange(*ends)) for ends in pairwise(starts)][::-1]
    finite = np.isfinite(table)
    mean = _mean(
        np.where(finite, table, table[finite].max() if finite.any() else 0.0), draws, algebra
    )
    for endless in (-np.inf, np.inf):
        if (table == endless).any():
            happens = _can_happen(table == endless, draws, algebra)
            mean = algebra.call(CHOICE, happens, Affine.constants(np.array([endless])), mean)
    return mean


def _can_happen(marked: Bools, draws: list[Affine], algebra: Algebra) -> Affine:
    """Whether some marked outcome has any chance at all."""
    reached = Affine.constants(marked.astype(float))
    for chances in draws:
        size = len(chances)
        possible = algebra.call(EXCEEDS, chances, Affine.constants(np.zeros(size)))
        through = algebra.call(ALL, possible.take(np.arange(len(reached)) % size), reached)
        reached = algebra.apply(MAX, through, np.arange(0, len(reached) + 1, size))
    return reached


def _mean(table: Floats, draws: list[Affine], algebra: Algebra) -> Affine:
    least = most = table
    means = Affine.constants(table)
    for chances in draws:
        size = len(chances)
        count = len(means) // size
        runs, tiled = np.arange(count + 1) * size, np.arange(len(means)) % size
        total = (means * chances.constant[tiled]).summed(runs)
        for node in np.unique(chances.columns):
            shares = chances.total(np.where(chances.columns == node, chances.weights, 0.0))
            total += algebra.call(
                PRODUCT, Affine.of(np.full(count, node)), (means * shares[tiled]).summed(runs)
            )
        least, most = least.reshape(count, size).min(axis=1), most.reshape(count, size).max(axis=1)
        means = algebra.call(BETWEEN, total, Affine.constants(least), Affine.constants(most))
    return means
