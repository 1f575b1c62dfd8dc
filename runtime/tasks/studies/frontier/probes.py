"""One question about the front: the best plan for some goals in turn, within limits on the others.

Here every objective is to be made small: one that the spec maximises counts with its sign turned.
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

    def covers(self, other: "Point") -> bool:
        """Whether it is at least as good in every objective."""
        return bool((self.values <= other.values + other.steps / 2).all())


@dataclass(frozen=True)
class Probe:
    goals: Sequence[Floats]
    """Weights on the objectives. Each goal breaks the ties of those before it."""
    limits: Floats
    start: Floats | None = None
    gap: float | None = None


@dataclass(frozen=True)
class Sounding:
    probe: Probe
    status: Status
    point: Point | None


class Terrain:
    """What every probe shares. A worker on a cluster builds its own from the recipe."""

    def __init__(self, recipe: Recipe, options: Options) -> None:
        self._recipe, self._options = recipe, options

    def __reduce__(self) -> tuple[type["Terrain"], tuple[Recipe, Options]]:
        return Terrain, (self._recipe, self._options)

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

    def blend(self, weights: Floats) -> Goal:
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
        blur = 4 * max(slack, default=0) * np.maximum(sizes, np.abs(values))
        forms = [goal.form(self.campaign.ground) for goal in self.goals]
        faintest = np.array([np.abs(form.weights).min(initial=1) for form in forms])
        fine = _RESOLUTION * np.where(values == 0, faintest, np.abs(values))
        return Point(
            valuation.plan,
            values,
            np.maximum(blur, np.where(self.lattice > 0, self.lattice, fine)),
            proven,
        )


def sound(terrain: Terrain, probe: Probe, clock: Clock) -> Sounding:
    known = terrain.campaign
    starts = [] if probe.start is None else [known.ground.model.at(probe.start)]
    options = (
        known.options if probe.gap is None else known.options.model_copy(update={"gap": probe.gap})
    )
    campaign = replace(
        known,
        clock=clock,
        options=options,
        plans=starts,
        history=[],
        searches_left=len(probe.goals),
    )
    caps = [
        Cap(goal, limit)
        for goal, limit in zip(terrain.goals, probe.limits, strict=True)
        if limit < math.inf
    ]
    try:
        best = campaign.in_turn(
            [(terrain.blend(weights), "frontier", 1.0) for weights in probe.goals], caps
        )
    except HaltError as halt:
        return Sounding(probe, halt.search.status, None)
    return Sounding(
        probe,
        "optimal" if campaign.proven else "feasible",
        terrain.point(best, proven=campaign.proven),
    )
