"""`quantile` and `tail_mean`: of an estimate, of `events`, or over the outcomes of draws."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import error
from ...amounts import precise
from ...arrays import Floats, Ints, ranks_in
from ...functions import MAX, PRODUCT, Interval
from ...functions.tails import LEEWAY, QUANTILE, TAIL_MEAN, CostlyTail, tail_of, unsorted_tail
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.outcomes import Outcomes
from ...numbers import is_distribution
from . import expectation, totals
from .expectation import Expectation
from .faults import require_value
from .frame import Frame
from .multiples import algebra_for, as_multiples, reads_estimate
from .tangles import tangled
from .values import Value, from_forms, spread_forms, spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator

_PROBES, _THRESHOLDS = 6, 24


def tail(evaluator: Evaluator, expr: ex.Tail, frame: Frame) -> Value:
    outer = frame.only(expr.free_indices)
    flat = outer.flat()
    levels = spread_numbers(np.asarray(require_value(evaluator, expr.level, flat)), flat.shape)
    for level in levels[(levels < 0) | (levels > 1)][:1]:
        hint = f"did you mean `{precise(level)}%`?" if 1 < level <= 100 else None
        message = f"the level of `{expr.measure}` is {precise(level)}, but must be from 0 to 100%"
        raise error(message, expr.level.span, hint=hint)
    if not flat.size:
        return np.zeros(outer.shape)
    if totals.reads_events(expr.body):
        try:
            forms = totals.tail_of_events(evaluator, expr, flat, levels)
        except totals.TangledError:
            forms = tangled(evaluator, expr, flat)
    elif expr.body.randoms:
        forms = _over_outcomes(evaluator, expr, flat, levels)
    else:
        forms = _of_estimate(evaluator, expr, flat, levels)
    return from_forms(forms, outer.shape, is_open=evaluator.leaves_open(expr))


def _of_estimate(evaluator: Evaluator, expr: ex.Tail, frame: Frame, levels: Floats) -> Affine:
    if isinstance(body := expr.body, ex.Add) and len(body.terms) > 1:
        unsure = [at for at, term in enumerate(body.terms) if reads_estimate(evaluator, term)]
        if len(unsure) == 1:
            [at], terms, signs = unsure, list(body.terms), list(body.signs)
            terms[at], signs[at] = (
                replace(expr, body=ex.Add(body.span, (terms[at],), (signs[at],))),
                1,
            )
            shifted = ex.Add(body.span, tuple(terms), tuple(signs))
            return spread_forms(evaluator.value(shifted, frame), frame.shape)
    what = f"what `{expr.measure}` reads"
    factor, estimates = as_multiples(evaluator, expr.body, frame, what, any_estimate=True)
    if expr.measure == "quantile":
        high, low = estimates.quantile(levels), estimates.quantile(1 - levels)
    else:
        worst, best = estimates.support[1], estimates.support[0]
        high = np.where(levels < 1, estimates.tail_mean(levels), worst)
        rest = np.where(levels > 0, levels * estimates.tail_mean(1 - levels), 0.0)
        low = np.where(levels < 1, (estimates.mean - rest) / (1 - levels), best)
    # A negative factor turns the low end into the high one.
    algebra, zero = algebra_for(evaluator, expr), Affine.constants(np.zeros(len(levels)))
    positive = algebra.call(MAX, factor, zero)
    return algebra.scale(positive, high) + algebra.scale((factor - positive).merged(), low)


def _over_outcomes(evaluator: Evaluator, expr: ex.Tail, frame: Frame, levels: Floats) -> Affine:
    outcomes = evaluator.data.uncertainty.outcomes(expr.body.randoms)
    chances = expectation.sound_chances(evaluator, outcomes)
    if chances is None or evaluator.dry:
        return Affine.constants(np.full(frame.size, np.nan if chances is None else 0.0))
    if evaluator.leaves_open(expr.body):
        values, joint = expectation.written_out(evaluator, expr, frame, outcomes, chances)
        return ranked(evaluator.algebra(expr), expr.measure, levels, values, joint)
    if len(chances.columns):
        circuit, starts = evaluator.algebra(expr).circuit, np.array([0, len(chances)])
        means = expectation.functions_of_chances(evaluator, expr, frame, outcomes, chances)
        functions = (
            OutcomesTail("tail", None, False, measure=expr.measure, level=level, mean=mean)
            for level, mean in zip(levels.tolist(), means, strict=True)
        )
        return Affine.stack([circuit.add(each, chances, starts, expr.span) for each in functions])
    listed, weights = expectation.distribution(evaluator, expr, frame, outcomes, chances.constant)
    return Affine.constants(unsorted_tail(expr.measure, levels, listed.T, weights[:, None]))


def ranked(algebra: Algebra, measure: str, levels: Floats, values: Affine, joint: Affine) -> Affine:
    """The tail at each level, given a run of values for it, and the chances that all runs share."""
    count, width = len(levels), len(joint)
    chances = joint.take(np.tile(np.arange(width), count))
    ranks = ranks_in(np.full(count, 2 * width + 1))
    runs = np.repeat(np.arange(count), 2 * width + 1)
    order = np.where(ranks == 0, runs, count + 2 * width * runs + ranks - 1)
    arguments = Affine.stack([Affine.constants(levels), Affine.interleave([values, chances])])
    arguments, starts = arguments.take(order), np.arange(count + 1) * (2 * width + 1)
    if measure == "quantile" or not len(joint.columns):
        return algebra.apply(QUANTILE if measure == "quantile" else TAIL_MEAN, arguments, starts)
    # Rockafellar and Uryasev (2000): the quantile, and the mean excess over it in the tail.
    edge = algebra.apply(QUANTILE, arguments, starts)
    beyond = values - edge.take(np.repeat(np.arange(count), width))
    excess = algebra.call(MAX, beyond, Affine.constants(np.zeros(len(beyond))))
    means = algebra.call(PRODUCT, chances, excess).summed(np.arange(count + 1) * width)
    return edge + means * np.where(levels < 1, 1 / (1 - levels), 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class OutcomesTail(CostlyTail):
    """The tail of what depends on the outcome alone. Its arguments are the chances."""

    measure: str
    level: float
    mean: Expectation

    @property
    def outcomes(self) -> Outcomes:
        return self.mean.outcomes

    @cached_property
    def _falling(self) -> tuple[Ints, Floats]:
        """The outcomes that can occur, the highest first, and their values."""
        numbers, table = self.mean.occurring, self.mean.table.ravel()
        order = numbers[np.argsort(-table[numbers], kind="stable")]
        return order, table[order]

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        values = [self._one(self.measure, each) for each in arguments.reshape(len(arguments), -1).T]
        return np.reshape(values, (1, *arguments.shape[1:]))

    def _one(self, measure: str, chances: Floats) -> float:
        if not expectation.are_chances(self.outcomes, chances).all():
            return np.nan
        level = np.array(self.level)
        if not self.outcomes.listed:
            values = self.mean.sample(chances)
            return float(unsorted_tail(measure, level, values, np.array(1 / len(values))))
        order, values = self._falling
        joint = expectation.joint_chances(self.outcomes, np.maximum(chances, 0))
        return float(tail_of(measure, level, values, joint[order]))

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        if not self.outcomes.listed or not len(self._falling[1]):
            return super().interval(lower, upper, starts)
        return self._falling[1][-1:], self._falling[1][:1]

    def bracket(self, arguments: Floats) -> Interval:
        """From the chance and the mean of the excess over a few thresholds.

        t + E(X − t)⁺ / share is convex in t, is least at the quantile, and is the tail mean there.
        """
        count, share = arguments.shape[1], 1 - self.level
        low, high = np.full(count, -np.inf), np.full(count, np.inf)
        if not self.outcomes.listed or not share or not np.isfinite(self._falling[1]).all():
            return low, high
        edges = self._thresholds(arguments)
        means, table = _SharedMeans(self.outcomes, arguments), self.mean.table.ravel()
        above = np.array([means((table > edge) * 1.0) for edge in edges])
        last, each = np.count_nonzero(above > share * (1 + LEEWAY), axis=0), np.arange(count)
        before, last = np.maximum(last - 1, 0), np.minimum(last, len(edges) - 1)
        low, high = edges[before], edges[last]
        if self.measure == "tail_mean":
            at = np.array([edge + means(np.maximum(table - edge, 0)) / share for edge in edges])
            slopes = [1 - above[end, each] / share for end in (before, last)]
            width = high - low
            low = np.maximum(
                at[before, each] + width * slopes[0], at[last, each] - width * slopes[1]
            )
            high = at.min(axis=0)
        parts = self.outcomes.split(arguments)
        unsound = [~is_distribution(part) for part in parts]
        margin = np.where(reduce(np.logical_or, unsound), np.inf, LEEWAY * np.abs(high))
        return low - margin, high + margin

    def _thresholds(self, arguments: Floats) -> Floats:
        """Around the quantiles of a few of the plans, and at the ends."""
        some = arguments[:, :: -(-arguments.shape[1] // _PROBES)].T
        found = np.array([self._one("quantile", each) for each in some])
        found, ends = found[np.isfinite(found)], self._falling[1][[-1, 0]]
        spread = np.linspace(-1, 2, _THRESHOLDS) * np.ptp(found) + found.min() if len(found) else []
        return np.unique(np.clip(np.concatenate([found, spread, ends]), *ends))


class _SharedMeans:
    """Means of a table for many plans. Plans that agree on the first draws share that work."""

    def __init__(self, outcomes: Outcomes, chances: Floats) -> None:
        self._steps = []
        prefix = np.zeros(chances.shape[1], dtype=np.int64)
        for own in outcomes.split(chances):
            options, option = np.unique(own.T, axis=0, return_inverse=True)
            pairs, prefix = np.unique(prefix * len(options) + option.ravel(), return_inverse=True)
            self._steps.append((options, *np.divmod(pairs, len(options))))
        self._prefix = prefix

    def __call__(self, table: Floats) -> Floats:
        means = table[None]
        for options, parents, option in self._steps:
            means = means.reshape(len(means), options.shape[1], -1)
            if len(means) * len(options) <= 4 * len(parents):
                means = (options @ means)[parents, option]
            else:
                means = np.einsum("ps,psr->pr", options[option], means[parents])
        return np.asarray(means[self._prefix, 0])
