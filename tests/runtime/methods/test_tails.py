"""Plans for tails, against valuing every plan. All figures are made up."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import binom

import vallum
from support.binding import bind
from support.methods import assert_finds_the_best, table
from vallum.runtime.methods import tails
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.solve import solve_model


def register(seed, controls=5, unit=1.0):
    random = np.random.default_rng(seed)
    rates, costs = 10 ** random.uniform(-1.3, 0.7, 3), random.integers(2, 9, controls)
    effects = random.uniform(0.2, 0.8, (2, controls, 3)) * (random.random((2, controls, 3)) < 0.4)
    losses = [f"between({unit / rate}, {unit * random.uniform(4, 30) / rate})" for rate in rates]
    return f"""
set R = 0..2
set D = 0..{controls - 1}
param rate[R]
param loss[R] > 0
param cost[D]
param prevents[D, R]
param softens[D, R]
var x[D]: binary
let spend = sum(d in D: cost[d] * x[d])
random year = events(r in R: rate[r] * prod(d in D: 1 - prevents[d, r] * x[d]),
  loss[r] * prod(d in D: 1 - softens[d, r] * x[d]))
let budget = {costs.sum() // 2}
let unit_ = {unit}
{table("rate", rates)}{table("loss", np.array(losses))}{table("cost", costs)}
{table("prevents", effects[0])}{table("softens", effects[1])}
"""


BUDGET = "constraint c: spend <= budget\n"
AIMS = [
    BUDGET + "minimize aim: quantile(95%, year)",
    BUDGET + "minimize aim: tail_mean(95%, year)",
    BUDGET + "minimize aim: expected(year > 40 * unit_)",
    "minimize aim: tail_mean(90%, year + 2 * unit_ * spend)",
    "constraint c: tail_mean(95%, year) <= 90 * unit_\nminimize aim: spend",
    "constraint c: spend >= budget\nmaximize aim: expected(max(year - 30 * unit_, 0))",
]


def every_plan(text):
    model, values = bind(text), {}
    for plan in product((0, 1), repeat=model.size):
        at = model.at(np.array(plan, dtype=float))
        if all(at.standing(constraint).holds.all() for constraint in model.constraints):
            values[plan] = at.value(model.objectives[0].quantity)
    return values


@pytest.mark.parametrize(("seed", "aim"), list(enumerate(AIMS)))
def test_the_best_plan_for_events_is_proven_by_either_route(seed, aim, monkeypatch):
    text = register(seed, unit=(1e-6, 1.0, 1e9)[seed % 3]) + aim
    values = every_plan(text)
    assert len(values) > 1
    assert_finds_the_best("auto", text, values, "maximize" in aim)
    monkeypatch.setattr(tails, "_FEW_PLANS", 0)
    assert_finds_the_best("auto", text, values, "maximize" in aim)


def test_a_layer_of_insurance_is_optimised_too():
    aim = "minimize aim: tail_mean(90%, year - min(max(year - 20, 0), 50) + 4 * spend)"
    text = register(0, controls=2) + aim
    assert_finds_the_best("auto", text, every_plan(text))


def test_a_limit_on_thousands_of_small_losses_is_met_by_the_cheapest_plan():
    """The control leaves a mean of 7,720 and a deviation of 100, so 8,000 is rare enough."""
    text = """
param loss >= 0
loss = uniform(0, 2)
risk r
var x: binary
random year = events(r in Risk: 8000, loss * (1 - 3.5% * x))
constraint c: expected(year > 8000) <= 1%
minimize aim: x
"""
    outcome = solve_model(bind(text), Options())
    assert (outcome.status, outcome.stages[0].objective) == ("optimal", 1)


def test_without_a_proof_the_bound_is_honest_and_beats_the_mean(monkeypatch):
    text = register(1, controls=6) + BUDGET
    best = min(every_plan(text + "minimize aim: tail_mean(95%, year)").values())
    mean = solve_model(bind(text + "minimize aim: expected(year)"), Options()).stages[0].objective
    monkeypatch.setattr(tails, "_FEW_PLANS", 0)
    monkeypatch.setattr(tails, "_MOST_PLANS", 0)
    outcome = solve_model(bind(text + "minimize aim: tail_mean(95%, year)"), Options())
    [stage] = outcome.stages
    assert (outcome.status, stage.objective) == ("feasible", pytest.approx(best))
    assert "too many plans" in outcome.doubt
    assert 2 * mean < stage.bound <= best


def test_a_limit_on_a_tail_that_no_plan_meets_is_the_conflict(write):
    text = register(0) + BUDGET + "constraint safe: quantile(95%, year) <= 0.01\nminimize spend"
    result = vallum.solve(write(text))
    assert result.status == "infeasible"
    assert "safe" in [each.constraint for each in result.conflict]


REAL = """
param loss[Risk] > 0
risk a { loss: between(1, 20) }
risk b { loss: between(2, 8) }
var x >= 0 <= 1
"""


@pytest.mark.parametrize(
    ("events", "aim", "status"),
    [
        ("2, loss[r] * (if r == a then x else 1 - x)", "tail_mean(90%, year)", "optimal"),
        ("3 * exp(-4 * x), loss[r]", "quantile(90%, year) + 60 * x", "feasible"),
    ],
)
def test_real_decisions_reach_the_best_of_a_grid(events, aim, status):
    model = bind(f"{REAL}random year = events(r in Risk: {events})\nminimize aim: {aim}")
    grid = [model.at(np.array([x])).value(model.objectives[0].quantity) for x in np.r_[0:1:21j]]
    outcome = solve_model(model, Options())
    assert outcome.status == status
    assert outcome.stages[0].bound <= outcome.stages[0].objective <= min(grid) * (1 + 1e-4)


def by_definition(measure, level, values, chances):
    if measure == "quantile":
        return min(v for v in values if chances[values <= v].sum() >= level - 1e-12)
    return min(t + chances @ np.maximum(values - t, 0) / (1 - level) for t in values)


@pytest.mark.parametrize("measure", ["quantile", "tail_mean"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("moves", ["chances", "values", "both"])
def test_tails_over_draws_match_their_definitions(measure, sense, moves):
    random = np.random.default_rng([len(measure), len(moves), sense == "maximize"])
    harm, relief = random.integers(1, 30, 3), random.integers(-5, 12, 3) * (moves != "chances")
    shift = random.choice([-0.25, 0.2, 0.25], 3) * (moves != "values")
    text = f"""
set K = 0..2
set State = 0..1
param harm[K]
param relief[K]
param shift[K]
{table("harm", harm)}{table("relief", relief)}{table("shift", shift)}
var x[K]: binary
let chance[k in K] = 0.5 {"- shift[k] * x[k]" * (moves != "values")}
random hit[k in K] = draw(s in State: if s == 1 then chance[k] else 1 - chance[k])
let total = sum(k in K: hit[k] * (harm[k] {"- relief[k] * x[k]" * (moves != "chances")}))
constraint two: sum(k in K: x[k]) <= 2
{sense} aim: {measure}(75%, total)
"""
    hits, values = np.array(list(product((0, 1), repeat=3))), {}
    for plan in filter(lambda plan: sum(plan) <= 2, product((0, 1), repeat=3)):
        chances = np.where(hits, 0.5 - shift * plan, 0.5 + shift * plan).prod(axis=1)
        values[plan] = by_definition(measure, 0.75, hits @ (harm - relief * plan), chances)
    for method in ("auto", "compact"):
        assert_finds_the_best(method, text, values, sense == "maximize")


def test_the_least_tail_mean_of_a_portfolio_is_a_linear_program(write):
    losses = np.random.default_rng(0).normal(size=(20, 3)).round(3)
    text = f"""
set Day = 0..19
set Asset = 0..2
param loss[Day, Asset]
{table("loss", losses)}
var share[Asset] >= 0
random day = draw(d in Day: 1 / 20)
constraint whole: sum(a in Asset: share[a]) == 1
minimize aim: tail_mean(80%, sum(a in Asset: loss[day, a] * share[a]))
"""
    known = linprog(
        np.r_[0, 0, 0, 1, np.full(20, 1 / 4)],
        np.c_[losses, -np.ones(20), -np.eye(20)],
        np.zeros(20),
        np.r_[1, 1, 1, np.zeros(21)][None],
        [1],
        [(0, None)] * 3 + [(None, None)] + [(0, None)] * 20,
    )
    result = vallum.solve(write(text))
    assert (result.status, result.objective) == ("optimal", pytest.approx(known.fun))


def test_a_tail_of_too_many_outcomes_is_an_estimate(write):
    text = """
set K = 1..30
set State = 0..1
var x: binary
random hit[K] = draw(s in State: if s == 1 then 0.5 - 0.3 * x else 0.5 + 0.3 * x)
constraint c: x <= 1
minimize aim: tail_mean(80%, sum(k in K: hit[k])) + x
"""
    counts = np.arange(31.0)
    exact = 1 + by_definition("tail_mean", 0.8, counts, binom.pmf(counts, 30, 0.2))
    result = vallum.solve(write(text))
    assert (result.status, result.bound, result.values["x"]) == ("feasible", None, 1)
    assert result.estimates["aim"].low < exact < result.estimates["aim"].high
