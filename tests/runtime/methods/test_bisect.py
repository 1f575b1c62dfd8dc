"""`bisect` against trying every plan and every attack, on made-up towns."""

import itertools
import math
from textwrap import dedent

import numpy as np
import pytest

from support.binding import bind
from vallum.grammar.diagnostics import SpecError
from vallum.runtime.methods.bisect import bisection, exchanges
from vallum.runtime.methods.bisect.covering import Covering, Reply
from vallum.runtime.methods.bisect.dominance import _inclusions, _set_bits
from vallum.runtime.methods.bisect.swaps import Swaps
from vallum.runtime.methods.compact import Compact
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.solve import solve_model

SITES, CUSTOMERS = 6, 24
PLANS = np.array(list(itertools.product(range(3), repeat=SITES)))
"""Each site is closed, open or hardened."""
OPEN, HARD = PLANS > 0, PLANS > 1
RULES = {
    "1 <= 2": True,
    "sum(i in Site: open[i]) == 3": OPEN.sum(axis=1) == 3,
    "open[1] + open[2] <= 1": ~(OPEN[:, 0] & OPEN[:, 1]),
    "open[3] >= 1": OPEN[:, 2],
    "open[4] <= open[5]": OPEN[:, 3] <= OPEN[:, 4],
    "open[1] * open[6] + hard[2] * hard[3] <= 0": ~(
        OPEN[:, 0] & OPEN[:, 5] | HARD[:, 1] & HARD[:, 2]
    ),
    "sum(i in Site: hard[i]) <= 1": HARD.sum(axis=1) <= 1,
}


class Town:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        places = random.integers(0, 30, (CUSTOMERS + SITES, 2))
        self.far = np.abs(places[SITES:, None] - places[:SITES]).sum(axis=2)
        self.price = random.integers(2, 3 + seed % 3, SITES)
        self.attacks, self.armour = int(random.integers(3)), int(random.choice([1, 2, 5]))
        self.budget = int(random.integers(3, 14))
        self.rule = list(RULES)[seed % len(RULES)]
        self.spend = OPEN @ self.price + self.armour * HARD.sum(axis=1)
        self.allowed = (self.spend <= self.budget) & RULES[self.rule]

    def radii(self, attacks):
        """Each plan's weighted radius, after the worst attack on its soft sites."""
        worst = np.zeros(len(PLANS))
        for hit in itertools.combinations(range(SITES), attacks):
            left = HARD | OPEN & ~np.isin(np.arange(SITES), hit)
            nearest = np.where(left[:, None], self.far, np.inf).min(axis=2)
            worst = np.maximum(worst, (nearest * (1 + np.arange(1, CUSTOMERS + 1) / 8)).max(axis=1))
        return worst

    def solve(self, objectives, hardened="hard[i]"):
        text = f"""
            set Site = 1..{SITES}
            set Customer = 1..{CUSTOMERS}
            param far[Customer, Site]
            param price[Site]
            var open[Site]: binary
            var hard[Site]: binary
            let spend = sum(i in Site: price[i] * open[i] + {self.armour} * hard[i])
            constraint only_if_open[i in Site]: hard[i] <= open[i]
            constraint budget: spend <= {self.budget}
            constraint rule: {self.rule}
            let before = max(j in Customer: (1 + j / 8) * reach(i in Site: far[j, i], open[i], 1))
            let after = max(j in Customer: (1 + j / 8) * reach(
              i in Site: far[j, i], open[i] + {self.attacks} * {hardened}, {self.attacks + 1}))
        """
        inputs = {
            "far": {(j + 1, i + 1): int(far) for (j, i), far in np.ndenumerate(self.far)},
            "price": {i + 1: int(price) for i, price in enumerate(self.price)},
        }
        lines = dedent(text).splitlines()
        model = bind("\n".join([*lines, *objectives]), inputs=inputs)
        outcome = solve_model(model, Options(gap=0))
        assert outcome.method == "bisect"
        return outcome

    def assert_least(self, outcome, values):
        least = values[self.allowed].min(initial=math.inf)
        assert outcome.status == ("infeasible" if least == math.inf else "optimal")
        assert all(step.bound is None or step.bound <= least + 1e-9 for step in outcome.history)
        if least < math.inf:
            assert outcome.history[-1].objective == pytest.approx(least)


