"""Random formulas that add up `events`: their means, their tails, and their chances of excess.

A weighted sum of independent compound Poisson totals is one such total, whose sizes carry the
weights. So the formula is taken apart into a sure offset, weighted entries of `events`, and the
parts that are not sums.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import error
from ....grammar.records import record
from ...amounts import precise
from ...arrays import Bools, Floats, Ints, owners_of, starts_of, take_runs
from ...functions import PRODUCT
from ...functions.distributions import Distributions
from ...functions.events import EventsTail
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.spec import Events, Let
from ...numbers import TOLERANCE, finite_size
from . import tangles
from .faults import require_value
from .frame import Frame
from .multiples import algebra_for, as_multiples, entries_read
from .selection import select
from .values import spread_forms

if TYPE_CHECKING:
    from .evaluator import Evaluator


class TangledError(Exception):
    """A formula is not one total of events, give or take a sure amount."""


def reads_events(expr: ex.Expr) -> bool:
    return any(isinstance(random, Events) for random in expr.randoms)


@record
class Kinds:
    """Kinds of event, in a run for each entry of an `events`."""

    rates: Affine
    scales: Affine
    sizes: Distributions
    starts: Ints


def kinds_of(evaluator: Evaluator, events: Events) -> Kinds:
    if events not in evaluator.kinds:
        evaluator.kinds[events] = _kinds(evaluator, events)
    return evaluator.kinds[events]


def _kinds(evaluator: Evaluator, events: Events) -> Kinds:
    data = evaluator.data
    chosen = select(evaluator, events.over, data.frame(events), events.span)
    frame = chosen.frame.flat()
    if chosen.unsettled is not None and events.over.where is not None:
        require_value(evaluator, events.over.where, frame)
    if not frame.size:
        return Kinds(Affine.stack([]), Affine.stack([]), Distributions.stack([]), chosen.starts)
    rates = spread_forms(require_value(evaluator, events.rate, frame), frame.shape).merged()
    scales, sizes = as_multiples(evaluator, events.size, frame, "the size of an event")

    def refuse(wrong: Bools, formula: ex.Expr, fault: str, hint: str | None = None) -> None:
        for row in np.flatnonzero(wrong)[:1]:
            members = (
                data.members(i.set).names[frame.positions[i][row]] for i in events.over.indices
            )
            tried = "at a plan that was tried, " * bool(
                formula.decisions and not evaluator.leaves_open(formula)
            )
            raise error(f"{tried}for `{', '.join(members)}`, {fault}", formula.span, hint=hint)

    for forms, formula, what in ((rates, events.rate, "rate"), (scales, events.size, "size")):
        known = np.where(forms.counts == 0, forms.constant, 0.0)
        wrong = (known < -TOLERANCE * finite_size(known).max(initial=1)) | np.isinf(known)
        if wrong.any():
            fault = f"the {what} of an event is {precise(known[wrong][0])}"
            refuse(wrong, formula, f"{fault}, but must be finite and at least 0")
    hint = "declare its param `>= 0`, so that `between` is lognormal"
    refuse(sizes.support[0] < 0, events.size, "the size of an event could be negative", hint)
    return Kinds(rates, scales.merged(), sizes, chosen.starts)


@record
class Term:
    """A part of a formula, with a weight, at each combination of a flat frame."""

    expr: ex.Expr
    frame: Frame
    owners: Ints
    """The entry of the whole formula that each adds to."""
    weights: Affine
    signs: Floats
    """Those of the weights. A factor that the plan moves is taken to be 0 or more."""

    def take(self, rows: Ints, expr: ex.Expr, frame: Frame | None = None) -> Term:
        frame = frame or self.frame.pick(rows)
        return Term(expr, frame, self.owners[rows], self.weights.take(rows), self.signs[rows])


@dataclass(eq=False)
class Sum:
    """A random formula taken apart, at each combination of a flat frame."""

    evaluator: Evaluator
    expr: ex.Expr
    frame: Frame
    sure: list[Term] = field(default_factory=list)
    totals: list[tuple[Term, Events, Ints]] = field(default_factory=list)
    others: list[Term] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._algebra = algebra_for(self.evaluator, self.expr)
        ones = np.ones(self.frame.size)
        self._add(Term(self.expr, self.frame, np.arange(len(ones)), Affine.constants(ones), ones))

    def weighted(self, terms: list[tuple[Term, Affine]]) -> Affine:
        """The sum for each entry, given a value for each term."""
        owners = np.concatenate([np.zeros(0, dtype=np.int64), *(term.owners for term, _ in terms)])
        forms = Affine.stack([self._algebra.call(PRODUCT, t.weights, value) for t, value in terms])
        starts = starts_of(np.bincount(owners, minlength=self.frame.size))
        return forms.take(np.argsort(owners, kind="stable")).summed(starts)

    def offset(self) -> Affine:
        return self.weighted([(term, self._forms(term.expr, term.frame)) for term in self.sure])

    def mean_of_totals(self) -> Affine:
        terms = []
        for term, events, rows in self.totals:
            kinds = kinds_of(self.evaluator, events)
            at, starts = take_runs(kinds.starts, rows)
            means = self._algebra.multiply(kinds.rates.take(at), kinds.scales.take(at))
            terms.append((term, (means * kinds.sizes.mean[at]).summed(starts)))
        return self.weighted(terms)

    def compounds(self) -> Iterator[Total]:
        """For each entry, the total of its events."""
        if self.others:
            raise TangledError
        for owner in range(self.frame.size):
            yield self._total(owner)

    def _total(self, owner: int) -> Total:
        rates, scales, sizes, signs = [], [], [], set[float]()
        for events in dict.fromkeys(events for _, events, _ in self.totals):
            own = [
                (t, np.flatnonzero(t.owners == owner), at)
                for t, e, at in self.totals
                if e is events
            ]
            rows = np.concatenate([at[mine] for _, mine, at in own])
            weights = Affine.stack([term.weights.take(mine) for term, mine, _ in own])
            sign = np.concatenate([term.signs[mine] for term, mine, _ in own])
            # One entry that is read twice has the same events both times.
            order = np.argsort(rows, kind="stable")
            rows, counts = np.unique(rows, return_counts=True)
            starts = starts_of(counts)
            weights = weights.take(order).summed(starts).merged()
            leading = sign[order][starts[:-1]]
            unsigned = (weights.constant == 0) & (weights.counts > 0)
            signs.update(np.where(unsigned, leading, np.sign(weights.constant)).tolist())
            kinds = kinds_of(self.evaluator, events)
            at, runs = take_runs(kinds.starts, rows)
            rates.append(kinds.rates.take(at))
            scales.append(
                self._algebra.call(PRODUCT, kinds.scales.take(at), weights.take(owners_of(runs)))
            )
            sizes.append(kinds.sizes.take(at))
        if {-1, 1} <= signs:
            raise TangledError
        sign_of_all = -1.0 if -1 in signs else 1.0
        return Total(
            self,
            sign_of_all,
            Affine.stack(rates),
            Affine.stack(scales) * sign_of_all,
            Distributions.stack(sizes),
        )

    def _forms(self, expr: ex.Expr, frame: Frame) -> Affine:
        return spread_forms(require_value(self.evaluator, expr, frame), frame.shape)

    def _scaled(self, term: Term, expr: ex.Expr, factor: Affine) -> None:
        """Add `expr` in the term's place, with this much more weight."""
        signs = term.signs * np.where(factor.counts > 0, 1.0, np.sign(factor.constant))
        weights = self._algebra.call(PRODUCT, term.weights, factor)
        self._add(replace(term, weights=weights, signs=signs).take(np.flatnonzero(signs), expr))

    def _add(self, term: Term) -> None:
        expr, frame = term.expr, term.frame
        ones = Affine.constants(np.ones(frame.size))
        match expr:
            case _ if not frame.size:
                pass
            case _ if not expr.randoms:
                self.sure.append(term)
            case _ if not reads_events(expr):
                self.others.append(term)
            case ex.Add():
                for part, sign in zip(expr.terms, expr.signs, strict=True):
                    self._scaled(term, part, ones * float(sign))
            case ex.Multiply() if sum(bool(factor.randoms) for factor in expr.factors) == 1:
                [unsure] = (factor for factor in expr.factors if factor.randoms)
                sure = [self._forms(each, frame) for each in expr.factors if each is not unsure]
                self._scaled(term, unsure, self._algebra.call(PRODUCT, *sure))
            case ex.Divide() if not expr.denominator.randoms:
                inverse = ex.Divide(expr.span, ex.Constant(expr.span, 1.0), expr.denominator)
                self._scaled(term, expr.numerator, self._forms(inverse, frame))
            case ex.If() if not expr.condition.randoms:
                holds = self._forms(expr.condition, frame)
                self._scaled(term, expr.then, holds)
                self._scaled(term, expr.otherwise, ones - holds)
            case ex.Aggregate(kind="sum") if not (expr.domain.where and expr.domain.where.randoms):
                chosen = select(self.evaluator, expr.domain, frame, expr.span)
                if chosen.unsettled is not None and expr.domain.where is not None:
                    require_value(self.evaluator, expr.domain.where, chosen.frame)
                self._add(term.take(owners_of(chosen.starts), expr.body, chosen.frame.flat()))
            case ex.Read(quantity=Events() | Let(recurrence=None)):
                self._add_read(term, expr)
            case _:
                self.others.append(term)

    def _add_read(self, term: Term, read: ex.Read) -> None:
        quantity = read.quantity
        if any(member.randoms for member in read.members):
            self.others.append(term)
            return
        positions, rows = entries_read(self.evaluator, read, term.frame)
        kept = np.flatnonzero(rows >= 0)
        if len(kept) < len(rows) and not (read.in_sum and all((at >= 0).all() for at in positions)):
            hint = "guard it with `if` or `where`; only in a `sum` does it read as 0"
            raise error(f"this reads an entry that `{quantity.name}` lacks", read.span, hint=hint)
        if isinstance(quantity, Let):
            own = Frame.listing(quantity.domain.indices, [at[kept] for at in positions], len(kept))
            self._add(term.take(kept, quantity.body, own))
        elif isinstance(quantity, Events):
            self.totals.append((term.take(kept, read), quantity, rows[kept]))


