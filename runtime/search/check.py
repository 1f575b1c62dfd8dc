"""The check of a plan against the formulas as written. It knows nothing of their rewriting."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...compiler.analysis.problem import Cap, Goal, Problem
from ...compiler.arrays import Floats
from ...compiler.ground.evaluation.valuation import Valuation
from ...compiler.ground.grounding import Ground
from ...compiler.numbers import NOISE, REAL_TOLERANCE, ROUNDING, finite_size, onto_bounds, slack
from ...grammar.diagnostics import SpecError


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
    dust = np.abs(tidy) < NOISE * max(1.0, np.abs(tidy).max(initial=0))
    clean = np.where(dust & ~model.integer, np.clip(0, model.lower, model.upper), tidy)
    raw = _checked(problem, rounded)
    # Where reals live on a scale of 1e-9, tidying them is what breaks the plan, or spoils it.
    for candidate in (clean,) if np.array_equal(clean, tidy) else (clean, tidy):
        tidied = None if np.array_equal(candidate, rounded) else _checked(problem, candidate)
        if tidied and (raw is None or tidied.value <= raw.value + rounding(problem, raw)):
            return tidied
    return raw


def passing(problem: Problem, plan: Floats) -> Checked | None:
    """The check of a plan that was a guess. A formula with no value there is no fault."""
    with suppress(SpecError):
        return check(problem, plan)
    return None


def is_costly(problem: Problem) -> bool:
    """Whether one plan takes so long to value that none should be guessed."""
    return any(layer.function.costly for layer in problem.circuit.layers)


def _checked(problem: Problem, plan: Floats) -> Checked | None:
    valuation = problem.model.at(plan)
    return revalued(problem, valuation) if _feasible(problem, valuation) else None


def revalued(problem: Problem, valuation: Valuation) -> Checked | None:
    """A plan that satisfies the spec's constraints, under this problem's goal and caps."""
    if not all(_within(problem, cap, valuation) for cap in problem.caps):
        return None
    value, size = goal_value(problem.goal, valuation)
    return Checked(valuation.plan, valuation, value, size) if value < np.inf else None


def rounding(problem: Problem, checked: Checked) -> float:
    """How close to a plan's value another is when they count as one. Constants buy little room."""
    value, size = checked.value, checked.size
    varying = max(0.0, size - problem.goal.constant_size(problem.ground))
    own = min(abs(value), abs(value - problem.constant)) if np.isfinite(value) else 0.0
    return max(float(slack(own)), NOISE * varying, ROUNDING / 5 * size)


@np.errstate(all="ignore")
def cap_slack(ground: Ground, goal: Goal, valuation: Valuation) -> float:
    """How far a plan's goal may pass a cap. It is relative to the terms that plans change."""
    (value, size), constants = goal_value(goal, valuation), goal.constant_size(ground)
    form = goal.form(ground)
    value = abs(value - float(form.constant[0]))
    if constants:
        terms = finite_size(form.weights * ground.circuit.at(valuation.plan)[form.columns])
        if constants > size:  # Those of `penalty * (1 - met)` come of multiplying out, and cancel.
            constants, terms, value = size, terms[terms <= 2 * size], 0.0
        size = float(terms.sum())
    size = max(size, value if np.isfinite(value) else 0.0)
    return (
        REAL_TOLERANCE * size if goal.is_real else float(slack(size))
    ) + ROUNDING / 5 * constants


def _within(problem: Problem, cap: Cap, valuation: Valuation) -> bool:
    value = goal_value(cap.goal, valuation)[0]
    return value < np.inf and (
        value <= cap.limit or value - cap.limit <= cap_slack(problem.ground, cap.goal, valuation)
    )


def goal_value(goal: Goal, valuation: Valuation) -> tuple[float, float]:
    """The goal's value, and the size of its largest term."""
    terms = [(weight, quantity) for quantity, weight in goal.weights.items() if weight]
    value = goal.constant + sum(weight * valuation.value(quantity) for weight, quantity in terms)
    sizes = [abs(weight) * valuation.largest_term(quantity) for weight, quantity in terms]
    return value, max([abs(goal.constant), *sizes])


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
