"""Everything that solving does before it searches."""

from ...compiler.analysis.analyse import analyse
from ...compiler.analysis.problem import Goal, Problem
from ...compiler.ground.grounding import Ground
from ...compiler.ground.model import Model
from ..methods.auto import choose


def every_objective(grounded: Ground) -> list[Problem]:
    goals = [Goal.of(objective) for objective in grounded.model.objectives] or [Goal()]
    return [Problem.of(grounded, goal) for goal in goals]


def check_model(model: Model) -> Ground:
    """Raise what solving would raise, without solving."""
    grounded = analyse(model)
    choose(every_objective(grounded), "auto")
    return grounded
