"""Extremes, logic and regional limits across blocks, and `auto`'s change of mind."""

import itertools
import random

import numpy as np
import pytest

from support.agreement import solve
from support.methods import assert_finds_the_best, table
from support.seeds import for_seeds
from vallum.runtime.methods import contest
from vallum.runtime.methods.compact import Compact
from vallum.runtime.methods.decompose import closing
from vallum.runtime.search.search import Bound

SITES = """
set Site = 0..{last}
set Measure = 0..{measures}
param cost[Site, Measure]
param stops[Measure]
param loss[Site]
var x[Site, Measure]: binary
let risk[k in Site] = loss[k] * prod(d in Measure: 1 - stops[d] * x[k, d])
let spend[k in Site] = sum(d in Measure: cost[k, d] * x[k, d])
constraint money: sum(k in Site: spend[k]) <= {budget}
decompose by Site
"""
TOTAL = "sum(k in Site: risk[k])"
OBJECTIVES = {
    TOTAL: lambda risk, x: risk.sum(),
    "max(k in Site: risk[k])": lambda risk, x: risk.max(),
    "7 - 2 * min(k in Site: 40 - risk[k])": lambda risk, x: 2 * risk.max() - 73,
    f"max(k in Site: risk[k]) + {TOTAL} / 8": lambda risk, x: risk.max() + risk.sum() / 8,
    f"{TOTAL} + abs(risk[0] - risk[1])": lambda risk, x: risk.sum() + abs(risk[0] - risk[1]),
    f"{TOTAL} - 3 * x[0, 0] * x[2, 1]": lambda risk, x: risk.sum() - 3 * x[0, 0] * x[2, 1],
    f"{TOTAL} + min(risk[0], risk[2])": lambda risk, x: risk.sum() + min(risk[0], risk[2]),
}
RULES = {
    "x[0, 0] or x[1, 0]": lambda risk, x: x[0, 0] or x[1, 0],
    "x[0, 1] implies not x[2, 1]": lambda risk, x: not (x[0, 1] and x[2, 1]),
    "x[1, 2] != x[2, 2]": lambda risk, x: x[1, 2] != x[2, 2],
    "abs(risk[1] - risk[2]) <= 4.01": lambda risk, x: abs(risk[1] - risk[2]) <= 4.01,
    "max(k in Site: risk[k]) <= 9.01": lambda risk, x: risk.max() <= 9.01,
    "risk[0] <= 3.01 or risk[1] <= 3.01": lambda risk, x: min(risk[:2]) <= 3.01,
}


def sites(seed, count, measures, share):
    rng = np.random.default_rng(seed)
    cost, loss = rng.integers(3, 30, (count, measures)), rng.integers(5, 30, count)
    stops, budget = rng.choice([0.25, 0.5, 0.75], measures), int(share * cost.sum())
    text = SITES.format(last=count - 1, measures=measures - 1, budget=budget)
    return (
        text + table("cost", cost) + table("stops", stops) + table("loss", loss),
        cost,
        stops,
        loss,
        budget,
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
@for_seeds(5)
def test_extremes_and_logic_across_blocks_agree_with_brute_force(objective, seed):
    text, cost, stops, loss, budget = sites(seed, 3, 3, 0.5)
    rules, values = random.Random(seed).sample(list(RULES), 2), {}
    for plan in itertools.product((0, 1), repeat=9):
        x = np.reshape(plan, (3, 3))
        risk = loss * (1 - stops * x).prod(axis=1)
        if (cost * x).sum() <= budget and all(RULES[rule](risk, x) for rule in rules):
            values[plan] = OBJECTIVES[objective](risk, x)
    text += "".join(f"constraint rule{at}: {rule}\n" for at, rule in enumerate(rules))
    assert_finds_the_best("decompose", f"{text}minimize aim: {objective}\n", values)


@pytest.mark.parametrize("seed", range(3))
def test_regions_priced_whole_raise_the_bound_and_never_past_the_optimum(seed, monkeypatch):
    text, cost, stops, loss, _ = sites(seed, 16, 3, 1)
    plans, best = np.reshape(list(itertools.product((0, 1), repeat=12)), (-1, 4, 3)), 0
    for region in range(4):
        own = slice(4 * region, 4 * region + 4)
        affordable = plans[(cost[own] * plans).sum(axis=(1, 2)) <= 47]
        best += (loss[own] * (1 - stops * affordable).prod(axis=2)).sum(axis=1).min()
    text += f"""set Region = 0..3
constraint regional[g in Region]: sum(k in Site where floor(k / 4) == g: spend[k]) <= 47
minimize total: {TOTAL}
"""
    by_clusters, bounds = closing.Closing._by_clusters, []

    def spied(self):
        bounds.append(self._search.bound)
        for finding in by_clusters(self):
            bounds.extend([finding.value] if isinstance(finding, Bound) else [])
            yield finding

    monkeypatch.setattr(closing.Closing, "_by_clusters", spied)
    outcome, _ = solve(text, method="decompose", gap=0.02)
    assert bounds[0] < max(bounds) <= best + 1e-9
    assert outcome.stages[0].objective == pytest.approx(best, rel=0.021)


def test_auto_hands_a_stalled_search_to_the_other_method(monkeypatch):
    text = sites(0, 6, 3, 0.4)[0] + f"minimize total: {TOTAL}"
    [proven], run = solve(text, method="compact", gap=0)[0].stages, Compact.run

    def stalling(self, problem, search):
        while search.bound <= 0:
            yield Bound(0.0)
        yield from run(self, problem, search)

    monkeypatch.setattr(Compact, "run", stalling)
    monkeypatch.setitem(contest._PATIENCE, "compact", 0.01)
    outcome, _ = solve(text)
    assert (outcome.status, outcome.method) == ("optimal", "decompose")
    assert outcome.reason == "method `compact` made slow progress"
    assert outcome.stages[0].objective == pytest.approx(proven.objective, rel=1e-4)