@record
class Total:
    """`sign` times a compound Poisson total."""

    within: Sum
    sign: float
    rates: Affine
    scales: Affine
    sizes: Distributions

    def mean(self) -> Affine:
        algebra = algebra_for(self.within.evaluator, self.within.expr)
        means = algebra.multiply(self.rates, self.scales) * (self.sign * self.sizes.mean)
        return means.summed(np.array([0, len(means)]))

    def tail(self, measure: str, level: float) -> Affine:
        """The highest years of a negated total are the lowest of the total."""
        if self.sign > 0:
            return self._node(measure, _one(level))
        if level == 1:
            return _one(0.0)
        if measure == "quantile":
            return -self._node(measure, _one(1 - level))
        rest = self._node(measure, _one(1 - level)) * level if level else _one(0.0)
        return (self.mean() + rest) * (1 / (1 - level))

    def exceeds(self, amount: Affine, *, strictly: bool) -> Affine:
        if self.sign > 0:
            return self._node(">" if strictly else ">=", amount)
        return -self._node(">=" if strictly else ">", -amount) + 1.0

    def excess(self, amount: Affine) -> Affine:
        if self.sign > 0:
            return self._node("excess", amount)
        return self.mean() - amount + self._node("excess", -amount)

    def _node(self, measure: str, point: Affine) -> Affine:
        evaluator, expr = self.within.evaluator, self.within.expr
        if evaluator.dry:
            return _one(0.0)
        compounds = evaluator.data.uncertainty.compounds
        function = EventsTail(
            "tail", None, public=False, measure=measure, sizes=self.sizes, compounds=compounds
        )
        arguments = Affine.stack([point, self.rates, self.scales]).merged()
        starts = np.array([0, len(arguments)])
        if len(arguments.columns):
            return evaluator.algebra(expr).circuit.add(function, arguments, starts, expr.span)
        return Affine.constants(function.value(arguments.constant, starts))


