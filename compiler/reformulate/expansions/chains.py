"""`expected`, as a probability chain.

The mean given the first j draws is Σₛ chance(s) × the mean given those and s. The chances are
affine in the nodes, so each link is a few products of one node and one bounded mean.
"""

import numpy as np

from ... import limits
from ...functions import BETWEEN, PRODUCT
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
    least = most = function.table.ravel()
    means, last = Affine.constants(least), len(layer.arguments)
    for size in reversed(function.outcomes.sizes):
        chances, last = layer.arguments.take(np.arange(last - size, last)), last - size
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
