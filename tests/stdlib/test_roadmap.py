"""The module `roadmap`, against a plain calculation of every schedule. All figures are made up."""

import itertools

import numpy as np
import pytest

import vallum
from support.paths import SPECS
from support.seeds import for_seeds
from vallum import SpecError
from vallum.runtime.methods.decompose.pricing import Pricing
from vallum.runtime.methods.decompose.stages import StageSolver
from vallum.runtime.reports.charts.choice import charts_of

YEARS, NEVER = 3, 9
TIED = "mitigates[cameras, ransomware] = 0.2\nmitigates[sampling, intrusion] = 0.1"
"""With these, all of a site's measures meet in one product or another."""


def present_cost(paid_in, data):
    """`paid_in` has the year in which each site pays for each measure. Infinite if not allowed."""
    since = np.where(data["existing"] > 0, 0, paid_in + data["lead_time"])
    if ((since >= YEARS) & (paid_in != NEVER)).any():
        return np.inf
    total = carried = 0.0
    for year in range(YEARS):
        running = since <= year
        if (running[:, 1] & ~running[:, 0] & (data["existing"][:, 1] == 0)).any():
            return np.inf
        spent = ((paid_in == year) * data["cost"] + running * data["running_cost"]).sum()
        if spent > data["grant"] + carried:
            return np.inf
        carried = data["carry_over"] * (data["grant"] + carried - spent)
        loss = data["exposure"] * 1.2**year @ (1 - data["detects"] * running).prod(axis=1)
        total += (loss + spent) / 1.1**year
    return total


@for_seeds(6)
def test_the_roadmap_is_the_best_of_all_schedules(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    data = {
        "cost": rng.integers(20, 90, 2),
        "running_cost": rng.integers(0, 12, 2),
        "lead_time": rng.integers(0, 2, 2),
        "detects": rng.choice([0.3, 0.6, 0.9], 2),
        "existing": (rng.random((2, 2)) < 0.2) * 1,
        "exposure": rng.integers(50, 400, 2),
        "grant": int(rng.integers(50, 120)),
        "carry_over": rng.choice([0, 0.5, 1]),
    }
    text = f"""use roadmap
first_year = 2030
years = {YEARS}
discount_rate = 10%
carry_over = {data["carry_over"]}
yearly_budget[t in Year] = {data["grant"]}
risk theft {{ growth: 20% }}
mitigates[d in Measure, r in Risk] = 1
requires[m1, m0] = yes
minimize present_cost
"""
    for at in range(2):
        fields = (
            f"{name}: {data[name][at]}" for name in ("cost", "running_cost", "lead_time", "detects")
        )
        owned = ", ".join(f"m{d}: {units}" for d, units in enumerate(data["existing"][at]))
        text += f"measure m{at} {{ {', '.join(fields)} }}\n"
        exposure = f"exposure: {{ theft: {data['exposure'][at]} }}"
        text += f"site s{at} {{ {exposure}, existing: {{ {owned} }} }}\n"
    path = tmp_path_factory.mktemp("roadmap") / "plan.vlm"
    path.write_text(text)
    options = [[NEVER] if owned else [*range(YEARS), NEVER] for owned in data["existing"].ravel()]
    best = min(present_cost(np.reshape(each, (2, 2)), data) for each in itertools.product(*options))
    result = vallum.solve(path, gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    starts = result["start"].values
    paid_in = np.where(starts.any(axis=2), starts.argmax(axis=2), NEVER)
    assert present_cost(paid_in, data) == pytest.approx(best)


def test_the_example_draws_its_timeline_with_spend_and_loss():
    result = vallum.solve(SPECS / "roadmap" / "plan.vlm")
    assert result.status == "optimal"
    [chart] = [each for each in charts_of(result) if each.name == "in_service"]
    for text in (
        "2027",
        "2031",
        "Treatment works, Sensor fence",
        "Spent in a year",
        "Expected loss",
    ):
        assert text in chart.svg


def test_a_timelines_figures_are_over_its_periods(write):
    text = f'use "{(SPECS / "roadmap" / "plan.vlm").as_posix()}"\nreport start as timeline(cost)'
    with pytest.raises(SpecError, match="`cost` must have the one index Year"):
        vallum.solve(write(text))


@pytest.mark.parametrize("scenario", [None, "lean"])
def test_pricing_by_stages_agrees_with_pricing_by_mip(scenario, monkeypatch, write):
    cheapest, compared = StageSolver.cheapest, []
    spec = write(f'use "{(SPECS / "roadmap" / "plan.vlm").as_posix()}"\n{TIED}')

    def checked(self, costs):
        solutions, least = cheapest(self, costs)
        [pricing] = made
        every = np.append(np.zeros(pricing.atoms.options), costs)
        for block, cost in zip(self.blocks, least, strict=True):
            compared.append((cost, pricing._by_mip(block, every)[1]))
        assert solutions.at(costs) == pytest.approx(least)
        return solutions, least

    made, make = [], Pricing.__init__
    monkeypatch.setattr(
        Pricing, "__init__", lambda self, *given: made.append(self) or make(self, *given)
    )
    monkeypatch.setattr(StageSolver, "cheapest", checked)
    result = vallum.solve(spec, scenario=scenario, method="decompose", gap=0.05)
    by_stages, by_mip = np.array(compared).T
    assert by_stages == pytest.approx(by_mip, rel=1e-6)
    assert result.bound <= vallum.solve(spec, scenario=scenario, gap=0).objective
