"""What a plan costs, item by item, and the inputs that it rests on.

These are dataclasses, since each model of pydantic's would add to the start-up of every solve.
"""

from dataclasses import dataclass, field

from .values import Member, Number


@dataclass(frozen=True, kw_only=True)
class Outlay:
    """One term of the spending, as its formula adds it up."""

    sets: list[str]
    decisions: list[str]
    """Those that it depends on."""
    counts: str | None = None
    """What its units are, if it is a price times a number of them."""
    entries: list[tuple[list[Member], Number, Number]]
    """The members of each entry that the plan changes, and the cost and units that it adds."""


@dataclass(frozen=True, kw_only=True)
class Spending:
    """What is charged to the budget."""

    name: str
    description: str = ""
    unit: str | None = None
    total: Number
    before: Number | None = None
    limit: str | None = None
    """The constraint that holds it to the budget."""
    outlays: list[Outlay] = field(default_factory=list)
    """They add up to what the plan adds. There are none if its formula is no sum."""


@dataclass(frozen=True, kw_only=True)
class Input:
    """One entry of a param."""

    labels: list[str]
    value: Number | None
    word: str | None = None
    """In place of a number: a member, a year, or yes or no."""
    place: str = ""


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """A param that the answer depends on."""

    name: str
    description: str = ""
    unit: str | None = None
    given: int = 0
    """How many of its entries were given."""
    estimates: int = 0
    """How many of those are the means of estimates."""
    span: tuple[Number, Number] | None = None
    """The least and the greatest of them, if they are numbers."""
    places: list[str] = field(default_factory=list)
    entries: list[Input] = field(default_factory=list)
    """All that were given, unless there are many."""
    default: Input | None = None
    """What the other entries have, if there are any and it is the same for all."""
