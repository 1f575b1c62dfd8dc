"""Any solver but HiGHS: a program goes through linopy to that solver's driver."""

import math
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Origin, Program
from ...grammar.diagnostics import SpecError, did_you_mean, error, listing
from ..spawning import spawn
from . import drivers
from .answer import Answer, Settings
from .deadline import Deadline
from .drivers import DRIVERS, GRACE, LOG_FILE, LP_FILE, PICKLE_FILE, Job, Reply

if TYPE_CHECKING:
    from ...compiler.emit.to_linopy import Translation

_TICK = 0.05
_OVERRUN = 1.5
"""Seconds past the time limit in which a solver may still stop by its own clock."""
_GAP_MARGIN = 0.99
"""Solvers define their gaps a little differently, so they are asked for this share of ours."""
_NO_BOUND = 1e20
"""Solvers give a number at least this large for a bound that they do not have."""


class SolverError(SpecError):
    """The solver will not solve this program, however it is asked."""


def solve_with(program: Program, settings: Settings, clock: Deadline) -> Answer:
    """Solve a scaled program with `settings.solver`, and never with another.

    The verdict is `failed` only while a solve without presolve is left to try. After that, or if
    the solver refuses the program, this raises `SolverError` with what the solver said.
    """
    if (program.lower > program.upper).any():
        return Answer("infeasible")
    if clock.over:
        return Answer("stopped")
    aimless = not len(program.cost.columns)
    # glpsol reads no empty objective.
    translation = _translated(
        replace(program, cost=Affine.constants(np.ones(1))) if aimless else program
    )
    job = Job(
        solver=settings.solver,
        mixed=bool(program.integer.any()),
        gap=settings.gap * _GAP_MARGIN,
        seed=settings.seed,
        careful=settings.careful,
        presolve=settings.presolve,
        ends=time.time() + clock.remaining,
    )
    reply = _run(job, translation, clock)
    if reply.verdict == "refused" or (reply.verdict == "failed" and not settings.presolve):
        message = (
            f"the solver `{job.solver}` could not solve this: {' '.join(reply.message.split())}"
        )
        raise SolverError(error(message, hint="leave out --solver to use HiGHS").diagnostics)
    if reply.verdict == "undecided" and aimless:
        return Answer("infeasible")
    bound = reply.bound / translation.model.objective.scaling
    bound = bound if abs(reply.bound) < _NO_BOUND else -math.inf
    if aimless:
        bound = float(program.cost.constant[0]) if reply.verdict == "solved" else -math.inf
    if reply.values is None:
        return Answer(reply.verdict, None, bound)
    # A solver may drop a column that is in no row and has no cost.
    solution = np.array([reply.values.get(f"x{label}", 0.0) for label in translation.labels])
    return Answer(
        reply.verdict, np.clip(np.nan_to_num(solution), program.lower, program.upper), bound
    )


def require_installed(name: str) -> None:
    if name == "highs" or _has_driver(name):
        return
    import linopy

    installed = list(linopy.available_solvers)
    if name in DRIVERS:
        driver = DRIVERS[name]
        needed = f"package `{driver.package}`" if driver.package else f"program `{driver.command}`"
        raise error(f"the solver `{name}` is not installed", hint=f"it needs the {needed}")
    if name not in installed:
        others = f"installed are {listing([f'`{each}`' for each in installed], 12)}"
        hint = did_you_mean(name, installed) or others
        raise error(f"the solver `{name}` is not installed", hint=hint)


@cache
def versions_of(name: str) -> dict[str, str]:
    """The version of the program or package that holds a solver, if it can be found."""
    from importlib import metadata  # It is slow to import.

    driver = DRIVERS.get(name, drivers.Driver(name))
    with suppress(OSError, subprocess.SubprocessError, metadata.PackageNotFoundError):
        if driver.package:
            return {driver.package: metadata.version(driver.package)}
        if driver.command:
            words = [driver.command, "--version"]
            said = subprocess.run(words, input=b"", capture_output=True, timeout=GRACE, check=False)
            if found := re.search(rb"\d+(\.\d+)+", said.stdout):
                return {driver.command: found[0].decode()}
    return {}


def _has_driver(name: str) -> bool:
    if (driver := DRIVERS.get(name)) is None:
        return False
    return bool(find_spec(driver.package) if driver.package else shutil.which(driver.command or ""))


def _translated(program: Program) -> "Translation":
    from ...compiler.emit.layouts import Family, by_type
    from ...compiler.emit.to_linopy import to_linopy

    if not len(program.rows):  # glpsol reads no file without a row.
        program = program.extended(Origin("none"), Affine.constants(np.zeros(1)))
    columns = by_type("column", np.arange(program.width), program.integer)
    return to_linopy(program, columns, [Family.flat("row", np.arange(len(program.rows)))])


def _run(job: Job, translation: "Translation", clock: Deadline) -> Reply:
    try:
        with tempfile.TemporaryDirectory(prefix="vallum-", ignore_cleanup_errors=True) as name:
            folder = Path(name).absolute()
            if job.solver in DRIVERS:
                translation.model.to_file(folder / LP_FILE, progress=False)
            else:
                (folder / PICKLE_FILE).write_bytes(pickle.dumps(translation.model))
            job.write(folder)
            with _driver_process(folder) as process:
                _wait(process, job, clock)
            with suppress(FileNotFoundError):
                return Reply.read(folder)
            if clock.over:
                return Reply("stopped")
            said = (folder / LOG_FILE).read_text(errors="replace").strip().splitlines()[-1:]
            return Reply("failed", message=". ".join(["it crashed", *said]))
    except OSError as fault:
        return Reply("refused", message=f"its temporary files failed: {fault.strerror or fault}")


@contextmanager
def _driver_process(folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    """On the way out, the solver's program is ended with its driver."""
    with (folder / LOG_FILE).open("wb") as log:
        process = spawn(f"{drivers.__name__}.process", str(folder), stdout=log, stderr=log)
    with process:
        try:
            yield process
        finally:
            if sys.platform != "win32" and process.returncode != 0:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()


def _wait(process: subprocess.Popen[bytes], job: Job, clock: Deadline) -> None:
    """Until the driver ends, or has had its grace after being asked to stop."""
    assert process.stdin is not None
    while not clock.interrupted and time.time() < job.ends + _OVERRUN:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_TICK)
            return
    process.stdin.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(GRACE)
