"""A given plan beside the best one."""

import math

import numpy as np

from ....compiler.analysis.problem import Goal
from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ground.model import Model
from ....compiler.numbers import REAL_TOLERANCE
from ...results import Best, Difference
from ...search.campaign import Weighted, score
from ...search.check import goal_value
from ...search.outcome import Outcome, Stage
from ...search.search import relative_gap
from ..recording.limits import index_of


def stages_against(
    model: Model, given: Valuation, best: Outcome, *, feasible: bool
) -> tuple[list[Stage], bool]:
    """The plan's figures under the search's scores and bounds, and whether it is proven best."""
    stages, tied_so_far, proven = [], feasible, feasible and best.status == "optimal"
    for weighted, stage in zip(model.priorities, best.stages, strict=False):
        goal, sign = _goal(weighted, stage)
        value, size = goal_value(goal, given)
        if math.isnan(value):
            return [], False
        # A later priority's bound holds only for plans that are as good in the earlier ones.
        bound = stage.bound if tied_so_far else None
        gap = None if bound is None else relative_gap(value, sign * bound, size)
        stages.append(Stage(stage.objectives, sign * value + 0.0, bound, gap, stage.ranges))
        proven &= gap is not None and gap <= best.gap_target
        tied_so_far &= not relative_gap(value, sign * stage.objective, size)
    return stages, proven


def _goal(weighted: Weighted, stage: Stage) -> tuple[Goal, float]:
    """A priority's goal, and the sign that makes it the figure shown."""
    if len(weighted) > 1:
        return score(weighted, {each: stage.ranges[each.name] for each, _ in weighted}), -1.0
    objective = weighted[0][0]
    return Goal.of(objective), -1.0 if objective.maximize else 1.0


def best_of(model: Model, given: Valuation, best: Outcome) -> Best:
    if best.plan is None:
        return Best(status=best.status)
    valuation = model.at(best.plan)
    same = np.isclose(given.plan, best.plan, rtol=REAL_TOLERANCE, atol=0)
    differences = []
    for column in np.flatnonzero(np.where(model.integer, given.plan != best.plan, ~same)).tolist():
        decision = model.decision_at(column)
        differences.append(
            Difference(
                decision=decision.name,
                index=index_of(model, decision, column - model.decisions[decision].first),
                plan=given.plan[column],
                best=best.plan[column],
            )
        )
    return Best(
        status=best.status,
        stages=[stage.objective for stage in best.stages],
        objectives={each.name: valuation.value(each.quantity) for each in model.objectives},
        differences=differences,
    )
