"""Method `decompose`, against brute force, the compact model and linear programming duality."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import note

from support.agreement import assert_agrees, solve
from support.generator import block_case
from support.methods import knapsacks_of
from support.seeds import for_seeds
from vallum import SpecError, frontier
from vallum.runtime.methods.decompose.beam import KnapsackSolver
from vallum.runtime.methods.decompose.generation import Generation
from vallum.runtime.search.options import Options


@pytest.mark.parametrize("pricing", ["tables", "mip", "swarm"])
@for_seeds(20)
def test_generated_specs(pricing, seed):
    case = block_case(seed)
    note(case.text)
    assert_agrees(case, Options(method="decompose", pricing=pricing, workers=2))


@for_seeds(60)
def test_knapsacks_find_the_cheapest_pick_and_list_the_near_ones(seed):
    rng = np.random.default_rng(seed)
    groups, limits = rng.integers(0, 5, 4), rng.integers(0, 3)
    options = rng.integers(1, 5, groups.sum())
    block_starts, group_starts = (np.append(0, np.cumsum(counts)) for counts in (groups, options))
    usage, costs = (
        rng.integers(-2, 6, (options.sum(), limits)) * 1.0,
        rng.normal(size=options.sum()),
    )
    knapsacks = knapsacks_of(
        block_starts, group_starts, usage, rng.integers(0, 8, (4, limits)) + 1e-9
    )
    legal = []
    for block, (first, last) in enumerate(itertools.pairwise(block_starts)):
        offered = [range(group_starts[at], group_starts[at + 1]) for at in range(first, last)]
        picks = map(list, itertools.product(*offered))
        legal.append(
            [
                costs[p].sum()
                for p in picks
                if (usage[p].sum(axis=0) <= knapsacks.capacity[block]).all()
            ]
        )
    with np.errstate(all="ignore"):
        _, floor, exact = KnapsackSolver(knapsacks).cheapest(costs, np.full(4, np.inf))
        near = KnapsackSolver(knapsacks).all_within(
            costs, np.where(np.isfinite(floor), floor + 1, 0)
        )
    assert exact.all()
    assert floor == pytest.approx([min(found, default=np.inf) for found in legal])
    for block, found in enumerate(legal):
        listed = near.options.at(costs)[near.blocks == block]
        assert sorted(listed) == pytest.approx(sorted(c for c in found if c <= floor[block] + 1))


def depots(count, seed, hint="decompose by Site", extra=""):
    """Blocks of different sizes with real decisions, and one decision outside them all."""
    rng = random.Random(seed)
    sites = [
        f"site s{k} {{ lines: {rng.randint(1, 3)}, fee: {rng.randint(3, 9)}, "
        f"margin: {rng.uniform(1, 3):.2f} }}"
        for k in range(count)
    ]
    return (
        "\n".join([*sites, hint, extra])
        + """
