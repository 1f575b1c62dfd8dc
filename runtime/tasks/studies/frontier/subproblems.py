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
from .....compiler.ground.evaluation.valuation import Valuation
from .....compiler.ir.lattice import steps
from ....search.campaign import Campaign, HaltError
from ....search.check import cap_slack, goal_value
from ....search.clock import Clock
from ....search.options import Options
from ....search.outcome import Status
from ....search.recourse import solving_recourses
from ....search.watchdog import PREPARING, watching
from ...solve import campaign_for
from ..recipe import Recipe

_RESOLUTION = 1e-7
"""Values of an objective without steps count as equal when they are relatively this close."""
_NOTHING = 1e-30


@dataclass(frozen=True)
class Point:
    plan: Floats
    values: Floats
    steps: Floats
    """How much lower each objective must be, to be better than here."""
    proven: bool

    def weakly_dominates(self, other: "Point") -> bool:
        return bool((self.values <= other.values + np.minimum(self.steps, other.steps) / 2).all())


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
        with solving_recourses(clock, self._options.workers), watching(clock, PREPARING):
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
        ground = self.campaign.ground
        values = np.array([goal_value(goal, valuation)[0] for goal in self.goals])
        noise = np.array([cap_slack(ground, goal, valuation) for goal in self.goals])
        forms = [goal.form(ground) for goal in self.goals]
        smallest = np.array([np.abs(form.weights).min(initial=np.inf) for form in forms])
        # A real objective is never capped by its step, so at 0 that can be next to nothing.
        smallest = np.nan_to_num(smallest, posinf=1) * np.where(
            [each.is_real for each in self.goals], _NOTHING, 1
        )
        varying = np.minimum(np.abs(values), np.abs(values - [form.constant[0] for form in forms]))
        fine = np.maximum(4 * noise, _RESOLUTION * np.where(varying == 0, smallest, varying))
        apart = np.where(
            self.lattice > 2 * noise, self.lattice, np.maximum(self.lattice, 4 * noise)
        )
        return Point(valuation.plan, values, np.where(self.lattice > 0, apart, fine), proven)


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
        )[-1].best
    except HaltError as halt:
        return Answer(subproblem, halt.search.status, None)
    return Answer(
        subproblem,
        "optimal" if campaign.proven else "feasible",
        problem.point(best, proven=campaign.proven),
    )
