"""IBM ILOG CPLEX, through its Python package."""

import math
import threading
from pathlib import Path

import cplex

from ..tolerances import TIGHT
from . import LP_FILE, Job, Reply, interrupting

_LARGEST_SEED = 2_100_000_000


def solve(job: Job, folder: Path, stop: threading.Event) -> Reply:
    with cplex.Cplex(str(folder / LP_FILE)) as model:
        options, aborter = model.parameters, model.use_aborter(cplex.Aborter())
        options.mip.tolerances.mipgap.set(job.gap)
        options.mip.tolerances.absmipgap.set(0)
        options.randomseed.set(job.seed % _LARGEST_SEED)
        if job.limited:
            options.timelimit.set(job.seconds)
        if job.careful:
            options.mip.tolerances.integrality.set(TIGHT)
            options.simplex.tolerances.feasibility.set(TIGHT)
            options.simplex.tolerances.optimality.set(TIGHT)
        if not job.presolve:
            options.preprocessing.presolve.set(0)
        with interrupting(stop, aborter.abort):
            model.solve()

        solution = model.solution
        status = solution.status[solution.get_status()].removeprefix("MIP_")
        if status == "infeasible":
            return Reply("infeasible")
        if status in ("unbounded", "infeasible_or_unbounded"):
            return Reply("undecided")
        if status in ("optimal_infeasible", "num_best", "fail_infeasible"):
            return Reply("failed", message=solution.get_status_string())
        values = None
        if solution.is_primal_feasible():
            values = dict(zip(model.variables.get_names(), solution.get_values(), strict=True))
        solved = status in ("optimal", "optimal_tolerance")
        if job.mixed:
            bound = solution.MIP.get_best_objective()
        else:
            bound = solution.get_objective_value() if solved else -math.inf
        return Reply("solved" if solved else "stopped", values, bound)
