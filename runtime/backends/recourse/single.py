"""One outcome at a time, by HiGHS."""

from dataclasses import replace

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from .. import highs, mip
from ..deadline import Deadline, require_time
from .standard import Standard, least_size

_TOLERANCE = 1e-9


def minimum(program: Program, clock: Deadline) -> float:
    """It is inf if the program is infeasible, and -inf if it is unbounded."""
    require_time(clock)
    constant, empty = program.rows.constant, program.rows.counts == 0
    decided = empty | np.isinf(constant)
    if (decided & np.where(program.equal, constant != 0, constant > 0)).any():
        return np.inf
    program = replace(program, rows=program.rows.take(~decided), equal=program.equal[~decided])
    if program.integer.any():
        return _guarded(program, clock)
    form = Standard.of(program)
    return Warm(form, clock).minimum(form.limits) + float(program.cost.constant[0])


class Warm:
    """A solver that keeps its basis while the limits of the rows change."""

    def __init__(self, form: Standard, clock: Deadline) -> None:
        self._clock, self._unit = clock, _unit(form.costs)
        width = len(form.costs)
        self._program = Program.plain(
            Affine.row(form.costs / self._unit),
            form.rows,
            form.equal,
            lower=np.zeros(width),
            upper=np.full(width, np.inf),
            integer=np.zeros(width, dtype=bool),
        )
        self._rows = np.arange(len(form.rows), dtype=np.int32)
        self._highs = highs.new_highs(
            presolve="off",
            primal_feasibility_tolerance=_TOLERANCE,
            dual_feasibility_tolerance=_TOLERANCE,
        )
        self._loaded = highs.load(self._highs, self._program)

    def minimum(self, limits: Floats) -> float:
        require_time(self._clock)
        program, solver, unit = self._program, self._highs, _unit(limits)
        upper = limits / unit
        lower = np.where(program.equal, upper, -np.inf)
        if not len(program.rows.columns):
            if (lower > 0).any() or (upper < 0).any():
                return np.inf
            return -np.inf if (program.costs < 0).any() else 0.0
        if self._loaded:
            solver.changeRowsBounds(len(upper), self._rows, lower, upper)  # type: ignore[attr-defined]
            highs.configure(solver, time_limit=solver.getRunTime() + self._clock.remaining)
            solver.run()
            answer = highs.read(solver, mixed=False)
            if answer.verdict == "solved":
                return answer.bound * unit * self._unit
            if answer.verdict == "infeasible":
                return np.inf
        program = replace(program, rows=program.rows.with_constant(-upper))
        return _guarded(program, self._clock) * unit * self._unit

    def basis(self) -> Ints | None:
        """The last optimal basis. The slacks of the rows are numbered after the columns."""
        if highs.read(self._highs, mixed=False).verdict != "solved":
            return None
        _, found = self._highs.getBasicVariables()  # type: ignore[attr-defined]
        basic = np.asarray(found, dtype=np.int64)
        return np.where(basic >= 0, basic, self._program.width - 1 - basic)


def _unit(values: Floats) -> float:
    """A power of two midway between the smallest size and the largest."""
    if not values.any():
        return 1.0
    return float(np.exp2((np.log2(least_size(values)) + np.log2(np.abs(values).max())) // 2))


def _guarded(program: Program, clock: Deadline) -> float:
    for careful in (True, False):
        solved = mip.solve(program, mip.Settings(careful=careful), clock)
        if solved.answer.verdict == "solved" and solved.plan is not None:
            plan = np.where(program.integer, np.round(solved.plan), solved.plan)
            return float(program.cost.at(plan)[0])
        if solved.answer.verdict in ("infeasible", "unbounded"):
            return np.inf if solved.answer.verdict == "infeasible" else -np.inf
        require_time(clock)
    raise RuntimeError("HiGHS could not solve the recourse in one of its outcomes")
