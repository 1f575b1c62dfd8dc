"""`max`, and with it `min` and `abs`.

For y = max(a₁, …, aₙ): y ≥ aᵢ holds y up. To hold it down, binaries sᵢ with Σ sᵢ = 1 pick an
argument, and y ≤ aᵢ + (most y − least aᵢ)(1 − sᵢ). Of truths, y ≤ Σ aᵢ is enough.
"""

from dataclasses import replace

import numpy as np

from ...arrays import any_in_runs, reduce_runs, starts_of
from ...functions import MAX
from ...ir.affine import Affine
from ..nodes import Nodes, Rewriting


def _maximum(nodes: Nodes) -> Affine:
    layer = nodes.layer
    matters = MAX.matters(*nodes.lowering.bounds.of(layer.arguments), layer.starts)
    counts = reduce_runs(np.add, matters, layer.starts, 0).astype(np.int64)
    nodes = replace(
        nodes,
        layer=replace(layer, arguments=layer.arguments.take(matters), starts=starts_of(counts)),
    )
    first = nodes.arguments.forms.take(nodes.layer.starts[:-1])
    contested = np.flatnonzero(counts > 1)
    return first.put(contested, _contested(nodes.take(contested)))


def _contested(nodes: Nodes) -> Affine:
    builder, arguments = nodes.builder, nodes.arguments
    starts, owners = nodes.layer.starts, nodes.layer.owners
    value = nodes.columns()
    above = value.take(owners) - arguments.forms
    builder.at_most_zero(-above.take(nodes.down[owners] & (arguments.forms.counts > 0)))
    truths = (
        nodes.integer
        & (nodes.lower == 0)
        & (nodes.upper == 1)
        & ~any_in_runs(arguments.lower < 0, starts)
    )
    builder.at_most_zero((value - arguments.forms.summed(starts)).take(nodes.up & truths))
    picking = nodes.up & ~truths
    offered = picking[owners]
    reach = (nodes.upper[owners] - arguments.lower)[offered]
    nodes.require_finite(reach, owners[offered])
    picks = builder.binaries(len(reach))
    builder.zero(picks.summed(starts_of(np.diff(starts)[picking])) - 1.0)
    builder.at_most_zero(above.take(offered) + (picks - 1.0) * reach)
    return value


def _absolute(nodes: Nodes) -> Affine:
    layer = nodes.layer
    both = Affine.interleave([layer.arguments, -layer.arguments])
    return _maximum(replace(nodes, layer=replace(layer, arguments=both, starts=2 * layer.starts)))


def _between(nodes: Nodes) -> Affine:
    value = nodes.columns()
    nodes.builder.zero(value - nodes.arguments.forms.take(nodes.layer.starts[:-1]))
    return value


BOUNDED = Rewriting("mean", _between)
MAXIMUM = Rewriting("extreme", _maximum)
ABSOLUTE = Rewriting("absolute", _absolute)
