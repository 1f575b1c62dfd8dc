"""`why` and the alternatives are what trying every plan finds."""

import itertools
from random import Random

import pytest
from hypothesis import note

import vallum
from support.binding import bind
from support.brute_force import every_plan
from support.generator import block_case, discrete_case, mixed_case
from support.seeds import for_seeds
from vallum.runtime.results import Origin
from vallum.runtime.results.changes import choices_of
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.questions.alternatives import next_best
from vallum.runtime.tasks.questions.why import ask_why

EXACT = Options(gap=1e-9, workers=1)


def feasible(generate, seed):
    """The first case from this seed on that has a plan, and its plans with their values."""
    for case in map(generate, itertools.count(seed)):
        if plans := [plan for plan in case.candidates() if case.admits(plan)]:
            note(case.text)
            return case, [(plan, float(case.objective.at(plan))) for plan in plans]
    return None


def discrete_part(case, result):
    chosen = {(name, *index): value for (name, index), value in choices_of(result).items()}
    return {entry: int(chosen.get(entry, 0)) for entry in case.choices}


def spelled(entry):
    name, *members = entry
    return f"{name}[{', '.join(members)}]" if members else name


def assert_is_the_best(case, result, values):
    if not values:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    best = max(values) if case.maximize else min(values)
    assert result.objective / case.scale == pytest.approx(best, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("generate", [discrete_case, block_case, mixed_case])
@for_seeds(2)
def test_alternatives_are_the_next_best_plans(generate, seed):
    case, plans = feasible(generate, seed)
    result = next_best(bind(case.text), EXACT, 3).result(Origin())
    for found in (result, *result.alternatives):
        own = discrete_part(case, found)
        assert_is_the_best(case, found, [value for _, value in plans])
        assert_is_the_best(case, found, [v for plan, v in plans if own.items() <= plan.items()])
        plans = [(plan, value) for plan, value in plans if not own.items() <= plan.items()]
    assert len(result.alternatives) == 3 or (result.exhausted and not plans)


@pytest.mark.parametrize("generate", [discrete_case, block_case])
@for_seeds(3)
def test_why_has_a_decision_the_other_way_and_changes_no_more_than_it_must(generate, seed):
    case, plans = feasible(generate, seed)
    entry = Random(seed).choice(list(case.choices))
    why = ask_why(bind(case.text), EXACT, spelled(entry))
    own = discrete_part(case, why.plan)
    others = [(plan, value) for plan, value in plans if plan[entry] != own[entry]]
    assert_is_the_best(case, why.instead, [value for _, value in others])
    if others:
        instead = discrete_part(case, why.instead)
        [value] = [value for plan, value in others if plan == instead]
        changed = {(each.decision, *each.index): each.instead for each in why.changes}
        assert changed == {at: new for at, new in instead.items() if new != own[at]}
        ends = [at for at, each in case.choices.items() if own[at] in (each[0], each[-1])]
        steps = [sum(abs(plan[at] - own[at]) for at in ends) for plan, v in others if v == value]
        assert sum(abs(instead[at] - own[at]) for at in ends) <= max(1, min(steps))


@for_seeds(6)
def test_why_has_a_condition_the_other_way(seed):
    case, plans = feasible(discrete_case, seed)
    random = Random(seed)
    (a, b), limit = random.sample(list(case.choices), 2), random.randint(0, 2)
    text, holds = random.choice(
        [
            (f"{{}} + {{}} <= {limit}", lambda plan: plan[a] + plan[b] <= limit),
            ("{} == {}", lambda plan: plan[a] == plan[b]),
            ("{} > 0 or not {} > 0", lambda plan: plan[a] > 0 or plan[b] <= 0),
            ("{} >= 1 implies {} < 1", lambda plan: plan[a] < 1 or plan[b] < 1),
        ]
    )
    why = ask_why(bind(case.text), EXACT, text.format(spelled(a), spelled(b)))
    assert why.holds == holds(discrete_part(case, why.plan))
    assert_is_the_best(case, why.instead, [v for plan, v in plans if holds(plan) != why.holds])


@for_seeds(3)
def test_each_funded_item_is_worth_what_is_lost_without_it(seed):
    case, plans = feasible(discrete_case, seed)
    why = ask_why(bind(case.text), EXACT)
    today = {entry: min(allowed, key=abs) for entry, allowed in case.choices.items()}
    own = discrete_part(case, why.plan)
    items = {(item.decision, *item.index): item.instead for item in why.items}
    assert items.keys() == {entry for entry in own if own[entry] != today[entry]}
    for entry, instead in items.items():
        assert_is_the_best(case, instead, [v for plan, v in plans if plan[entry] == today[entry]])


GOODS = {"a": (2, 4, 1), "b": (3, 5, 7), "c": (4, 9, 2), "e": (1, 1, 3)}
"""Made up: the cost, the worth and the cheer of each."""
SHOP = (
    "".join(
        f"measure {name} {{ cost: {c}, worth: {w}, cheer: {h} }}\n"
        for name, (c, w, h) in GOODS.items()
    )
    + """
    param cost[Measure]
    param worth[Measure]
    param cheer[Measure]
    var buy[Measure]: binary
    let spend = sum(d in Measure: cost[d] * buy[d])
    constraint within: spend <= 6
    maximize value: sum(d in Measure: worth[d] * buy[d])
    """.replace("    ", "")
)
BASKETS = [
    totals
    for plan in every_plan(dict.fromkeys(GOODS, (0, 1)))
    if (totals := [sum(plan[d] * GOODS[d][at] for d in GOODS) for at in range(3)])[0] <= 6
]


def test_every_plan_is_listed_in_the_order_of_the_priorities(write):
    result = vallum.solve(write(SHOP + "minimize spend priority 2"), alternatives=20)
    found = [(e.objectives["value"], e.objectives["spend"]) for e in (result, *result.alternatives)]
    assert found == sorted(((w, c) for c, w, _ in BASKETS), key=lambda pair: (-pair[0], pair[1]))
    assert result.exhausted


def test_every_alternative_is_scored_on_the_scale_of_the_best_plan(write):
    spec = write(SHOP + "maximize joy: sum(d in Measure: cheer[d] * buy[d]) weight 2")
    result = vallum.solve(spec, alternatives=4)
    (_, most, low), (_, least, high) = (max(BASKETS, key=lambda b: b[1:][::way]) for way in (1, -1))
    scores = [(w - least) / (most - least) + 2 * (h - low) / (high - low) for _, w, h in BASKETS]
    found = [each.objective for each in (result, *result.alternatives)]
    assert found == pytest.approx(sorted(scores, reverse=True)[:5])


COVER = """
    var guards: integer >= 0
    var dogs: integer >= 0
    constraint enough: 2 * guards + 3 * dogs >= 13
    minimize pay: 31 * guards + 45 * dogs
"""
COVERS = sorted((31 * g + 45 * d, g) for g in range(12) for d in range(9) if 2 * g + 3 * d >= 13)


def test_integers_need_no_upper_bound(write):
    result = vallum.solve(write(COVER), alternatives=4)
    found = [(each.objective, each.status) for each in (result, *result.alternatives)]
    assert found == [(pay, "optimal") for pay, _ in COVERS[:5]]
    why = vallum.why(write(COVER), "guards")
    assert why.instead.objective == min(pay for pay, g in COVERS if g != COVERS[0][1])


@pytest.mark.parametrize("method", ["compact", "decompose", "swarm", "buckets", "global"])
def test_a_named_method_answers_and_claims_only_what_it_proves(write, method):
    spec = write("""
        set Site = {a, b, c}
        param worth[k in Site] default position(k)
        var fence[Site]: binary
        constraint two: sum(k in Site: fence[k]) <= 2
        maximize value: sum(k in Site: worth[k] * fence[k])
        decompose by Site
    """)
    instead = vallum.why(spec, "fence[c]", method=method, workers=1).instead
    [second] = vallum.solve(spec, alternatives=1, method=method, workers=1).alternatives
    assert (instead.objective, second.objective) == (3, 4)
    for result in (instead, second):
        assert result.status == "feasible" or result.bound == pytest.approx(result.objective, 0.01)
