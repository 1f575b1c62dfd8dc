"""Holds every method that fits a spec against the value of each of its plans."""

from functools import cache

import numpy as np
import pytest

from vallum.compiler.analysis.analyse import analyse
from vallum.compiler.analysis.knapsacks import Knapsacks
from vallum.compiler.analysis.options import OptionGroups
from vallum.compiler.ground.model import Model
from vallum.compiler.ir.affine import Affine
from vallum.runtime.methods import method_named
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.check import every_objective
from vallum.runtime.tasks.oracle import InnerSolver
from vallum.runtime.tasks.solve import solve_model

from .binding import read

HEURISTICS = ("swarm", "buckets", "greedy")

_spec = cache(read)


def _model(text):
    return Model(_spec(text), oracle=InnerSolver())


def table(name, values):
    """Assignments of a vector or a matrix to a param over ranges that start at 0."""
    return "".join(
        f"{name}[{', '.join(map(str, at))}] = {value}\n" for at, value in np.ndenumerate(values)
    )


def fits(method, text):
    problems = every_objective(analyse(_model(text)))
    return not any(method_named(method).objection(problem) for problem in problems)


def assert_finds_the_best(method, text, values, maximize=False):
    """`values` holds the objective of each feasible plan, by its decisions in their order."""
    outcome = solve_model(_model(text), Options(method=method, gap=1e-7, workers=1))
    if not values:
        assert outcome.plan is None, text
        assert outcome.status == "infeasible" or method in HEURISTICS, text
        return
    assert outcome.plan is not None, f"`{method}` found no plan for\n{text}"
    plan, [stage] = tuple(round(value) for value in outcome.plan), outcome.stages
    assert plan in values, f"{plan} is not feasible in\n{text}"
    assert stage.objective == pytest.approx(values[plan], rel=1e-7, abs=1e-7), text
    sign, best = (-1, max(values.values())) if maximize else (1, min(values.values()))
    if stage.bound is not None:
        assert sign * (stage.bound - best) <= 1e-6 * max(1, abs(best)), text
    assert outcome.status == "optimal" or method in HEURISTICS, text
    if outcome.status == "optimal":
        assert values[plan] == pytest.approx(best, rel=1e-6, abs=1e-6), text


def knapsacks_of(block_starts, group_starts, usage, capacity):
    """Multiple-choice knapsacks whose options set no column."""
    groups = OptionGroups(group_starts, Affine.constants(np.zeros(len(usage))), np.zeros(0))
    return Knapsacks(np.arange(len(capacity)), block_starts, groups, usage, capacity)
