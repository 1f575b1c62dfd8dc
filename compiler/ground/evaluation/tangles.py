"""Any other formula of one total of events, such as a layer of insurance.

At a plan, the total's distribution is listed as outcomes, and the formula is valued in each. With
the decisions left open, it is one node that is valued in that way.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import SpecError, error
from ... import limits
from ...arrays import Floats, Ints
from ...functions import Interval
from ...functions.compound import Compound
from ...functions.tails import CostlyTail, unsorted_tail
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.spec import Events
from ...numbers import TINY
from . import expectation, totals
from .faults import require_value
from .frame import Frame
from .guard import evaluating
from .values import spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator

_MOST_OUTCOMES = 2**8
"""Of the draws that a formula reads beside the total."""
_MOST_DOUBT = 1e-3
_REMOTE = 1e3
"""A formula's growth is judged at this many times the last amount listed, and as many again."""


def tangled(evaluator: Evaluator, expr: ex.Expected, frame: Frame) -> Affine:
    """The mean or the tail at each combination of a flat frame."""
    forms = []
    for row in range(frame.size):
        one = frame.pick(np.array([row]))
        _only_entry(evaluator, expr, one)
        if evaluator.leaves_open(expr):
            forms.append(_as_node(evaluator, expr, one))
        else:
            value = 0.0 if evaluator.dry else _measured(evaluator, expr, one)
            forms.append(Affine.constants(np.array([value])))
    return Affine.stack(forms)


def outcomes_of(evaluator: Evaluator, expr: ex.Expected, one: Frame) -> tuple[Floats, Floats]:
    """The formula's value in each outcome, and its chance."""
    amounts, masses = _total(evaluator, expr, one).outcomes
    values, joint = _values_at(evaluator, expr, one, amounts)
    return values.ravel(), np.outer(joint, masses).ravel()


def _total(evaluator: Evaluator, expr: ex.Expected, one: Frame) -> Compound:
    events, entry = _only_entry(evaluator, expr, one)
    kinds = totals.kinds_of(evaluator, events)
    own = np.arange(*kinds.starts[entry : entry + 2])
    rates, scales = kinds.rates.constant[own], kinds.scales.constant[own]
    return evaluator.data.uncertainty.compounds.of(rates, scales, kinds.sizes.take(own))


def _values_at(
    evaluator: Evaluator, expr: ex.Expected, one: Frame, amounts: Floats
) -> tuple[Floats, Floats]:
    """A row of values at these totals for each outcome of the draws, and the chance of each row."""
    draws = evaluator.data.uncertainty.outcomes(expr.body.randoms)
    if (chances := expectation.sound_chances(evaluator, draws)) is None:
        return np.full((1, len(amounts)), np.nan), np.ones(1)
    joint = expectation.joint_chances(draws, np.maximum(chances.constant, 0))
    frame, values = one.extended([ex.OUTCOME], [len(amounts)]), []
    for states in draws.states(np.flatnonzero(joint)):
        inner = evaluator.given(draws, np.broadcast_to(states, (len(amounts), len(states))))
        inner.totals = amounts
        values.append(
            spread_numbers(np.asarray(require_value(inner, expr.body, frame)), frame.shape)
        )
    return np.array(values), joint[joint > 0]


def _measured(evaluator: Evaluator, expr: ex.Expected, one: Frame) -> float:
    values, chances = outcomes_of(evaluator, expr, one)
    if not isinstance(expr, ex.Tail):
        value = float(values @ chances)
        doubt = abs(_far_doubt(evaluator, expr, one)) / max(float(np.abs(values) @ chances), TINY)
    else:
        level = evaluator.numbers(expr.level, one).reshape(())
        value = float(unsorted_tail(expr.measure, level, values, chances))
        if expr.measure == "quantile" or level == 1:
            return value
        doubt = _far_doubt(evaluator, expr, one) / max(float(1 - level) * abs(value), TINY)
    if doubt > _MOST_DOUBT:
        raise error(
            "this grows so fast with the total that years rarer than 1 in 100 million settle it",
            expr.body.span,
            hint="cap the total with `min`, or give the losses a ceiling with `pert`",
        )
    return value


