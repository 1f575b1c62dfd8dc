"""Another solver, through linopy."""

import logging
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ...compiler.ir.program import Program
from ...grammar.diagnostics import did_you_mean, error, listing
from .highs import Answer

_OPTIONS: dict[str, tuple[str, str]] = {
    "cbc": ("sec", "ratio"),
    "copt": ("TimeLimit", "RelGap"),
    "cplex": ("timelimit", "mip.tolerances.mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "mosek": ("MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("timelimit", "miprelstop"),
}
"""What each solver calls its time limit and its gap."""
_USUAL_GAP = 1e-4
"""What "optimal" is taken to mean from a solver whose gap cannot be set."""


def require_installed(name: str) -> None:
    if name == "highs":
        return
    import linopy

    installed = list(linopy.available_solvers)
    if name not in installed:
        hint = (
            did_you_mean(name, installed)
            or f"installed are {listing([f'`{s}`' for s in installed], 12)}"
        )
        raise error(f"the solver `{name}` is not installed", hint=hint)


def solve_with(name: str, program: Program, seconds: float) -> Answer:
    """Few solvers tell linopy their bound, so they are asked to close the gap."""
    from ...compiler.emit.layouts import Family, by_type
    from ...compiler.emit.to_linopy import to_linopy

    options: dict[str, Any] = {}
    if name in _OPTIONS:
        time_limit, gap = _OPTIONS[name]
        options = {gap: 0} | ({time_limit: math.ceil(seconds)} if seconds < math.inf else {})
    if name == "cbc":
        options["preprocess"] = "off"  # It can lose the optimum.
    rows = [Family.flat("row", np.arange(len(program.rows)))] if len(program.rows) else []
    translation = to_linopy(program, by_type("x", np.arange(program.width), program.integer), rows)
    model = translation.model
    condition = "error"
    with _silence(), suppress(ValueError, KeyError, IndexError):
        # linopy fails to read some solvers' files when they hold no solution.
        _, condition = model.solve(name, **options)
    if condition in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return Answer("infeasible" if condition == "infeasible" else "undecided")
    if model.status != "ok" or condition == "unknown":
        return Answer("failed")
    # At a time limit linopy may give zeros for a solution. The check of the plan sees to that.
    solution = np.nan_to_num(model.matrices.sol[translation.labels])
    if condition != "optimal":
        return Answer("stopped", solution)
    value = float(program.cost.at(solution)[0])
    return Answer("solved", solution, value - (0 if name in _OPTIONS else _USUAL_GAP * abs(value)))


@contextmanager
def _silence() -> Iterator[None]:
    """Solvers write to the process's own output, where a result may be going."""
    sys.stdout.flush()
    logging.disable(logging.WARNING)
    kept = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            for stream in kept:
                os.dup2(nowhere.fileno(), stream)
        yield
    finally:
        sys.stdout.flush()
        logging.disable(logging.NOTSET)
        for stream, copy in kept.items():
            os.dup2(copy, stream)
            os.close(copy)
