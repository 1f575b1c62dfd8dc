"""A plan, valued by the formulas as written."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...ir import expressions as ex
from ...ir.spec import Constraint, Quantity
from ...numbers import compare, excess
from .evaluator import Evaluator
from .faults import require_value
from .frame import Frame
from .guard import evaluating
from .uncertainty import Sampling
from .values import spread_numbers
from .values import whole_read as whole_read

if TYPE_CHECKING:
    from .bindings import Bindings


@dataclass(frozen=True)
class Listed:
    positions: tuple[Ints, ...]
    values: Floats


@dataclass(frozen=True)
class Standing:
    """How each entry of a constraint fares. Only a single comparison has sides."""

    positions: tuple[Ints, ...]
    holds: Bools
    binds: Bools
    relation: str | None = None
    left: Floats | None = None
    right: Floats | None = None


class Valuation:
    def __init__(self, data: Bindings, plan: Floats, sampling: Sampling | None = None) -> None:
        self._data = data
        self.plan = plan
        self.evaluator = Evaluator(data, plan, sampling=sampling)

    @evaluating
    def _flat(self, expr: ex.Expr, frame: Frame) -> Floats:
        return spread_numbers(np.asarray(require_value(self.evaluator, expr, frame)), frame.shape)

    def entries(self, quantity: Quantity) -> Listed:
        values = self._flat(whole_read(quantity), self._data.frame(quantity))
        return Listed(self._data.entries(quantity).positions, values)

    def value(self, quantity: Quantity) -> float:
        return float(self.entries(quantity).values[0])

    @evaluating
    def largest_term(self, quantity: Quantity) -> float:
        return float(self.evaluator.term_sizes.largest_paid(whole_read(quantity), Frame()).item())

    @evaluating
    def standing(self, constraint: Constraint) -> Standing:
        frame, body = self._data.frame(constraint), constraint.body
        positions = self._data.entries(constraint).positions
        if not isinstance(body, ex.Compare) or body.left.member_of is not None:
            holds = self._flat(body, frame) == 1
            return Standing(positions, holds, np.zeros(len(holds), dtype=bool))
        left, right = (self._flat(side, frame).reshape(frame.shape) for side in body.parts)
        slack = self.evaluator.term_sizes.slack(body, left, right, frame)
        holds, binds = (
            spread_numbers(compare(relation, excess(left, right), slack), frame.shape) == 1
            for relation in (body.relation, "==")
        )
        return Standing(positions, holds, binds, body.relation, left.ravel(), right.ravel())
