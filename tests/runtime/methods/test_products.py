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
from vallum.compiler.numbers import NOISE
from vallum.compiler.reformulate import lower
from vallum.runtime.backends import mip
from vallum.runtime.methods.auto import choose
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
    """Made-up sites and risks. A `convex` case has linear logarithms and positive weights."""
    rng = np.random.default_rng(seed)
    sites = sites or int(rng.integers(1, 4))
    top = 1 if rng.random() < 0.7 else 2
    measures, risks = max(2, (10 if top == 1 else 6) // sites), int(rng.integers(1, 5))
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
    elif convex or rng.random() < 0.5:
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


def priced_alone(case):
    """Holds pricing against every plan. Says if the case was one block with products in it."""
    problem = case.problem
    program = lower(problem, trials=(), eager=True)
    parts = decompose(program, blocks_to_price(problem))
    pricing = Pricing(parts, Options(), Clock())
    if not pricing.has_products or parts.count != 1 or len(pricing.atoms.own):
        return False
    costs, constant = pricing.atoms.costs, program.cost.constant[0]
    _, floor = pricing.exactly(costs, np.full(1, np.inf))
    assert floor[0] + constant == pytest.approx(case.best, abs=rounding(case) + NOISE), case.text
    if len(case.values):
        ceiling = np.quantile(case.values, 0.2) + 10 * rounding(case)
        pricing.atoms.distinct = lambda columns, _: columns
        listed = pricing.all_within(costs, np.full(1, ceiling - constant))
        assert np.sort(listed.atoms.at(costs)) + constant == pytest.approx(
            np.sort(case.values[case.values <= ceiling]), abs=rounding(case)
        ), case.text
    return True


@pytest.mark.parametrize("convex", [False, True])
@np.errstate(all="ignore")
def test_a_block_is_priced_and_listed_as_every_plan_says(monkeypatch, convex):
    without_long_tables(monkeypatch, convex=convex)
    assert sum(priced_alone(layered_case(seed, convex=convex, sites=1)) for seed in range(16)) >= 8


@pytest.mark.parametrize("convex", [False, True])
@for_seeds(5)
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
@for_seeds(4)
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


STOPS = np.array([[0.3, 0], [1, 0.2], [0.5, 0.6], [0.9, 0.1], [0.25, 0.7], [0.4, 0.35]])


@pytest.mark.parametrize(
    ("rewriting", "objective", "combine"),
    [
        ("product", "2 * missed[0] + 7 * missed[1]", np.sum),
        ("logarithms", "max(2 * missed[0], 7 * missed[1])", np.max),
    ],
)
def test_tangents_are_exact_at_a_plan_that_was_tried_and_never_above_another(
    monkeypatch, rewriting, objective, combine
):
    monkeypatch.setattr(f"{TABLES}.CHOSEN_ROWS", 0)
    monkeypatch.setattr(f"{TABLES}.NEEDED_ROWS", 3)
    problem = Case(f"{six_measures()}minimize loss: {objective}", np.zeros(0)).problem
    rng = np.random.default_rng(0)
    tried, *others = rng.integers(0, 3, (8, 6)) * (rng.random((8, 6)) < 0.6) * 1.0
    program = lower(problem, trials=[tried])
    assert rewriting in {origin.name for origin in program.origins}
    for plan in (tried, *others):
        low, high = program.lower.copy(), program.upper.copy()
        low[:6] = high[:6] = plan
        bound = mip.solve(program.within(low, high), mip.Settings(), Clock()).answer.bound
        value = combine([2, 7] * ((1 - STOPS) ** plan[:, None]).prod(axis=0))
        assert bound == pytest.approx(value, rel=1e-6 if plan is tried else 1e-3, abs=1e-9)
        assert bound <= value + 1e-9


def six_measures():
    return f"""
set Measure = 0..5
set Risk = 0..1
param stops[Measure, Risk]
{table("stops", STOPS)}
var n[Measure]: integer >= 0, <= 2
let missed[r in Risk] = prod(m in Measure: (1 - stops[m, r]) ^ n[m])
"""


@pytest.mark.parametrize("limit", ["<= 0.01", "<= 0", ">= 0.2"])
def test_a_limit_on_a_product_of_powers_is_one_linear_row(limit):
    text = f"{six_measures()}constraint safe: missed[0] {limit}\nminimize units: n[0]"
    program = lower(Case(text, np.zeros(0)).problem)
    assert (program.width, len(program.rows)) == (6, 1)
    plans = np.array(list(itertools.product(range(3), repeat=6)), dtype=float)
    missed, (sense, level) = ((1 - STOPS[:, 0]) ** plans).prod(axis=1), limit.split()
    held = (program.rows.at(plans.T)[0] <= 1e-9) & (plans <= program.upper).all(axis=1)
    assert (held == (missed <= float(level) if sense == "<=" else missed >= float(level))).all()


def test_auto_prices_a_model_that_is_one_block_of_long_products():
    rng = np.random.default_rng(0)
    stops, cost = rng.uniform(0, 0.6, (14, 8)).round(2), rng.integers(1, 9, 14)
    model = bind(f"""
set Measure = 0..13
set Risk = 0..7
param stops[Measure, Risk]
param cost[Measure]
{table("stops", stops)}{table("cost", cost)}
var buy[Measure]: binary
constraint affordable: sum(m in Measure: cost[m] * buy[m]) <= 30
minimize loss: sum(r in Risk: prod(m in Measure: 1 - stops[m, r] * buy[m]))
""")
    plans = np.array(list(itertools.product(range(2), repeat=14)))
    best = (1 - stops * plans[plans @ cost <= 30, :, None]).prod(axis=1).sum(axis=1).min()
    problem = Problem.of(analyse(model), Goal.of(model.objectives[0]))
    assert choose([problem], "auto")[0].name == "decompose"
    [stage] = solve_model(model, Options()).stages
    assert (stage.objective, stage.bound) == pytest.approx((best, best), rel=1e-4)
