"""Which way formulas move with a decision, told from their shape and the signs of their data."""

from collections.abc import Iterable
from math import prod

import numpy as np

from ..arrays import Floats
from ..ir import expressions as ex
from ..ir.spec import Decision, Let, Objective, Quantity
from .data.binding import Data
from .evaluation.frame import AT_ONCE, Frame
from .evaluation.valuation import whole_read

Signs = frozenset[int]
"""1 if a formula may rise with the decision, and -1 if it may fall."""

_NONE, _RISES, _BOTH = Signs(), Signs([1]), Signs([1, -1])
_RISING = ("min", "max", "ceil", "floor", "sqrt", "exp", "log", "logistic")


def is_traded_off(data: Data, decision: Decision, objectives: Iterable[Objective]) -> bool:
    """Whether more of it may be good in one place and bad in another. In doubt, it may."""
    trends = _Trends(data, decision)
    pulls = (
        _times(trends.of(whole_read(each.quantity)), Signs([1 if each.maximize else -1]))
        for each in objectives
    )
    return _NONE.union(*pulls) == _BOTH


def _times(first: Signs, second: Signs) -> Signs:
    return Signs(a * b for a in first for b in second)


class _Trends:
    def __init__(self, data: Data, decision: Decision) -> None:
        self._data, self._decision = data, decision
        self._known: dict[Quantity, Signs] = {decision: _RISES}

    def of(self, expr: ex.Expr) -> Signs:
        if self._decision not in expr.decisions:
            return _NONE
        match expr:
            case ex.Read(quantity=quantity):
                if isinstance(quantity, Let) and quantity not in self._known:
                    self._known[quantity] = _NONE
                    self._known[quantity] = self.of(quantity.body)
                    if quantity.recurrence:  # An earlier entry may count against a later one.
                        self._known[quantity] = self.of(quantity.body)
                return self._known.get(quantity, _BOTH)
            case ex.Add():
                terms = zip(expr.terms, expr.signs, strict=True)
                return _NONE.union(*(_times(self.of(term), Signs([sign])) for term, sign in terms))
            case ex.Multiply():
                return self._of_product(expr.factors)
            case ex.Divide() if not expr.denominator.decisions:
                return self._of_product(expr.parts)
            case ex.Apply(function="power", arguments=(base, exponent)) if not base.decisions:
                return _times(self.of(exponent), self._signs(base, around=1.0))
            case ex.Apply() if expr.function in _RISING:
                return _NONE.union(*map(self.of, expr.parts))
            case ex.Aggregate():
                return self.of(expr.body)
        return _BOTH

    def _of_product(self, factors: tuple[ex.Expr, ...]) -> Signs:
        """Factors that decisions move are taken to be positive."""
        signs = _NONE.union(*map(self.of, factors))
        for factor in factors:
            if not factor.decisions:
                signs = _times(signs, self._signs(factor))
        return signs

    def _signs(self, expr: ex.Expr, around: float = 0.0) -> Signs:
        """The sides of `around` on which a formula of data has values."""
        if expr.randoms or any(isinstance(part, ex.Expected) for part in expr.walk()):
            return _BOTH
        indices = list(expr.free_indices)
        sizes = self._data.evaluator.sizes(indices)
        if prod(sizes) > AT_ONCE:
            return _BOTH
        values: Floats = self._data.evaluator.numbers(expr, Frame().extended(indices, sizes))
        return Signs(sign for sign in _BOTH if np.any(sign * (values - around) > 0))
