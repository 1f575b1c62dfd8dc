"""`expected` is the mean over every outcome, with each recourse solved here by SciPy."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from support.methods import HEURISTICS, assert_finds_the_best, fits, table
from vallum.runtime.methods import METHODS

DEPOTS, LEVELS, PENALTY = 3, 3, 20
SEEDS = range(2)

MODEL = """
set Depot = 0..{last_depot}
set Level = 0..{last_level}
set State = 0..{last_state}
param chance[Depot, Level, State]
param holds[State]
param haul[Depot]
var protect[Depot, Level]: binary
let level[j in Depot] = sum(k in Level: k * protect[j, k])
let spend = sum(j in Depot: level[j])
constraint one_level[j in Depot]: sum(k in Level: protect[j, k]) == 1
constraint within_budget: spend <= {budget}
random state[j in Depot] = draw(s in State: sum(k in Level: chance[j, k, s] * protect[j, k]))

recourse rows {{
  var ship[Depot] >= 0
  var short >= 0
  constraint room[j in Depot]: ship[j] <= holds[state[j]]
  constraint met: sum(j in Depot: ship[j]) + short == {demand}
  minimize cost: sum(j in Depot: haul[j] * ship[j]) + {penalty} * short
}}
recourse prices {{
  var ship[j in Depot] >= 0, <= holds[state[j]]
  var short >= 0
  let hauling = sum(j in Depot: haul[j] * (3 - state[j]) * ship[j])
  constraint met: sum(j in Depot: ship[j]) + short >= {demand}
  minimize cost: hauling + {penalty} * short
}}
recourse lorries {{
  var loads[j in Depot]: integer >= 0
  var short >= 0
  constraint room[j in Depot]: 2 * loads[j] <= holds[state[j]]
  constraint met: sum(j in Depot: 2 * loads[j]) + short >= {demand}
  maximize gain: state[0] - sum(j in Depot: 2 * haul[j] * loads[j]) - {penalty} * short
}}
"""


@dataclass(frozen=True, eq=False)
class Network:
    text: str
    chance: np.ndarray
    holds: np.ndarray
    haul: np.ndarray
    demand: int
    budget: int

    def mean(self, levels, body):
        """Of `body(state)`, over every outcome."""
        outcomes = product(range(len(self.holds)), repeat=DEPOTS)
        return sum(self.chance[range(DEPOTS), levels, s].prod() * body(s) for s in outcomes)


@cache
def supply(net, state, dearer=False, load=None):
    """The least cost of meeting the demand, in whole loads if `load` is given."""
    size, haul = load or 1, net.haul * (3 - np.array(state) if dearer else 1)
    return milp(
        [*(size * haul), PENALTY],
        constraints=LinearConstraint([[size] * DEPOTS + [1]], net.demand),
        bounds=Bounds(0, [*(net.holds[list(state)] // size), np.inf]),
        integrality=[bool(load)] * DEPOTS + [False],
    ).fun


def cost(net, levels):
    return net.mean(levels, lambda state: supply(net, state))


# Each has its statements, and a plan's objective from its levels: None if it is barred.
AIMS = {
    "random limits": ("minimize aim: expected(rows)", cost),
    "random costs and bounds": (
        "minimize aim: expected(prices)",
        lambda net, levels: net.mean(levels, lambda state: supply(net, state, dearer=True)),
    ),
    "whole numbers, maximised": (
        "maximize aim: expected(lorries)",
        lambda net, levels: net.mean(levels, lambda s: s[0] - supply(net, s, load=2)),
    ),
    "with the spend": (
        "minimize aim: expected(2 * rows + 5 * spend)",
        lambda net, levels: 2 * cost(net, levels) + 5 * sum(levels),
    ),
    "a chance of excess": (
        "minimize aim: expected(rows > 60)",
        lambda net, levels: net.mean(levels, lambda state: supply(net, state) > 60 + 1e-6),
    ),
    "in a constraint": (
        "constraint bearable: expected(rows) <= 75.001\nminimize spend",
        lambda net, levels: sum(levels) if cost(net, levels) <= 75.001 else None,
    ),
    "no recourse": (
        "maximize aim: expected(min(j in Depot: holds[state[j]]))",
        lambda net, levels: net.mean(levels, lambda state: net.holds[list(state)].min()),
    ),
    "decisions times draws": (
        "maximize aim: expected(sum(j in Depot: (2 - level[j]) * holds[state[j]]))",
        lambda net, levels: net.mean(levels, lambda s: (2 - np.array(levels)) @ net.holds[list(s)]),
    ),
    "decisions against draws": (
        "minimize aim: expected(max(level[0] + level[1], 4 - holds[state[0]]))",
        lambda net, levels: net.mean(levels, lambda s: max(sum(levels[:2]), 4 - net.holds[s[0]])),
    ),
}


@cache
def network(seed):
    """Its chances need not improve with the level, and some are 0."""
    random, states = np.random.default_rng(seed), 2 + seed % 2
    chance = random.multinomial(8, np.ones(states) / states, (DEPOTS, LEVELS)) / 8
    chance[0, seed % LEVELS] = np.eye(states)[seed % states]
    holds, haul = np.cumsum([0, *random.integers(2, 5, states - 1)]), random.integers(1, 6, DEPOTS)
    sizes = {"demand": int(random.integers(5, 9)), "budget": int(random.integers(2, 5))}
    lasts = {"last_depot": DEPOTS - 1, "last_level": LEVELS - 1, "last_state": states - 1}
    text = MODEL.format(penalty=PENALTY, **lasts, **sizes)
    text += table("chance", chance) + table("holds", holds) + table("haul", haul)
    return Network(text, chance, holds, haul, **sizes)


@cache
def values(seed, aim):
    net, (_, score) = network(seed), AIMS[aim]
    found = {
        tuple(np.eye(LEVELS, dtype=int)[list(levels)].ravel().tolist()): score(net, levels)
        for levels in product(range(LEVELS), repeat=DEPOTS)
        if sum(levels) <= net.budget
    }
    return {plan: value for plan, value in found.items() if value is not None}


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("method", METHODS)
def test_each_method_that_fits_finds_the_best_plan(method, aim):
    statements, _ = AIMS[aim]
    fitting = [seed for seed in SEEDS if fits(method, network(seed).text + statements)]
    declines = method in ("decompose", "buckets", "bisect", "median")
    declines |= (method, aim) == ("lshaped", "decisions times draws")
    assert fitting == ([] if declines else list(SEEDS))
    for seed in fitting[:1] if method in HEURISTICS else fitting:
        text = network(seed).text + statements
        assert_finds_the_best(method, text, values(seed, aim), "maximize" in statements)
