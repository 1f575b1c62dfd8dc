"""A tail whose chances the plan moves, written out outcome by outcome."""

import numpy as np

from ....grammar.diagnostics import error
from ... import limits
from ...ground.evaluation.expectation import joint_forms
from ...ground.evaluation.tails import OutcomesTail, ranked
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Layer

_MOST_OUTCOMES = 2_000
_HINT = "method `tails` needs no linear form"


def by_outcome(layer: Layer, algebra: Algebra) -> Affine:
    tail = layer.function
    if not isinstance(tail, OutcomesTail):
        raise error("the tail of a total of `events` has no linear form", layer.span, hint=_HINT)
    what = "outcomes of a tail in one linear form"
    limits.require(tail.outcomes.count, _MOST_OUTCOMES, what, layer.span, _HINT)
    numbers = tail.mean.occurring
    joint = joint_forms(algebra, tail.outcomes, layer.arguments, tail.outcomes.states(numbers))
    values = Affine.constants(tail.mean.table.ravel()[numbers])
    return ranked(algebra, tail.measure, np.array([tail.level]), values, joint)
