"""Specs on which linopy or HiGHS, used plainly, give a wrong answer. All data is made up."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from support.agreement import solve
from vallum.grammar.diagnostics import SpecError

SCALES = ["1e-12", "1e-9", "1e-6", "1", "1e9", "1e16"]


def assert_optimum(text, best):
    outcome, plan = solve(text)
    assert outcome.status == "optimal"
    [stage] = outcome.stages
    assert stage.objective == pytest.approx(best, rel=1e-4, abs=0)
    assert stage.bound == pytest.approx(stage.objective, rel=1.001e-4, abs=0)
    direction = 1 if "maximize" in text else -1
    assert direction * (best - stage.bound) <= 1e-7 * abs(best)
    return plan


@pytest.mark.parametrize(
    "constraint",
    [
        "sum(t in T where t > 5: x[t]) >= 1",
        "0 >= 1",
        "0 * x[1] >= 1",
        "x[1] - x[1] == 1",
        "x[2] >= 1",
        "any(t in T where t > 5: x[t])",
        "1e-12 * x[2] >= 1e-12",
        "x[1] >= inf",
    ],
)
def test_a_row_with_no_terms_can_still_fail(constraint):
    text = f"set T = 1..3\nvar x[t in T where t != 2]: binary\nconstraint c: {constraint}"
    assert solve(f"{text}\nminimize total: x[1]")[0].status == "infeasible"


def test_an_excluded_decision_does_not_drop_its_row():
    text = """
        set T = 1..3
        var x[T]: binary
        var y[t in T where t != 2]: binary
        constraint covered[t in T]: x[t] + y[t] >= 1
        minimize total: sum(t in T: 10 * x[t] + y[t])
    """
    assert_optimum(text, 12)


def test_sets_of_equal_length_are_not_aligned_by_position():
    text = """
        set Left = {a, b}
        set Right = {b, a}
        var x[Left]: binary
        var y[Right]: binary
        constraint apart[i in Left, j in Right]: x[i] + y[j] <= 1
        maximize total: 3 * x[a] + 2 * y[a]
    """
    assert_optimum(text, 3)


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("var x: binary\nmaximize total: 7 - x", 7),
        ("var x: binary\nminimize total: 7", 7),
        ("minimize total: 7", 7),
        ("var x: binary\nconstraint c: x <= inf\nmaximize total: x", 1),
        ("var x: integer >= 0.5, <= 2.5\nmaximize total: x", 2),
    ],
)
def test_constants_and_empty_parts(text, best):
    assert_optimum(text, best)


def test_a_decision_in_no_row_stays_within_its_bounds():
    plan = assert_optimum("var x: binary\nvar idle >= 2, <= 3\nmaximize total: x", 1)
    assert 2 <= plan["idle",] <= 3


def test_presolve_is_not_trusted_to_say_infeasible():
    text = """
        var a: binary
        var b >= 0, <= 5
        var c: integer >= 0, <= 1M
        var d: integer >= 0, <= 5
        var e >= -5, <= 5
        var f >= 0, <= 20
        var g: integer >= 0, <= 20
        constraint r0: 40 * a + 70 * b - 50 * c - 5 * d + 5 * e - 50 * f + 20 * g == -31_041_940
        constraint r1: -1.5 * b + 2.5 * c + 4 * e - 7 * f + 4 * g == 1_552_036
        constraint r2: -4 * b + 4 * c - 3 * f - g <= 2_483_274.5
        constraint r3: -d - 30 * e == 58
        constraint r4: 9 * b + 9 * c - 2.5 * e == 5_587_529
        minimize total: 5 * a - 6 * b + 2 * c + 6 * d + 4 * e - 6 * f
    """
    assert_optimum(text, 1_241_581)


@pytest.mark.parametrize("size", ["1M", "1B", "1e12"])
@pytest.mark.parametrize(
    "gate",
    [
        "flow[k] <= {size} * open[k]",
        "not open[k] implies flow[k] <= 0",
        "flow[k] * (1 - open[k]) == 0",
    ],
)
def test_nothing_flows_through_two_closed_gates(gate, size):
    text = f"""
        param fee[Site]
        param toll[Site]
        site north {{ fee: 1000, toll: 1 }}
        site south {{ fee: 600, toll: 30 }}
        var open[Site]: binary
        var flow[Site] >= 0, <= {size}
        constraint gate[k in Site]: {gate.format(size=size)}
        constraint needed: sum(k in Site: flow[k]) >= 10
        minimize total: sum(k in Site: fee[k] * open[k] + toll[k] * flow[k])
    """
    plan = assert_optimum(text, 900)
    assert (plan["open", "north"], plan["flow", "north"]) == (0, 0)


def test_nothing_flows_through_gates_in_series():
    text = """
        var outer: binary
        var inner: binary
        var flow >= 0
        var onward >= 0
        constraint first: flow <= 1B * outer
        constraint second: onward <= 1B * inner
        constraint kept: onward <= flow
        maximize gain: 50 * min(onward, 10) - 200 * outer - 100 * inner
    """
    assert_optimum(text, 200)


def test_a_gate_cannot_leak_its_way_to_feasibility():
    text = """
        var a: binary
        var b: binary
        var x >= 0, <= 1B
        var y >= 0, <= 1B
        constraint gates: x <= 1B * a and y <= 1B * b
        constraint one: a + b <= 1
        constraint both: x >= 1 and y >= 1
    """
    assert solve(text)[0].status == "infeasible"


def rare_events(seed):
    """Thirty measures, and the least chance of a breach that each exact spend can buy."""
    draw = random.Random(seed)
    percents = ["50", "70", "80", "90", "95", "99", "99.9"]
    measures = [(draw.randint(2, 30), draw.choice(percents)) for _ in range(30)]
    least = {0: Fraction(1)}
    for cost, percent in measures:
        for spent, breach in list(least.items()):
            bought = breach * (1 - Fraction(percent) / 100)
            least[spent + cost] = min(bought, least.get(spent + cost, 1))
    lines = [
        "param cost[Measure]",
        "param detects[Measure]: probability",
        *(f"measure m{n} {{ cost: {c}, detects: {p}% }}" for n, (c, p) in enumerate(measures)),
        "var use_it[Measure]: binary",
        "let breach = prod(d in Measure: 1 - detects[d] * use_it[d])",
        "let spend = sum(d in Measure: cost[d] * use_it[d])",
    ]
    return "\n".join(lines), least


@pytest.mark.parametrize("limit", ["3e-5", "3e-13", "3e-22"])
def test_rare_events_as_a_constraint(limit):
    text, least = rare_events(1)
    best = min(spent for spent, breach in least.items() if breach <= Fraction(limit))
    assert_optimum(f"{text}\nconstraint rare: breach <= {limit}\nminimize spend", best)


@pytest.mark.parametrize("budget", [15, 60, 200])
def test_rare_events_as_the_objective(budget):
    text, least = rare_events(2)
    best = min(breach for spent, breach in least.items() if spent <= budget)
    assert_optimum(f"{text}\nconstraint afford: spend <= {budget}\nminimize breach", float(best))


def test_rare_events_beyond_reach_are_infeasible():
    text, least = rare_events(3)
    limit = float(min(breach for spent, breach in least.items() if spent <= 80)) * 0.99
    constraints = f"constraint afford: spend <= 80\nconstraint rare: breach <= {limit}"
    assert solve(f"{text}\n{constraints}")[0].status == "infeasible"


def test_a_sum_of_rare_events_as_the_objective():
    misses = [1e-3, 2e-4, 5e-2, 1e-5, 3e-3, 4e-4]
    lines = ["set T = 0..5", "set Gate = 1..2", "param miss[T]", "var x[Gate, T]: binary"]
    lines += [f"miss[{t}] = {miss}" for t, miss in enumerate(misses)]
    lines += [
        "constraint once[t in T]: sum(g in Gate: x[g, t]) <= 1",
        "minimize loss: sum(g in Gate: g * prod(t in T: 1 - (1 - miss[t]) * x[g, t]))",
    ]
    best = min(
        sum(
            g * math.prod(m for m, at in zip(misses, gates, strict=True) if at == g) for g in (1, 2)
        )
        for gates in itertools.product((1, 2), repeat=6)
    )
    assert_optimum("\n".join(lines), best)


def knapsack(weights, gains, room, row="1", objective="1"):
    def total(numbers):
        return " + ".join(f"{number} * x[{item}]" for item, number in enumerate(numbers))

    best = max(
        sum(itertools.compress(gains, plan))
        for plan in itertools.product([0, 1], repeat=len(gains))
        if sum(itertools.compress(weights, plan)) <= room
    )
    text = f"""
        set Item = 0..{len(gains) - 1}
        var x[Item]: binary
        constraint fits: {row} * ({total(weights)}) <= {row} * {room}
        maximize gain: {objective} * ({total(gains)})
    """
    return text, best * float(objective)


@pytest.mark.parametrize("row", SCALES)
@pytest.mark.parametrize("objective", ["1e-12", "1e-9", "1", "1e9", "1e21"])
def test_scaling_changes_nothing(row, objective):
    weights, gains = [12, 7, 11, 8, 9, 6, 14], [24, 13, 23, 15, 16, 11, 29]
    assert_optimum(*knapsack(weights, gains, 26, row, objective))


@pytest.mark.parametrize("scale", SCALES)
def test_scaling_changes_nothing_over_reals(scale):
    text = f"""
        var x >= 0
        var y >= 0
        constraint one: {scale} * (x + 2 * y) <= {scale} * 14
        constraint other: {scale} * (3 * x - y) == 0
        maximize gain: {scale} * (3 * x + 4 * y)
    """
    assert_optimum(text, 30 * float(scale))


@pytest.mark.parametrize(
    ("weights", "gains", "room"),
    [
        ([10**12, 3, 4, 5], [100, 3, 4, 6], 8),
        ([1, 1e-12, 2e-12, 4e-12], [100, 3, 4, 6], 5.5e-12),
        ([5_000_000, 5_000_001, 1], [10, 11, 1], 10_000_000),
        ([0.5000001, 0.5000001, 0.4], [10, 11, 1], 1),
        ([9, 3, 4, 5], [10**12, 3e-3, 4e-3, 6e-3], 8),
        ([1, 3, 4, 5], [-(10**12), 3e-3, 4e-3, 6e-3], 8),
    ],
)
def test_huge_and_tiny_coefficients_side_by_side(weights, gains, room):
    assert_optimum(*knapsack(weights, gains, room))


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("var x >= 0, <= 1e12\nconstraint c: 1e-11 * x <= 2\nmaximize total: x", 2e11),
        (
            (
                "var x >= 0, <= 1e12\nvar b: binary\nconstraint c: 1e-11 * x + b <= 2\n"
                "maximize total: 1e-11 * x + 3 * b"
            ),
            4,
        ),
        ("var x >= 0\nconstraint c: 1e16 * x >= 3\nminimize total: x", 3e-16),
        ("var x >= 0, <= 1e21\nmaximize total: x", 1e21),
        ("var x >= 0\nconstraint c: x <= 1e21\nmaximize total: x", 1e21),
    ],
)
def test_reals_beyond_the_solvers_range(text, best):
    assert_optimum(text, best)


def test_a_time_limit_with_no_plan_is_not_a_plan_of_zeros():
    # A market split, which branch and bound cannot settle. One plan is feasible by construction.
    draw = random.Random(0)
    hidden = [draw.randint(0, 1) for _ in range(60)]
    lines = ["set Item = 0..59", "var x[Item]: binary", "minimize total: sum(i in Item: x[i])"]
    for row in range(7):
        weights = [draw.randint(1, 99) for _ in hidden]
        total = " + ".join(f"{weight} * x[{item}]" for item, weight in enumerate(weights))
        lines.append(f"constraint r{row}: {total} == {sum(itertools.compress(weights, hidden))}")
    outcome, plan = solve("\n".join(lines), time_limit=0.3)
    assert (outcome.status, outcome.stopped, plan) == ("unknown", "time limit", None)


def test_the_number_of_workers_can_change_within_a_process():
    text, best = knapsack([12, 7, 11, 8, 9], [24, 13, 23, 15, 16], 26)
    for workers in (1, 2, 1):
        assert solve(text, workers=workers)[0].stages[0].objective == best


@pytest.mark.parametrize(
    "rest",
    [
        "constraint c: x < 3\nmaximize total: x",
        "constraint c: x != 0\nminimize total: x",
        "maximize total: ceil(x) - x",
    ],
)
def test_an_optimum_that_is_never_attained_is_refused(rest):
    with pytest.raises(SpecError):
        solve(f"var x >= 0, <= 5\n{rest}")


def test_a_gate_without_a_bound_is_refused_by_name():
    with pytest.raises(SpecError, match="flow"):
        solve("var flow >= 0\nvar gate: binary\nconstraint c: flow * gate >= 1\nminimize t: gate")


def test_a_formula_that_is_only_reported_is_never_lowered():
    text = "var x >= 1, <= 2\nlet wave = sin(x) * exp(x)\nreport wave\nmaximize total: x"
    assert_optimum(text, 2)
