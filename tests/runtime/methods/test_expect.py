"""`expect`, `greedy` and `lshaped`, against trying every plan in every outcome."""

import itertools
import json
import math

import numpy as np
import pytest

from support.agreement import solve
from support.binding import bind
from vallum.grammar.diagnostics import SpecError
from vallum.runtime.cli.main import main
from vallum.runtime.methods.expect import methods, tree
from vallum.runtime.reports.solution import solution_report
from vallum.runtime.results import Origin
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.recording.answer import result_of
from vallum.runtime.tasks.solve import solve_model

GATES = """
    set Gate = 1..4
    set State = 0..1
    var guards[Gate]: integer >= 0, <= 3
    var alarm: binary
    let holds[j in Gate] = 0.9 - 0.8 / (1 + guards[j] * j / 2 + {shared} * alarm)
    random shut[j in Gate] = draw(s in State: s * holds[j] + (1 - s) * (1 - holds[j]))
    constraint staff: sum(j in Gate: (1 + j / 4) * guards[j]) + alarm <= {budget}
    let loss = expected(2 + sin(sum(j in Gate: {twist} * j * shut[j])))
    let gaps = expected(max(j in Gate: j * (1 - shut[j])))
    let hired = sum(j in Gate: guards[j])
"""
AIMS = {
    "minimize aim: loss": lambda loss, gaps, hired: loss,
    "maximize aim: loss - gaps / 3 - hired / 50": lambda loss, gaps, hired: (
        gaps / 3 + hired / 50 - loss
    ),
    "constraint few: gaps <= 2.6\n    minimize aim: loss + hired / 20": lambda loss, gaps, hired: (
        loss + hired / 20 if gaps <= 2.6 else math.inf
    ),
    "minimize aim: loss * gaps + sqrt(hired)": lambda loss, gaps, hired: loss * gaps + hired**0.5,
}


def every_plan(shared, budget, twist):
    gates, outcomes = np.arange(1, 5), np.array(list(itertools.product((0, 1), repeat=4)))
    for *guards, alarm in itertools.product(*[range(4)] * 4, (0, 1)):
        if (1 + gates / 4) @ guards + alarm <= budget:
            holds = 0.9 - 0.8 / (1 + gates * guards / 2 + shared * alarm)
            chances = np.where(outcomes, holds, 1 - holds).prod(axis=1)
            loss = chances @ (2 + np.sin(twist * outcomes @ gates))
            yield loss, chances @ (gates * (1 - outcomes)).max(axis=1), sum(guards)


def gates(seed, aim):
    """A spec whose table is not monotone, the sign that makes its aim a cost, and the optimum."""
    numbers = {"shared": seed % 2, "budget": 3 + 2 * seed, "twist": 0.5 + seed / 4}
    best = min(AIMS[aim](*figures) for figures in every_plan(**numbers))
    return f"{GATES.format(**numbers)}    {aim}\n", -1 if "maximize" in aim else 1, best


def assert_proves(method, seed, aim):
    text, sign, best = gates(seed, aim)
    outcome, _ = solve(text, method=method, gap=0)
    assert outcome.status == ("optimal" if best < math.inf else "infeasible")
    for stage in outcome.stages:
        assert sign * stage.objective == pytest.approx(best)


@pytest.mark.parametrize("bounding", [False, True])
@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("seed", range(5))
def test_expect_proves_the_optimum(seed, aim, bounding, monkeypatch):
    if bounding:
        monkeypatch.setattr(tree, "FEW_PLANS", 0)
        monkeypatch.setattr(tree, "_AT_ONCE", 64)
    assert_proves("expect", seed, aim)


@pytest.mark.parametrize("aim", list(AIMS)[:3])
@pytest.mark.parametrize("seed", range(3))
def test_lshaped_proves_the_optimum(seed, aim):
    assert_proves("lshaped", seed, aim)


def test_lshaped_objects_to_a_product_of_means():
    with pytest.raises(SpecError, match="`lshaped` needs objectives and constraints that add up"):
        solve(gates(0, list(AIMS)[3])[0], method="lshaped")


