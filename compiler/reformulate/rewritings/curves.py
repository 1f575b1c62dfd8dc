"""A smooth function with no exact linear form: two columns, for a method to tie together."""

import numpy as np

from ...functions import POWER, Smooth
from ...ir.affine import Affine
from ...ir.curves import Curves
from ..nodes import Nodes, Rewriting

_MOST_BENDS = 40


def _curve(nodes: Nodes) -> Affine:
    layer, builder, function = nodes.layer, nodes.builder, nodes.layer.function
    assert isinstance(function, Smooth)
    argument = nodes.arguments.take(layer.starts[:-1])
    exponent = nodes.arguments.take(layer.starts[1:] - 1)
    nodes.require_finite(argument.upper - argument.lower, np.arange(len(nodes)))
    if function is POWER and (exponent.lower < exponent.upper).any():
        raise nodes.refusal(
            "a power whose exponent is a decision needs a positive base", "bound the base above 0"
        )
    if len(function.bends(argument.lower.min(), argument.upper.max())) > _MOST_BENDS:
        raise nodes.refusal(
            "this goes through too many waves", "narrow the bounds of its decisions"
        )
    first, last = function.defined(argument.lower, argument.upper, exponent.lower)
    # Plans at which an unguarded formula has no value are no plans. A guarded one rules none out.
    clipped = (first > argument.lower) | (last < argument.upper)
    void = np.isnan(first) | (clipped & ~nodes.lowering.polarity.exposed[layer.ids])
    void |= (nodes.down & np.isinf(nodes.lower)) | (nodes.up & np.isinf(nodes.upper))
    if void.any():
        raise nodes.take(np.flatnonzero(void)[:1]).refusal(
            "within the bounds of its decisions, this can be infinite or have no value",
            "bound them so that it cannot, as with `>= 0.001` for a divisor",
        )
    own = builder.columns(first, last)
    builder.zero(own - argument.forms)
    value = builder.columns(nodes.lower, nodes.upper)
    builder.mark_inexact()
    for sign, side in ((1.0, nodes.down), (-1.0, nodes.up)):
        count = int(side.sum())
        sides = own.columns[side], value.columns[side], exponent.lower[side], np.full(count, sign)
        kinds, units = np.zeros(count, dtype=np.int64), np.ones(count)
        builder.curves.append(Curves((function,), kinds, *sides, units, units))
    return value


CURVE = Rewriting("curve", _curve)
