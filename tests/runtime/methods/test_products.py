"""Products that no table holds, against the value of every plan, worked out here with numpy."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import note

from support.binding import bind
from support.methods import table
from support.seeds import for_seeds
from vallum.compiler.analysis.analyse import analyse
from vallum.compiler.analysis.decomposition import decompose
from vallum.compiler.analysis.problem import Goal, Problem
from vallum.compiler.reformulate import lower
from vallum.runtime.methods.decompose import blocks_to_price, by_blocks
from vallum.runtime.methods.decompose.pricing import Pricing
from vallum.runtime.search.clock import Clock
from vallum.runtime.search.options import Options
from vallum.runtime.search.search import Bound, Search
from vallum.runtime.tasks.solve import solve_model

TABLES = "vallum.compiler.reformulate.tabulation"
LAYERED = "vallum.runtime.methods.decompose.layered"


@dataclass(frozen=True)
class Case:
    text: str
    values: np.ndarray
    """The objective of each plan that is feasible."""

    @property
    def best(self):
        return self.values.min(initial=math.inf)

    @property
    def problem(self):
        model = bind(self.text)
        return Problem.of(analyse(model), Goal.of(model.objectives[0]))


def layered_case(seed, *, convex=False, sites=None, worst=False):
    """Made-up sites, measures and risks. A `convex` case has binaries and positive weights only."""
    rng = np.random.default_rng(seed)
    sites = sites or int(rng.integers(1, 4))
    top = 1 if convex or rng.random() < 0.7 else 2
    measures, risks = max(2, (12 if top == 1 else 8) // sites), int(rng.integers(1, 5))
    stops = rng.uniform(0.05, 0.9, (measures, risks)).round(2)
    stops *= rng.random(stops.shape) < 0.8
    stops[rng.random(stops.shape) < rng.choice([0, 0.15])] = 1
    stays = rng.choice([1, 1, 0.5, 3])
    money, harm = 10.0 ** rng.integers(-3, 8), 10.0 ** rng.integers(-9, 9)
    cost = rng.integers(1, 10, (sites, measures))
    weight = rng.integers(1 if convex or worst else -3, 20, (sites, risks))
    plans = np.array(list(itertools.product(range(top + 1), repeat=sites * measures)), dtype=float)
    x = plans.reshape(-1, sites, measures)
    if top == 1:
        factor, missed = "1 - stops[m, r] * x[k, m]", 1 - stops * x[..., None]
    elif rng.random() < 0.5:
        factor, missed = "(1 - stops[m, r]) ^ x[k, m]", (1 - stops) ** x[..., None]
    else:
        factor, missed = "1 - stops[m, r] * x[k, m] / 2", 1 - stops * x[..., None] / 2
    missed = (stays * missed).prod(axis=2) / stays**measures
    spend, loss = (cost * x).sum(axis=2), (weight * missed).sum(axis=2)
    budget = int(cost.sum() * top * rng.uniform(0.2, 0.7))
    limits = [(f": sum(k in Site: spend[k]) <= {budget + 0.5} * {money}", spend.sum(1) <= budget)]
    own, level = int(budget / sites * 1.3), round(rng.uniform(0.1, 0.9), 3) + 1e-7
    choices = [
        (f"[k in Site]: spend[k] <= {own + 0.5} * {money}", spend <= own),
        ("[k in Site]: x[k, 0] + x[k, 1] == 1", x[..., 0] + x[..., 1] == 1),
        (": sum(k in Site: x[k, 1]) <= 1", x[..., 1].sum(axis=1) <= 1),
        (f"[k in Site]: missed[k, 0] <= {level}", missed[..., 0] <= level),
    ]
    if not convex:
        mean = missed.mean(axis=2)
        choices += [
            (f"[k in Site]: sum(r in Risk: missed[k, r]) / {risks} <= {level}", mean <= level),
            (f": sum(k in Site: missed[k, 0]) >= {level}", missed[..., 0].sum(axis=1) >= level),
        ]
    limits += [each for each in choices if rng.random() < 0.3]
    price = 0 if worst else rng.choice([0, 0.1])
    total = f"sum(k in Site, r in Risk: weight[k, r] * missed[k, r] * {harm})"
    values = loss.sum(axis=1) + price * spend.sum(axis=1)
    if worst:
        total = f"max(k in Site, r in Risk: weight[k, r] * missed[k, r]) * {harm}"
        values = (weight * missed).max(axis=(1, 2))
    text = f"""
