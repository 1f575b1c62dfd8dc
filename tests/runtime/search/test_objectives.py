"""Weights and priorities, against the definition worked out over every plan."""

import itertools
import random
from dataclasses import dataclass
from fractions import Fraction

import pytest
from hypothesis import note

from support.agreement import solve
from support.seeds import for_seeds

ITEMS = range(6)


@dataclass(frozen=True)
class Goal:
    name: str
    sign: int
    gains: tuple
    offset: int
    weight: int
    priority: int

    def at(self, plan):
        return self.offset + sum(gain * x for gain, x in zip(self.gains, plan, strict=True))

    def __str__(self):
        terms = " + ".join(f"{gain} * x[{item}]" for item, gain in enumerate(self.gains))
        head = f"{'maximize' if self.sign > 0 else 'minimize'} {self.name}"
        return f"{head}: {terms} + {self.offset} weight {self.weight} priority {self.priority}"


def payoff_ranges(goals, plans):
    """Each goal's worst and best, where each is optimised alone and the others break ties."""
    rows = []
    for first in goals:
        order = [first, *(goal for goal in goals if goal is not first)]
        rows.append(max(plans, key=lambda plan, order=order: [g.sign * g.at(plan) for g in order]))
    ranked = {goal: sorted(map(goal.at, rows))[:: goal.sign] for goal in goals}
    return {goal.name: (found[0], found[-1]) for goal, found in ranked.items()}


def score(goals, ranges, plan):
    total = 0
    for goal in goals:
        worst, best = ranges[goal.name]
        spread = best - worst or goal.sign * (abs(best) or 1)
        total += goal.weight * Fraction(goal.at(plan) - worst, spread)
    return total


@for_seeds(25)
def test_weights_and_priorities(seed):
    draw = random.Random(seed)
    costs = [draw.randint(1, 5) for _ in ITEMS]
    goals = [
        Goal(
            name=f"g{number}",
            sign=draw.choice([1, -1]),
            gains=tuple(draw.choice([-3, -1, 0, 0, 1, 1, 2, 5]) for _ in ITEMS),
            offset=draw.choice([0, 0, 10, -10]),
            weight=draw.choice([1, 1, 2, 5]),
            priority=draw.choice([1, 1, 2, 5]),
        )
        for number in range(draw.randint(2, 4))
    ]
    spend = " + ".join(f"{cost} * x[{item}]" for item, cost in enumerate(costs))
    lines = ["set Item = 0..5", "var x[Item]: binary", f"constraint c: 2 <= {spend} <= 9", *goals]
    text = "\n".join(map(str, lines))
    note(text)

    outcome, found = solve(text)
    assert outcome.status == "optimal"
    chosen = tuple(int(found["x", item]) for item in ITEMS)
    plans = [
        plan
        for plan in itertools.product([0, 1], repeat=len(ITEMS))
        if 2 <= sum(itertools.compress(costs, plan)) <= 9
    ]
    for priority, stage in zip(sorted({g.priority for g in goals}), outcome.stages, strict=True):
        group = [goal for goal in goals if goal.priority == priority]
        assert stage.objectives == tuple(goal.name for goal in group)
        if len(group) == 1:
            worth = {plan: group[0].at(plan) for plan in plans}
            best = (max if group[0].sign > 0 else min)(worth.values())
        else:
            ranges = payoff_ranges(group, plans)
            assert stage.ranges == ranges
            worth = {plan: score(group, ranges, plan) for plan in plans}
            best = max(worth.values())
        plans = [plan for plan in plans if worth[plan] == best]
        assert chosen in plans
        assert stage.objective == pytest.approx(float(best), abs=1e-9)
        assert stage.bound == pytest.approx(float(best), rel=2e-4, abs=1e-7)


def test_a_lone_objective_is_never_scaled():
    outcome, _ = solve("var x: integer >= 0, <= 7\nmaximize gain: 3 * x + 1 weight 5")
    assert outcome.stages[0].objective == 22


