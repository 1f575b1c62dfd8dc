"""`reach` is the distance that the worst attack leaves, found here by trying every attack."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from support.binding import bind
from support.methods import HEURISTICS, assert_finds_the_best, fits, table
from vallum.runtime.methods import METHODS

SITES, TOWNS = 4, 3
SEEDS = range(6)

MODEL = """
set Post = 0..{last_site}
set Town = 0..{last_town}
param far[Town, Post]
param serves[Town, Post]: flag
param price[Post]
var open[Post]: binary
var hard[Post]: binary
let spend = sum(i in Post: price[i] * open[i] + hard[i])
let left[j in Town] =
  reach(i in Post where serves[j, i]: far[j, i], open[i] + {attacks} * hard[i], {attacks} + 1)
constraint only_if_open[i in Post]: hard[i] <= open[i]
constraint within_budget: spend <= {budget}
"""

# Each has its statements, and a plan's objective from its distances and its spend: None if barred.
AIMS = {
    "worst": ("minimize aim: max(j in Town: left[j])", lambda left, _: max(left)),
    "weighted": (
        "minimize aim: max(j in Town: (j + 1) * left[j] + 2)",
        lambda left, _: max((j + 1) * far + 2 for j, far in enumerate(left)),
    ),
    "summed": (
        "minimize aim: sum(j in Town: left[j]) + spend",
        lambda left, spend: sum(left) + spend,
    ),
    "covered": (
        "constraint near[j in Town]: left[j] <= 6\nminimize spend",
        lambda left, spend: spend if max(left) <= 6 else None,
    ),
    "counted": (
        "maximize aim: sum(j in Town: left[j] <= 4)",
        lambda left, _: sum(far <= 4 for far in left),
    ),
    "kept away": (
        "constraint away: left[0] >= 5\nmaximize spend",
        lambda left, spend: spend if left[0] >= 5 else None,
    ),
    "maximised": (
        "constraint served[j in Town]: left[j] <= 9\nmaximize aim: min(j in Town: left[j])",
        lambda left, _: min(left) if max(left) <= 9 else None,
    ),
}


@dataclass(frozen=True)
class Layout:
    text: str
    plans: dict
    """Each affordable plan's distances after the worst attack, and its spend."""


def after_the_worst_attack(far, standing, soft, attacks):
    return max(
        min((far[i] for i in standing if i not in lost), default=math.inf)
        for count in range(attacks + 1)
        for lost in combinations(soft, count)
    )


@cache
def layout(seed):
    random = np.random.default_rng(seed)
    far, price = random.integers(0, 10, (TOWNS, SITES)), random.integers(1, 4, SITES)
    serves = (random.random((TOWNS, SITES)) < (0.7 if seed % 2 else 1)).astype(int)
    attacks, budget = seed % 3, 1 if seed == 5 else int(random.integers(4, 9))
    plans = {}
    for levels in product(range(3), repeat=SITES):
        opened, hard = np.array(levels) >= 1, np.array(levels) == 2
        if (spend := price @ opened + hard.sum()) <= budget:
            soft = np.flatnonzero(opened & ~hard)
            left = [
                after_the_worst_attack(far[j], np.flatnonzero(opened * serves[j]), soft, attacks)
                for j in range(TOWNS)
            ]
            plans[tuple(map(int, (*opened, *hard)))] = left, spend
    text = MODEL.format(last_site=SITES - 1, last_town=TOWNS - 1, attacks=attacks, budget=budget)
    return Layout(text + table("far", far) + table("serves", serves) + table("price", price), plans)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_plan_is_valued_as_its_worst_attack(seed):
    model = bind(layout(seed).text + "minimize aim: left[0] + 10 * left[1] + 100 * left[2]")
    for plan, (left, _) in layout(seed).plans.items():
        value = model.at(np.array(plan, dtype=float)).value(model.objectives[0].quantity)
        assert value == left[0] + 10 * left[1] + 100 * left[2]


def seeds_that_fit(method, aim):
    if method == "bisect":
        return SEEDS if aim in ("worst", "weighted") else []
    return SEEDS


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("method", METHODS)
def test_each_method_that_fits_finds_the_best_plan(method, aim):
    statements, score = AIMS[aim]
    fitting = [seed for seed in SEEDS if fits(method, layout(seed).text + statements)]
    assert fitting == list(seeds_that_fit(method, aim))
    for seed in fitting[:2] if method in HEURISTICS else fitting:
        values = {plan: score(*facts) for plan, facts in layout(seed).plans.items()}
        values = {plan: value for plan, value in values.items() if value not in (None, math.inf)}
        text = layout(seed).text + statements
        assert_finds_the_best(method, text, values, maximize="maximize" in statements)
