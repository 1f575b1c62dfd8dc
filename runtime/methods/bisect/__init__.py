"""Method `bisect`: the least largest `reach`, by a search over covering problems."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Cap, Goal, Problem
from ....compiler.numbers import TOLERANCE
from ....grammar.diagnostics import SpecError, error
from ...search.search import Bound, Findings, HandedOver, Method, Plan, Search
from ..compact import Compact
from .bisection import Bisection, fallback
from .radius import Customers, Largest


def minimises_reach(problems: Sequence[Problem]) -> bool:
    """Whether any of a spec's objectives is a largest reach."""
    return any(_largest(problem, problem.goal) for problem in problems)


class Bisect(Method):
    name = "bisect"

    def objection(self, problem: Problem) -> SpecError | None:
        if _largest(problem, problem.goal):
            rest = replace(problem, goal=Goal())
            return fallback(rest).objection(rest)
        objectives = problem.model.objectives
        if any(_largest(problem, Goal.of(objective)) for objective in objectives):
            return fallback(problem).objection(problem)
        return error(
            "method `bisect` needs an objective that minimises the largest `reach`",
            *(objective.quantity.span for objective in objectives[:1]),
            hint="it fits `minimize radius: max(j in Customer: reach(...))`, where a reach may "
            "have a positive weight and a constant added; otherwise leave out --method",
        )

    def run(self, problem: Problem, search: Search) -> Findings:
        if largest := _largest(problem, problem.goal):
            yield from Bisection(problem, Customers.of(largest), search).findings()
            return
        for quantity, weight in problem.goal.weights.items():
            if largest := _largest(problem, radius := Goal({quantity: weight})):
                yield from self._blend(problem, radius, Customers.of(largest), search)
                return
        method = fallback(problem)
        yield HandedOver(method.name)
        yield from method.run(problem, search)

    def _blend(
        self, problem: Problem, radius: Goal, customers: Customers, search: Search
    ) -> Findings:
        """A radius plus other objectives: make the others least, within an ever smaller radius."""
        weights = {q: w for q, w in problem.goal.weights.items() if q not in radius.weights}
        others = Goal(weights, problem.goal.constant)
        known = [] if search.incumbent is None else [search.incumbent.valuation]

        def least(goal: Goal, *caps: Cap) -> Search:
            part = replace(problem, goal=goal, caps=(*problem.caps, *caps))
            inner = Search(part, search.options, 0.0, search.clock, memory=search.memory)
            inner.run(self, known)
            return inner

        tightest = least(radius)
        if tightest.incumbent is None:
            yield Bound(math.inf if tightest.status == "infeasible" else -math.inf)
            return
        yield Plan(tightest.incumbent.plan)
        known.append(tightest.incumbent.valuation)
        radii, passed = customers.radii, math.inf
        while len(radii) and radii[-1] >= tightest.bound - 2 * TOLERANCE * abs(tightest.bound):
            step = least(others, Cap(radius, float(radii[-1])))
            if step.status == "unbounded":
                yield from Compact().run(problem, search)
                return
            if step.incumbent is not None:
                yield Plan(step.incumbent.plan)
            yield Bound(min(passed, search.value, tightest.bound + step.bound))
            if step.incumbent is None or step.status != "optimal":
                return
            ((quantity, weight),) = radius.weights.items()
            reached = weight * step.incumbent.valuation.value(quantity)
            passed = min(passed, reached + step.bound)
            # A better plan has a smaller radius, by at least what the others must then cost.
            limit = min(reached, search.value - step.bound)
            radii = radii[: np.searchsorted(radii, limit - 2 * TOLERANCE * abs(limit))]
        yield Bound(min(passed, search.value))


def _largest(problem: Problem, goal: Goal) -> Largest | None:
    return Largest.of(problem.circuit, goal.form(problem.ground))
