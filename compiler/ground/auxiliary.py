"""A model that a method has made for itself: a circuit, with no formulas behind it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.rows import Rows
from ..ir.spec import Constraint, Decision, Quantity
from ..numbers import REAL_TOLERANCE, finite_size, slack
from .evaluation.uncertainty import Sampling
from .evaluation.valuation import Standing, Valuation
from .evaluation.values import Columns
from .model import Model


class Auxiliary(Model):
    """Its plans begin with one for `origin`, if it has one. Its circuit values them."""

    def __init__(
        self,
        origin: Model | None,
        decisions: dict[Decision, Columns],
        constraints: Sequence[Constraint],
        circuit: Circuit,
        rows: Rows,
        cost: Affine,
    ) -> None:
        self.origin, self.circuit, self.rows, self.cost = origin, circuit, rows, cost
        self.decisions, self.constraints = decisions, list(constraints)
        self.size, self.objectives, self.priorities = circuit.decisions, [], []

    def column_name(self, column: int) -> str:
        if self.origin and column < self.origin.size:
            return self.origin.column_name(column)
        return self.decision_at(column).name

    def at(self, plan: Floats, sampling: Sampling | None = None) -> Valuation:
        return _OnCircuit(self, plan)


class _OnCircuit(Valuation):
    """The one quantity that it knows is the cost."""

    @np.errstate(all="ignore")
    def __init__(self, model: Auxiliary, plan: Floats) -> None:
        self.plan, self._model = plan, model
        self._values = values = model.circuit.at(plan)
        rows, forms = model.rows, model.rows.forms
        terms = forms.largest(finite_size(forms.weights * values[forms.columns]))
        size = np.maximum(rows.size, terms)
        real = forms.has(model.circuit.above(~model.integer))
        room, activity = np.where(real, REAL_TOLERANCE * size, slack(size)), forms.at(values)
        self._broken = ~(np.where(rows.equal, np.abs(activity), activity) <= room)

    @np.errstate(all="ignore")
    def value(self, quantity: Quantity) -> float:
        cost = float(self._model.cost.at(self._values)[0])
        return np.inf if np.isnan(cost) else cost

    def largest_term(self, quantity: Quantity) -> float:
        cost = self._model.cost
        terms = np.append(cost.weights * self._values[cost.columns], cost.constant)
        return float(finite_size(terms).max())

    def standing(self, constraint: Constraint) -> Standing:
        rows = self._model.rows
        own = rows.statement == self._model.constraints.index(constraint)
        holds = np.bincount(rows.entry[own], self._broken[own]) == 0
        return Standing((), holds, np.zeros(len(holds), dtype=bool))