def _far_doubt(evaluator: Evaluator, expr: ex.Expected, one: Frame) -> float:
    """Roughly what the mean misses because one amount stands for the far tail.

    That is next to nothing, unless the formula outgrows the total, as a square does. The amount is
    then split into two with the same mean.
    """
    amounts, masses = _total(evaluator, expr, one).outcomes
    if len(amounts) < 2:
        return 0.0
    edge, far = amounts[-2:]
    probes = np.array([edge, far, edge + 4 * (far - edge), _REMOTE * far, _REMOTE**2 * far])
    try:
        values, joint = _values_at(evaluator, expr, one, probes)
    except SpecError:
        return 0.0  # It is not meant for totals beyond those that were listed.
    remote, remoter = np.abs(values[:, 3:].T)
    outgrows = np.isinf(remoter) | (remoter > 2 * _REMOTE * remote)
    return float(masses[-1] * joint[outgrows] @ (values[outgrows, :3] @ [3 / 4, -1, 1 / 4]))


def _only_entry(evaluator: Evaluator, expr: ex.Expected, one: Frame) -> tuple[Events, int]:
    draws = evaluator.data.uncertainty.outcomes(expr.body.randoms)
    hint = "keep the draws and the events in separate terms of a sum"
    what = "outcomes of draws beside a total of `events`"
    limits.require(draws.count, _MOST_OUTCOMES, what, expr.span, hint)
    entries = set(_entries(evaluator, expr.body, one))
    if len(entries) != 1:
        raise error(
            "totals of `events` can be added up, but not combined in this way",
            expr.span,
            hint="write them as one `events`, which any formula can then read",
        )
    return entries.pop()


def _entries(evaluator: Evaluator, expr: ex.Expr, frame: Frame) -> Iterator[tuple[Events, int]]:
    parts = totals.Sum(evaluator, expr, frame)
    yield from ((events, row) for _, events, rows in parts.totals for row in rows.tolist())
    for term in parts.others:
        if not totals.reads_events(term.expr):
            continue
        if isinstance(term.expr, ex.Read | ex.Aggregate | ex.Reach):
            hint = "read it in a plain formula, with no inner problem, earlier entry or aggregate"
            raise error("this cannot read a total of `events`", term.expr.span, hint=hint)
        for part in filter(totals.reads_events, term.expr.parts):
            yield from _entries(evaluator, part, term.frame)


def _as_node(evaluator: Evaluator, expr: ex.Expected, one: Frame) -> Affine:
    decisions = evaluator.data.decisions
    if not expr.decisions <= decisions.keys():
        raise error("only the plan's own decisions can move this formula of `events`", expr.span)
    columns = np.concatenate(
        [at.columns for each, at in decisions.items() if each in expr.decisions]
    )
    function = Tangle(
        "tail", None, False, evaluator=evaluator.data.evaluator, expr=expr, at=one, columns=columns
    )
    circuit, starts = evaluator.algebra(expr).circuit, np.array([0, len(columns)])
    return circuit.add(function, Affine.of(columns), starts, expr.span)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tangle(CostlyTail):
    """Its arguments are the decisions that the formula depends on."""

    evaluator: Evaluator
    expr: ex.Expected
    at: Frame
    columns: Ints

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        values = [self._one(each) for each in arguments.reshape(len(arguments), -1).T]
        return np.reshape(values, (1, *arguments.shape[1:]))

    def bracket(self, arguments: Floats) -> Interval:
        values = np.array([self._one(each) for each in arguments.T])
        return values, values

    @evaluating
    def _one(self, decided: Floats) -> float:
        data = self.evaluator.data
        plan = np.zeros(sum(columns.count for columns in data.decisions.values()))
        plan[self.columns] = decided
        try:
            return _measured(type(self.evaluator)(data, plan), self.expr, self.at)
        except SpecError:
            return np.nan  # If the plan is feasible, its check says why.
