"""How one plan differs from another."""

from math import isclose

from pydantic import BaseModel

from .answer import Result
from .values import Member, Number

Choice = tuple[str, tuple[Member, ...]]
"""One entry of a decision."""

ALIKE = 1e-6
"""The relative difference below which two figures are shown as one."""


class Change(BaseModel, frozen=True):
    """One entry of a decision, with its value in each of two plans."""

    decision: str
    index: list[Member]
    plan: Number
    instead: Number

    @property
    def choice(self) -> Choice:
        return self.decision, tuple(self.index)


def choices_of(result: Result) -> dict[Choice, float]:
    """The entries of a plan that are not zero."""
    choices: dict[Choice, float] = {}
    for name, figure in result.figures.items():
        if figure.role == "decision":
            value = result.values[name]
            for *index, entry in value if isinstance(value, list) else [[value]]:
                if entry:
                    members = tuple(each for each in index if not isinstance(each, float))
                    choices[name, members] = float(entry)
    return choices


def same(one: float, other: float) -> bool:
    """Whether two figures differ by no more than a solver's tolerance. Whole numbers are exact."""
    if float(one).is_integer() and float(other).is_integer():
        return one == other
    return isclose(one, other, rel_tol=ALIKE)


def changes_between(plan: Result, instead: Result) -> list[Change]:
    """What `plan` has first, in its order. There are none unless both have a plan."""
    if not (plan.has_plan and instead.has_plan):
        return []
    old, new = choices_of(plan), choices_of(instead)
    pairs = {choice: (old.get(choice, 0.0), new.get(choice, 0.0)) for choice in old | new}
    return [
        Change(decision=name, index=list(index), plan=before, instead=after)
        for (name, index), (before, after) in pairs.items()
        if not same(before, after)
    ]
