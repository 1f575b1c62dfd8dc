"""The shipped examples against known answers and the published figures."""

import csv

import numpy as np
import pytest

import vallum
from support.paths import SPECS
from vallum.runtime.tasks.loading import load_model

BORDER = SPECS / "border" / "plan.vlm"

# Leonard and Lee, Table 11, in millions of dollars.
PUBLISHED_COSTS = [4996.66, 2500.55, 2500.00, 5000.00, 2500.00, 5000.00, 2502.50, 4999.29]
PUBLISHED_WALL = [153, 148, 152, 153, 152, 153, 66, 152]
PUBLISHED_TOWERS = [178, 50, 61, 180, 61, 180, 73, 178]
PLANS = [BORDER.with_name("published") / f"model{n}.csv" for n in range(1, 9)]


def test_aviation_is_proven_for_all_of_its_airports():
    """Column generation written by hand found a plan of 4763.6742 and a bound of 4763.7117."""
    result = vallum.solve(SPECS / "aviation" / "plan.vlm")
    assert (result.status, result.method) == ("optimal", "decompose")
    assert result["screen"].sizes["Site"] == 440
    assert 4763.6742 * (1 - 1e-4) <= result.objective <= 4763.7117
    assert result.bound >= 4763.6742
    assert {price.constraint for price in result.prices} == {"in_stock"}


def rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("at", range(8))
def test_the_published_border_plans_have_the_costs_and_units_of_table_11(at):
    result = vallum.evaluate(BORDER, PLANS[at], scenario="model1")
    assert result.status == "feasible"
    assert result.values["spend"] / 1e6 == pytest.approx(PUBLISHED_COSTS[at], rel=0.001)
    units = result["new_units"].sel(Measure=["bollard_wall", "ift"]).values.tolist()
    assert units == [PUBLISHED_WALL[at], PUBLISHED_TOWERS[at]]


def test_border_shortfall_is_the_most_that_a_published_plan_buys():
    most = {}
    for row in (row for plan in PLANS for row in rows(plan)):
        entry = row["site"], row["measure"]
        most[entry] = max(most.get(entry, 0), int(row["part_bought"]))
    table = {row.pop("site"): row for row in rows(BORDER.with_name("shortfall.csv"))}
    assert {(k, d): int(n) for k in table for d, n in table[k].items() if n != "0"} == most


def border_matrix(name):
    return np.array([list(row.values())[1:] for row in rows(BORDER.with_name(name))], dtype=float)


def test_border_model1_matches_a_knapsack():
    """All that can be bought is a little over the budget: drop the least utility that saves it."""
    shortfall, existing = border_matrix("shortfall.csv"), border_matrix("existing.csv")
    apprehensions = border_matrix("sectors.csv").ravel()
    importance = apprehensions / apprehensions.mean()
    prices = np.array([float(row["cost"]) for row in rows(BORDER.with_name("measures.csv"))])
    step = 100
    excess = round(((shortfall * prices).sum() - 5e9) / step)
    least = np.r_[0, np.full(excess, np.inf)]  # The least loss that saves so many steps.
    for k, d in np.argwhere(shortfall):
        loss, saved = importance[k] / (existing + shortfall)[k, d], round(prices[d] / step)
        left, batch = int(shortfall[k, d]), 1
        while left:
            batch = min(batch, left)
            earlier = np.maximum(np.arange(excess + 1) - batch * saved, 0)
            least = np.minimum(least, least[earlier] + batch * loss)
            left, batch = left - batch, 2 * batch
    everything = importance @ (shortfall + existing > 0).sum(axis=1)

    result = vallum.solve(BORDER, scenario="model1", gap=0)
    assert result.objective == pytest.approx(everything - least[-1], rel=1e-8)


@pytest.mark.parametrize(
    ("scenario", "least", "most"),
    [("model3", 2.5e9, 2.501e9), ("model4", 4.999e9, 5e9), ("model7", 2.5e9, 5e9)],
)
def test_border_models_keep_to_the_published_limits(scenario, least, most):
    result = vallum.solve(BORDER, scenario=scenario)
    assert result.status == "optimal"
    assert least <= result.values["spend"] <= most
    assert (result["bought"].values <= border_matrix("shortfall.csv")).all()


def test_reading_table_3_1_by_columns_would_give_higher_impacts():
    spec = SPECS / "aviation" / "plan.vlm"
    overlap, mitigates = (
        np.array([list(row.values())[1:] for row in rows(spec.with_name(name))], dtype=float)
        for name in ("overlap.csv", "mitigates.csv")
    )
    model = load_model(spec)
    impact = next(let for let in model.spec.lets if let.name == "impact")
    found = model.at(model.baseline).entries(impact).values
    assert found == pytest.approx(mitigates @ overlap.sum(axis=1))
    rise = mitigates @ overlap.sum(axis=0) / found - 1
    assert (rise.min(), rise.max()) == pytest.approx((0.09, 0.74), abs=0.005)
