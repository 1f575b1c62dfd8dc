"""`and`, `or`, `implies`, `any` and `all`, which all come down to one; and `if`.

For y = all(a₁, …, aₙ): y ≤ aᵢ, and y ≥ Σ aᵢ − (n − 1).
For y = if c then a else b: y meets a where c = 1 and b where c = 0, and is free within its bounds
of the other.
"""

import numpy as np

from ...ir.affine import Affine
from ..nodes import Nodes, Rewriting

_CROWD, _MOST_LINKS = 20, 1000
"""Where the rows y ≤ aᵢ over many blocks would swamp a master, n·y ≤ Σ aᵢ stands for them."""


def _conjunction(nodes: Nodes) -> Affine:
    truths, starts, owners = nodes.arguments.forms, nodes.layer.starts, nodes.layer.owners
    value = nodes.columns()
    counts, total = np.diff(starts), truths.summed(starts)
    pooled = nodes.up & nodes.lowering.spanning[nodes.layer.ids] & (counts >= _CROWD)
    pooled &= counts[pooled].sum() > _MOST_LINKS
    nodes.builder.at_most_zero((value.take(owners) - truths).take((nodes.up & ~pooled)[owners]))
    nodes.builder.at_most_zero((value * (1.0 * counts) - total).take(pooled))
    nodes.builder.at_most_zero((total - (counts - 1.0) - value).take(nodes.down))
    return value


def _choice(nodes: Nodes) -> Affine:
    firsts = nodes.layer.starts[:-1]
    condition = nodes.arguments.take(firsts)
    taken = nodes.arguments.forms.take(firsts + np.where(condition.lower > 0.5, 1, 2))
    open_ = np.flatnonzero((condition.lower < 0.5) & (condition.upper > 0.5))
    return taken.put(open_, _open_choice(nodes.take(open_)))


def _open_choice(nodes: Nodes) -> Affine:
    condition, then, otherwise = (
        nodes.arguments.take(nodes.layer.starts[:-1] + place) for place in range(3)
    )
    value = nodes.columns()
    for branch, not_taken in ((then, -condition.forms + 1.0), (otherwise, condition.forms)):
        for side, gap, reach in (
            (nodes.down, branch.forms - value, branch.upper - nodes.lower),
            (nodes.up, value - branch.forms, nodes.upper - branch.lower),
        ):
            nodes.require_finite(reach[side], np.flatnonzero(side))
            nodes.builder.at_most_zero(gap.take(side) - not_taken.take(side) * reach[side])
    return value


CONJUNCTION = Rewriting("logic", _conjunction)
CONDITIONAL = Rewriting("conditional", _choice)
