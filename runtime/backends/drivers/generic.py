"""Any other solver that linopy knows. It cannot be asked to stop, and gives no bound."""

import math
import pickle
import threading
from pathlib import Path

from . import PICKLE_FILE, Job, Reply, bound_within

_OPTIONS = {
    "copt": ("TimeLimit", "RelGap"),
    "mosek": ("MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP"),
}
"""What each solver calls its time limit and its gap."""
_USUAL_GAP = 1e-4
"""What "optimal" is taken to mean from a solver whose gap cannot be set."""


def solve(job: Job, folder: Path, stop: threading.Event) -> Reply:
    model, options, gap = pickle.loads((folder / PICKLE_FILE).read_bytes()), {}, _USUAL_GAP
    if job.solver in _OPTIONS:
        (time_limit, gap_name), gap = _OPTIONS[job.solver], 0.0
        options = {gap_name: gap} | ({time_limit: math.ceil(job.seconds)} if job.limited else {})
    model.solver_dir = folder
    status, ending = model.solve(job.solver, sanitize_zeros=False, **options)
    if ending in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return Reply("infeasible" if ending == "infeasible" else "undecided")
    if status != "ok":
        return Reply("refused" if ending == "licensing_problems" else "failed", message=ending)
    arrays = model.matrices
    values = {f"x{label}": float(at) for label, at in zip(arrays.vlabels, arrays.sol, strict=True)}
    if ending != "optimal":
        return Reply("stopped", values)  # They may be zeros, which the check of the plan sees to.
    return Reply("solved", values, bound_within(gap, float(arrays.c @ arrays.sol)))
