"""At every plan, each rewriting's program gives its formula the value that the evaluator does."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from support.agreement import solve
from support.binding import bind
from vallum import SpecError
from vallum.compiler.analysis.analyse import analyse
from vallum.compiler.analysis.problem import Goal, Problem
from vallum.compiler.reformulate import lower
from vallum.runtime.backends import mip
from vallum.runtime.search.clock import Clock

DECISIONS = "var a: binary\nvar b: binary\nvar n: integer >= -2, <= 3\n"

FORMULAS = [
    ("extreme", "max(n, 2 * a, 1 - b) - min(n, b)"),
    ("extreme", "max(a, b)"),
    ("absolute", "abs(n - 2 * a)"),
    ("logic", "(a and not b) + 2 * (a implies b) - (a or b)"),
    ("conditional", "if a then n else 2 * b - n"),
    ("comparison", "(0.5 * n + a > 1) - 2 * (n == 2 * b) + (n / 3 <= a)"),
    ("rounding", "ceil(n / 3 + 0.5 * a) + 2 * floor(0.4 * n - b)"),
    ("product", "(1 - 0.3 * a) * (1 - b) * n"),
    ("product", "(1 - (1 - 0.3 * a) * (1 - 0.6 * b)) * (n + 0.7 * a)"),
    ("power", "(n + a)^3"),
    ("lookup", "sqrt(n + 2 + a) - logistic(n - b)"),
    ("lookup", "if n != 0 then a / n else 7"),
    ("table", "exp(pi * a + sqrt(2) * n + b)"),
    ("extreme", "min(if a then n else inf, if b then 2 else inf, 5)"),
]


def program_of(text):
    model = bind(text)
    return model, lower(Problem.of(analyse(model), Goal.of(model.objectives[0])))


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@pytest.mark.parametrize(("rewriting", "formula"), FORMULAS)
def test_exact_at_every_plan(monkeypatch, rewriting, formula, direction):
    monkeypatch.setattr("vallum.compiler.reformulate.tabulation.CHOSEN_ROWS", 0)
    model, program = program_of(f"{DECISIONS}{direction} total: {formula}")
    assert rewriting in {origin.name for origin in program.origins}
    assert program.exact
    for plan in map(np.array, itertools.product([0.0, 1], [0, 1], range(-2, 4))):
        low, high = program.lower.copy(), program.upper.copy()
        low[:3] = high[:3] = plan
        solved = mip.solve(replace(program, lower=low, upper=high), mip.Settings(), Clock())
        expected = model.at(plan).value(model.objectives[0].quantity)
        sign = 1 if direction == "minimize" else -1
        assert sign * solved.answer.bound == pytest.approx(expected, abs=1e-6), plan


def test_what_the_bounds_satisfy_and_what_is_only_reported_cost_nothing():
    _, program = program_of("""
        var x >= 0, <= 2
        let curved = exp(x) * x
        constraint loose: curved <= 100
        maximize total: x
        report curved
    """)
    assert (program.width, len(program.rows)) == (1, 0)


def test_a_convex_extreme_needs_no_binary_and_no_bound():
    _, program = program_of("var x\nvar y\nminimize worst: max(x, y, 3 - x - y) + abs(x)")
    assert not program.integer.any()


def test_bounds_come_from_constraints():
    outcome, plan = solve("""
        var gate: binary
        var flow >= 0
        var other >= 0
        constraint shared: flow + 2 * other <= 10
        maximize total: gate * flow + other - gate
    """)
    assert (outcome.status, outcome.stages[0].objective) == ("optimal", pytest.approx(9))
    assert sorted(plan.values()) == pytest.approx([0, 1, 10])


def test_ties_between_irrational_sums_are_settled_exactly():
    outcome, _ = solve("""
        set Item = 1..24
        var take[Item]: binary
        let load = sum(i in Item: sqrt(i + 0.3) * take[i])
        maximize total: 10 * ceil(load / pi) + 5 * (load > 0) - 30 * sum(i in Item: take[i])
    """)
    assert (outcome.status, outcome.stages[0].objective) == ("optimal", 0)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("var g: binary\nvar x >= 0\nminimize t: g * x - g", "`x` needs an upper bound"),
        ("var x >= 0, <= 1\nconstraint c: x < 0.5\nmaximize x", "no best value for the real `x`"),
        ("var x >= 0, <= 1\nconstraint c: x != 0.5\nmaximize x", "no best value for the real `x`"),
        ("var x >= 0, <= 9\nmaximize t: ceil(x) - x", "no best value for the real `x`"),
        ("var n: integer >= 0, <= 3\nminimize t: 1 / n", "no value when `n` is 0"),
    ],
)
def test_refusals_name_the_decision(text, said):
    with pytest.raises(SpecError, match=said):
        program_of(text)


def test_a_decision_with_no_entries_can_be_compared():
    outcome, _ = solve("""
        set Post = 1..2
        var open[i in Post where i > 5]: binary
        var spare: binary
        constraint either: open[1] + open[2] >= 1 or spare == 1
        minimize spare
    """)
    assert (outcome.status, outcome.stages[0].objective) == ("optimal", 1)
