"""Holds a solve against brute force."""

import pytest

from vallum.runtime.search.options import Options
from vallum.runtime.tasks.solve import solve_model

from .binding import bind, from_plan
from .terms import SLACK


def solve(text, *settings, scenario=None, **options):
    """The outcome of solving `text`, and its plan by entry (None if there is no plan)."""
    model = bind(text, *settings, scenario=scenario)
    outcome = solve_model(model, Options(**options))
    return outcome, None if outcome.plan is None else from_plan(model, outcome.plan)


def assert_agrees(case, options=None):
    """The status, the plan, its value and the bound are what trying every plan allows."""
    model = bind(case.text)
    outcome = solve_model(model, options or Options())
    if case.optimum is None:
        assert outcome.status == "infeasible"
        assert outcome.plan is None
        return outcome
    assert outcome.status == "optimal"

    plan = from_plan(model, outcome.plan)
    assert plan.keys() <= case.choices.keys() | case.reals.keys()
    state = {SLACK: 1e-5 if case.reals else 0}
    for entry, allowed in case.choices.items():
        assert plan[entry] in allowed, entry
        state[entry] = int(plan[entry])
    for entry, (low, high) in case.reals.items():
        assert low <= plan[entry] <= high, entry
        state[entry] = plan[entry]
    assert case.admits(state), f"the plan {plan} breaks a constraint"

    [stage] = outcome.stages
    best, value = float(case.optimum), float(case.objective.at(state))
    bound = stage.bound / case.scale
    rounding = (1e-6 if case.reals else 1e-8) * max(1, abs(best))
    gap = outcome.gap_target * max(abs(value), abs(bound))
    assert stage.objective / case.scale == pytest.approx(value, abs=rounding)
    assert abs(value - best) <= gap + rounding, f"{value} is not the optimum, {best}"
    assert abs(value - bound) <= gap + rounding, f"the bound {bound} does not prove {value}"
    passed_by = best - bound if case.maximize else bound - best
    assert passed_by <= rounding, f"the bound {bound} excludes the optimum, {best}"
    return outcome