def _one(value: float) -> Affine:
    return Affine.constants(np.array([value]))


def tail_of_events(evaluator: Evaluator, expr: ex.Tail, frame: Frame, levels: Floats) -> Affine:
    parts = Sum(evaluator, expr.body, frame)
    totals = zip(parts.compounds(), levels.tolist(), strict=True)
    return Affine.stack([total.tail(expr.measure, at) for total, at in totals]) + parts.offset()


def mean_of_events(evaluator: Evaluator, expr: ex.Expr, frame: Frame) -> Affine:
    parts = Sum(evaluator, expr, frame)
    if len(parts.others) == 1 and parts.others[0].expr is expr:
        try:
            return _mean_of_part(evaluator, expr, frame)
        except TangledError:
            return tangles.tangled(evaluator, ex.Expected(expr.span, expr), frame)
    means = [(term, _mean(evaluator, term.expr, term.frame)) for term in parts.others]
    return parts.offset() + parts.mean_of_totals() + parts.weighted(means)


def _mean(evaluator: Evaluator, expr: ex.Expr, frame: Frame) -> Affine:
    return spread_forms(require_value(evaluator, ex.Expected(expr.span, expr), frame), frame.shape)


def _mean_of_part(evaluator: Evaluator, expr: ex.Expr, frame: Frame) -> Affine:
    """Of a formula that is no sum."""

    def ahead(left: ex.Expr, right: ex.Expr) -> Iterator[tuple[Total, Affine]]:
        """For each entry, a total and the amount above which `left` is ahead of `right`."""
        parts = Sum(evaluator, ex.Add(expr.span, (left, right), (1, -1)), frame)
        amounts = -parts.offset()
        return ((total, amounts.take(np.array([at]))) for at, total in enumerate(parts.compounds()))

    def chance(left: ex.Expr, right: ex.Expr, *, strictly: bool) -> Affine:
        return Affine.stack([t.exceeds(at, strictly=strictly) for t, at in ahead(left, right)])

    match expr:
        case ex.Compare(relation=">" | ">=" as relation):
            return chance(expr.left, expr.right, strictly=relation == ">")
        case ex.Compare(relation="<" | "<=" as relation):
            return chance(expr.right, expr.left, strictly=relation == "<")
        case ex.Compare():
            equal = chance(*expr.parts, strictly=False) - chance(*expr.parts, strictly=True)
            return equal if expr.relation == "==" else -equal + 1.0
        case ex.Logic(connective="not"):
            return -_mean(evaluator, expr.operands[0], frame) + 1.0
        case ex.If() if not (expr.then.randoms or expr.otherwise.randoms):
            gain = ex.Add(expr.span, (expr.then, expr.otherwise), (1, -1))
            chosen = ex.Multiply(expr.span, (gain, expr.condition))
            return _mean(evaluator, ex.Add(expr.span, (expr.otherwise, chosen), (1, 1)), frame)
        case ex.Apply(function="max" | "min", arguments=(one, other)):
            one, other = (one, other) if one.randoms else (other, one)
            excess = Affine.stack([total.excess(at) for total, at in ahead(one, other)])
            if expr.function == "max":
                return _mean(evaluator, other, frame) + excess
            return _mean(evaluator, one, frame) - excess
    raise TangledError
