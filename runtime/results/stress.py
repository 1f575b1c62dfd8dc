"""The answer to `stress`, as result files hold it. Each margin is for 95% confidence."""

from typing import Literal

from pydantic import BaseModel, Field

from ...grammar.diagnostics import Diagnostic
from ..search.outcome import Stop
from . import Member, Number, Origin, Result, Roster, Saved
from .changes import Change


class Margins(BaseModel):
    mean: Number
    low: Number
    median: Number
    high: Number


class Spread(BaseModel):
    """An objective over the draws. `low` and `high` are its 5th and 95th percentiles."""

    mean: Number
    low: Number
    median: Number
    high: Number
    margins: Margins
    """One is infinite if the draws are too few to give it."""
    fails: Number = 0
    """The chance that it is infinitely bad."""


class Rule(BaseModel):
    """One entry of a constraint, or of the bounds of the decision of that name."""

    constraint: str
    index: list[Member]
    sets: list[str] = []
    relation: str | None = None


class Break(Rule):
    chance: Number
    margin: Number


class Faring(BaseModel):
    """How one plan fares."""

    objectives: dict[str, Spread] = {}
    holds: Number | None = None
    """The chance that every constraint holds. None if there is no plan to try."""
    holds_margin: Number | None = None
    breaks: list[Break] = Field(default=[], repr=False)
    """The likeliest first."""
    draws: int = 0


class Threshold(BaseModel):
    """The value past which one guess breaks a rule, while the others keep theirs."""

    side: Literal["below", "above"]
    value: Number
    chance: Number
    """That the guess is past it."""
    rules: list[Rule]
    """Those that break first. A long list is cut short."""
    count: int


class Driver(BaseModel):
    """One guess, moved alone from its 5th percentile to its 95th."""

    name: str
    param: str
    index: list[Member]
    sets: list[str]
    unit: str | None
    value: Number
    low: Number
    high: Number
    objectives: dict[str, tuple[Number, Number]]
    """Each that it moves, with the guess at `low` and at `high`."""
    thresholds: list[Threshold]


class Choice(BaseModel):
    """One entry of a decision, over the best plans for other values of the guesses."""

    decision: str
    index: list[Member]
    value: Number
    share: Number
    """Of those plans, the share in which it keeps `value`."""
    margin: Number
    low: Number
    high: Number


class Solves(BaseModel):
    """How many draws were solved again, and with what end."""

    draws: int
    plans: int
    same: int
    """Those whose best plan is the one that was stressed."""
    unproven: int
    infeasible: int


class Steadiest(Faring):
    """The steadiest of the plans found, on draws that had no part in choosing it."""

    plan: Result
    against: Faring = Field(repr=False)
    """The plan that was stressed, on the same draws."""
    gain: Number
    """In the chance that every constraint holds."""
    gain_margin: Number
    changes: list[Change] = Field(repr=False)


class Stress(Faring, Saved):
    """How a plan fares when its inputs are not as guessed. A part that was not reached is None."""

    format: Literal[1] = 1
    kind: Literal["stress"] = "stress"
    plan: Result
    drivers: list[Driver] | None = Field(default=None, repr=False)
    stability: list[Choice] | None = Field(default=None, repr=False)
    """The least firm first."""
    solves: Solves | None = Field(default=None, repr=False)
    steadiest: Steadiest | None = Field(default=None, repr=False)
    """None also if no plan is clearly steadier."""
    rivals: int | None = Field(default=None, repr=False)
    """How many other plans were judged."""

    title: str = ""
    scenario: str | None = None
    guesses: int = Field(default=0, repr=False)
    """How many figures were varied."""
    moved: int = Field(default=0, repr=False)
    """How many of them were moved alone, to find `drivers`."""
    estimates: int = Field(default=0, repr=False)
    """How many of them are the spec's own estimates."""
    doubts: list[str] = Field(default=[], repr=False)
    assumed: bool = Field(default=False, repr=False)
    """Whether Vallum chose `doubts`, since nothing else would vary."""
    within_figures: list[str] = Field(default=[], repr=False)
    """Params whose estimates do not vary, since only `events` or `quantile` reads them."""
    void: int = Field(default=0, repr=False)
    """Draws that the spec does not allow, and that are not among `draws`."""
    shortened: list[Literal["draws", "solves"]] = Field(default=[], repr=False)
    """What there was no time to do as many of as were wanted."""
    sets: dict[str, Roster] = Field(default={}, repr=False)
    seconds: Number = Field(default=0, repr=False)
    stopped: Stop | None = Field(default=None, repr=False)
    diagnostics: list[Diagnostic] = Field(default=[], repr=False)
    origin: Origin = Field(default=Origin(), repr=False)
