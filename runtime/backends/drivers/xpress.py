"""FICO Xpress, through its Python package."""

import math
import threading
from pathlib import Path

import xpress

from ..tolerances import TIGHT
from . import LP_FILE, Job, Reply, interrupting


def solve(job: Job, folder: Path, stop: threading.Event) -> Reply:
    model = xpress.problem()
    model.readProb(str(folder / LP_FILE))
    # By default it ignores gains below a hundred-thousandth, or below 0.01% of the objective.
    options = {"miprelstop": job.gap, "miprelcutoff": 0, "mipaddcutoff": 0, "randomseed": job.seed}
    if job.limited:
        options["timelimit"] = job.seconds
    if job.careful:
        options |= dict.fromkeys(("feastol", "miptol", "optimalitytol"), TIGHT)
    if not job.presolve:
        options["presolve"] = 0
    model.setControl(options)
    with interrupting(stop, lambda: model.interrupt(xpress.StopType.USER)):
        ending, status = model.optimize()

    if status == xpress.SolStatus.INFEASIBLE:
        return Reply("infeasible")
    if status == xpress.SolStatus.UNBOUNDED:
        return Reply("undecided")
    if ending == xpress.SolveStatus.FAILED:
        return Reply("failed", message="it met numerical trouble")
    solved, values = status == xpress.SolStatus.OPTIMAL, None
    bound = model.attributes.bestbound if job.mixed else -math.inf
    if solved or status == xpress.SolStatus.FEASIBLE:
        if solved and not job.mixed:
            bound = model.attributes.objval
        model.postSolve()
        names = [column.name for column in model.getVariable()]
        values = dict(zip(names, map(float, model.getSolution()), strict=True))
    return Reply("solved" if solved else "stopped", values, bound)
