"""The epsilon-constraint subproblem (Haimes, Lasdon and Wismer 1971), with lexicographic goals.

Here every objective is minimised: one that the spec maximises is negated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .....compiler.analysis.bounds import spread_bounds
from .....compiler.analysis.problem import Cap, Goal
from .....compiler.arrays import Floats
from .....compiler.ground.evaluation.sizes import tolerance
from .....compiler.ground.evaluation.valuation import Valuation, whole_read
from .....compiler.ir.lattice import steps
from ....search.campaign import Campaign, HaltError
from ....search.check import goal_value
from ....search.clock import Clock
from ....search.options import Options
from ....search.outcome import Status
from ....search.recourse import solving_recourses
from ...solve import campaign_for
from ..recipe import Recipe

_RESOLUTION = 1e-7
"""Values of an objective without steps count as equal when they are relatively this close."""


@dataclass(frozen=True)
class Point:
    plan: Floats
    values: Floats
    steps: Floats
    """How much lower each objective must be, to be better than here."""
    proven: bool

    def weakly_dominates(self, other: "Point") -> bool:
        return bool((self.values <= other.values + other.steps / 2).all())


@dataclass(frozen=True)
class Subproblem:
    goals: Sequence[Floats]
    """Weights on the objectives. Each goal breaks the ties of those before it."""
    limits: Floats
    start: Floats | None = None
    gap: float | None = None


@dataclass(frozen=True)
class Answer:
    subproblem: Subproblem
    status: Status
    point: Point | None


class Multiobjective:
    """What every subproblem shares. A worker on a cluster builds its own from the recipe."""

    def __init__(self, recipe: Recipe, options: Options) -> None:
        self._recipe, self._options = recipe, options

    def __reduce__(self) -> tuple[type["Multiobjective"], tuple[Recipe, Options]]:
        return Multiobjective, (self._recipe, self._options)

    def prepare(self, clock: Clock) -> Campaign:
        """Ground the model, if that is yet to be done. It may have recourses to solve."""
        with solving_recourses(clock, self._options.workers):
            return self.campaign

    @cached_property
    def campaign(self) -> Campaign:
        return campaign_for(self._recipe.model(), self._options, Clock())

    @cached_property
    def goals(self) -> list[Goal]:
        return [Goal.of(objective) for objective in self.campaign.ground.model.objectives]

    @cached_property
    @np.errstate(all="ignore")
    def lattice(self) -> Floats:
        """The step between each objective's values, or 0 if it has none."""
        ground = self.campaign.ground
        model = ground.model
        integer = spread_bounds(ground.circuit, model.lower, model.upper, model.integer).integer
        return np.concatenate([steps(goal.form(ground), integer) for goal in self.goals])

    def weighted_sum(self, weights: Floats) -> Goal:
        pairs = zip(self.goals, weights, strict=True)
        return Goal(
            {
                quantity: sign * weight
                for goal, weight in pairs
                if weight
                for quantity, sign in goal.weights.items()
            }
        )

    def point(self, valuation: Valuation, *, proven: bool) -> Point:
        values, sizes = np.array([goal_value(goal, valuation) for goal in self.goals]).T
        slack = [
            tolerance(whole_read(decision)) for decision in self.campaign.ground.model.decisions
        ]
        noise = 4 * max(slack, default=0) * np.maximum(sizes, np.abs(values))
        forms = [goal.form(self.campaign.ground) for goal in self.goals]
        smallest = np.array([np.abs(form.weights).min(initial=1) for form in forms])
        fine = _RESOLUTION * np.where(values == 0, smallest, np.abs(values))
        return Point(
            valuation.plan,
            values,
            np.maximum(noise, np.where(self.lattice > 0, self.lattice, fine)),
            proven,
        )


def solve_subproblem(problem: Multiobjective, subproblem: Subproblem, clock: Clock) -> Answer:
    known = problem.prepare(clock)
    starts = [] if subproblem.start is None else [known.ground.model.at(subproblem.start)]
    options = (
        known.options
        if subproblem.gap is None
        else known.options.model_copy(update={"gap": subproblem.gap})
    )
    campaign = replace(
        known,
        clock=clock,
        options=options,
        plans=starts,
        history=[],
        searches_left=len(subproblem.goals),
    )
    caps = [
        Cap(goal, limit)
        for goal, limit in zip(problem.goals, subproblem.limits, strict=True)
        if limit < math.inf
    ]
    try:
        best = campaign.in_turn(
            [(problem.weighted_sum(weights), "frontier", 1.0) for weights in subproblem.goals], caps
        )
    except HaltError as halt:
        return Answer(subproblem, halt.search.status, None)
    return Answer(
        subproblem,
        "optimal" if campaign.proven else "feasible",
        problem.point(best, proven=campaign.proven),
    )
