"""The location module against trying every plan and every attack, and against published radii."""

import itertools
import json
import math
import random
from textwrap import dedent

import numpy as np
import pytest

import vallum

LINE = """
    use location
    coordinates = plane
    y[i in Site] = 0
    site a { x: 0 }
    site b { x: 1 }
    site c { x: 10 }
    site d { x: 14 }
    minimize radius_after_attack
"""


def trips(far, standing):
    return [min((row[i] for i in standing), default=math.inf) for row in far]


def after_worst_attack(far, plan, attacks):
    """A plan gives each site 0 for nothing, 1 for a facility or 2 for a hardened one."""
    opened = {i for i, choice in enumerate(plan) if choice}
    soft = [i for i in opened if plan[i] == 1]
    every_attack = itertools.combinations(soft, min(attacks, len(soft)))
    return max(max(trips(far, opened - set(attack))) for attack in every_attack)


def chosen(result, name):
    return {str(k) for k in result[name].Site.values[result[name].values != 0]}


@pytest.mark.parametrize("method", ["compact", "bisect"])
@pytest.mark.parametrize("seed", range(8))
def test_the_plan_and_its_worst_attack_match_brute_force(write, seed, method):
    draw = random.Random(seed)
    points = [(draw.randint(0, 4), draw.randint(0, 4)) for _ in range(6)]
    demand = [1] + [draw.choice([0, 1, 1, 2]) for _ in range(5)]
    hardening = [draw.randint(1, 3) for _ in points]
    attacks, budget, built = 1 + seed % 2, draw.randint(4, 6), seed % 3 == 0
    text = f"use location\ncoordinates = plane\nattacks = {attacks}\nbudget = {budget}\n"
    for i, (x, y) in enumerate(points):
        text += (
            f"site s{i} {{ x: {x}, y: {y}, demand: {demand[i]}, hardening_cost: {hardening[i]} }}\n"
        )
    text += f"built[s0] = {built:d}\ncandidate[s5] = no\nminimize radius_after_attack"
    far = [[w * math.dist(p, q) for q in points] for w, p in zip(demand, points, strict=True)]

    def cost(plan):
        return sum((c > 0) + (c == 2) * hardening[i] for i, c in enumerate(plan)) - built

    plans = itertools.product(range(built, 3), *[range(3)] * 4, [0])
    best = min(after_worst_attack(far, plan, attacks) for plan in plans if cost(plan) <= budget)

    result = vallum.solve(write(text), method=method, gap=0)
    plan = (result["open"].values + result["hardened"].values).astype(int)
    opened = set(np.flatnonzero(plan))
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert float(result["facility_spend"]) == cost(plan) <= budget
    assert float(result["radius"]) == pytest.approx(max(trips(far, opened)))

    detours, worst = np.zeros(6), set()
    for j in np.flatnonzero(result["destroyed"].values.any(axis=0)):
        lost = set(np.flatnonzero(result["destroyed"].values[:, j]))
        worst.add(frozenset(lost))
        assert len(lost) <= attacks
        assert all(plan[i] == 1 for i in lost)
        after = trips(far, opened - lost)
        assert after[j] == pytest.approx(best)
        detours = np.maximum(detours, np.subtract(after, trips(far, opened)))
    assert (result["detour"].values >= detours - 1e-9).all()
    if attacks == 1 or len(worst) <= 1:
        assert result["detour"].values == pytest.approx(detours)
    assert detours.any() or best == pytest.approx(max(trips(far, opened)))


@pytest.mark.parametrize(
    ("inputs", "radius"),
    [
        ("budget = 2", 4),
        ("budget = 2\nattacks = 1", 13),
        ("budget = 2\nopening_cost[i in Site] = 2", 10),
        ("budget = 1\nbuilt[a] = yes", 4),
        ("budget = 1\ncandidate[c] = no", 13),
        ("budget = 1\nservice_weight[a] = 10", 13),
        ("budget = 1\ndemand[a] = 3\ndemand[b] = 2", 2),
        ("budget = 1\ndistance[a, c] = 5", 9),
        ("budget = 0\nattacks = 3\nbuilt[c] = yes\nfortified[c] = yes", 10),
        ("budget = 1\nattacks = 1\nhardening_cost[i in Site] = 0", 10),
    ],
)
def test_each_input_has_its_effect(write, inputs, radius):
    assert vallum.solve(write(dedent(LINE) + inputs)).objective == pytest.approx(radius)


def test_hardening_only_opens_nothing(write):
    text = """
    candidate[i in Site] = no
    built[i in Site] = x[i] <= 10
    hardening_cost[i in Site] = 1
    attacks = 1
    budget = 1
    """
    result = vallum.solve(write(LINE + text))
    assert result.objective == 4
    assert (chosen(result, "open"), chosen(result, "hardened")) == ({"a", "b", "c"}, {"c"})


def test_separate_tables_and_distances_need_no_coordinates(write, tmp_path):
    write("town,demand\nash,1\nbay,2\n", "towns.csv")
    write("yard\neast\nwest\nhill\n", "yards.csv")
    write("town,east,west,hill\nash,3,9,7\nbay,8,,2\n", "roads.csv")
    text = """
        use location
        load Site from "towns.csv" { candidate: no }
        load Site from "yards.csv"
        load distance from "roads.csv"
        attacks = 1
        budget = 2
        minimize radius_after_attack
    """
    result = vallum.solve(write(text))
    assert (result.objective, chosen(result, "open")) == (16, {"east", "hill"})
    assert result["destroyed"].values.sum() == result["destroyed"].values[4, 1] == 1
    assert result["detour"].values.tolist() == [0, 12, 0, 0, 0]
    result.report(tmp_path / "plan.html")
    assert "Filled points" not in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_it_combines_with_portfolio_on_the_globe(write, tmp_path):
    text = """
        use portfolio
        use location
        risk theft
        measure guard { cost: 1, detects: 50%, mitigates: [theft] }
        site a { latitude: 0, longitude: 0 }
        site b { latitude: 0, longitude: 1 }
        site c { latitude: 0, longitude: 2 }
        budget = 3
        constraint guarded[i in Site]: open[i] <= deploy[i, guard]
        constraint together: spend + facility_spend <= budget
        minimize radius
    """
    result = vallum.solve(write(text))
    assert result.objective == pytest.approx(3958.76 * math.pi / 180)
    result.report(tmp_path / "plan.html")
    assert "Yes for 1 of 3." in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize(("attacks", "radius"), [(0, 81), (2, 237.587878)])
def test_swain_has_the_published_radius(public_data, write, attacks, radius):
    """Medal, section 4.7, which prints the second as 237."""
    text = f"""
        use location
        load Site from {json.dumps((public_data("swain") / "swain55.csv").as_posix())}
        coordinates = plane
        budget = 10
        attacks = {attacks}
        minimize radius_after_attack
    """
    assert vallum.solve(write(text)).objective == pytest.approx(radius)
