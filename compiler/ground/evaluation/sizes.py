"""The largest added term of a formula at a plan, which sets how closely a comparison must hold."""

from __future__ import annotations

from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, reduce_runs
from ...ir import expressions as ex
from ...ir.spec import Decision, Let
from ...numbers import NOISE, REAL_TOLERANCE, divide, excess, finite_size, slack
from . import selection
from .frame import Frame
from .recurrence import Growing
from .values import Table, constant_part, spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator


def _is_real(expr: ex.Expr) -> bool:
    return any(isinstance(read, Decision) and read.type == "real" for read in expr.decisions)


def _slack(expr: ex.Expr, size: Floats) -> Floats:
    return np.asarray(REAL_TOLERANCE * size) if _is_real(expr) else slack(size)


class Sizes:
    _join: np.ufunc = np.maximum

    def __init__(self, evaluator: Evaluator, lets: dict[Let, Table | Growing]) -> None:
        self._evaluator = evaluator
        self._lets = lets

    def slack(self, comparison: ex.Compare, left: Floats, right: Floats, frame: Frame) -> Floats:
        """How far apart the two sides may be, and still be equal."""
        sizes = [
            self.largest(side, frame) if side.decisions else finite_size(value)
            for side, value in ((comparison.left, left), (comparison.right, right))
        ]
        size = np.maximum(*sizes)
        room, apart = _slack(comparison, size), np.abs(excess(left, right))
        if not (_is_real(comparison) and ((apart > 0) & (apart <= room)).any()):
            return room
        # Only reals are inexact. The big-M of a closed gate must not let them through.
        reals = _RealSizes(self._evaluator, {}, self)
        inexact = sum(reals.largest(side, frame) for side in comparison.parts)
        exact = np.minimum(NOISE * size, slack(size))
        return np.asarray(np.minimum(room, REAL_TOLERANCE * inexact + exact))

    def largest(self, expr: ex.Expr, frame: Frame) -> Floats:
        """The size of the largest term, with lets and sums opened and data multiplied in."""
        return finite_size(
            self._opened(expr, frame) if expr.decisions else self._plain(expr, frame)
        )

    def largest_paid(self, expr: ex.Expr, frame: Frame) -> Floats:
        """As `largest`, but an unpaid penalty such as `1B * (1 - met)` counts only if all are."""
        paid = _PaidSizes(self._evaluator, {}, self).largest(expr, frame)
        return paid if paid.all() else np.where(paid > 0, paid, self.largest(expr, frame))

    def _plain(self, expr: ex.Expr, frame: Frame) -> Floats:
        # With decisions left open, a side can be a number though a part of it is not.
        return np.asarray(constant_part(self._evaluator.value(expr, frame)))

    def _opened(self, expr: ex.Expr, frame: Frame) -> Floats:
        match expr:
            case ex.Add():
                return reduce(self._join, (self.largest(term, frame) for term in expr.terms))
            case ex.Multiply() if sum(bool(factor.decisions) for factor in expr.factors) == 1:
                return reduce(np.multiply, (self.largest(factor, frame) for factor in expr.factors))
            case ex.Divide() if not expr.denominator.decisions:
                return divide(
                    self.largest(expr.numerator, frame), self._plain(expr.denominator, frame)
                )
            case ex.If():
                branches = self.largest(expr.then, frame), self.largest(expr.otherwise, frame)
                return np.where(self._plain(expr.condition, frame) == 1, *branches)
            case ex.Apply(function="abs"):
                return self.largest(expr.arguments[0], frame)
            case ex.Apply(function="min" | "max"):
                return self._of_extreme(expr, frame)
            case ex.Aggregate(kind="sum" | "min" | "max"):
                return self._of_aggregate(expr, frame)
            case ex.Read(quantity=Let() as let) if not let.randoms:
                return self._of_let(let, expr, frame)
        return self._plain(expr, frame)

    def _if_near(self, part: ex.Expr, frame: Frame, extreme: Floats) -> Floats:
        """The largest term of a part of a `min` or `max`, if it is the part that counts."""
        size = self.largest(part, frame)
        near = np.abs(self._plain(part, frame) - extreme) <= _slack(part, size)
        return np.where(near, size, 0.0)

    def _of_extreme(self, expr: ex.Apply, frame: Frame) -> Floats:
        extreme = self._plain(expr, frame)
        return reduce(np.maximum, (self._if_near(part, frame, extreme) for part in expr.arguments))

    def _of_aggregate(self, expr: ex.Aggregate, frame: Frame) -> Floats:
        outer = frame.only(expr.free_indices)
        term = expr.body if expr.kind == "sum" else None
        chosen = selection.select(self._evaluator, expr.domain, outer, expr.span, term)
        if term is not None:
            sizes = self.largest(term, chosen.frame)
        else:
            extremes = np.repeat(
                spread_numbers(self._plain(expr, outer), outer.shape), np.diff(chosen.starts)
            )
            sizes = self._if_near(expr.body, chosen.frame, extremes.reshape(chosen.frame.shape))
        terms = spread_numbers(sizes, chosen.frame.shape)
        join = np.maximum if term is None else self._join
        return reduce_runs(join, terms, chosen.starts, 0).reshape(outer.shape)

    def _of_let(self, let: Let, read: ex.Read, frame: Frame) -> Floats:
        evaluator = self._evaluator
        if inside := evaluator.inside(let, read, frame):
            return self.largest(let.body, inside)
        if let not in self._lets and let.recurrence:
            evaluator.table(let)  # Its sizes are worked out beside its values.
        if let not in self._lets:
            own = evaluator.data.frame(let)
            sizes = spread_numbers(self.largest(let.body, own), own.shape)
            self._lets[let] = Table(evaluator.data.entries(let), sizes)
        return np.asarray(evaluator.read_table(self._lets[let], read, frame))


class _SomeSizes(Sizes):
    """Those of some of the terms. A recurrence is not opened again."""

    def __init__(
        self, evaluator: Evaluator, lets: dict[Let, Table | Growing], every: Sizes
    ) -> None:
        super().__init__(evaluator, lets)
        self._every = every

    def _of_let(self, let: Let, read: ex.Read, frame: Frame) -> Floats:
        if let.recurrence:
            return self._every.largest(read, frame)
        return super()._of_let(let, read, frame)


class _PaidSizes(_SomeSizes):
    def largest(self, expr: ex.Expr, frame: Frame) -> Floats:
        size = super().largest(expr, frame)
        if isinstance(expr, ex.Multiply) and not _is_real(expr):
            return np.where(self._plain(expr, frame) == 0, 0.0, size)
        return size


class _RealSizes(_SomeSizes):
    """The sizes of the terms that hold a real decision, added up."""

    _join = np.add

    def largest(self, expr: ex.Expr, frame: Frame) -> Floats:
        if not _is_real(expr):
            return np.zeros(())
        if isinstance(expr, ex.Multiply) and sum(map(_is_real, expr.factors)) == 1:
            sizes = (
                self.largest(each, frame) if _is_real(each) else self._plain(each, frame)
                for each in expr.factors
            )
            return finite_size(reduce(np.multiply, sizes))
        return super().largest(expr, frame)
