"""Counts, shortfalls and distances that read a whole site, which is too large for one table."""

import itertools

import numpy as np
import pytest

from support.agreement import solve
from support.methods import assert_finds_the_best, table
from support.seeds import for_seeds
from vallum.compiler.reformulate import tabulation
from vallum.compiler.reformulate.rewritings import logic
from vallum.runtime.methods.decompose import rounding
from vallum.runtime.methods.decompose.pricing import Pricing

SITES = """
set Site = 0..{last}
set Area = 0..{areas}
set Measure = 0..{measures}
param cost[Site, Area, Measure]
param stops[Area, Measure]
param loss[Site, Area]
var x[Site, Area, Measure]: binary
let part[k in Site, a in Area] = loss[k, a] * prod(d in Measure: 1 - stops[a, d] * x[k, a, d])
let risk[k in Site] = sum(a in Area: part[k, a])
let spend[k in Site] = sum(a in Area, d in Measure: cost[k, a, d] * x[k, a, d])
constraint money: sum(k in Site: spend[k]) <= {budget}
constraint own[k in Site]: spend[k] <= {own}
decompose by Site
"""
NESTED = "max(3, abs(risk[k] - 15))"
FORMULAS = {
    "risk[k] > 14.01": lambda risk, part, spend: risk > 14.01,
    "max(0, risk[k] - 14)": lambda risk, part, spend: np.maximum(0, risk - 14),
    "abs(risk[k] - 17.5)": lambda risk, part, spend: abs(risk - 17.5),
    "min(risk[k], 18.5)": lambda risk, part, spend: np.minimum(risk, 18.5),
    "max(a in Area: part[k, a])": lambda risk, part, spend: part.max(axis=-1),
    "max(risk[k], 12) + abs(spend[k] / 3 - risk[k])": lambda risk, part, spend: (
        np.maximum(risk, 12) + abs(spend / 3 - risk)
    ),
    NESTED: lambda risk, part, spend: np.maximum(3, abs(risk - 15)),
}


def sites(seed, shape):
    rng = np.random.default_rng(seed)
    cost, loss = rng.integers(3, 30, shape), rng.integers(5, 30, shape[:2])
    stops = rng.choice([0.25, 0.5, 0.75], shape[1:])
    budget, own = int(0.4 * cost.sum()), int(0.6 * cost.sum() / shape[0])
    last, areas, measures = np.subtract(shape, 1)
    text = SITES.format(last=last, areas=areas, measures=measures, budget=budget, own=own)
    text += table("cost", cost) + table("stops", stops) + table("loss", loss)
    return text, cost, stops, loss, budget, own


@pytest.mark.parametrize("formula", FORMULAS)
@for_seeds(3)
def test_against_every_plan(formula, seed):
    text, cost, stops, loss, budget, own = sites(seed, (3, 2, 2))
    plans = np.array(list(itertools.product([0, 1], repeat=cost.size)))
    x = plans.reshape(-1, *cost.shape)
    part, spend = loss * (1 - stops * x).prod(axis=3), (cost * x).sum(axis=(2, 3))
    legal = (spend.sum(axis=1) <= budget) & (spend <= own).all(axis=1)
    totals = FORMULAS[formula](part.sum(axis=2), part, spend).sum(axis=1)
    values = dict(zip(map(tuple, plans[legal]), totals[legal], strict=True))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tabulation, "CHOSEN_ROWS", 0.25)  # A table then holds one area, and no more.
        if formula != NESTED:
            patch.delattr(Pricing, "_by_mip")
        assert_finds_the_best("decompose", f"{text}minimize t: sum(k in Site: {formula})", values)


@for_seeds(10)
def test_few_kinds_of_measure_in_all(seed):
    text, cost, stops, loss, budget, own = sites(seed, (3, 1, 4))
    text += """
constraint few: sum(d in Measure: any(k in Site: x[k, 0, d])) <= 2
constraint safe[k in Site]: risk[k] <= 0.8 * loss[k, 0]
minimize t: sum(k in Site: risk[k])
"""
    plans = np.array(list(itertools.product([0, 1], repeat=cost.size)))
    x = plans.reshape(-1, *cost.shape)
    left, spend = (1 - stops * x).prod(axis=3), (cost * x).sum(axis=(2, 3))
    legal = (spend.sum(axis=1) <= budget) & (spend <= own).all(axis=1)
    legal &= (x.any(axis=(1, 2)).sum(axis=1) <= 2) & (left <= 0.8).all(axis=(1, 2))
    totals = (loss * left).sum(axis=(1, 2))
    values = dict(zip(map(tuple, plans[legal]), totals[legal], strict=True))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounding, "_MANY_BLOCKS", 1)
        patch.setattr(logic, "_CROWD", 0)
        patch.setattr(logic, "_MOST_LINKS", 0)
        assert_finds_the_best("decompose", text, values)


def test_like_measures_are_not_tried_in_every_order():
    text = """
        set S = 1..40
        var b[S]: binary
        minimize t: sum(i in S: 10 * b[i]) + 1B * prod(i in S: 1 - 0.9 * b[i])
    """
    outcome, _ = solve(text, time_limit=60)
    assert outcome.status == "optimal"
    assert outcome.stages[0].objective == pytest.approx(90)
