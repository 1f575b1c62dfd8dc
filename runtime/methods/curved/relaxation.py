"""The linear relaxation of a program with curves, within one box of bounds."""

import math

import highspy
import numpy as np

from ....compiler.analysis.bounds import imply
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ...backends import highs
from ...search.clock import Clock

_TANGENTS = 5
_ROUNDS = 12
_BATCH = 8
_DUAL, _PRIMAL = 1, 4
_Status = highspy.HighsModelStatus


class EmptyError(Exception):
    """The box holds no plan that is better than the cutoff."""


class Relaxation:
    """One warm linear program. It narrows `lower` and `upper` in place."""

    def __init__(
        self,
        program: Program,
        lower: Floats,
        upper: Floats,
        cutoff: float,
        hint: Floats | None,
        linked: Ints,
    ) -> None:
        """`hint` is a solution nearby, at which tangents are likely to be wanted.

        The ranges of the `linked` columns are first narrowed by the linear rows.
        """
        self.lower, self.upper = lower, upper
        self._program, self._curves = program, program.curves
        equations = program.rows.take(program.equal)
        better = (program.cost - cutoff).take(np.array([cutoff < math.inf]))
        self._limits = Affine.stack([program.rows, -equations, better])
        self._propagate()
        self._highs = highs.new_highs(
            presolve="off", solve_relaxation=True, primal_feasibility_tolerance=1e-9
        )
        highs.load(self._highs, program.within(lower, upper))
        # The linear rows alone are quick, and carry one narrowed range over to its neighbours.
        highs.configure(self._highs, simplex_strategy=_PRIMAL)
        self._narrow(linked)
        highs.configure(self._highs, simplex_strategy=_DUAL)
        self._propagate()
        every = np.arange(program.width, dtype=np.int32)
        self._highs.changeColsBounds(program.width, every, lower, upper)
        self._add(Affine.stack([better, self._curves.envelope(lower, upper, _TANGENTS)]))
        if hint is not None:
            self._touch(hint, np.flatnonzero(self._curves.convex(*self._ranges)))
        self.bound, self.weights = -math.inf, np.ones(len(self._curves))
        self.solution: Floats | None = None

    @property
    def _ranges(self) -> tuple[Floats, Floats]:
        return self.lower[self._curves.argument], self.upper[self._curves.argument]

    def errors(self, solution: Floats) -> Floats:
        """How far each value is on the wrong side of its curve."""
        curves = self._curves
        height = curves.height(np.clip(solution[curves.argument], *self._ranges))
        return np.nan_to_num(
            np.maximum(height - curves.sign * solution[curves.value], 0.0), posinf=1e9
        )

    def solve(self, precision: float) -> None:
        """Add tangents where they are violated, until the bound gains less than `precision`."""
        self._aim(self._program.costs, float(self._program.cost.constant[0]))
        for _ in range(_ROUNDS if precision else 8 * _ROUNDS):
            value = self._run()
            if value is None:
                return
            found = self._highs.getSolution()
            gained, self.bound = value - self.bound, max(self.bound, value)
            self.solution = np.array(found.col_value)
            self._weigh(np.array(found.row_dual), np.array(found.col_dual))
            if gained < precision or not self._touch(
                self.solution, np.flatnonzero(self.errors(self.solution) > 1e-10)
            ):
                return

    def reduce(self, columns: Ints, clock: Clock) -> None:
        """Range reduction: how far can each column go, at plans that beat the cutoff?"""
        reached = np.zeros((2, len(self.lower)), dtype=bool)
        for first in range(0, len(columns), _BATCH):
            if not clock.over:
                self._narrow(columns[first : first + _BATCH], reached)
                self._renew(columns[first : first + _BATCH])

    def _narrow(self, columns: Ints, reached: Bools | None = None) -> None:
        """`reached` marks the bounds that some solution has met, and that cannot move."""
        reached = np.zeros((2, len(self.lower)), dtype=bool) if reached is None else reached
        self._aim(np.zeros(len(self.lower)), 0.0)
        # Like directions in a row have like solutions.
        for side, (direction, ends) in enumerate(((1.0, self.lower), (-1.0, self.upper))):
            for column in columns.tolist():
                if reached[side, column]:
                    continue
                self._highs.changeColCost(column, direction)
                value = self._run()
                if value is not None:
                    solution = np.array(self._highs.getSolution().col_value)
                    reached |= np.abs(solution - [self.lower, self.upper]) <= 0.01 * (
                        self.upper - self.lower
                    )
                    end = direction * (value - 1e-7 * (1 + abs(value)))
                    ends[column] = min(max(end, self.lower[column]), self.upper[column])
                self._highs.changeColCost(column, 0.0)

    def _renew(self, columns: Ints) -> None:
        """Draw new secants over the ranges that have shrunk."""
        self._highs.changeColsBounds(
            len(columns), columns.astype(np.int32), self.lower[columns], self.upper[columns]
        )
        curves = self._curves.take(
            np.isin(self._curves.argument, columns) & ~self._curves.convex(*self._ranges)
        )
        if len(curves):
            self._add(curves.envelope(self.lower, self.upper, 2))

    def _propagate(self) -> None:
        curves, lower, upper = self._curves, self.lower, self.upper
        for _ in range(3):
            imply(
                self._limits,
                np.abs(self._limits.constant) + 1e3,
                lower,
                upper,
                self._program.integer,
            )
            if (lower > upper + 1e-7 * np.maximum(1, np.abs(upper))).any():
                raise EmptyError
            np.minimum(lower, upper, out=lower)
            least, rising = curves.least(np.zeros(len(curves)), *self._ranges), curves.sign > 0
            least -= 1e-12 * np.abs(np.nan_to_num(least))
            np.fmax.at(lower, curves.value[rising], least[rising])
            np.fmin.at(upper, curves.value[~rising], -least[~rising])
        if (lower > upper + 1e-7 * np.maximum(1, np.abs(upper))).any():
            raise EmptyError
        np.minimum(lower, upper, out=lower)

    def _touch(self, solution: Floats, chosen: Ints) -> int:
        """Add tangents at a solution, where they come near enough to its curve to matter."""
        curves, (low, high) = self._curves.take(chosen), (ends[chosen] for ends in self._ranges)
        at = np.clip(solution[curves.argument], low, high)
        slopes, intercepts = curves.tangents(at, low, high)
        line, value = slopes * at + intercepts, curves.sign * solution[curves.value]
        useful = (line > value + 2e-9) | (np.abs(line - value) <= 1e-2 * np.abs(value)) & (
            line >= curves.height(at) - 1e-12
        )
        self._add(curves.take(useful).rows(slopes[useful], intercepts[useful]))
        return int((line > value + 2e-9).sum())

    def _weigh(self, row_duals: Floats, column_duals: Floats) -> None:
        """What a unit of error in each curve's value costs the bound."""
        program = self._program
        worth = program.costs - program.matrix.T @ row_duals[: len(program.rows)]
        self.weights = np.maximum(np.abs(worth), np.abs(column_duals))[self._curves.value]

    def _add(self, rows: Affine) -> None:
        indices = rows.starts[:-1].astype(np.int32), rows.columns.astype(np.int32)
        self._highs.addRows(
            len(rows),
            np.full(len(rows), -np.inf),
            -rows.constant,
            len(rows.columns),
            *indices,
            rows.weights,
        )

    def _aim(self, costs: Floats, constant: float) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self._highs.changeObjectiveOffset(constant)

    def _run(self) -> float | None:
        """None if HiGHS cannot say."""
        self._highs.run()
        if self._highs.getModelStatus() not in (_Status.kOptimal, _Status.kUnbounded):
            # A warm start can go astray, and a wrong "infeasible" would lose plans.
            self._highs.clearSolver()
            highs.configure(self._highs, primal_feasibility_tolerance=1e-7)
            self._highs.run()
            highs.configure(self._highs, primal_feasibility_tolerance=1e-9)
        if self._highs.getModelStatus() == _Status.kInfeasible:
            raise EmptyError
        solved = self._highs.getModelStatus() == _Status.kOptimal
        return self._highs.getInfo().objective_function_value if solved else None
