"""Gurobi, through gurobipy."""

import math
import threading
from pathlib import Path

import gurobipy
from gurobipy import GRB

from ..tolerances import TIGHT
from . import LP_FILE, Job, Reply, interrupting


def solve(job: Job, folder: Path, stop: threading.Event) -> Reply:
    options = {"MIPGap": job.gap, "MIPGapAbs": 0, "Seed": job.seed % GRB.MAXINT}
    if job.careful:
        options |= dict.fromkeys(("FeasibilityTol", "IntFeasTol", "OptimalityTol"), TIGHT)
    if not job.presolve:
        options["Presolve"] = 0
    with gurobipy.Env() as env, gurobipy.read(str(folder / LP_FILE), env) as model:
        for name, value in (options | {"TimeLimit": job.seconds}).items():
            model.setParam(name, value)
        with interrupting(stop, model.terminate):
            model.optimize()

        if model.Status == GRB.INFEASIBLE:
            return Reply("infeasible")
        if model.Status in (GRB.UNBOUNDED, GRB.INF_OR_UNBD):
            return Reply("undecided")
        if model.Status == GRB.NUMERIC:
            return Reply("failed", message="it met numerical trouble")
        values = None
        if model.SolCount:
            values = dict(zip(model.getAttr("VarName"), model.getAttr("X"), strict=True))
        if model.Status == GRB.OPTIMAL:
            return Reply("solved", values, model.ObjBound if job.mixed else model.ObjVal)
        bound = getattr(model, "ObjBound", -math.inf) if job.mixed else -math.inf
        return Reply("stopped", values, bound)
