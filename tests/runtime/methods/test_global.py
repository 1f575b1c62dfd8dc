"""Method `global`, against dense grids and optima known in closed form."""

import math

import highspy
import pytest

from support.agreement import solve
from support.curves import curved_case
from support.seeds import for_seeds
from vallum.grammar.diagnostics import SpecError
from vallum.runtime.cli.main import main

both_closings = pytest.mark.parametrize("closing", ["branch", "pieces"])

# The best plan has x = y = 2.
HUMP = """
    var x >= 0, <= 4
    var y >= 0, <= 4
    constraint purse: x + y <= 4
    maximize gain: x * y * logistic(x + y - 3)
"""
HUMP_OPTIMUM = 4 / (1 + math.exp(-1))


def assert_proven(case, closing):
    outcome, entries = solve(case.text, method="global", closing=closing, time_limit=20)
    assert outcome.status == "optimal", case.text
    plan = {name: value for (name,), value in entries.items()}
    for name, (low, high) in (case.reals | case.integers).items():
        assert low <= plan[name] <= high, case.text
    assert all(plan[name].is_integer() for name in case.integers), case.text
    for row in case.rows:
        assert row.violation(plan) <= 1e-5 * max(1, abs(row.limit)), case.text

    [stage] = outcome.stages
    best, cost, bound = case.least_cost(), case.cost(plan), case.sign * stage.bound
    rounding = 1e-5 * max(1, abs(best))
    gap = outcome.gap_target * max(abs(cost), abs(bound))
    assert case.sign * stage.objective == pytest.approx(cost, abs=rounding), case.text
    assert bound <= best + rounding, f"the bound excludes the optimum of\n{case.text}"
    assert abs(cost - bound) <= gap + rounding, f"the bound does not prove\n{case.text}"


@both_closings
@for_seeds(8)
def test_the_bound_holds_and_the_plan_is_within_the_gap(closing, seed):
    assert_proven(curved_case(seed), closing)


@both_closings
@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        ("minimize aim: exp(x) - 3 * x", 3 - 3 * math.log(3)),
        ("maximize aim: log(x) + sqrt(y) - x - y / 2", -0.5),
        ("minimize aim: 4 / x + x + (y - 2) ^ 2", 4),
    ],
)
def test_a_convex_spec_is_proven_to_the_usual_gap(objective, optimum, closing):
    outcome, _ = solve(f"var x >= 0.5, <= 4\nvar y >= 0, <= 4\n{objective}", closing=closing)
    assert (outcome.method, outcome.status, outcome.gap_target) == ("global", "optimal", 1e-4)
    [stage] = outcome.stages
    assert [stage.objective, stage.bound] == pytest.approx([optimum, optimum], rel=1.01e-4)


def test_a_nonconvex_spec_records_a_gap_of_one_percent():
    outcome, _ = solve(HUMP)
    assert (outcome.method, outcome.status, outcome.gap_target) == ("global", "optimal", 0.01)
    assert outcome.stages[0].objective == pytest.approx(HUMP_OPTIMUM, rel=0.01)


@both_closings
def test_a_tighter_gap_can_be_asked_for(closing):
    outcome, _ = solve(HUMP, gap=1e-4, closing=closing)
    assert (outcome.status, outcome.gap_target) == ("optimal", 1e-4)
    assert HUMP_OPTIMUM - 1e-6 <= outcome.stages[0].bound <= HUMP_OPTIMUM * (1 + 1.01e-4)


@both_closings
@pytest.mark.parametrize(
    "rows",
    [
        ["exp(x) <= x + 0.9"],
        ["x * y >= 1.1", "x + y <= 2", "x >= 0"],
        ["x ^ 2 + y ^ 2 == 1", "x * y >= 0.8"],
    ],
)
def test_curved_constraints_that_no_plan_meets(rows, closing):
    lines = ["var x >= -2, <= 2", "var y >= -2, <= 2", "minimize aim: x + y"]
    lines += [f"constraint row{k}: {row}" for k, row in enumerate(rows)]
    outcome, plan = solve("\n".join(lines), closing=closing)
    assert (outcome.status, plan) == ("infeasible", None)


@pytest.mark.parametrize("method", ["auto", "global"])
@pytest.mark.parametrize("formula", ["sin(effort) + x", "effort * x - sqrt(effort)"])
def test_an_unbounded_decision_is_refused_by_name(formula, method):
    with pytest.raises(SpecError, match="`effort`"):
        solve(f"var x >= 1, <= 2\nvar effort >= 0\nminimize aim: {formula}", method=method)


def exported_optimum(spec, pieces):
    path = spec.with_name(f"pieces{pieces}.lp")
    assert main(["export", str(spec), "--pieces", str(pieces), "-o", str(path)]) == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def test_exported_pieces_bound_the_optimum_ever_more_tightly(write, capsys):
    spec = write(HUMP)
    coarse, middling, fine = (exported_optimum(spec, pieces) for pieces in (1, 4, 16))
    assert "relaxation" in capsys.readouterr().out
    assert "relaxation" in spec.with_name("pieces4.lp").read_text().lower()
    assert coarse > middling > fine >= HUMP_OPTIMUM * (1 - 1e-4)
    assert fine <= HUMP_OPTIMUM * 1.1


@for_seeds(15)
def test_exported_pieces_never_exclude_the_optimum(tmp_path_factory, seed):
    case = curved_case(seed)
    spec = tmp_path_factory.mktemp("pieces") / "plan.vlm"
    spec.write_text(case.text)
    best = case.least_cost()
    assert case.sign * exported_optimum(spec, 3) <= best + 2e-4 * max(1, abs(best)), case.text


def test_curves_are_not_exported_without_pieces(write, capsys):
    spec = write(HUMP)
    path = spec.with_suffix(".lp")
    assert main(["export", str(spec), "-o", str(path)]) == 2
    assert "--pieces" in capsys.readouterr().err
    assert not path.exists()


@pytest.mark.parametrize(
    ("formula", "least"),
    [
        ("(x - 1)^2", 0),
        ("(x - 0.3)^4", 0),
        ("1e-9 * exp(-x) + 1e-12 * x", 1e-12 * (1 + 6.907755279)),
    ],
)
def test_an_optimum_at_or_near_zero_is_proven(write, formula, least):
    import vallum

    result = vallum.solve(write(f"var x >= -3, <= 100\nminimize total: {formula}"), time_limit=20)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(least, rel=1e-3, abs=0 if least else 1e-10)
