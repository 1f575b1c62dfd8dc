"""The check of a plan against the formulas as written. It knows nothing of their rewriting."""

from dataclasses import dataclass

import numpy as np

from ...compiler.analysis.problem import Goal, Problem
from ...compiler.arrays import Floats
from ...compiler.ground.evaluation.valuation import Valuation
from ...compiler.ground.model import Model
from ...compiler.numbers import REAL_TOLERANCE, TOLERANCE, onto_bounds


@dataclass(frozen=True)
class Checked:
    """A plan that satisfies every constraint."""

    plan: Floats
    valuation: Valuation
    value: float
    size: float
    """The largest term of the goal, which says how much of its value is rounding."""


def check(problem: Problem, plan: Floats) -> Checked | None:
    """The plan, tidied and valued, or None if it breaks a constraint."""
    model = problem.model
    with np.errstate(all="ignore"):
        rounded = (
            np.clip(np.where(model.integer, np.round(plan), plan), model.lower, model.upper) + 0.0
        )
        tidy = np.where(model.integer, rounded, onto_bounds(rounded, model.lower, model.upper))
    clean = np.where(
        np.abs(tidy) < 1e-12 * max(1.0, np.abs(tidy).max(initial=0)),
        np.clip(0, model.lower, model.upper),
        tidy,
    )
    tried: list[Floats] = []
    # Where reals live on a scale of 1e-9, tidying them is what breaks the plan.
    for candidate in (np.where(model.integer, rounded, clean), tidy, rounded):
        if not any(np.array_equal(candidate, earlier) for earlier in tried):
            tried.append(candidate)
            valuation = model.at(candidate)
            if _feasible(problem, valuation):
                return revalued(problem, valuation)
    return None


def revalued(problem: Problem, valuation: Valuation) -> Checked | None:
    """A plan that satisfies the spec's constraints, under this problem's goal and caps."""
    tolerance = _tolerance(problem.model)
    for cap in problem.caps:
        value, size = goal_value(cap.goal, valuation)
        if value == np.inf or value - cap.limit > tolerance * max(size, abs(cap.limit)):
            return None
    value, size = goal_value(problem.goal, valuation)
    return Checked(valuation.plan, valuation, value, size) if value < np.inf else None


def goal_value(goal: Goal, valuation: Valuation) -> tuple[float, float]:
    """The goal's value, and the size of its largest term."""
    terms = [(weight, quantity) for quantity, weight in goal.weights.items() if weight]
    value = goal.constant + sum(weight * valuation.value(quantity) for weight, quantity in terms)
    sizes = [abs(weight) * valuation.largest_term(quantity) for weight, quantity in terms]
    return value, max([abs(goal.constant), *sizes])


def _tolerance(model: Model) -> float:
    return TOLERANCE if model.integer.all() else REAL_TOLERANCE


def _feasible(problem: Problem, valuation: Valuation) -> bool:
    model = problem.model
    if (model.lower > model.upper).any():
        return False
    stated = problem.stated
    for place, constraint in enumerate(model.constraints):
        # The search for a conflict asks about some of the entries only.
        entries = stated.entry[stated.statement == place]
        if len(entries) and not valuation.standing(constraint).holds[entries].all():
            return False
    return True
