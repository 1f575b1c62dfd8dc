"""A small spec with its meaning, and its optimum by trying every plan."""

import itertools
from dataclasses import dataclass
from functools import cached_property

from .pieces import corners
from .terms import Term


def every_plan(choices):
    for picked in itertools.product(*choices.values()):
        yield dict(zip(choices, picked, strict=True))


@dataclass(frozen=True)
class Case:
    text: str
    choices: dict[tuple, range]
    """The values that each discrete entry may take."""
    reals: dict[tuple, tuple]
    """The bounds of each real entry, of which there are at most two."""
    constraints: tuple[Term, ...]
    objective: Term
    maximize: bool
    scale: float
    """What the text multiplies `objective` by."""

    def __repr__(self):
        return self.text

    def admits(self, plan):
        return all(constraint.at(plan) for constraint in self.constraints)

    def candidates(self):
        for plan in every_plan(self.choices):
            if self.reals:
                yield from corners([*self.constraints, self.objective], plan, self.reals)
            else:
                yield plan

    @cached_property
    def optimum(self):
        """The best value of `objective`, or None if no plan is feasible."""
        found = (self.objective.at(plan) for plan in self.candidates() if self.admits(plan))
        return (max if self.maximize else min)(found, default=None)
