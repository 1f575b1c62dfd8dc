"""The linear relaxation of a program with curves, within one box of bounds.

It is scaled to that box, and every bound and every "empty" comes with a certificate, so a solver's
tolerances can cost time but no plan.
"""

import math
from dataclasses import replace

import numpy as np

from ....compiler.analysis.bounds import imply
from ....compiler.analysis.scaling import Scaled, scaled
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....compiler.numbers import NOISE, REAL_TOLERANCE, finite_size
from ...backends import lp
from ...backends.answer import Answer, Matrices
from ...backends.certificates import dual_bound, proves_infeasible
from ...backends.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, Session
from ...backends.tolerances import FEASIBILITY, TIGHT
from ...search.clock import Clock

_TANGENTS = 5
_ROUNDS = 12
_BATCH = 8
_NEAR = 0.01
"""A solution this near a bound or a curve, as a share of its size, is taken to be on it."""


class EmptyError(Exception):
    """The box holds no plan that is better than the cutoff."""


def scaled_to_bounds(program: Program) -> Scaled:
    sizes = np.maximum(np.abs(program.lower), np.abs(program.upper))
    return scaled(program, sizes, exact=True)


def _propagate(program: Program, cutoff: float) -> None:
    """Narrow the program's bounds in place."""
    curves, lower, upper = program.curves, program.lower, program.upper
    limits = Affine.stack(
        [program.rows, -program.rows.take(program.equal), better(program, cutoff)]
    )
    size, rising = 100 * finite_size(limits.constant), curves.sign > 0
    noise = NOISE * finite_size(upper - lower)

    def uncross() -> None:
        if (lower - upper > REAL_TOLERANCE * finite_size(upper) + noise).any():
            raise EmptyError
        np.minimum(lower, upper, out=lower)

    for _ in range(3):
        imply(limits, size, lower, upper, program.integer)
        uncross()
        least = curves.least(np.zeros(len(curves)), lower[curves.argument], upper[curves.argument])
        least -= NOISE * finite_size(least)
        np.fmax.at(lower, curves.value[rising], least[rising])
        np.fmin.at(upper, curves.value[~rising], -least[~rising])
    uncross()


def better(program: Program, cutoff: float) -> Affine:
    """The row that keeps the cost below the cutoff, if there is one."""
    cost = program.cost.with_constant(program.cost.constant - cutoff)
    return cost.take(np.array([cutoff < math.inf]))


