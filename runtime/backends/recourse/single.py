"""One outcome at a time, by HiGHS."""

from dataclasses import replace

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....grammar.diagnostics import error
from .. import mip
from ..answer import Matrices
from ..certificates import dual_bound, proves_infeasible, violated, without_noise
from ..deadline import Deadline, require_time
from ..highs import Session
from ..tolerances import TIGHT
from .standard import Standard, least_size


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
        self._given = Matrices.of(self._program)
        self._session = Session(
            self._given,
            presolve="off",
            primal_feasibility_tolerance=TIGHT,
            dual_feasibility_tolerance=TIGHT,
        )

    def minimum(self, limits: Floats) -> float:
        require_time(self._clock)
        unit = _unit(limits)
        upper = limits / unit
        rows = self._program.rows.with_constant(-upper)
        value = self._certified(self._given._replace(rows=rows)) if len(rows.columns) else None
        if value is None:
            value = _guarded(replace(self._program, rows=rows), self._clock)
        return value * unit * self._unit

    def _certified(self, given: Matrices) -> float | None:
        upper = -given.rows.constant
        self._session.set_limits(np.where(given.equal, upper, -np.inf), upper)
        answer = self._session.solve(self._clock.remaining)
        if answer.verdict == "infeasible" and proves_infeasible(given, answer.prices):
            return np.inf
        if answer.solution is None or answer.prices is None:
            return None
        solution = without_noise(given, answer.solution)
        value, (bound, _) = float(given.costs @ solution), dual_bound(given, answer.prices)
        close = abs(value - bound) <= TIGHT * (np.abs(given.costs) @ solution)
        return value if close and not violated(given, solution).any() else None

    def basis(self) -> Ints | None:
        return self._session.basis()


def _unit(values: Floats) -> float:
    """A power of two midway between the smallest size and the largest."""
    if not values.any():
        return 1.0
    return float(np.exp2((np.log2(least_size(values)) + np.log2(np.abs(values).max())) // 2))


def _guarded(program: Program, clock: Deadline) -> float:
    answer = mip.solve(program, mip.Settings(careful=True), clock).answer
    if answer.verdict in ("infeasible", "unbounded"):
        return np.inf if answer.verdict == "infeasible" else -np.inf
    if answer.verdict == "solved" and answer.solution is not None:
        return float(program.cost.at(answer.solution)[0])
    require_time(clock)
    raise error(
        "in one of its outcomes, the recourse has numbers too far apart in size to be solved",
        hint="bring its largest limits and costs closer to the sizes that they need",
    )
