"""SCIP, through PySCIPOpt."""

import math
import threading
from pathlib import Path

import pyscipopt

from ..tolerances import TIGHT
from . import LP_FILE, Job, Reply, interrupting


def solve(job: Job, folder: Path, stop: threading.Event) -> Reply:
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(folder / LP_FILE))
    model.setParam("limits/gap", job.gap)
    model.setParam("limits/time", min(job.seconds, model.infinity()))
    model.setParam("randomization/randomseedshift", job.seed)
    if job.careful:
        model.setParam("numerics/feastol", TIGHT)
    if not job.presolve:
        model.setPresolve(pyscipopt.scip.PY_SCIP_PARAMSETTING.OFF)
    with interrupting(stop, model.interruptSolve):
        try:
            model.optimizeNogil()
        except Exception as fault:  # PySCIPOpt has no class for numerical trouble.
            return Reply("failed", message=str(fault))

    status = model.getStatus()
    if status == "infeasible":
        return Reply("infeasible")
    if status in ("unbounded", "inforunbd"):
        return Reply("undecided")
    values, bound = None, model.getDualbound()
    if model.getNSols():
        best = model.getBestSol()
        values = {column.name: model.getSolVal(best, column) for column in model.getVars()}
    return Reply(
        "solved" if status in ("optimal", "gaplimit") else "stopped",
        values,
        -math.inf if model.isInfinity(abs(bound)) else bound,
    )
