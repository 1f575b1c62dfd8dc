"""The protection module against trying every plan and every outcome, and a published cost."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import binom

import vallum

TOWNS = """
use protection
coordinates = plane
levels = 3
states = 3
budget = 3
site a { x: 0, y: 0, demand: 5, built: yes, capacity: 8, force: 2 }
site b { x: 6, y: 1, demand: 0, built: yes, capacity: 6 }
site c { x: 2, y: 7, demand: 4, built: yes, capacity: 4 }
site d { x: 9, y: 5, demand: 7 }
band low { starts_at: 0 }
band high { starts_at: 100.5 }
minimize expected_cost

scenario contest { budget = 3 }
scenario poor { budget = 0 }
scenario perfect {
  perfect = yes
  budget = 2
}
scenario uncapacitated { capacity[i in Site] = inf }
scenario own { chance[i in Site, k in Level, s in State] = if s == k then 80% else 10% }
scenario priced {
  level_cost[i in Site, k in Level] = k^2
  keeps[1] = 25%
  haul_cost = 2
  shortage_cost[j in Site] = 15
}
"""
POINTS, DEMAND, FORCE = [(0, 0), (6, 1), (2, 7), (9, 5)], [5, 0, 4, 7], [2, 1, 1]
APART = np.array([[math.dist(p, q) for q in POINTS[:3]] for p in POINTS])


def contest(i, k):
    return binom.pmf(range(3), 2, 1 / (1 + (FORCE[i] / (k + 0.25)) ** 1.5))


USUAL = {
    "budget": 3,
    "chance": contest,
    "capacity": [8, 6, 4],
    "price": [0, 1, 2],
    "keeps": [0, 0.5, 1],
    "haul": 1,
    "shortage": 2 * APART.max(),
}
SCENARIOS = {
    "contest": {},
    "poor": {"budget": 0},
    "perfect": {"budget": 2, "chance": lambda i, k: [0, 0, 1] if k else contest(i, k)},
    "uncapacitated": {"capacity": [1000] * 3},
    "own": {"chance": lambda _, k: 0.1 + 0.7 * np.eye(3)[k]},
    "priced": {"price": [0, 1, 4], "keeps": [0, 0.25, 1], "haul": 2, "shortage": 15},
}
TRIPLES = list(itertools.product(range(3), repeat=3))


def transport(case, states):
    """Each customer has a column for each facility, and one for what is not met."""
    return linprog(
        np.c_[case["haul"] * APART, np.full(4, case["shortage"])].ravel(),
        A_ub=np.tile(np.eye(3, 4), 4),
        b_ub=[case["capacity"][i] * case["keeps"][s] for i, s in enumerate(states)],
        A_eq=np.kron(np.eye(4), np.ones(4)),
        b_eq=DEMAND,
    ).fun


def chances(case, plan):
    each = [case["chance"](i, k) for i, k in enumerate(plan)]
    return np.einsum("a,b,c->abc", *each).ravel()


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_plan_and_its_spread_match_brute_force(write, scenario):
    case = USUAL | SCENARIOS[scenario]
    costs = np.array([transport(case, states) for states in TRIPLES])
    plans = [plan for plan in TRIPLES if sum(case["price"][k] for k in plan) <= case["budget"]]
    best = min(chances(case, plan) @ costs for plan in plans)

    result = vallum.solve(write(TOWNS), scenario=scenario, gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert result["protect"].values.sum(axis=1).tolist() == [1, 1, 1, 0]
    plan = tuple(result["level"].values[:3].astype(int))
    assert plan in plans
    weights = chances(case, plan)
    assert float(result["cost_deviation"]) == pytest.approx((weights @ (costs - best) ** 2) ** 0.5)
    high = weights @ (costs >= 100.5)
    assert result["band_chance"].values == pytest.approx([1 - high, high])
    kept = [np.dot(case["chance"](i, k), case["keeps"]) for i, k in enumerate(plan)]
    assert result["mean_kept"].values[:3] == pytest.approx(kept)


def test_a_table_of_distances_needs_no_coordinates_or_bands(write):
    text = """
        use protection
        site town { demand: 10, shortage_cost: 9, distance: { yard: 2 } }
        site yard { built: yes }
        site island { built: yes }
        holds[i in Site, k in Level] = 50% + 25% * k
        minimize expected_cost
    """
    assert vallum.solve(write(text)).objective == pytest.approx(10 * (0.75 * 2 + 0.25 * 9))


def test_five_capitals_have_the_published_cost(public_data, write):
    """Medal, Table 6.5, which prints it as 1.92E6."""
    cities = ["Sacramento", "Austin", "Tallahassee", "Springfield", "Trenton"]
    table = public_data("daskin") / "d49.csv"
    text = f"""
        use protection
        load Site from {json.dumps(table.as_posix())} {{ key: "city" }}
        built[i in Site] = {" or ".join(f"i == {city}" for city in cities)}
        capacity[i in Site] = total_demand / (0.9 * 5)
        levels = 7
        states = 7
        budget = 12
        minimize expected_cost
    """
    assert vallum.solve(write(text)).objective == pytest.approx(1924043.09)
