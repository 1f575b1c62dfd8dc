"""Decomposition beside the other ways to solve the aviation example, each with a time limit."""

import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from .harness import Measurement, median, run
from .inputs import CHECKOUT, copy_example, lacking

MOST_SECONDS = 12
MOST_MEGABYTES = 1000
MOST_GROWTH = 12
"""Of time and of memory, for ten times the airports."""

ROW = "| {:<18} | {:<8} | {:>8} | {:>11} | {:>8} | {:>8} |"

_copy = partial(copy_example, "aviation")


@dataclass(frozen=True)
class Trial:
    """Arguments for Python, to which a spec, `--time-limit` and `--json` are added."""

    name: str
    command: tuple[str, ...]
    prepare: Callable[[Path], None] = _copy
    lacks: str | None = None
    """Why it cannot be run here."""


@dataclass(frozen=True)
class Finish:
    measurement: Measurement
    status: str
    objective: float | None = None
    gap: float | None = None


def _solve(method: str) -> tuple[str, ...]:
    return ("-m", "vallum", "solve", "--method", method)


# These import numpy only when called, because a child's peak memory starts at its parent's.
def _tenfold(folder: Path) -> None:
    from .airports import write_tenfold

    write_tenfold(folder)


def _real_traffic(folder: Path) -> None:
    from .airports import write_real_traffic

    write_real_traffic(folder)


NATIONAL = Trial("aviation/decompose", _solve("decompose"))
TENFOLD = Trial("aviation/tenfold", _solve("decompose"), _tenfold)
TRIALS = [
    NATIONAL,
    Trial("aviation/compact", _solve("compact")),
    Trial(
        "aviation/scip",
        ("-m", "benchmarks.scip"),
        lacks=None if find_spec("pyscipopt") else "it needs pyscipopt: pip install '.[bench]'",
    ),
    Trial("aviation/swarm", _solve("swarm")),
    Trial("aviation/buckets", _solve("buckets")),
    TENFOLD,
    Trial(
        "aviation/faa",
        _solve("decompose"),
        _real_traffic,
        lacks=lacking("airports"),
    ),
]


def compare(trials: Sequence[Trial], time_limit: float, runs: int) -> bool:
    """Print a row for each trial, and then the targets. True if all ran and those are met."""
    print(ROW.format("Benchmark", "Status", "Time", "Objective", "Gap", "Memory"))
    print(ROW.format("-" * 18, "-" * 8, "-------:", "----------:", "-------:", "-------:"))
    finishes: dict[Trial, Finish] = {}
    for trial in trials:
        if trial.lacks:
            print(ROW.format(trial.name, "skipped", "", "", "", ""))
        else:
            finishes[trial] = _finish(trial, time_limit, runs)
            print(_row(trial, finishes[trial]), flush=True)
    print()
    for trial in trials:
        if trial.lacks:
            print(f"{trial.name} was skipped: {trial.lacks}")
    targets = _targets(finishes)
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'MISSED'}")
    return all(targets.values()) and all(each.status != "failed" for each in finishes.values())


def _finish(trial: Trial, time_limit: float, runs: int) -> Finish:
    """The run of median time. Only a proof is timed more than once."""
    with tempfile.TemporaryDirectory() as name:
        folder, result = Path(name), Path(name, "result.json")
        options = ("--time-limit", str(time_limit), "--json", result)
        command = (*trial.command, folder / "plan.vlm", *options)
        trial.prepare(folder)
        finishes = []
        for _ in range(runs):
            finishes.append(_read(run(command, CHECKOUT), result))
            if finishes[-1].status != "optimal":
                return finishes[-1]
    middle = median([finish.measurement for finish in finishes])
    return next(finish for finish in finishes if finish.measurement is middle)


def _read(measurement: Measurement, path: Path) -> Finish:
    if not path.is_file():
        print(measurement.output, file=sys.stderr)
        return Finish(measurement, "failed")
    result = json.loads(path.read_bytes())
    path.unlink()
    return Finish(measurement, result["status"], result["objective"], result["gap"])


def _row(trial: Trial, finish: Finish) -> str:
    return ROW.format(
        trial.name,
        finish.status,
        f"{finish.measurement.seconds:.1f} s",
        "" if finish.objective is None else f"{finish.objective:,.3f}",
        "" if finish.gap is None else f"{finish.gap:.4%}",
        f"{finish.measurement.megabytes:.0f} MB",
    )


def _targets(finishes: dict[Trial, Finish]) -> dict[str, bool]:
    if NATIONAL not in finishes:
        return {}
    base, proven = finishes[NATIONAL].measurement, finishes[NATIONAL].status == "optimal"
    fits = base.seconds <= MOST_SECONDS and base.megabytes <= MOST_MEGABYTES
    targets = {f"Proven within {MOST_SECONDS} s and {MOST_MEGABYTES} MB": proven and fits}
    if tenfold := finishes.get(TENFOLD):
        time = tenfold.measurement.seconds / base.seconds
        memory = tenfold.measurement.megabytes / base.megabytes
        target = (
            f"Ten times the airports, proven within {MOST_GROWTH} times the time ({time:.1f}) "
            f"and memory ({memory:.1f})"
        )
        targets[target] = tenfold.status == "optimal" and max(time, memory) <= MOST_GROWTH
    return targets
