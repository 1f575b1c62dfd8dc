"""The shipped examples against known answers and the published figures."""

import csv
import json

import numpy as np
import pytest

import vallum
from support.paths import CASES, SPECS

PLANS = CASES / "border" / "published_plans.csv"
BORDER = SPECS / "border" / "plan.vlm"

# Leonard and Lee, Table 11, in millions of dollars.
PUBLISHED_COSTS = [4996.66, 2500.55, 2500.00, 5000.00, 2500.00, 5000.00, 2502.50, 4999.29]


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


def test_border_prices_give_the_published_costs(write):
    text = f"""
        use {json.dumps(BORDER.as_posix())}
        set Published
        param quantity[Published, Site, Measure] default 0
        load quantity from {json.dumps(PLANS.as_posix())} {{
          keys: ["model", "site", "measure"], quantity: "bought"
        }}
        let price[p in Published] = sum(k in Site, d in Measure: cost[d] * quantity[p, k, d])
        report price
    """
    prices = vallum.solve(write(text), scenario="model1")["price"]
    assert prices.values / 1e6 == pytest.approx(PUBLISHED_COSTS, rel=0.002)


def test_border_shortfall_is_the_most_that_a_published_plan_buys():
    most = {}
    for row in rows(PLANS):
        entry = row["site"], row["measure"]
        most[entry] = max(most.get(entry, 0), int(row["bought"]))
    table = {row.pop("site"): row for row in rows(BORDER.with_name("shortfall.csv"))}
    assert {(k, d): int(n) for k in table for d, n in table[k].items() if n != "0"} == most


def border_matrix(name):
    return np.array([list(row.values())[1:] for row in rows(BORDER.with_name(name))], dtype=float)


def test_border_model1_matches_a_knapsack():
    """All that can be bought is a little over the budget: drop the least utility that saves it."""
    shortfall, existing = border_matrix("shortfall.csv"), border_matrix("existing.csv")
    apprehensions = border_matrix("sectors.csv").ravel().astype(int)
    prices = shortfall * [float(row["cost"]) for row in rows(BORDER.with_name("measures.csv"))]
    savings = {0: 0.0}
    for k, d in np.argwhere(shortfall):
        for lost, saved in list(savings.items()):
            if (more := lost + apprehensions[k]) <= apprehensions.max():
                savings[more] = max(savings.get(more, 0), saved + prices[k, d])
    least = min(lost for lost, saved in savings.items() if prices.sum() - saved <= 5e9)
    everything = apprehensions @ (shortfall + existing > 0).sum(axis=1)

    result = vallum.solve(BORDER, scenario="model1", gap=0)
    assert result.objective == pytest.approx((everything - least) / apprehensions.mean())


@pytest.mark.parametrize(
    ("scenario", "least", "most"),
    [("model3", 2.5e9, 2.501e9), ("model4", 4.999e9, 5e9), ("model5", 2.5e9, 5e9)],
)
def test_border_models_keep_to_the_published_limits(scenario, least, most):
    result = vallum.solve(BORDER, scenario=scenario)
    assert result.status == "optimal"
    assert least <= result.objectives["spend"] <= most
    assert (result["bought"].values <= border_matrix("shortfall.csv")).all()
