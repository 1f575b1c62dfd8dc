"""The answer to `why`, as result files hold it."""

from typing import Literal

from pydantic import BaseModel, Field

from ..search.outcome import Stop
from . import Figure, Member, Number, Origin, Result, Saved
from .changes import Change


class Comparison(BaseModel, frozen=True):
    """One entry of a decision or a formula, held against a number."""

    name: str
    index: list[Member]
    figure: Figure
    relation: str
    value: Number


class Condition(BaseModel, frozen=True):
    """What the other plan had to meet."""

    text: str
    """As `--require` takes it."""
    constraint: str
    """What limits and conflicts call it."""
    comparison: Comparison | None = None
    """The same, if it is so simple."""
    closed: bool = False
    """Whether a strict comparison of reals, which has no best plan, was widened to its limit."""


class Item(BaseModel):
    """Something that a plan funds, and the best plan without it."""

    decision: str
    index: list[Member | None]
    """In a large plan, an item is one member in all its uses, and None stands for the rest."""
    entries: int = 1
    instead: Result | None = Field(default=None, repr=False)
    """Without indexed figures. None if there was no time to try."""
    changes: list[Change] = Field(default=[], repr=False)

    def covers(self, change: Change) -> bool:
        pairs = zip(self.index, change.index, strict=False)
        return change.decision == self.decision and all(own in (None, m) for own, m in pairs)


class Why(Saved):
    """A plan, and the best one that answers a question the other way."""

    format: Literal[1] = 1
    kind: Literal["why"] = "why"
    title: str = Field(default="", repr=False)
    scenario: str | None = Field(default=None, repr=False)
    question: str | None = None
    holds: bool | None = None
    """Whether the plan meets the question, if that is a condition or a yes-or-no decision."""
    condition: Condition | None = Field(default=None, repr=False)
    plan: Result
    instead: Result | None = None
    """None without a question, or without a plan to ask about."""
    changes: list[Change] = Field(default=[], repr=False)
    items: list[Item] = Field(default=[], repr=False)
    """Without a question: those that cannot be left out, and then the most valuable first."""
    seconds: Number = Field(default=0, repr=False)
    stopped: Stop | None = Field(default=None, repr=False)
    origin: Origin = Field(default=Origin(), repr=False)
