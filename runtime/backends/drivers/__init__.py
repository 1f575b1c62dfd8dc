"""One driver for each outside solver, run in a process of its own.

There a solver can print, take signals, hang or crash without harm. linopy's own drivers cannot be
stopped, lose digits and plans, and read some time limits as "infeasible", so the common solvers
are driven directly, on the LP file that linopy writes. A process starts for each solve, so this
folder imports nothing heavy.
"""

import json
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal, Self

GRACE = 3.0
"""Seconds that a solver has to hand over its plan, once asked to stop."""
LP_FILE, PICKLE_FILE, LOG_FILE = "model.lp", "model.pickle", "log.txt"

_POLL = 0.05

Verdict = Literal["solved", "infeasible", "undecided", "stopped", "failed", "refused"]
"""`undecided` is infeasible or unbounded. `refused` would happen again, as with a licence."""


@dataclass(frozen=True)
class Driver:
    module: str
    package: str | None = None
    """The Python package that it needs, if the solver is one."""
    command: str | None = None
    """The program that it needs otherwise."""


DRIVERS = {
    "cbc": Driver("cbc", command="cbc"),
    "cplex": Driver("cplex", package="cplex"),
    "glpk": Driver("glpk", command="glpsol"),
    "gurobi": Driver("gurobi", package="gurobipy"),
    "scip": Driver("scip", package="pyscipopt"),
    "xpress": Driver("xpress", package="xpress"),
}


@dataclass(frozen=True)
class _Message:
    def write(self, folder: Path) -> None:
        draft = folder / "draft.json"
        draft.write_text(json.dumps(asdict(self)), encoding="utf-8")
        draft.replace(folder / f"{type(self).__name__}.json")

    @classmethod
    def read(cls, folder: Path) -> Self:
        return cls(**json.loads((folder / f"{cls.__name__}.json").read_bytes()))


@dataclass(frozen=True)
class Job(_Message):
    """How to minimise the model in the job's folder."""

    solver: str
    mixed: bool
    gap: float
    seed: int
    careful: bool
    presolve: bool
    ends: float
    """The time limit, as a value of `time.time`."""

    @property
    def seconds(self) -> float:
        return max(0.0, self.ends - time.time())

    @property
    def limited(self) -> bool:
        return self.ends < math.inf


@dataclass(frozen=True)
class Reply(_Message):
    verdict: Verdict
    values: dict[str, float] | None = field(default=None, repr=False)
    """By the names in the LP file: `x` and linopy's label."""
    bound: float = -math.inf
    message: str = ""


def bound_within(gap: float, value: float) -> float:
    """The least that the bound can be, if a solver says only that it reached this relative gap."""
    return value - gap / (1 - gap) * abs(value)


@contextmanager
def interrupting(stop: threading.Event, interrupt: Callable[[], object]) -> Iterator[None]:
    """Once `stop` is set, keep calling `interrupt`: a solver that has not begun forgets a call."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_POLL):
            if stop.is_set():
                interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
