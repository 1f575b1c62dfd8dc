"""The GNU Linear Programming Kit, as the program `glpsol`."""

import math
import re
import threading
from dataclasses import replace
from pathlib import Path

from . import LP_FILE, Job, Reply, bound_within
from .commands import failure, run

_FIRST_RUN, _GROWTH = 1, 5
"""glpsol writes a plan only if it ends by itself. So that Ctrl-C leaves one, it is run again and
again, for these seconds at first and this many times longer each time."""
_PRINTED = 1e-9
"""The log rounds its bound to ten digits."""
_INFEASIBLE = re.compile(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION")
_UNDECIDED = re.compile(r"HAS NO DUAL FEASIBLE SOLUTION|HAS UNBOUNDED")
_PROGRESS = re.compile(r"^\+ *\d+: .* >= +(-?\d\S*)", re.MULTILINE)


def solve(job: Job, folder: Path, stop: threading.Event) -> Reply:
    best, seconds = Reply("stopped"), _FIRST_RUN if job.mixed else math.inf
    while job.seconds and not stop.is_set():
        last = job.seconds < 2 * seconds
        reply = _run(job, folder, stop, job.seconds if last else seconds)
        if reply.verdict != "stopped":
            return best if stop.is_set() and reply.values is None else reply
        # It is deterministic, so a longer run finds all that a shorter one did.
        best = (
            reply if reply.values is not None else replace(best, bound=max(best.bound, reply.bound))
        )
        if last:
            break
        seconds *= _GROWTH
    return best


def _run(job: Job, folder: Path, stop: threading.Event, seconds: float) -> Reply:
    solution = folder / "values.sol"
    solution.unlink(missing_ok=True)
    # Its report has six digits. `-w` has them all, by the column numbers that `--wglp` explains.
    words = ["glpsol", "--lp", LP_FILE, "-w", solution.name, "--wglp", "names.glp"]
    words += ["--mipgap", str(job.gap)]
    if seconds < math.inf:
        words += ["--tmlim", str(max(1, math.ceil(seconds)))]
    if not job.presolve:
        words += ["--nopresol", "--nointopt"]
    code, log = run(words, folder, stop, gently=False)
    if code or not solution.exists():
        return failure(code, log)
    if _INFEASIBLE.search(log):
        return Reply("infeasible")
    if _UNDECIDED.search(log):
        return Reply("undecided")

    lines = [line.split() for line in solution.read_text(encoding="ascii").splitlines()]
    _, kind, _, _, *status, objective = next(line for line in lines if line[0] == "s")
    stated = [float(bound) for bound in _PROGRESS.findall(log)[-1:]]
    bound = stated[0] - _PRINTED * abs(stated[0]) if stated else -math.inf
    timed_out = "TIME LIMIT EXCEEDED" in log
    if status[0] not in "of":
        return (
            Reply("stopped", None, bound)
            if timed_out
            else replace(failure(0, log), verdict="failed")
        )

    problem = (folder / "names.glp").read_text(encoding="ascii")
    names = dict(re.findall(r"^n j (\d+) (\S+)", problem, re.MULTILINE))
    at = 2 if kind == "mip" else 3
    values = {names[line[1]]: float(line[at]) for line in lines if line[0] == "j"}
    if status in (["o"], ["f", "f"]):
        return Reply("solved", values, float(objective))
    if "GAP TOLERANCE REACHED" in log:
        return Reply("solved", values, max(bound, bound_within(job.gap, float(objective))))
    return Reply("stopped", values, bound)
