"""Of plans that tie, the one that differs least from the plan in hand."""

from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Cap, Goal, Problem
from ....compiler.arrays import Floats
from ....compiler.ir.affine import Affine
from ....compiler.ir.spec import Let
from ...search.campaign import Campaign
from ...search.check import goal_value
from ...search.outcome import Outcome
from ..diagnose.conflicts import attempt
from ..evaluate.comparison import stages_against
from .formulas import directions, distance

_LEAST_SECONDS = 1.0


def nearest_tie(campaign: Campaign, outcome: Outcome, plan: Floats) -> Outcome:
    """It takes no longer than the search did, or a second, and keeps the nearest found by then."""
    ground, model = campaign.ground, campaign.ground.model
    assert outcome.plan is not None
    steps = directions(model, plan)
    apart = float(steps @ (outcome.plan - plan))
    if apart <= 1 or not all(np.isfinite(stage.objective) for stage in outcome.stages):
        return outcome
    formula = distance(model, plan)
    moved = Let("the changes", formula.span)
    moved.body = formula
    columns = np.flatnonzero(steps)
    form = (Affine.of(columns) * steps[columns]).summed(np.array([0, len(columns)]))
    varied = replace(ground, objectives={**ground.objectives, moved: form + -float(steps @ plan)})
    goals = (campaign.goal_of(level, ())[0] for level in model.priorities)
    found = model.at(outcome.plan)
    caps = [Cap(goal, goal_value(goal, found)[0]) for goal in goals]
    nearer = Goal({moved: 1.0})
    problem = Problem.of(varied, nearer, (*caps, *campaign.finite, Cap(nearer, apart - 1)))
    search = attempt(problem, campaign.clock.share(most=max(_LEAST_SECONDS, outcome.seconds)))
    if search is None or search.incumbent is None:
        return outcome
    stages, proven = stages_against(model, search.best, outcome, feasible=True)
    return replace(outcome, plan=search.best.plan, stages=tuple(stages)) if proven else outcome
