"""The module `losses` and its example. All figures are made up."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import vallum
from support.paths import SPECS

SMALL = """
use losses
risk crime
risk theft { parent: crime, frequency: 4, loss: 1000 }
risk fraud { parent: crime, frequency: 0.5, loss: uniform(0, 8000) }
measure locks { cost: 500, prevents: { theft: 50% } }
measure audit { cost: 400, prevents: { theft: 25% }, softens: { fraud: 75% } }
measure fence { cost: 9000, in_place: yes, prevents: { theft: 20% } }
budget = 500
minimize expected_loss
"""


def test_the_figures_are_those_worked_by_hand(write):
    result = vallum.solve(write(SMALL))
    assert not result.diagnostics
    assert result["adopt"].values.tolist() == [0, 1, 1]
    assert result["spend"] == 400
    assert result["rolled_loss"].values == pytest.approx([2900, 2400, 500])
    assert result.goals["expected_loss"].baseline == pytest.approx(3200 + 2000)
    assert result["avoids"].values == pytest.approx([1200, 800 + 1500, 600])
    assert result["control_return"].values == pytest.approx([1.4, 4.75, 0])


def test_the_curve_is_held_against_the_tolerance(write):
    text = f"""{SMALL}
        \ntolerance high {{ tolerated_loss: 3000, tolerated_chance: 10% }}
        \nscenario only_theft {{ frequency[fraud] = 0 }}"""
    result = vallum.solve(write(text), scenario="only_theft")
    curve = result.curves["annual_loss"]
    events = np.array(curve.amounts) // 1000
    assert curve.before == pytest.approx(stats.poisson.sf(events, 3.2), rel=1e-6)
    assert curve.plan == pytest.approx(stats.poisson.sf(events, 1.6), rel=1e-6)
    [point] = curve.tolerance
    assert (point.plan, point.is_met) == (pytest.approx(stats.poisson.sf(3, 1.6)), True)
    assert ["never strikes" in each.message for each in result.diagnostics] == [True]


def test_a_risk_that_strikes_needs_a_loss(write):
    with pytest.raises(vallum.SpecError, match="`loss` has no value for `flood`"):
        vallum.solve(write(f"{SMALL}\nrisk flood {{ frequency: 1 }}"))


def test_the_example_has_the_least_expected_loss_of_all_plans(tmp_path):
    path = SPECS / "register" / "plan.vlm"
    result, data = vallum.solve(path), vallum.compile(path).data.fillna(0)
    means = (data.frequency * data.loss).values
    left = ((1 - data.prevents) * (1 - data.softens)).values
    kept, cost = data.in_place.values == 1, data.cost.values
    plans = np.array(
        [
            kept | np.isin(np.arange(len(cost)), new)
            for count in range(10)
            for new in combinations(np.flatnonzero(~kept), count)
            if cost[list(new)].sum() <= 600e3
        ]
    )
    assert result.objective == pytest.approx((np.exp(plans @ np.log(left)) @ means).min())
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "outside the tolerance at $10M" in page
    assert "logarithmic axis. So does the chance." in page
    assert ">0.1%<" in page
