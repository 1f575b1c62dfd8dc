"""The answer to `simulate`, as result files hold it."""

from typing import Literal

from pydantic import BaseModel, Field

from ...grammar.diagnostics import Diagnostic
from ..search.outcome import Stop
from . import Number, Origin, Saved


class Gauge(BaseModel):
    """What a measure means."""

    description: str
    unit: str | None
    maximize: bool


class Interval(BaseModel):
    """A mean over replications, and its 95% confidence interval."""

    mean: Number
    low: Number
    high: Number

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2


class Trial(BaseModel):
    """One plan, simulated."""

    name: str
    source: Literal["none", "optimised", "given", "portfolio"]
    funded: list[str]
    cost: Number
    replications: int
    measures: dict[str, Interval]


class Contrast(BaseModel):
    """One plan less another, replication by replication."""

    plan: str
    against: str
    measures: dict[str, Interval]


class Round(BaseModel):
    portfolios: int
    replications: int
    """How many each had by the end of the round."""


class Agreement(BaseModel):
    """The requests of one kind, by how many of the best portfolios fund them."""

    by_all: list[str]
    by_some: list[str]
    by_none: list[str]


class Screening(BaseModel):
    count: int
    """How many portfolios exhaust the budget and serve every region."""
    criteria: list[str]
    """The measures that portfolios are judged by."""
    rounds: list[Round] = []
    nondominated: list[str] = []
    picks: list[str] = []
    """More than one only if the rule leaves a tie."""
    tied: list[str] = []
    """Those of the last round that cannot be told apart from the first pick."""
    shared: dict[str, Agreement] = {}
    """For each kind of request. Empty unless there are several `best`."""

    @property
    def best(self) -> list[str]:
        return list(dict.fromkeys([*self.nondominated, *self.tied]))


class Simulation(Saved):
    """Plans for one trauma network, simulated on the same random numbers."""

    format: Literal[1] = 1
    kind: Literal["simulate"] = "simulate"
    title: str = ""
    scenario: str | None = None
    replications: int
    """How many were asked for."""
    budget: Number
    currency: str | None = None
    measures: dict[str, Gauge] = Field(repr=False)
    plans: list[Trial] = Field(repr=False)
    """Those with at least two replications. The first funds nothing."""
    differences: list[Contrast] = Field(repr=False)
    portfolios: Screening | None = None
    points: list["Simulation"] = Field(default=[], repr=False)
    """For a sweep, the simulation at each value. They hold the plans and the differences."""
    settings: list[dict[str, Number]] = Field(default=[], repr=False)
    """For a sweep, each point's value of the swept input."""
    units: dict[str, str | None] = Field(default={}, repr=False)
    seconds: Number = 0
    stopped: Stop | None = None
    diagnostics: list[Diagnostic] = Field(default=[], repr=False)
    origin: Origin = Field(default=Origin(), repr=False)

    def plan(self, name: str) -> Trial:
        return {trial.name: trial for trial in self.plans}[name]

    def difference(self, plan: str, against: str) -> dict[str, Interval]:
        return {(d.plan, d.against): d.measures for d in self.differences}[plan, against]

    @property
    def featured(self) -> list[Trial]:
        """The plans to show in full: of the portfolios, only the first pick."""
        pick = self.portfolios.picks[:1] if self.portfolios else []
        return [trial for trial in self.plans if trial.source != "portfolio" or trial.name in pick]

    @property
    def courses(self) -> dict[str, list[Trial]]:
        """For a sweep, each featured plan at every point. The pick may differ between them."""
        return {
            "The pick" if trials[0].source == "portfolio" else trials[0].name: list(trials)
            for trials in zip(*(point.featured for point in self.points), strict=False)
        }