class Relaxation:
    """One warm linear program. What goes in and comes out is in the program's own units."""

    def __init__(
        self, program: Program, cutoff: float, hint: Floats | None, linked: Ints, clock: Clock
    ) -> None:
        """`hint` is a solution nearby, at which tangents are likely to be wanted.

        The ranges of the `linked` columns are first narrowed by the linear rows.
        """
        program = program.within(program.lower.copy(), program.upper.copy())
        _propagate(program, cutoff)
        self._scale, self._clock = scaled_to_bounds(program), clock
        program, cutoff = self._scale.program, cutoff * self._scale.cost
        self._program, self._curves = program, program.curves
        self._lower, self._upper = program.lower, program.upper
        self._given = Matrices.of(program, relaxed=True)
        self._session = Session(self._given, presolve="off", primal_feasibility_tolerance=TIGHT)
        # The linear rows alone are quick, and carry one narrowed range over to its neighbours.
        self._session.configure(simplex_strategy=PRIMAL_SIMPLEX)
        self._narrow(linked, np.zeros((2, program.width), dtype=bool))
        self._session.configure(simplex_strategy=DUAL_SIMPLEX)
        _propagate(program, cutoff)
        self._session.set_bounds(np.arange(program.width), self._lower, self._upper)
        envelope = self._curves.envelope(self._lower, self._upper, _TANGENTS)
        self._add(Affine.stack([better(program, cutoff), envelope]))
        if hint is not None:
            convex = np.flatnonzero(self._curves.convex(*self._ranges))
            self._touch(hint / self._scale.columns, convex)
        self.bound = -math.inf
        self.solution: Floats | None = None
        self.blame: Floats | None = None
        """For each curve, what its error at the solution costs the bound."""

    @property
    def box(self) -> tuple[Floats, Floats]:
        return self._lower * self._scale.columns, self._upper * self._scale.columns

    @property
    def _ranges(self) -> tuple[Floats, Floats]:
        return self._lower[self._curves.argument], self._upper[self._curves.argument]

    def _errors(self, solution: Floats) -> Floats:
        """How far each value is on the wrong side of its curve."""
        curves = self._curves
        height = curves.height(np.clip(solution[curves.argument], *self._ranges))
        errors = np.maximum(height - curves.sign * solution[curves.value], 0.0)
        return np.nan_to_num(errors, posinf=1 / TIGHT)

    def solve(self, precision: float) -> None:
        """Add tangents where they are violated, until the bound gains less than `precision`."""
        program, last = self._program, -math.inf
        for _ in range(_ROUNDS if precision else 8 * _ROUNDS):
            answer = self._run(program.costs)
            if answer.bound == -math.inf:
                answer = self._refined()
            value = (answer.bound + float(program.cost.constant[0])) / self._scale.cost
            self.bound = max(self.bound, value)
            if answer.solution is None:
                return
            errors = self._errors(answer.solution)
            self.solution = answer.solution * self._scale.columns
            self.blame = errors * (self._weights(answer.prices) + 10 * FEASIBILITY)
            violated = np.flatnonzero(errors > TIGHT / 10)
            if value - last < precision or not self._touch(answer.solution, violated):
                return
            last = value

    def reduce(self, columns: Ints) -> None:
        """Range reduction: how far can each column go, at plans that beat the cutoff?"""
        reached = np.zeros((2, len(self._lower)), dtype=bool)
        for first in range(0, len(columns), _BATCH):
            self._narrow(columns[first : first + _BATCH], reached)
            self._renew(columns[first : first + _BATCH])

    def _narrow(self, columns: Ints, reached: Bools) -> None:
        """`reached` marks the bounds that some solution has met, and that cannot move."""
        lower, upper = self._lower, self._upper
        # Like directions in a row have like solutions.
        for side, (direction, ends) in enumerate(((1.0, lower), (-1.0, upper))):
            for column in columns.tolist():
                if reached[side, column] or self._clock.over:
                    continue
                answer = self._run(direction * (np.arange(len(lower)) == column))
                if answer.solution is not None:
                    reached |= np.abs(answer.solution - [lower, upper]) <= _NEAR * (upper - lower)
                    end = direction * (answer.bound - FEASIBILITY * (1 + abs(answer.bound)))
                    ends[column] = min(max(end, lower[column]), upper[column])

    def _renew(self, columns: Ints) -> None:
        """Draw new secants over the ranges that have shrunk."""
        self._session.set_bounds(columns, self._lower[columns], self._upper[columns])
        curves = self._curves.take(
            np.isin(self._curves.argument, columns) & ~self._curves.convex(*self._ranges)
        )
        if len(curves):
            self._add(curves.envelope(self._lower, self._upper, 2))

    def _touch(self, solution: Floats, chosen: Ints) -> bool:
        """Add tangents at a solution, where they come near it. Says whether any cuts it off."""
        curves, (low, high) = self._curves.take(chosen), (ends[chosen] for ends in self._ranges)
        at = np.clip(solution[curves.argument], low, high)
        slopes, intercepts = curves.tangents(at, low, high)
        line, value = slopes * at + intercepts, curves.sign * solution[curves.value]
        cutting = line > value + 2 * TIGHT
        near = (np.abs(line - value) <= _NEAR * np.abs(value)) & (line >= curves.height(at) - NOISE)
        self._add(
            curves.take(cutting | near).rows(slopes[cutting | near], intercepts[cutting | near])
        )
        return bool(cutting.any())

    def _weights(self, prices: Floats | None) -> Floats:
        """What a unit of error in each curve's value costs the bound."""
        program, rows = self._program, self._given.rows
        if prices is None:
            return np.ones(len(self._curves))
        terms, own = rows.weights * prices[rows.owners], len(program.rows.columns)
        own_part = program.costs + np.bincount(rows.columns[:own], terms[:own], program.width)
        reduced = own_part + np.bincount(rows.columns[own:], terms[own:], program.width)
        return np.asarray(np.maximum(np.abs(own_part), np.abs(reduced))[self._curves.value])

    def _add(self, rows: Affine) -> None:
        given = self._given
        equal = np.append(given.equal, np.zeros(len(rows), dtype=bool))
        self._given = given._replace(rows=Affine.stack([given.rows, rows]), equal=equal)
        self._session.add_rows(rows)

    def _run(self, costs: Floats) -> Answer:
        """With a certified bound, which leaves out the cost's constant."""
        session, given = self._session, self._given._replace(costs=costs)
        session.set_costs(costs)
        for tolerance in (TIGHT, FEASIBILITY):
            session.configure(primal_feasibility_tolerance=tolerance)
            answer = session.solve(self._clock.remaining)
            if answer.verdict == "solved" and answer.prices is not None:
                return replace(answer, bound=dual_bound(given, answer.prices)[0])
            if answer.verdict == "infeasible" and proves_infeasible(given, answer.prices):
                raise EmptyError
            session.forget_basis()  # A warm start can go astray.
        return Answer("failed")

    def _refined(self) -> Answer:
        given = self._given
        answer = lp.solve(Program.plain(Affine.row(given.costs), *given[1:]), self._clock)
        if answer.verdict == "infeasible":
            raise EmptyError
        return Answer("failed") if answer.verdict == "unbounded" else answer
