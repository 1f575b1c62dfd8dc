"""A formula read as one estimate times a factor, for what draws from an estimate's distribution."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import error
from ...arrays import Bools, Ints
from ...functions import CHOICE, PRODUCT
from ...functions.distributions import Distributions
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Circuit
from ...ir.spec import Let, Param, Quantity
from .faults import require_value
from .frame import Frame
from .values import Estimated, spread_forms

if TYPE_CHECKING:
    from .evaluator import Evaluator

_NONE = -1


@dataclass(frozen=True)
class _Multiple:
    """For each combination of a flat frame."""

    factor: Affine
    estimate: Ints
    """Its number among the estimates that were met, or `_NONE` where the factor is all there is."""
    buried: Bools
    """Where it holds an estimate in some other way, which then stands for its mean."""


def algebra_for(evaluator: Evaluator, expr: ex.Expr) -> Algebra:
    """At a plan all forms are constants, so no node is added to the circuit."""
    is_open = isinstance(evaluator.decisions, Circuit)
    return evaluator.algebra(expr) if is_open else Algebra(Circuit(0), expr.span)


def entries_read(evaluator: Evaluator, read: ex.Read, frame: Frame) -> tuple[list[Ints], Ints]:
    """The positions that a read asks for in a flat frame, and their rows, or -1 for no entry."""
    positions = [np.broadcast_to(evaluator.position(m, frame), frame.shape) for m in read.members]
    rows = np.broadcast_to(evaluator.data.entries(read.quantity).find(positions), frame.shape)
    return positions, np.where(np.any([at < 0 for at in positions], axis=0), -1, rows)


def reads_estimate(evaluator: Evaluator, expr: ex.Expr) -> bool:
    """Whether it reads an estimated param, through any lets, and outside any `expected`."""
    seen: set[Quantity] = set()
    pending = [expr]
    while pending:
        part = pending.pop()
        pending += () if isinstance(part, ex.Expected) else part.parts
        if isinstance(part, ex.Read) and part.quantity not in seen:
            seen.add(read := part.quantity)
            if isinstance(read, Param) and evaluator.data.estimated(read):
                return True
            pending += [read.body] if isinstance(read, Let) else []
    return False


def factors_of(expr: ex.Expr) -> Iterator[Param]:
    """The params that a formula is a multiple of, and whose estimates an event would draw from."""
    if isinstance(expr, ex.Read) and isinstance(expr.quantity, Param):
        yield expr.quantity
    elif isinstance(expr, ex.Read) and isinstance(let := expr.quantity, Let) and not let.recurrence:
        yield from factors_of(let.body)
    for part, drawn in parts_drawn(expr, drawn=True):
        if drawn:
            yield from factors_of(part)


def parts_drawn(expr: ex.Expr, *, drawn: bool) -> Iterable[tuple[ex.Expr, bool]]:
    """Each with whether an estimate that stands there is read as a distribution."""
    factors: tuple[ex.Expr, ...] = ()
    match expr:
        case ex.Tail() if not expr.body.randoms:
            factors = (expr.body,)
        case ex.Multiply() if drawn:
            factors = expr.factors
        case ex.Divide() if drawn:
            factors = (expr.numerator,)
        case ex.If() if drawn:
            factors = (expr.then, expr.otherwise)
    return [(part, part in factors) for part in expr.parts]


def as_multiples(
    evaluator: Evaluator, expr: ex.Expr, frame: Frame, what: str, *, any_estimate: bool = False
) -> tuple[Affine, Distributions]:
    """The factor and the estimate at each combination of a flat frame. A figure is a factor of 1.

    It is an error if the spread of an amount would be lost, or with `any_estimate` that of any.
    """
    reader = _Reader(evaluator, what, any_estimate)
    found = reader.read(expr, frame)
    if np.isnan(found.factor.constant).any():
        require_value(evaluator, expr, frame)
    if (found.buried & (found.estimate == _NONE)).any():
        raise error(
            f"{what} must be a figure, or one estimate times a factor",
            expr.span,
            hint="write it as a product, such as `loss[r] * (1 - share)`; "
            "`expected(…)` around an estimate gives just its mean",
        )
    every = [each.distributions for each in reader.met]
    every.append(Distributions.figures(np.ones(1)))
    return found.factor, Distributions.stack(every).take(found.estimate)


class _Reader:
    def __init__(self, evaluator: Evaluator, what: str, any_estimate: bool) -> None:
        self._evaluator, self._what, self._any_estimate = evaluator, what, any_estimate
        self.met: dict[Estimated, int] = {}

    def read(self, expr: ex.Expr, frame: Frame) -> _Multiple:
        algebra = algebra_for(self._evaluator, expr)
        match expr:
            case _ if not reads_estimate(self._evaluator, expr):
                return self._figure(expr, frame)
            case ex.Read(quantity=Param() as param):
                return self._param(param, expr, frame)
            case ex.Read(quantity=Let(recurrence=None) as let):
                positions, rows = entries_read(self._evaluator, expr, frame)
                if (rows >= 0).all():
                    return self.read(
                        let.body, Frame.listing(let.domain.indices, positions, frame.size)
                    )
            case ex.Add(terms=(term,), signs=(sign,)):
                inner = self.read(term, frame)
                return replace(inner, factor=inner.factor * float(sign))
            case ex.Multiply():
                parts = [self.read(factor, frame) for factor in expr.factors]
                estimates = np.array([part.estimate for part in parts])
                if (np.count_nonzero(estimates != _NONE, axis=0) > 1).any():
                    message = f"{self._what} multiplies two estimates, and can draw from only one"
                    hint = "put `expected(…)` around the one that should stand for its mean"
                    raise error(message, expr.span, hint=hint)
                factor = algebra.call(PRODUCT, *(part.factor for part in parts))
                buried = np.any([part.buried for part in parts], axis=0)
                return _Multiple(factor, estimates.max(axis=0), buried)
            case ex.Divide():
                above, below = (
                    self.read(expr.numerator, frame),
                    self._figure(expr.denominator, frame),
                )
                factor = algebra.divide(above.factor, below.factor)
                return _Multiple(factor, above.estimate, above.buried | below.buried)
            case ex.If():
                return self._chosen(expr, frame, algebra)
        return self._figure(expr, frame)

    def _figure(self, expr: ex.Expr, frame: Frame) -> _Multiple:
        value = spread_forms(self._evaluator.value(expr, frame), frame.shape)
        buried = (
            reads_estimate(self._evaluator, expr) if self._any_estimate else self._adds_amount(expr)
        )
        return _Multiple(value, np.full(frame.size, _NONE), np.full(frame.size, buried))

    def _param(self, param: Param, read: ex.Read, frame: Frame) -> _Multiple:
        plain = replace(self._figure(read, frame), buried=np.zeros(frame.size, dtype=bool))
        if not (estimated := self._evaluator.data.estimated(param)):
            return plain
        first = self.met.setdefault(estimated, sum(map(len, self.met)))
        positions, exist = entries_read(self._evaluator, read, frame)
        rows = np.broadcast_to(estimated.entries.find(positions), frame.shape)
        found = (rows >= 0) & (exist >= 0)
        factor = Affine.constants(np.where(found, 1.0, plain.factor.constant))
        return _Multiple(factor, np.where(found, first + rows, _NONE), plain.buried)

    def _chosen(self, expr: ex.If, frame: Frame, algebra: Algebra) -> _Multiple:
        condition = self._figure(expr.condition, frame).factor
        then, otherwise = (self.read(part, frame) for part in (expr.then, expr.otherwise))
        factor = algebra.call(CHOICE, condition, then.factor, otherwise.factor)
        if not expr.condition.decisions:
            holds = condition.constant == 1
            estimate = np.where(holds, then.estimate, otherwise.estimate)
            return _Multiple(factor, estimate, np.where(holds, then.buried, otherwise.buried))
        agree = then.estimate == otherwise.estimate
        for branch, written in ((then, expr.then), (otherwise, expr.otherwise)):
            agree |= (branch.factor.constant == 0) & (not written.decisions)
        if not agree.all():
            message = f"{self._what} cannot have the plan choose its estimate"
            hint = "let the plan change a factor; or add up two `events`, and let it move the rates"
            raise error(message, expr.span, hint=hint)
        estimate = np.maximum(then.estimate, otherwise.estimate)
        return _Multiple(factor, estimate, then.buried | otherwise.buried)

    def _adds_amount(self, expr: ex.Expr) -> bool:
        """Whether it adds up or caps an estimate that is no probability."""
        parts: tuple[ex.Expr, ...] = ()
        match expr:
            case ex.Read(quantity=Param() as param):
                return param.type != "probability" and bool(self._evaluator.data.estimated(param))
            case ex.Read(quantity=Let(recurrence=None) as let):
                parts = (let.body,)
            case ex.Add():
                parts = tuple(t for t, sign in zip(expr.terms, expr.signs, strict=True) if sign > 0)
            case ex.Multiply() | ex.Apply(function="min" | "max"):
                parts = expr.parts
            case ex.Divide():
                parts = (expr.numerator,)
            case ex.If():
                parts = (expr.then, expr.otherwise)
            case ex.Aggregate(kind="sum" | "min" | "max"):
                parts = (expr.body,)
        return any(map(self._adds_amount, parts))
