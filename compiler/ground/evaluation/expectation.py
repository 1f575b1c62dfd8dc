"""`expected`: a mean over outcomes whose chances may depend on the plan."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import SpecError, error
from ....grammar.source import Span
from ... import limits
from ...amounts import precise
from ...arrays import Bools, Floats, Ints
from ...functions import BETWEEN, PRODUCT, Function
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.outcomes import Outcomes
from ...ir.spec import Let
from ...ir.subproblem import has_optima
from ...numbers import is_distribution
from . import totals
from .faults import require_value
from .frame import Frame
from .guard import evaluating
from .selection import select
from .values import Forms, Value, from_forms, spread_forms, spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator

_AT_ONCE = 2**17
_MOST_WRITTEN_OUT = 100_000
_SEARCH_SAMPLES = 500
_STAND_IN = 1e250


@dataclass(frozen=True)
class Sampled:
    """A mean from samples, and its standard error. For a tail, both are NaN."""

    span: Span
    mean: float
    error: float
    samples: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Expectation(Function):
    """The mean of what depends on the outcome alone. Its arguments are the chances."""

    costly = True
    outcomes: Outcomes
    at: Callable[[Ints], Floats]
    possible: Bools
    """The states whose chance is not 0 whatever the plan."""

    @cached_property
    def occurring(self) -> Ints:
        """The outcomes that some plan gives a chance."""
        return np.flatnonzero(joint_chances(self.outcomes, self.possible))

    @cached_property
    def table(self) -> Floats:
        values = np.zeros(self.outcomes.count)
        for numbers in _batches(self.occurring, _AT_ONCE):
            values[numbers] = self.at(self.outcomes.states(numbers))
        return values.reshape(self.outcomes.sizes)

    @cached_property
    def finite_table(self) -> Floats:
        """With a huge number for infinity, so that an outcome of no chance adds nothing."""
        table = self.table
        return np.clip(table, -_STAND_IN, _STAND_IN) if np.isinf(table).any() else table

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        plans = arguments.reshape(len(arguments), -1)
        if self.outcomes.listed:
            step = max(1, 32 * _AT_ONCE // self.outcomes.count)
            means = np.concatenate(
                [self._contract(plans[:, at]) for at in _batches(np.arange(plans.shape[1]), step)]
            )
        else:
            means = np.array([self._sample_mean(chances) for chances in plans.T])
        return means.reshape(1, *arguments.shape[1:])

    def _contract(self, plans: Floats) -> Floats:
        first, *others = self.outcomes.split(plans)
        means = first.T @ self.finite_table.reshape(len(first), -1)
        for chances in others:
            means = np.einsum("psr,sp->pr", means.reshape(len(means), len(chances), -1), chances)
        return with_infinities(means[:, 0])

    def _sample_mean(self, chances: Floats) -> float:
        if not are_chances(self.outcomes, chances).all():
            return np.nan
        return float(self.sample(chances).mean())

    def sample(self, chances: Floats) -> Floats:
        return self.at(self.outcomes.sample(chances, _SEARCH_SAMPLES, np.random.default_rng(0)))


def with_infinities(means: Floats) -> Floats:
    """Means of a `finite_table`, as those of the table itself."""
    return np.where(np.abs(means) > _STAND_IN**0.5, np.copysign(np.inf, means), means)


def _batches(items: Ints, size: int) -> Iterator[Ints]:
    return (items[first : first + size] for first in range(0, len(items), size))


def joint_chances(outcomes: Outcomes, chances: Floats | Bools) -> Floats:
    return np.ravel(reduce(np.multiply.outer, outcomes.split(chances.astype(float)), np.ones(())))


def are_chances(outcomes: Outcomes, chances: Floats) -> Bools:
    return np.array(list(map(is_distribution, outcomes.split(chances))), dtype=bool)


def _chances(evaluator: Evaluator, outcomes: Outcomes) -> Affine:
    frames = [(random, evaluator.data.uncertainty.frame(random)) for random in outcomes.randoms]
    return Affine.stack(
        [
            spread_forms(evaluator.value(random.chance, frame), frame.shape)
            for random, frame in frames
        ]
    )


def _faulty_draws(outcomes: Outcomes, chances: Affine) -> Bools:
    """The draws whose chances are known, and are not a distribution."""
    known = [not part.any() for part in outcomes.split(chances.counts.astype(float))]
    return np.asarray(~are_chances(outcomes, chances.constant) & np.array(known, dtype=bool))


def _possible(chances: Affine) -> Bools:
    """The states whose chance is not 0 whatever the plan."""
    return np.asarray((chances.counts > 0) | (chances.constant > 0))


def sound_chances(evaluator: Evaluator, outcomes: Outcomes) -> Affine | None:
    """The chances of all states of all draws, unless some are missing or are no distribution."""
    chances = _chances(evaluator, outcomes)
    faulty = np.isnan(chances.constant).any() or _faulty_draws(outcomes, chances).any()
    return None if faulty else chances


def fault_in_chances(evaluator: Evaluator, expr: ex.Expected) -> SpecError | None:
    """The error for a draw whose chances are known, and are not a distribution."""
    data = evaluator.data
    outcomes = data.uncertainty.outcomes(expr.body.randoms)
    chances = _chances(evaluator, outcomes)
    for draw in np.flatnonzero(_faulty_draws(outcomes, chances))[:1]:
        random, name = data.uncertainty.draw_name(outcomes, int(draw))
        given = outcomes.split(chances.constant)[draw]
        what = (
            f"add up to {precise(given.sum())}, not 1"
            if given.min(initial=0) >= 0
            else f"include {precise(given.min())}"
        )
        if random.chance.decisions:
            hint = "add a constraint that rules such plans out, such as one level for each site"
            return error(
                f"at a plan that meets the constraints, the chances of `{name}` {what}",
                random.chance.span,
                hint=hint,
            )
        return error(f"the chances of `{name}` {what}", random.chance.span)
    return None


def expected(evaluator: Evaluator, expr: ex.Expected, frame: Frame) -> Value:
    body, outer = expr.body, frame.only(expr.free_indices)
    if not body.randoms:
        return evaluator.value(body, frame)
    if totals.reads_events(body):
        forms = totals.mean_of_events(evaluator, body, outer.flat())
        return from_forms(forms, outer.shape, is_open=evaluator.leaves_open(expr))
    if evaluator.leaves_open(body) and (pushed := _pushed_in(evaluator, expr, outer)) is not None:
        return pushed
    outcomes = evaluator.data.uncertainty.outcomes(body.randoms)
    if (chances := sound_chances(evaluator, outcomes)) is None:
        return np.array(np.nan)
    if evaluator.leaves_open(body):
        values, joint = written_out(evaluator, expr, outer, outcomes, chances)
        each = joint.take(np.tile(np.arange(len(joint)), outer.size))
        terms = evaluator.algebra(expr).call(PRODUCT, each, values)
        return Forms(outer.shape, terms.summed(np.arange(outer.size + 1) * len(joint)))
    if len(chances.columns):
        circuit, starts = evaluator.algebra(expr).circuit, np.array([0, len(chances)])
        means = functions_of_chances(evaluator, expr, outer, outcomes, chances)
        nodes = [circuit.add(mean, chances, starts, expr.span) for mean in means]
        return Forms(outer.shape, Affine.stack(nodes))
    return (
        np.zeros(()) if evaluator.dry else _mean(evaluator, expr, outer, outcomes, chances.constant)
    )


@evaluating
def _in_outcomes(
    evaluator: Evaluator, body: ex.Expr, outer: Frame, outcomes: Outcomes, states: Ints
) -> Floats:
    """One row for each combination of `outer`, and one column for each outcome."""
    frame = outer.extended([ex.OUTCOME], [len(states)])
    values = np.asarray(require_value(evaluator.given(outcomes, states), body, frame))
    return spread_numbers(values, frame.shape).reshape(outer.size, len(states))


def _mean(
    evaluator: Evaluator, expr: ex.Expected, outer: Frame, outcomes: Outcomes, chances: Floats
) -> Floats:
    sampling, total = evaluator.sampling, np.zeros(outer.size)
    if not outcomes.listed:
        states = outcomes.sample(
            chances, sampling.samples, np.random.default_rng([1, sampling.seed])
        )
        values = _in_outcomes(evaluator, expr.body, outer, outcomes, states)
        errors = values.std(axis=1, ddof=1) / np.sqrt(len(states))
        evaluator.sampled += [
            Sampled(expr.span, float(row.mean()), float(off), len(states))
            for row, off in zip(values, errors, strict=True)
        ]
        return np.asarray(values.mean(axis=1)).reshape(outer.shape)
    joint = joint_chances(outcomes, np.maximum(chances, 0))
    for numbers in _batches(np.flatnonzero(joint), max(256, _AT_ONCE // max(outer.size, 1))):
        values = _in_outcomes(evaluator, expr.body, outer, outcomes, outcomes.states(numbers))
        total += values @ joint[numbers]
    return total.reshape(outer.shape)


def distribution(
    evaluator: Evaluator, expr: ex.Expected, outer: Frame, outcomes: Outcomes, chances: Floats
) -> tuple[Floats, Floats]:
    """A row of values for each combination of `outer`, and the chance of each column."""
    sampling = evaluator.sampling
    if not outcomes.listed:
        random = np.random.default_rng([1, sampling.seed])
        states = outcomes.sample(chances, sampling.samples, random)
        evaluator.sampled.append(Sampled(expr.span, np.nan, np.nan, len(states)))
        values = _in_outcomes(evaluator, expr.body, outer, outcomes, states)
        return values, np.full(len(states), 1 / len(states))
    joint = joint_chances(outcomes, np.maximum(chances, 0))
    numbers = np.flatnonzero(joint)
    limits.require(outer.size * len(numbers), limits.ENTRIES, "entries", expr.span)
    batches = map(outcomes.states, _batches(numbers, max(256, _AT_ONCE // max(outer.size, 1))))
    parts = [_in_outcomes(evaluator, expr.body, outer, outcomes, states) for states in batches]
    return np.hstack(parts), joint[numbers]


def _pushed_in(evaluator: Evaluator, expr: ex.Expected, outer: Frame) -> Value | None:
    """The mean of a sum is the sum of the means, and what is not random is a factor of it."""

    def mean(part: ex.Expr, frame: Frame = outer) -> Value:
        return evaluator.value(ex.Expected(expr.span, part), frame)

    match body := expr.body:
        case ex.Add():
            return evaluator.add([mean(term) for term in body.terms], body.signs)
        case ex.Multiply() if sure := [factor for factor in body.factors if not factor.randoms]:
            rest = tuple(factor for factor in body.factors if factor.randoms)
            unsure = rest[0] if len(rest) == 1 else ex.Multiply(body.span, rest)
            return evaluator.multiply([*map(mean, sure), mean(unsure)], body)
        case ex.Divide() if not body.denominator.randoms:
            return evaluator.value(
                ex.Divide(body.span, ex.Expected(expr.span, body.numerator), body.denominator),
                outer,
            )
        case ex.Read(quantity=Let() as let, members=()):
            return mean(let.body)
        case ex.Aggregate(kind="sum") if not (body.domain.where and body.domain.where.randoms):
            chosen = select(evaluator, body.domain, outer, body.span)
            if chosen.unsettled is None:
                terms = spread_forms(mean(body.body, chosen.frame), chosen.frame.shape)
                return Forms(outer.shape, terms.summed(chosen.starts))
    return None


def functions_of_chances(
    evaluator: Evaluator, expr: ex.Expected, outer: Frame, outcomes: Outcomes, chances: Affine
) -> Iterator[Expectation]:
    """For each combination of `outer`, the mean of a formula that reads no decision."""
    possible = _possible(chances)
    for row in range(outer.size):
        one = outer.pick(np.array([row]))
        in_outcomes = partial(_in_outcomes, evaluator.data.evaluator, expr.body, one, outcomes)
        yield Expectation(
            "expected",
            None,
            public=False,
            outcomes=outcomes,
            possible=possible,
            at=partial(_first_row, in_outcomes),
        )


def _first_row(in_outcomes: Callable[[Ints], Floats], states: Ints) -> Floats:
    return np.asarray(in_outcomes(states)[0])


def written_out(
    evaluator: Evaluator, expr: ex.Expected, outer: Frame, outcomes: Outcomes, chances: Affine
) -> tuple[Affine, Affine]:
    """For each combination of `outer` a run of values, and the chances that all runs share."""
    hint = "move the decisions into a `recourse`, or out of the `expected`"
    limits.require(
        outcomes.count, _MOST_WRITTEN_OUT, "outcomes of a formula with decisions", expr.span, hint
    )
    states = outcomes.states(np.flatnonzero(joint_chances(outcomes, _possible(chances))))
    frame = outer.extended([ex.OUTCOME], [len(states)])
    body = require_value(evaluator.given(outcomes, states), expr.body, frame)
    joint = joint_forms(evaluator.algebra(expr), outcomes, chances, states)
    return spread_forms(body, frame.shape), joint


def joint_forms(algebra: Algebra, outcomes: Outcomes, chances: Affine, states: Ints) -> Affine:
    """The chance of each outcome."""
    places = states + np.cumsum([0, *outcomes.sizes[:-1]])
    runs = np.arange(len(states) + 1) * states.shape[1]
    joint = algebra.apply(PRODUCT, chances.take(places.ravel()), runs)
    if not (len(joint.columns) and has_optima(algebra.circuit)):
        return joint
    # Which way an inner problem is pushed turns on the sign of its chance.
    zeros = Affine.constants(np.zeros(len(joint)))
    return algebra.call(BETWEEN, joint, zeros, zeros + 1.0)