@pytest.mark.parametrize("scale", ["1e-9", "1", "1e9"])
def test_a_score_does_not_depend_on_units(scale):
    outcome, plan = solve(f"""
        var x: integer >= 0, <= 4
        maximize cover: {scale} * (8 * x - x ^ 2)
        minimize spend: 1000 * x
    """)
    assert plan == {("x",): 2}
    assert outcome.stages[0].objective == pytest.approx(12 / 16 + 2 / 4)


def test_equal_best_and_worst_divide_by_their_size():
    # Every row of the payoff table has y = 0, but the best compromise gives up a hundredth there.
    outcome, plan = solve("""
        var p: binary
        var q: binary
        var y: binary
        constraint one: p + q + y == 1
        maximize a: 10 * p + 9 * y
        maximize b: 10 * q + 9 * y
        minimize c: 100 + y
    """)
    assert plan["y",] == 1
    assert outcome.stages[0].ranges == {"a": (0, 10), "b": (0, 10), "c": (100, 100)}
    assert outcome.stages[0].objective == pytest.approx(0.9 + 0.9 - 1 / 100)


def test_a_later_priority_may_not_worsen_an_earlier_one():
    outcome, plan = solve("""
        var x >= 0, <= 10
        var y >= 0, <= 10
        constraint room: x + y <= 12
        maximize second: 1B * y priority 2
        maximize first: 1e-6 * x
    """)
    assert outcome.status == "optimal"
    assert plan == pytest.approx({("x",): 10, ("y",): 2}, rel=1e-6)


def test_no_objective_asks_for_any_feasible_plan():
    outcome, plan = solve("""
        var x: integer >= 0, <= 9
        var y: integer >= 0, <= 9
        constraint exact: 3 * x + 5 * y == 19
    """)
    assert outcome.status in ("optimal", "feasible")
    assert outcome.stages == ()
    assert plan == {("x",): 3, ("y",): 2}


@pytest.mark.parametrize(
    "text",
    [
        "var x >= 0\nmaximize gain: x",
        "var x\nminimize loss: x",
        "var x: integer >= 0\nvar b: binary\nconstraint c: x >= 3 * b\nmaximize gain: x + b",
        "var x >= 0\nvar b: binary\nmaximize first: b\nmaximize second: x priority 2",
        "var x >= 0\nvar b: binary\nmaximize one: b\nmaximize other: x",
    ],
)
def test_unbounded(text):
    assert solve(text)[0].status == "unbounded"


@pytest.mark.parametrize(
    "text",
    [
        "var n: integer >= 0, <= 9\nconstraint odd: 2 * n == 5",
        "var n: integer >= 0, <= 9\nconstraint odd: 2 * n == 5\nmaximize a: n\nminimize b: n",
        (
            "var x\nvar m: integer >= 0, <= 9\nvar n: integer >= 0, <= 9\n"
            "constraint gap: 3 * m + 5 * n == 7\nmaximize endless: x"
        ),
        "var b: binary\nminimize loss: b + inf",
        "var b: binary\nconstraint off: b == 0\nminimize loss: if b then 1 else inf",
    ],
)
def test_infeasible(text):
    outcome, plan = solve(text)
    assert (outcome.status, plan) == ("infeasible", None)


@pytest.mark.parametrize(
    ("objective", "best"),
    [
        ("minimize loss: if a then 5 + b else inf", 5),
        ("maximize gain: if a or b then -3 * a - 4 * b else -inf", -3),
        ("minimize loss: inf * b - 2 * a - 9 * b", -2),
        ("minimize loss: min(if a then 3 else inf, if b then 2 else inf) + a + 4 * b", 4),
    ],
)
def test_a_plan_that_is_infinitely_bad_is_infeasible(objective, best):
    outcome, plan = solve(f"var a: binary\nvar b: binary\n{objective}")
    assert outcome.status == "optimal"
    assert plan == {("a",): 1, ("b",): 0}
    assert outcome.stages[0].objective == best
