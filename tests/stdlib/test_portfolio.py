"""The portfolio module against numpy, and its constraints against trying every plan."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vallum
from vallum.compiler.resolve import read_spec

SPEC = """
use portfolio

risk all_risks { weight: 0 }
risk theft { weight: 3, parent: all_risks }
risk fraud { weight: 1, parent: all_risks }

measure camera { cost: 10, detects: 50%, throughput: 40, mitigates: { theft: 1, fraud: 0.2 } }
measure guard  { cost: 35, detects: 80%, mitigates: [theft] }
measure audit  { cost: 22, detects: 60%, throughput: 70, mitigates: [fraud] }

site depot { demand: 100, importance: 3, existing: { camera: 1.5 } }
site shop  { existing: { guard: 2 } }

maximize gain: 10 * posture - 1.1 * spend
"""
COST = np.array([10, 35, 22])
DETECTS = np.array([0.5, 0.8, 0.6])
MITIGATES = np.array([[0, 1, 0.2], [0, 1, 0], [0, 0, 1]])
WEIGHT = np.array([0, 3, 1])
IMPORTANCE = np.array([3, 1])
LACKING = np.array([[2, 1, 2], [1, 0, 1]])
PLANS = np.reshape(list(itertools.product([0.0, 1.0], repeat=6)), (-1, 2, 3))

# For each constraint of the library: an input that wakes it, and what it then demands.
LIMITS = {
    "within_budget": ("budget = 50", lambda v: v["spend"] <= 50),
    "in_stock": ("stock[camera] = 2", lambda v: v["bought"][:, 0].sum() <= 2),
    "has_room": ("room[depot, camera] = 1", lambda v: v["bought"][0, 0] <= 1),
    "within_appetite": ("appetite[fraud] = 38%", lambda v: v["residual"][:, 2].max() <= 0.38),
}


def formulas(deploy):
    caught = deploy * DETECTS
    residual = np.prod(1 - caught[:, :, None] * MITIGATES, axis=1)
    detection = 1 - np.prod(1 - caught, axis=1)
    return {
        "bought": LACKING * deploy,
        "spend": (LACKING * deploy * COST).sum(),
        "detection": detection,
        "coverage": detection.sum(),
        "residual": residual,
        "rolled_residual": np.c_[residual @ WEIGHT / WEIGHT.sum(), residual[:, 1:]],
        "utility": (IMPORTANCE @ deploy).sum(),
        "posture": IMPORTANCE @ caught @ MITIGATES @ WEIGHT,
    }


def best_gain(allowed):
    return max(10 * v["posture"] - 1.1 * v["spend"] for v in map(formulas, PLANS) if allowed(v))


@pytest.mark.parametrize("deploy", PLANS[::9])
def test_formulas_match_numpy(compute, deploy):
    expected = formulas(deploy)
    for name, found in zip(expected, compute(SPEC, *expected, plan=deploy.ravel()), strict=True):
        assert_allclose(found, expected[name], err_msg=name)


def test_no_constraint_bites_until_it_is_given_a_limit(write):
    assert vallum.solve(write(SPEC), gap=0).objective == pytest.approx(best_gain(lambda _: True))


@pytest.mark.parametrize("name", LIMITS)
def test_each_constraint_changes_the_answer(write, name):
    limit, allowed = LIMITS[name]
    assert best_gain(allowed) < best_gain(lambda _: True)
    assert vallum.solve(write(SPEC + limit), gap=0).objective == pytest.approx(best_gain(allowed))


def test_every_constraint_of_the_module_is_exercised(write):
    assert {each.name for each in read_spec(write(SPEC)).base.constraints} == set(LIMITS)


@pytest.mark.parametrize("budget", [0, 10, 45, 60, 100])
def test_parts_of_a_need_match_trying_every_plan(write, budget):
    """The depot has 1.5 of the 3 cameras that it needs, and neither of its 2 audits."""
    text = SPEC.replace("10 * posture - 1.1 * spend", "sum(k in Site: weakest_detection[k])")
    text += f"buy_in_part[camera] = yes\nbuy_in_part[audit] = yes\nbudget = {budget}"
    gains = []
    for plan in itertools.product(range(3), range(2), range(3), range(2), range(2), range(2)):
        units = np.reshape(plan, (2, 3))
        shares = units / np.maximum(LACKING, 1)
        shares[0, 0] = 0.5 + units[0, 0] / 4
        if (units * (LACKING > 0) * COST).sum() <= budget:
            gains.append((1 - formulas(shares)["residual"][:, 1:].max(axis=1)).sum())
    assert vallum.solve(write(text), gap=0).objective == pytest.approx(max(gains))


def test_a_table_with_no_heading_for_its_decision_is_still_deploy(write):
    plan = write("Site,camera,guard,audit\ndepot,1,0,0\nshop,0,1,0\n", "mine.csv")
    assert vallum.evaluate(write(SPEC), plan).values["spend"] == 20
