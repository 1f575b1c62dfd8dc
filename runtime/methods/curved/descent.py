"""Good plans early: a local solve over the reals, with exact gradients, for fixed integers."""

import warnings
from functools import lru_cache

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Floats
from ....compiler.ir.affine import Affine
from ....compiler.numbers import NOISE, REAL_TOLERANCE, ROUNDING, TINY, finite_size
from ....compiler.reformulate.simplify import simplify
from ...backends.tolerances import FINEST_GAP, TIGHT
from ...search.clock import Clock

_MOST_REALS = 1_500
_HUGE = 1e60


class Descent:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._rows, self._clock = problem.rows, clock
        self._rows = self._rows.take(np.isfinite(self._rows.forms.constant))
        self._forms = Affine.stack([problem.objective - problem.constant, self._rows.forms])
        self._constant = problem.constant
        self._circuit = problem.circuit.pruned(self._forms.columns)
        bounds, count = simplify(problem, curved=True).bounds, problem.model.size
        self._lower, self._upper = bounds.lower[:count], bounds.upper[:count]
        self._integer = problem.model.integer
        self._free = np.flatnonzero(~self._integer & (self._lower < self._upper))

    def value(self, plan: Floats) -> float:
        """The goal at a plan that seems feasible, and otherwise infinity."""
        values = self._circuit.at(plan)
        forms = self._forms.at(values)
        rows = self._rows.forms
        size = np.maximum(np.abs(rows.constant), rows.size_at(values))
        slack = REAL_TOLERANCE * size + ROUNDING * self._rows.size
        holds = np.where(self._rows.equal, np.abs(forms[1:]), forms[1:]) <= slack
        feasible = holds.all() and np.isfinite(forms).all()
        return float(forms[0]) + self._constant if feasible else np.inf

    def snapped(self, plan: Floats) -> Floats:
        """With the reals that are nearly 0 at 0, which a local solve only approaches."""
        near = np.abs(plan) < FINEST_GAP * finite_size(self._upper - self._lower)
        return np.where(near & ~self._integer, np.clip(0.0, self._lower, self._upper), plan)

    @np.errstate(all="ignore")
    def resolution(self, plan: Floats) -> float:
        """How much the goal changes when the reals move in their last reliable digit."""
        free = self._free[:_MOST_REALS]
        steps = np.where(
            plan == 0, NOISE**2 * finite_size(self._upper - self._lower), FINEST_GAP * np.abs(plan)
        )
        moves = np.zeros((len(plan), len(free) + 1))
        moves[free, np.arange(len(free))] = moves[free, -1] = steps[free]
        plans = plan[:, None] + np.hstack([np.zeros((len(plan), 1)), moves, -moves])
        plans = np.clip(plans, self._lower[:, None], self._upper[:, None])
        goals = self._forms.take(np.array([0])).at(self._circuit.at(plans))[0]
        return float(finite_size(goals - goals[0]).max())

    def rounded(self, solution: Floats) -> Floats:
        plan = solution[: len(self._integer)]
        return np.clip(np.where(self._integer, np.round(plan), plan), self._lower, self._upper)

    def from_(self, start: Floats) -> Floats:
        from scipy.optimize import minimize

        free, plan = self._free, start.copy()
        if not 0 < len(free) <= _MOST_REALS:
            return plan
        lower, upper = self._lower[free], self._upper[free]
        width = np.where(
            np.isfinite(upper - lower), upper - lower, np.maximum(1.0, np.abs(plan[free]))
        )

        @lru_cache(maxsize=2)
        def at(point: bytes) -> tuple[Floats, Floats]:
            plan[free] = np.clip(np.frombuffer(point) * width, lower, upper)
            values, slopes = self._circuit.differentiated(plan, free)
            forms = self._forms.at(values)
            jacobian = self._forms.matrix(self._circuit.size) @ slopes * width
            return np.nan_to_num(forms, nan=_HUGE, posinf=_HUGE), np.clip(
                np.nan_to_num(jacobian), -_HUGE, _HUGE
            )

        first = plan[free] / width
        forms, jacobian = at(first.tobytes())
        scale = 1 / np.maximum(np.abs(jacobian).max(axis=1), np.abs(forms) / 1000 + TINY)
        moves = np.append(
            False,
            (jacobian[1:] != 0).any(axis=1)
            | self._rows.forms.has(np.arange(self._circuit.size) >= len(plan)),
        )
        constraints = [
            {
                "type": kind,
                "fun": lambda x, rows=rows: -(at(x.tobytes())[0] * scale)[rows],
                "jac": lambda x, rows=rows: -(at(x.tobytes())[1] * scale[:, None])[rows],
            }
            for kind, equal in (("eq", True), ("ineq", False))
            if (rows := moves & (np.append(False, self._rows.equal) == equal)).any()
        ]

        def look_up(_: object) -> None:
            if self._clock.over:
                raise StopIteration

        with warnings.catch_warnings(action="ignore"):
            found = minimize(
                lambda x: tuple(part[0] * scale[0] for part in at(x.tobytes())),
                first,
                jac=True,
                method="SLSQP",
                bounds=list(zip(lower / width, upper / width, strict=True)),
                constraints=constraints,
                callback=look_up,
                options={"maxiter": 150, "ftol": TIGHT / 10},
            )
        plan[free] = np.clip(np.nan_to_num(found.x) * width, lower, upper)
        return plan
