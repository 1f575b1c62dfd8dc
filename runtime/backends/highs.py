"""HiGHS itself: loading a program, running it where it can be stopped, and reading it honestly."""

import math
import threading
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np

from ...compiler.arrays import Floats
from ...compiler.ir.program import Program
from .deadline import Deadline

_Status = highspy.HighsModelStatus
_TICK = 0.2
_GRACE = 3.0
"""How long to wait for HiGHS after asking it to stop. Some of its steps never look."""

Verdict = Literal["solved", "infeasible", "unbounded", "undecided", "stopped", "failed"]
"""`undecided` is infeasible or unbounded. `stopped` may still have a solution and a bound."""

_VERDICTS: dict[Any, Verdict] = {
    _Status.kOptimal: "solved",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "undecided",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kSolutionLimit: "stopped",
}


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    solution: Floats | None = None
    bound: float = -math.inf


def new_highs(**options: float | str | bool) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    # By default HiGHS drops small coefficients, and takes large bounds and small gaps for none.
    configure(highs, output_flag=False, small_matrix_value=1e-12, infinite_bound=1e100)
    configure(highs, mip_abs_gap=0.0, **options)
    return highs


def configure(highs: highspy.Highs, **options: float | str | bool) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name} = {value}")


def load(highs: highspy.Highs, program: Program) -> bool:
    """Whether HiGHS took the program. If not, it would go on to solve an empty one."""
    rows = program.rows
    status = highs.passModel(
        program.width,
        len(rows),
        len(rows.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        float(np.nan_to_num(program.cost.constant[0], neginf=0)),
        program.costs,
        program.lower,
        program.upper,
        np.where(program.equal, -rows.constant, -np.inf),
        -rows.constant,
        rows.starts.astype(np.int32),
        rows.columns.astype(np.int32),
        rows.weights,
        program.integer.astype(np.int32),
    )
    return bool(status != highspy.HighsStatus.kError)


def read(highs: highspy.Highs, *, mixed: bool) -> Answer:
    verdict, info = _VERDICTS.get(highs.getModelStatus(), "failed"), highs.getInfo()
    if verdict not in ("solved", "stopped"):
        return Answer(verdict)
    found = verdict == "solved" or info.primal_solution_status == highspy.kSolutionStatusFeasible
    solution = np.array(highs.getSolution().col_value) if found else None
    if mixed:
        return Answer(
            verdict,
            solution,
            info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf,
        )
    return Answer(
        verdict, solution, info.objective_function_value if verdict == "solved" else -math.inf
    )


def run(highs: highspy.Highs, clock: Deadline, *, mixed: bool) -> Generator[Answer, None, Answer]:
    """Solve, and meanwhile yield the bound and any better solution a few times a second."""
    if clock.over:
        return Answer("stopped")
    news: dict[str, Any] = {"solution": None, "bound": -math.inf}
    cancelled = threading.Event()

    def look_up(event: Any) -> None:
        if cancelled.is_set() or clock.interrupted:
            event.interrupt()

    def note_bound(event: Any) -> None:
        news["bound"] = event.data_out.mip_dual_bound
        look_up(event)

    def note_solution(event: Any) -> None:
        news["solution"] = np.array(event.data_out.mip_solution)

    if mixed:
        highs.cbMipInterrupt.subscribe(note_bound)
        highs.cbMipImprovingSolution.subscribe(note_solution)
    else:
        highs.cbSimplexInterrupt.subscribe(look_up)
        highs.cbIpmInterrupt.subscribe(look_up)
    configure(highs, time_limit=highs.getRunTime() + clock.remaining)
    worker = threading.Thread(target=highs.run, daemon=True)
    worker.start()
    try:
        patience = _GRACE
        while patience > 0:
            worker.join(_TICK)
            if not worker.is_alive():
                return read(highs, mixed=mixed)
            patience -= _TICK * clock.over
            yield Answer(
                "stopped",
                news["solution"],
                news["bound"] if news["bound"] < math.inf else -math.inf,
            )
        return Answer("stopped", news["solution"])
    finally:
        cancelled.set()
        worker.join(_TICK if patience <= 0 else _GRACE)
