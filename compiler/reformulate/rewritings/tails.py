"""`quantile` and `tail_mean` of outcomes with values vᵢ and chances pᵢ, at a level α.

A number q is at least the quantile if the outcomes above it have a chance of 1 − α at most, and is
at most the quantile if those below it have a chance of less than α. A binary marks each such
outcome.

The tail mean is the least t + Σ pᵢ (vᵢ − t)⁺ / (1 − α) (Rockafellar and Uryasev, 2000), so holding
it up takes no binary. It is also the largest t + Σ pᵢ zᵢ (vᵢ − t) / (1 − α), over outcomes z with a
chance of 1 − α at most and t up to the quantile. Its chances are data.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...arrays import Floats
from ...functions.compound import common_step
from ...functions.tails import LEEWAY
from ...ir.affine import Affine
from ..nodes import Nodes, Rewriting

_FINEST_CHANCE = 1e-5
_NEARLY_A_STEP = 1e-6
"""A chance this near a whole number of steps is that number."""


class _Tail:
    """One node."""

    def __init__(self, node: Nodes) -> None:
        self.node, self.builder, arguments = node, node.builder, node.arguments
        self.level = float(arguments.forms.constant[0])
        self.values = arguments.take(np.arange(1, len(arguments), 2))
        self.chances = arguments.forms.take(np.arange(2, len(arguments), 2))
        self.count = len(self.values)
        self.ends = self.values.lower.min(keepdims=True), self.values.upper.max(keepdims=True)

    def over(self, amount: Affine) -> Affine:
        """vᵢ − amount"""
        return self.values.forms - amount.take(np.zeros(self.count, dtype=np.int64))

    def total(self, forms: Affine) -> Affine:
        return forms.summed(np.array([0, self.count]))

    def big(self, reach: Floats) -> Floats:
        self.node.require_finite(reach, np.zeros(len(reach), dtype=np.int64))
        return np.maximum(reach, 0)

    def marks(self, most: float, *, strictly: bool = False) -> Affine:
        """A binary for each outcome, where those that are set have a chance of `most` at most."""
        marks, chances = self.builder.binaries(self.count), self.chances
        step = None if len(chances.columns) else common_step(chances.constant, _FINEST_CHANCE)
        if step:
            steps = np.floor(most / step + (-_NEARLY_A_STEP if strictly else _NEARLY_A_STEP))
            counted = self.total(marks * np.round(chances.constant / step))
            self.builder.at_most_zero(counted - max(steps, 0.0))
            return marks
        self.node.admit_loose(np.ones(1, dtype=bool))
        weighted = marks * chances.constant
        if len(chances.columns):
            weighted = self.builder.columns(np.zeros(self.count), np.ones(self.count))
            self.builder.at_most_zero(chances + marks - 1.0 - weighted)
        self.builder.at_most_zero(self.total(weighted) - most * (1 + LEEWAY))
        return marks

    def hold_up_to_quantile(self, amount: Affine, least: float) -> None:
        reach = self.big(self.values.upper - least)
        self.builder.at_most_zero(self.over(amount) - self.marks(1 - self.level) * reach)

    def hold_down_to_quantile(self, amount: Affine, most: float) -> None:
        reach = self.big(most - self.values.lower)
        self.builder.at_most_zero(
            -self.over(amount) - self.marks(self.level, strictly=True) * reach
        )


def _quantile(tail: _Tail) -> Affine:
    node = tail.node
    value = node.columns()
    if node.down[0]:
        tail.hold_up_to_quantile(value, float(node.lower[0]))
    if node.up[0]:
        tail.hold_down_to_quantile(value, float(node.upper[0]))
    return value


def _tail_mean(tail: _Tail) -> Affine:
    if tail.level == 1:
        return _quantile(tail)
    node, builder, (least, most) = tail.node, tail.builder, tail.ends
    value, weights = node.columns(), tail.chances.constant / (1 - tail.level)
    if node.down[0]:
        edge = builder.columns(least, most)
        excess = builder.columns(np.zeros(tail.count), tail.values.upper - least)
        builder.at_most_zero(tail.over(edge) - excess)
        builder.at_most_zero(edge + tail.total(excess * weights) - value)
    if node.up[0]:
        edge, inside = builder.columns(least, most), tail.marks(1 - tail.level)
        tail.hold_down_to_quantile(edge, float(most[0]))
        reach = tail.big(tail.values.upper - least)
        excess = builder.columns(np.zeros(tail.count), reach)
        builder.at_most_zero(excess - inside * reach)
        builder.at_most_zero(
            excess - tail.over(edge) + (inside - 1.0) * tail.big(most - tail.values.lower)
        )
        builder.at_most_zero(value - edge - tail.total(excess * weights))
    return value


def _each(lower: Callable[[_Tail], Affine], nodes: Nodes) -> Affine:
    return Affine.stack([lower(_Tail(nodes.take(np.array([at])))) for at in range(len(nodes))])


RANKED_QUANTILE = Rewriting("quantile", partial(_each, _quantile))
RANKED_TAIL_MEAN = Rewriting("tail", partial(_each, _tail_mean))