set Site = 0..{sites - 1}
set Measure = 0..{measures - 1}
set Risk = 0..{risks - 1}
param stops[Measure, Risk]
param cost[Site, Measure]
param weight[Site, Risk]
{table("stops", stops)}{table("cost", cost)}{table("weight", weight)}
var x[Site, Measure]: integer >= 0, <= {top}
let spend[k in Site] = sum(m in Measure: cost[k, m] * {money} * x[k, m])
let missed[k in Site, r in Risk] = prod(m in Measure: {stays} * ({factor})) / {stays**measures}
decompose by Site
minimize loss: {total} + {price * harm / money} * sum(k in Site: spend[k])
"""
    text += "".join(f"constraint c{at}{body}\n" for at, (body, _) in enumerate(limits))
    feasible = np.all([held.reshape(len(x), -1).all(axis=1) for _, held in limits], axis=0)
    return Case(text, values[feasible] * harm)


def without_long_tables(patch, *, convex=False):
    patch.setattr(f"{TABLES}.CHOSEN_ROWS", 3)
    patch.setattr(f"{TABLES}._FEW_PRODUCTS", 100)
    patch.setattr(f"{LAYERED}.MANY_PRODUCTS", 0 if convex else 100)


def rounding(case):
    return 1e-9 * np.abs(case.values).max(initial=0)


@pytest.mark.parametrize("convex", [False, True])
@for_seeds(30)
def test_a_block_is_priced_and_listed_as_every_plan_says(convex, seed):
    case = layered_case(seed, convex=convex, sites=1)
    note(case.text)
    with pytest.MonkeyPatch.context() as patch, np.errstate(all="ignore"):
        without_long_tables(patch, convex=convex)
        problem = case.problem
        program = lower(problem, trials=(), eager=True)
        parts = decompose(program, blocks_to_price(problem))
        pricing = Pricing(parts, Options(), Clock())
        if not pricing.has_products or parts.count != 1 or len(pricing.atoms.own):
            return  # The bounds alone took the products out, or parted the block.
        costs, constant = pricing.atoms.costs, program.cost.constant[0]
        _, floor = pricing.exactly(costs, np.full(1, np.inf))
        assert floor[0] + constant == pytest.approx(case.best, abs=rounding(case) + 1e-12)
        if len(case.values):
            ceiling = np.quantile(case.values, 0.1) + 10 * rounding(case)
            patch.setattr(pricing.atoms, "distinct", lambda columns, _: columns)
            listed = pricing.all_within(costs, np.full(1, ceiling - constant))
            assert np.sort(listed.atoms.at(costs)) + constant == pytest.approx(
                np.sort(case.values[case.values <= ceiling]), abs=rounding(case)
            )


@pytest.mark.parametrize("convex", [False, True])
@for_seeds(20)
def test_no_bound_excludes_the_best_plan_however_little_effort_pricing_has(convex, seed):
    case = layered_case(seed, convex=convex)
    note(case.text)
    with pytest.MonkeyPatch.context() as patch:
        without_long_tables(patch, convex=convex)
        patch.setattr(f"{LAYERED}.FIRST_EFFORT", 1)
        patch.setattr(f"{LAYERED}.NARROWEST", 1)
        problem = case.problem
        # No plan is kept, so that none can hide a wrong bound.
        search = Search(problem, Options(workers=1), 1e-6, Clock())
        bounds = [each.value for each in by_blocks(problem, search) if isinstance(each, Bound)]
    assert max(bounds, default=-math.inf) <= case.best + 1000 * rounding(case)


@pytest.mark.parametrize("method", ["decompose", "compact"])
@pytest.mark.parametrize("worst", [False, True])
@for_seeds(10)
def test_the_best_plan_is_found(method, worst, seed):
    case = layered_case(seed, worst=worst)
    note(case.text)
    with pytest.MonkeyPatch.context() as patch:
        without_long_tables(patch)
        outcome = solve_model(bind(case.text), Options(method=method, gap=1e-6, workers=1))
    assert outcome.status == ("optimal" if len(case.values) else "infeasible")
    if len(case.values):
        [stage] = outcome.stages
        assert stage.objective == pytest.approx(case.best, rel=2e-6, abs=rounding(case))