@pytest.mark.parametrize("aim", AIMS)
def test_greedy_gives_a_close_plan_and_no_bound(aim):
    text, sign, best = gates(4, aim)
    outcome, _ = solve(text, method="greedy")
    [stage] = outcome.stages
    assert (outcome.status, stage.bound) == ("feasible", None)
    assert best - 1e-9 <= sign * stage.objective <= best + 0.2 * abs(best)


def test_a_greedy_start_does_not_spoil_the_proof(monkeypatch):
    monkeypatch.setattr(methods, "FEW_PLANS", 4)
    monkeypatch.setattr(tree, "FEW_PLANS", 4)
    assert_proves("expect", 4, "minimize aim: loss")


def test_a_later_priority_keeps_the_expected_value_of_the_first():
    aims = "minimize first: gaps, priority 1\n    minimize second: hired, priority 2"
    outcome, _ = solve(f"{GATES.format(shared=0, budget=9, twist=1)}    {aims}\n")
    best = min((gaps, hired) for _, gaps, hired in every_plan(0, 9, 1))
    assert (outcome.method, outcome.status) == ("expect", "optimal")
    assert [stage.objective for stage in outcome.stages] == pytest.approx(best)


@pytest.mark.parametrize("method", ["expect", "greedy"])
def test_chances_that_fail_at_a_feasible_plan_are_an_error(method):
    text = """
        set State = 0..1
        var guards: integer >= 0, <= 3
        random shut = draw(s in State: s * 0.4 * guards + (1 - s) * (1 - 0.4 * guards))
        minimize aim: expected(shut)
    """
    with pytest.raises(SpecError, match="shut"):
        solve(text, method=method)
    assert solve(f"{text}    constraint few: guards^2 <= 4\n", method=method)[1] is not None


@pytest.mark.parametrize("factor", [1, 3])
def test_too_many_outcomes_give_an_estimate_that_covers_the_truth(factor):
    model = bind(f"""
        set Gate = 1..30
        set State = 0..1
        var guard[Gate]: binary
        let holds[j in Gate] = 0.5 + 0.4 * guard[j]
        random shut[j in Gate] = draw(s in State: s * holds[j] + (1 - s) * (1 - holds[j]))
        constraint staff: sum(j in Gate: guard[j]) <= 10
        minimize aim: {factor} * expected(sum(j in Gate: j * (1 - shut[j]))^2)
    """)
    outcome = solve_model(model, Options())
    result = result_of(model, outcome, Origin())
    gate, opens = np.arange(1, 31), 0.5 - 0.4 * outcome.plan
    truth = factor * ((gate @ opens) ** 2 + gate**2 @ (opens * (1 - opens)))
    estimate = result.estimates["aim"]
    assert (result.status, result.bound) == ("feasible", None)
    assert gate @ outcome.plan >= sum(range(21, 31)) - 3
    assert result.objective == pytest.approx((estimate.low + estimate.high) / 2)
    assert result.objective != outcome.stages[0].objective
    assert abs(truth - result.objective) < estimate.high - estimate.low < 0.15 * truth
    assert "95% confidence interval of aim" in str(solution_report(result))


def test_the_budget_sweep_of_medals_table_6_4(cases, public_data, capsys):
    """The table cuts its figures off at two decimals. Three of ours are up to 0.06% less."""
    published = [
        *(10.57, 9.59, 8.63, 7.67, 6.71, 5.76, 4.90, 4.51, 4.14, 3.76, 3.39, 3.03, 2.69, 2.40),
        *(2.23, 2.08, 1.92, 1.77, 1.64, 1.51, 1.41, 1.34, 1.27, 1.20, 1.13, 1.08, 1.03, 0.99),
    ]
    public_data("daskin")
    spec = str(cases / "protection" / "seven.vlm")
    assert main(["sweep", spec, "budget=1..28", "--steps=28", "--workers=1", "--json", "-"]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    for point, figure in zip(points, published, strict=True):
        assert 0.999 * figure <= point["objective"] / 1e6 < figure + 0.01
