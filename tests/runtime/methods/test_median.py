"""`median` against trying every plan, on made-up towns."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from support.binding import bind, values
from vallum.compiler.analysis.analyse import analyse
from vallum.compiler.ir.reaches import ReachLayer
from vallum.compiler.reformulate import lower
from vallum.grammar.diagnostics import SpecError
from vallum.runtime.methods.median import lagrangian
from vallum.runtime.methods.median.interchange import Interchange
from vallum.runtime.search.local import heuristic
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.check import every_objective
from vallum.runtime.tasks.solve import solve_model

SITES, CUSTOMERS = 11, 16
PLANS = np.array(list(itertools.product((0, 1), repeat=SITES)))
MODEL = """
set Site = 1..{sites}
set Customer = 1..{customers}
param far[Customer, Site]
param price[Site]
var open[Site]: binary
let spend = sum(i in Site: price[i] * open[i])
let trip[j in Customer] = reach(i in Site where far[j, i] < 90: far[j, i], open[i], {need})
let total = sum(j in Customer: (1 + j / 8) * trip[j])
"""
# Each gives every plan's objective, from its total, trips and spend, and whether it is allowed.
AIMS = {
    "constraint c: spend <= 9\nminimize total": lambda total, _, spend: (total, spend <= 9),
    "minimize aim: total + 25 * spend - 7": lambda total, _, spend: (total + 25 * spend - 7, True),
    "constraint c: sum(i in Site: open[i]) == 4\nconstraint d: open[1] >= 1\nminimize total": (
        lambda total, *_: (total, (PLANS.sum(axis=1) == 4) & (PLANS[:, 0] == 1))
    ),
    "constraint c: spend <= 9\nconstraint d: max(j in Customer: trip[j]) <= 55\nminimize total": (
        lambda total, trips, spend: (total, (spend <= 9) & (trips.max(axis=1) <= 55))
    ),
    "constraint c: total <= 1100\nminimize spend": lambda total, _, spend: (spend, total <= 1100),
    "constraint c: spend <= 9\nminimize aim: total + 9 * max(j in Customer: trip[j])": (
        lambda total, trips, spend: (total + 9 * trips.max(axis=1), spend <= 9)
    ),
    "constraint c: spend <= 7\nminimize aim: sum(j in Customer: (trip[j] > 30) - (trip[j] < 20))": (
        lambda _, trips, spend: ((trips > 30).sum(axis=1) - (trips < 20).sum(axis=1), spend <= 7)
    ),
}


def towns(statements, far, price, need=1):
    text = MODEL.format(sites=len(price), customers=len(far), need=need) + statements
    inputs = {
        "far": {(j + 1, i + 1): float(each) for (j, i), each in np.ndenumerate(far)},
        "price": {i + 1: int(each) for i, each in enumerate(price)},
    }
    return bind(text, inputs=inputs)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("aim", range(len(AIMS)))
def test_the_best_plan_and_sound_bounds(aim, seed, monkeypatch):
    monkeypatch.setattr(lagrangian, "_STEPS", 15)
    monkeypatch.setattr(heuristic, "_LONG_REACHES", 0)
    if seed == 3:  # A poor first plan must not be the last.
        monkeypatch.setattr(Interchange, "descend", lambda *_: iter(()))
    random, (statements, score) = np.random.default_rng([aim, seed]), list(AIMS.items())[aim]
    # Distances that follow no map leave the relaxation a gap to close.
    far, price = random.integers(0, 100, (CUSTOMERS, SITES)), random.integers(1, 4, SITES)
    need = 2 if seed == 2 else 1
    trips = np.sort(np.where(PLANS[:, None] * (far < 90), far, np.inf), axis=2)[:, :, need - 1]
    scores, allowed = score(trips @ (1 + np.arange(1, CUSTOMERS + 1) / 8), trips, PLANS @ price)
    least = np.where(allowed, scores, math.inf).min()

    outcome = solve_model(towns(statements, far, price, need), Options(method="median", gap=0))
    assert outcome.status == ("optimal" if least < math.inf else "infeasible")
    assert all(step.bound is None or step.bound <= least + 1e-6 for step in outcome.history)
    if least < math.inf:
        assert outcome.stages[0].objective == pytest.approx(least)


def on_a_map(count):
    places = np.random.default_rng(0).random((count, 2)) * 60
    return np.hypot(*(places[:, None] - places).T), np.ones(count)


@pytest.mark.parametrize(
    ("aim", "method"), [("total", "median"), ("aim: max(j in Customer: trip[j])", "bisect")]
)
def test_auto_never_writes_the_offers_out_one_by_one(aim, method, monkeypatch):
    monkeypatch.setattr(heuristic, "_LONG_REACHES", 0)
    monkeypatch.setattr(ReachLayer, "arguments", property(lambda _: pytest.fail("written out")))
    model = towns(f"constraint c: spend <= 2\nminimize {aim}", *on_a_map(60))
    outcome, (far, _) = solve_model(model, Options(gap=0)), on_a_map(60)
    trips = np.minimum(far[:, None], far)
    scores = trips @ (1 + np.arange(1, 61) / 8) if method == "median" else trips.max(axis=2)
    assert (outcome.method, outcome.status) == (method, "optimal")
    assert outcome.stages[0].objective == pytest.approx(scores.min())


def test_the_linear_form_grows_with_the_distances():
    model = towns("constraint c: spend <= 9\nminimize total", *on_a_map(100))
    program = lower(every_objective(analyse(model))[0])
    assert len(program.rows.columns) < 10 * 100**2


@pytest.mark.parametrize("need", [1, 3])
def test_reaches_that_are_worked_out_in_pieces(need):
    far = np.random.default_rng(need).integers(0, 100, (600, 600))
    text = MODEL.format(sites=600, customers=600, need=need) + "minimize total"
    rows = pd.MultiIndex.from_product([range(1, 601)] * 2)
    model = bind(text + "\nprice[i in Site] = 1", inputs={"far": pd.Series(far.ravel(), rows)})
    plan, ground = (np.arange(600) % 40 == 0) * 1.0, analyse(model)
    trips = np.sort(np.where(plan * (far < 90), far, np.inf), axis=1)[:, need - 1]
    assert list(values(model, "trip", plan).values()) == trips.tolist()
    assert ground.circuit.at(plan)[600:].tolist() == trips.tolist()


def test_it_says_what_it_fits():
    model = bind("var guards: integer >= 0, <= 3\nminimize cost: guards")
    with pytest.raises(SpecError, match="needs a `reach`"):
        solve_model(model, Options(method="median"))


def test_the_interchange_ends_where_its_sites_cannot_serve_anyone():
    """The two sites that a customer needs cost 4, and there is 3 to spend."""
    text = """
set Site = 1..6
var open[Site]: binary
constraint c: sum(i in Site: 2 * open[i]) <= 3
minimize aim: sum(i in Site: open[i]) + sum(j in Site: reach(i in Site: abs(i - j), open[i], 2))
"""
    outcome = solve_model(bind(text), Options(method="median", time_limit=30))
    assert outcome.status == "infeasible"
