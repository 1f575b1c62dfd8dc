"""The one session with HiGHS. A worker process imports this module, so it must stay light."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from ...compiler.arrays import Floats, Ints
from ...compiler.ir.affine import Affine
from .answer import Answer, Matrices, Option, Verdict
from .tolerances import SMALLEST_COEFFICIENT

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4

_Status = highspy.HighsModelStatus
_VERDICTS: dict[Any, Verdict] = {
    _Status.kOptimal: "solved",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "undecided",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kSolutionLimit: "stopped",
}


class Session:
    """A loaded program. After a change, the simplex method starts from the last basis."""

    def __init__(self, program: Matrices, **options: Option) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        # By default HiGHS drops small coefficients, and takes large bounds and small gaps for none.
        self.configure(output_flag=False, small_matrix_value=SMALLEST_COEFFICIENT)
        self.configure(**{"infinite_bound": 1e100, "mip_abs_gap": 0.0, **options})
        self._mixed = bool(program.integer.any())
        rows = program.rows
        status = self._highs.passModel(
            len(program.costs),
            len(rows),
            len(rows.columns),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.costs,
            program.lower,
            program.upper,
            np.where(program.equal, -rows.constant, -np.inf),
            -rows.constant,
            *_compressed(rows),
            program.integer.astype(np.int32),
        )
        # Having refused a program, HiGHS would go on to solve an empty one.
        self._loaded = status != highspy.HighsStatus.kError

    def configure(self, **options: Option) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS refused the option {name} = {value}")

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_limits(self, lower: Floats, upper: Floats) -> None:
        """Of every row."""
        rows = np.arange(len(upper), dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def add_rows(self, rows: Affine) -> None:
        """Each must be at most 0."""
        limits = np.full(len(rows), -np.inf), -rows.constant
        status = self._highs.addRows(len(rows), *limits, len(rows.columns), *_compressed(rows))
        self._loaded &= status != highspy.HighsStatus.kError

    def add_columns(self, entries: Affine, costs: Floats) -> None:
        """Each form holds the rows of one column, which is at least 0."""
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        terms = len(entries.columns), *_compressed(entries)
        status = self._highs.addCols(len(costs), costs, *bounds, *terms)
        self._loaded &= status != highspy.HighsStatus.kError

    def start_from(self, values: Floats) -> None:
        """NaN leaves a column to the solver."""
        known = np.flatnonzero(~np.isnan(values))
        if len(known):
            self._highs.setSolution(len(known), known.astype(np.int32), values[known])

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def basis(self) -> Ints | None:
        """The last optimal basis. The slacks of the rows are numbered after the columns."""
        if self._highs.getModelStatus() != _Status.kOptimal:
            return None
        basic = np.asarray(self._highs.getBasicVariables()[1], dtype=np.int64)
        return np.where(basic >= 0, basic, self._highs.getNumCol() - 1 - basic)

    def watch(
        self, go_on: Callable[[float, float], bool], on_solution: Callable[[Floats], None]
    ) -> None:
        """`go_on` is asked often during branch and bound, with the incumbent and the bound."""

        def ask(event: Any) -> None:
            if not go_on(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound):
                event.interrupt()

        self._highs.cbMipInterrupt.subscribe(ask)
        self._highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(np.array(event.data_out.mip_solution))
        )

    def solve(self, seconds: float = math.inf) -> Answer:
        """What HiGHS says, unconfirmed."""
        highs = self._highs
        if not self._loaded:
            return Answer("failed")
        self.configure(time_limit=highs.getRunTime() + seconds)  # It counts all runs together.
        highs.run()
        verdict, info = _VERDICTS.get(highs.getModelStatus(), "failed"), highs.getInfo()
        if verdict == "infeasible" and not self._mixed:
            _, found, ray = highs.getDualRay()
            return Answer(verdict, prices=-np.asarray(ray) if found else None)
        if verdict not in ("solved", "stopped"):
            return Answer(verdict)
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        found = highs.getSolution()
        solution = np.array(found.col_value) if feasible or verdict == "solved" else None
        if self._mixed:
            bound = info.mip_dual_bound
            return Answer(verdict, solution, bound if math.isfinite(bound) else -math.inf)
        if verdict == "stopped":
            return Answer(verdict, solution)
        return Answer(verdict, solution, info.objective_function_value, -np.array(found.row_dual))


def _compressed(forms: Affine) -> tuple[Any, Any, Floats]:
    return forms.starts.astype(np.int32), forms.columns.astype(np.int32), forms.weights
