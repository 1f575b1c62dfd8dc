"""What a result tells of a plan: its figures, objectives and limits, and its origin."""

from pydantic import (
    BaseModel,
)

from ...compiler.functions.compound import CHANCE_ERROR
from ..search.options import Options
from .values import Kind, Member, Number, Role, Value

_LONGEST_SERIES = 60


class Roster(BaseModel, frozen=True):
    """The members of a set, in order."""

    members: list[Member]
    labels: dict[str, str] = {}
    ordered: bool = False
    """Whether the spec itself sets them in order, as it does years."""

    @property
    def is_series(self) -> bool:
        """Whether its order means something, and it is short enough to be shown whole in that."""
        years = all(str(member).isdigit() and len(str(member)) == 4 for member in self.members)
        return (self.ordered or years) and len(self.members) <= _LONGEST_SERIES

    def label(self, member: Member) -> str:
        return self.labels.get(str(member), str(member))


class Figure(BaseModel, frozen=True):
    """What one of a result's `values` means."""

    role: Role
    kind: Kind
    description: str = ""
    unit: str | None = None
    sets: list[str] = []
    member_of: str | None = None
    entries: int = 1
    """How many entries exist, zeros included."""
    members: dict[int, list[Member]] = {}
    """For each index where some member has no entry, the members that have one."""
    shown: bool = True
    """False for a figure that is held only because a view reads it, or that has no entries."""
    view: str | None = None
    view_arguments: list[str] = []
    baseline: Value | None = None
    """Its value before the plan. None for an input, and where the baseline leaves it undefined."""
    more_is_better: bool | None = None
    """None unless an objective or a constraint shows which way is good."""


class Goal(BaseModel, frozen=True):
    """What one of a result's `objectives` means."""

    maximize: bool
    rank: int
    """Its place in the order of priorities, from 1."""
    weight: Number = 1
    description: str = ""
    unit: str | None = None
    baseline: Number | None = None


class Adversary(BaseModel, frozen=True):
    """What an adversary is after. Its gain and its moves are among the result's figures."""

    aim: str
    maximize: bool
    unit: str | None = None
    moves: list[str]


class Estimate(BaseModel, frozen=True):
    """The 95% confidence interval of an objective, from samples that the search did not use."""

    low: Number
    high: Number
    samples: int


class Tolerated(BaseModel, frozen=True):
    """A point of a tolerance curve, with the chances of exceeding its amount."""

    amount: Number
    chance: Number
    plan: Number
    before: Number | None = None

    @property
    def is_met(self) -> bool:
        """Within what the chances are computed to."""
        return self.plan <= self.chance * (1 + CHANCE_ERROR)


class Curve(BaseModel, frozen=True):
    """The chance that a random value exceeds each amount."""

    amounts: list[Number]
    plan: list[Number]
    before: list[Number] | None = None
    tolerance: list[Tolerated] = []


class Payoff(BaseModel, frozen=True):
    worst: Number
    best: Number


class Priority(BaseModel, frozen=True):
    """How one priority was settled: a lone objective, or the score of several."""

    objectives: list[str]
    objective: Number
    bound: Number | None
    gap: Number | None
    ranges: dict[str, Payoff] = {}


class Use(BaseModel, frozen=True):
    """How near one entry of a constraint is to its limit."""

    index: list[Member]
    used: Number
    limit: Number
    slack: Number
    binds: bool

    @property
    def share_to_spare(self) -> float:
        return self.slack / max(abs(self.used), abs(self.limit)) if self.slack else 0.0


class Limit(BaseModel, frozen=True):
    """A constraint that is one inequality, read as `used relation limit`."""

    relation: str
    description: str = ""
    unit: str | None = None
    sets: list[str] = []
    entries: int
    """How many of its entries set a limit at all."""
    binding: int
    tightest: list[Use]
    """Its entries, the tightest first. A long list is cut short."""
    is_rule: bool = False
    """Whether it only keeps a plan coherent, as "at most once" does, and rations nothing."""


class Worth(BaseModel, frozen=True):
    """An estimate of what the first priority would gain if one limit were one unit looser.

    For an equation, it is what one more unit on its right side would gain.
    """

    constraint: str
    index: list[Member]
    gain: Number
    sets: list[str] = []
    relation: str | None = None
    """As in `Limit`, or `==`. None if the constraint is not one comparison."""
    unit: str | None = None
    """The limit's own."""


class Moment(BaseModel, frozen=True):
    """The best plan and the bound at one time in the search."""

    seconds: Number
    task: str
    objective: Number | None
    bound: Number | None
    gap: Number | None


class Origin(BaseModel, frozen=True):
    """Where an answer comes from, and what it takes to repeat its run."""

    introduction: str = ""
    """What the spec says of itself."""
    caveats: list[str] = []
    """What its modules take for granted."""
    options: Options = Options()
    overrides: list[str] = []
    """Each `--set` as it was typed, or the name of each Python input."""
    requirements: list[str] = []
    """Each `--require` as it was typed."""
    files: dict[str, str] = {}
    """The SHA-256 of each spec and table that was read."""
    versions: dict[str, str] = {}

    @property
    def departures(self) -> list[str]:
        """How the run differs from its spec, for a title."""
        return [*self.overrides, *(f"requiring {text}" for text in self.requirements)]
