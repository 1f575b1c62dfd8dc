"""Good plans early: a local solve over the reals, with exact gradients, for fixed integers."""

import warnings
from functools import lru_cache

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Floats
from ....compiler.ir.affine import Affine
from ....compiler.reformulate.simplify import simplify
from ...search.clock import Clock

_MOST_REALS = 1_500


class Descent:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._rows, self._clock = problem.rows, clock
        self._rows = self._rows.take(np.isfinite(self._rows.forms.constant))
        self._forms = Affine.stack([problem.objective, self._rows.forms])
        self._circuit = problem.circuit.pruned(self._forms.columns)
        bounds, count = simplify(problem, curved=True).bounds, problem.model.size
        self._lower, self._upper = bounds.lower[:count], bounds.upper[:count]
        self._integer = problem.model.integer
        self._free = np.flatnonzero(~self._integer & (self._lower < self._upper))

    def value(self, plan: Floats) -> float:
        """The goal at a plan that seems feasible, and otherwise infinity."""
        values = self._circuit.at(plan)
        forms = self._forms.at(values)
        slack = 1e-7 * np.maximum(self._rows.size, self._rows.forms.size_at(values))
        holds = np.where(self._rows.equal, np.abs(forms[1:]), forms[1:]) <= slack
        return float(forms[0]) if holds.all() and np.isfinite(forms).all() else np.inf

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
            return np.nan_to_num(forms, nan=1e30, posinf=1e30), np.clip(
                np.nan_to_num(jacobian), -1e12, 1e12
            )

        first = plan[free] / width
        forms, jacobian = at(first.tobytes())
        scale = 1 / np.maximum(np.abs(jacobian).max(axis=1), 1e-3 * np.abs(forms) + 1e-300)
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
                options={"maxiter": 150, "ftol": 1e-10},
            )
        plan[free] = np.clip(np.nan_to_num(found.x) * width, lower, upper)
        return plan