@pytest.mark.parametrize("local_search", [True, False])
@pytest.mark.parametrize("seed", range(21))
def test_the_least_radius(seed, local_search, monkeypatch):
    if not local_search:
        monkeypatch.setattr(Swaps, "cover", lambda *_: False)
    town = Town(seed)
    town.assert_least(town.solve(["minimize after"]), town.radii(town.attacks))


@pytest.mark.parametrize("seed", range(14))
def test_the_steps_for_thousands_of_sites(seed, monkeypatch):
    monkeypatch.setattr(bisection, "_MANY_OFFERS", 0)
    monkeypatch.setattr(exchanges, "_PATIENCE", 40)
    town = Town(seed)
    town.assert_least(town.solve(["minimize after"]), town.radii(town.attacks))


@pytest.mark.parametrize("seed", [0, 4, 7, 8])
def test_exchanges_alone_find_the_least_radius(seed, monkeypatch):
    monkeypatch.setattr(bisection, "_MANY_OFFERS", 0)
    monkeypatch.setattr(exchanges, "_PATIENCE", 200)
    monkeypatch.setattr(Covering, "ask", lambda *_, **__: Reply())
    monkeypatch.setattr(Compact, "run", lambda *_: (found for found in ()))
    town = Town(seed)
    [stage] = town.solve(["minimize before"]).stages
    assert stage.objective == town.radii(0)[town.allowed].min()


@pytest.mark.parametrize("seed", range(4))
def test_weights_constants_and_two_kinds_of_reach(seed):
    town = Town(seed)
    outcome = town.solve(["minimize worst: 2 * max(after - 9, before + 3, 60) - 100"])
    worst = np.maximum(np.maximum(town.radii(town.attacks) - 9, town.radii(0) + 3), 60)
    town.assert_least(outcome, 2 * worst - 100)


@pytest.mark.parametrize("seed", range(3))
def test_strengths_that_are_not_linear(seed):
    town = Town(seed)
    town.assert_least(town.solve(["minimize after"], "hard[i] * open[i]"), town.radii(town.attacks))


@pytest.mark.parametrize("other", ["before", "spend"])
@pytest.mark.parametrize("seed", [0, 4, 7, 13])
def test_two_objectives_of_equal_priority(seed, other):
    town = Town(seed)
    values = np.array(
        [town.radii(town.attacks), town.radii(0) if other == "before" else town.spend]
    )
    outcome = town.solve(["constraint served: after <= 999", "minimize after", f"minimize {other}"])
    values = values[:, town.allowed & np.isfinite(values[0])]
    if not values.size:
        assert outcome.status == "infeasible"
        return
    [stage] = outcome.stages
    score = 0
    for row, (worst, best) in zip(values, stage.ranges.values(), strict=True):
        assert best == pytest.approx(row.min())
        score += (worst - row) / (worst - best or best)
    assert outcome.status == "optimal"
    assert stage.objective == pytest.approx(score.max(), abs=1e-9)


def test_it_says_what_it_fits():
    model = bind("var guards: integer >= 0, <= 3\nminimize cost: guards")
    with pytest.raises(SpecError, match="minimises the largest `reach`"):
        solve_model(model, Options(method="bisect"))


@pytest.mark.parametrize("seed", range(5))
def test_inclusions_against_sets(seed):
    rows = np.random.default_rng(seed).random((70, 9)) < 0.6
    sets = [set(np.flatnonzero(row)) for row in rows]
    pairs = itertools.permutations(range(len(sets)), 2)
    expected = {(a, b) for a, b in pairs if sets[a] < sets[b] or (sets[a] == sets[b] and a < b)}
    order, above = _inclusions(rows, np.zeros(len(rows)))
    found = set(zip(*(order[side] for side in _set_bits(above)), strict=True))
    assert {pair for pair in found if sets[pair[0]]} == {pair for pair in expected if sets[pair[0]]}
    assert found <= expected
