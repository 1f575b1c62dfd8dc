"""COIN-OR Branch and Cut, as the program `cbc`."""

import math
import re
import struct
import threading
from pathlib import Path

from ..tolerances import TIGHT
from . import LP_FILE, Job, Reply, bound_within
from .commands import failure, run

_PRINTED = 5e-4
"""The log rounds its bound to three decimals."""
_HEAD = struct.Struct("iid")
"""Of a binary solution: rows, columns and objective. Two doubles for each row follow, and then the
columns' values."""


def solve(job: Job, folder: Path, stop: threading.Event) -> Reply:
    # Its preprocessing can lose the optimum, and by default it ignores gains below 1e-5.
    options = {"preprocess": "off", "increment": TIGHT, "allowableGap": 0, "ratioGap": job.gap}
    if job.seed:
        options["randomCbcSeed"] = job.seed
    if job.limited:
        options |= {"timeMode": "elapsed", "seconds": job.seconds}
    if job.careful:
        options |= {"integerTolerance": TIGHT, "primalTolerance": TIGHT, "dualTolerance": TIGHT}
    if not job.presolve:
        options["presolve"] = "off"
    words = ["cbc", LP_FILE, *(word for option in options.items() for word in option), "solve"]
    # The text has the status and the names, but only eight digits.
    words += ["printingOptions", "all", "solution", "names.sol", "saveSolution", "values.sol"]
    code, log = run(words, folder, stop, gently=True)
    if code or not (folder / "values.sol").exists():
        return failure(code, log)

    status, *lines = (folder / "names.sol").read_text(encoding="ascii").splitlines()
    if status.startswith(("Infeasible", "Integer infeasible")):
        return Reply("infeasible")
    if status.startswith("Unbounded"):
        return Reply("undecided")
    if not status.startswith(("Optimal", "Stopped on")) or "difficulties" in status:
        return Reply("failed", message=status)
    if "no integer solution" in status:
        return Reply("stopped")

    binary = (folder / "values.sol").read_bytes()
    rows, columns, value = _HEAD.unpack_from(binary)
    numbers = struct.unpack_from(f"{2 * rows + columns}d", binary, _HEAD.size)[2 * rows :]
    names = [line.lstrip("* ").split()[1] for line in lines[rows:]]
    values = dict(zip(names, numbers, strict=True))
    stated = re.search(r"^Lower bound: +(\S+)", log, re.MULTILINE)
    bound = float(stated[1]) - _PRINTED if stated else -math.inf
    if status.startswith("Stopped"):
        return Reply("stopped", values, bound)
    early = "gap" in status or "Exiting as integer gap" in log
    return Reply("solved", values, max(bound, bound_within(job.gap, value)) if early else value)
