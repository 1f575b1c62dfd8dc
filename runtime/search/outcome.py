"""What a solve has found: while it runs, and when it ends."""

from dataclasses import dataclass, field
from typing import Literal

from ...compiler.arrays import Floats
from ...compiler.ir.spec import Constraint, Objective

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
Stop = Literal["time limit", "interrupted"]


@dataclass(frozen=True)
class Progress:
    """A moment of the search. Values are in the objective's own direction and units."""

    seconds: float
    task: str
    """What is being optimised, in the spec's words."""
    objective: float | None
    bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Stage:
    """One priority: a lone objective, or the score of several."""

    objectives: tuple[str, ...]
    objective: float
    bound: float | None
    gap: float | None
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For a score, each objective's worst and best in the payoff table."""


@dataclass(frozen=True)
class Price:
    """An estimate of how much the first priority would gain if a limit were one unit looser.

    For an equation, it is what one more unit on its right side would gain.
    """

    constraint: Constraint
    entry: int
    gain: float


@dataclass(frozen=True)
class Remedy:
    """The two sides of one entry of a constraint, at a plan that comes nearest to meeting it."""

    constraint: Constraint
    entry: int
    left: float
    right: float
    complete: bool
    """Whether that plan meets every other constraint, or only the rest of the conflict."""
    least: bool
    """Whether it is proven that no plan comes nearer."""


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no best plan. Decisions are given by their columns."""

    conflict: tuple[tuple[Constraint, int], ...] = ()
    minimal: bool = True
    infinite: tuple[Objective, ...] = ()
    """If there are any, the conflict can hold, but only with one of these infinitely bad."""
    infinite_entries: tuple[tuple[Constraint, int], ...] = ()
    """The terms of those objectives that cannot all be finite."""
    remedies: tuple[Remedy, ...] = ()
    crossed: tuple[int, ...] = ()
    """Decisions whose own bounds leave them no value."""
    unbounded_ray: dict[int, bool] = field(default_factory=dict)
    """Decisions that can move without end, and whether each rises."""


@dataclass(frozen=True)
class Outcome:
    status: Status
    method: str
    gap_target: float
    seconds: float
    plan: Floats | None = None
    """A value for every entry of every decision. It has passed the check."""
    stages: tuple[Stage, ...] = ()
    """In order of priority. Empty without a plan or without objectives."""
    stopped: Stop | None = None
    history: tuple[Progress, ...] = ()
    prices: tuple[Price, ...] = ()
    diagnosis: Diagnosis = field(default_factory=Diagnosis)
    time_limit: float | None = None
    """The limit on each search that the method set itself, since the analyst gave none."""
    reason: str = ""
    """Why `auto` took this method, as a clause: "the model has no blocks"."""
    doubt: str = ""
    """Why there is no proof though a solver gave a verdict, as a clause."""
