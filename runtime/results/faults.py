"""Why a spec has no plan, and where a given plan falls short."""

from typing import Literal

from pydantic import (
    BaseModel,
)

from ..search.outcome import Status
from .values import Member, Number


class Conflict(BaseModel, frozen=True):
    constraint: str
    index: list[Member]


class Statement(BaseModel, frozen=True):
    """A constraint as the spec has it."""

    file: str
    line: int
    text: str
    description: str = ""
    sets: list[str] = []


class Mend(BaseModel, frozen=True):
    """The least change to one limit that would allow a plan."""

    constraint: str
    index: list[Member]
    relation: str
    needs: Number
    has: Number
    unit: str | None = None
    complete: bool
    """Whether it mends the whole spec, or only the conflict that is named."""
    least: bool
    """Whether it is proven that no smaller change would do."""


class DecisionEntry(BaseModel, frozen=True):
    decision: str
    index: list[Member]
    file: str
    line: int
    lower: Number
    upper: Number
    rises: bool | None = None


class Term(BaseModel, frozen=True):
    name: str
    index: list[Member]


class Infinite(BaseModel, frozen=True):
    """The constraints can be met, but only by plans whose objective is infinitely bad."""

    objectives: list[str]
    terms: list[Term]
    """Parts of the objectives that cannot all be finite."""
    limits: list[Conflict]
    """The constraints that keep them from it."""


class Causes(BaseModel, frozen=True):
    """Why a spec is infeasible or unbounded."""

    minimal: bool = True
    """Whether every entry of the conflict is proven to be needed."""
    infinite: Infinite | None = None
    statements: dict[str, Statement] = {}
    remedies: list[Mend] = []
    crossed: list[DecisionEntry] = []
    """Decisions whose own bounds leave them no value."""
    runaways: list[DecisionEntry] = []


class Miss(BaseModel, frozen=True):
    """One entry that a given plan breaks. Only a single comparison has sides."""

    index: list[Member]
    value: Number | None = None
    relation: str | None = None
    """What should hold of `value` and `limit`: a comparison, `whole` or `finite`."""
    limit: Number | None = None
    by: Number | None = None


class Breach(BaseModel, frozen=True):
    """A constraint, or a decision's type and bounds, that a given plan breaks."""

    name: str
    kind: Literal["constraint", "decision", "objective"]
    statement: Statement
    unit: str | None = None
    entries: list[Miss]


class Difference(BaseModel, frozen=True):
    decision: str
    index: list[Member]
    plan: Number
    best: Number


class Best(BaseModel, frozen=True):
    """The best plan that was found, to set beside a given one."""

    status: Status
    stages: list[Number] = []
    """Its objective or score in each priority."""
    objectives: dict[str, Number] = {}
    differences: list[Difference] = []