set Line = 1..3
param lines[Site]
param fee[Site]
param margin[Site]
var open[k in Site, j in Line where j <= lines[k]]: binary
var flow[Site] >= 0
var rented >= 0, <= 4
constraint gate[k in Site]: flow[k] <= sum(j in Line: (7 - j) * open[k, j])
constraint supply: sum(k in Site: flow[k]) <= 4.3 * size(Site) + rented
constraint staffed: sum(k in Site, j in Line: open[k, j]) >= 3
maximize profit: sum(k in Site: margin[k] * flow[k] - fee[k] * sum(j in Line: open[k, j])) - rented
"""
    )


@pytest.mark.parametrize("hint", ["decompose by Site", "decompose across supply, staffed", ""])
@pytest.mark.parametrize("seed", range(3))
def test_real_blocks_agree_with_the_compact_model(hint, seed):
    values = [solve(depots(6, seed, hint), method=m, gap=0)[0] for m in ("compact", "decompose")]
    assert [outcome.status for outcome in values] == ["optimal", "optimal"]
    assert values[1].stages[0].objective == pytest.approx(values[0].stages[0].objective)


def layers(count, budget):
    return f"""
        set Site = 1..{count}
        set Layer = 1..3
        var on[Site, Layer]: binary
        constraint money: sum(k in Site, j in Layer: (j + 1) * on[k, j]) <= {budget}
        constraint room[k in Site]: sum(j in Layer: on[k, j]) <= 2
        minimize loss: sum(k in Site: (2 + sin(k)) * prod(j in Layer: 1 - j / 4 * on[k, j]))
    """


def test_auto_finds_many_blocks_and_prices_the_shared_limit():
    outcome, _ = solve(layers(40, 100))
    assert (outcome.method, outcome.status) == ("decompose", "optimal")
    assert "40 blocks" in outcome.reason
    looser, _ = solve(layers(40, 108), method="compact")
    [price] = outcome.prices
    gained = (outcome.stages[0].objective - looser.stages[0].objective) / 8
    assert (price.constraint.name, price.gain) == ("money", pytest.approx(gained, rel=0.15))
    assert solve(layers(4, 10))[0].method == "compact"


def test_bundled_blocks_reach_the_same_bound(monkeypatch):
    plain, _ = solve(layers(60, 150))
    monkeypatch.setattr("vallum.runtime.methods.decompose.master._UNBUNDLED", 0)
    monkeypatch.setattr("vallum.runtime.methods.decompose.master._BUNDLES", 7)
    bundled, _ = solve(layers(60, 150))
    assert bundled.stages[0].objective == pytest.approx(plain.stages[0].objective, rel=1e-4)
    assert bundled.prices[0].gain == pytest.approx(plain.prices[0].gain, rel=0.01)


@pytest.mark.parametrize("hint", ["decompose by Site", "decompose across supply, staffed"])
def test_a_coupling_term_is_named_and_auto_goes_round_it(hint):
    coupled = "constraint apart: prod(k in Site: 1 + open[k, 1]) + sum(k in Site: flow[k]) <= 30"
    with pytest.raises(SpecError, match="couples the blocks") as refusal:
        solve(depots(4, 0, hint, coupled), method="decompose")
    assert "apart" in refusal.value.diagnostics[0].labels[0].text
    assert solve(depots(4, 0, hint, coupled))[0].status == "optimal"


def test_a_front_carries_its_columns_and_matches_trying_every_plan(write, monkeypatch):
    cost, gain = np.random.default_rng(4).integers(1, 20, (2, 3, 3))
    given = [
        f"{name}[{k}, {m}] = {table[k, m]}"
        for name, table in (("cost", cost), ("gain", gain))
        for k, m in np.ndindex(3, 3)
    ]
    text = """
set Site = 0..2
set Measure = 0..2
param cost[Site, Measure]
param gain[Site, Measure]
var x[Site, Measure]: binary
constraint two[k in Site]: sum(m in Measure: x[k, m]) <= 2
constraint stock[m in Measure]: sum(k in Site: x[k, m]) <= 2
maximize total: sum(k in Site, m in Measure: gain[k, m] * x[k, m])
minimize spend: sum(k in Site, m in Measure: cost[k, m] * x[k, m])
decompose by Site
"""
    plans = np.reshape(list(itertools.product((0, 1), repeat=9)), (-1, 3, 3))
    plans = plans[(plans.sum(axis=1).max(axis=1) <= 2) & (plans.sum(axis=2).max(axis=1) <= 2)]
    front = []
    for spend, loss in sorted(((cost * plan).sum(), -(gain * plan).sum()) for plan in plans):
        if not front or -loss > front[-1][1]:
            front.append((spend, -loss))

    starts, bounds = [], Generation.bounds
    monkeypatch.setattr(
        Generation, "bounds", lambda self, start: starts.append(len(start)) or bounds(self, start)
    )
    spec = write(text + "\n".join(given))
    points = frontier(spec, exact=True, method="decompose", workers=1).points
    assert sorted((p.objectives["spend"], p.objectives["total"]) for p in points) == front
    assert starts[0] <= 3 < starts[-1]
