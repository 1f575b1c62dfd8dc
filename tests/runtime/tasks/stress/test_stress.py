"""What a stress test finds, against closed forms and plain loops. All figures are made up."""

import itertools
import json

import numpy as np
import pytest
from distributed import LocalCluster
from scipy import stats

import vallum
from support.paths import SPECS
from vallum.runtime.tasks.loading import load_model
from vallum.runtime.tasks.stress import run

YARD = """
    param cost[Measure] >= 0 unit "$"
    param worth[Measure] >= 0
    param budget unit "$"
    measure fence { cost: 2, worth: 4 }
    measure gate { cost: uniform(1, 5), worth: 5 }
    measure dog { cost: 2.5, worth: 3 }
    budget = 5.5
    var buy[Measure]: binary
    constraint within: sum(d in Measure: cost[d] * buy[d]) <= budget
    maximize value: sum(d in Measure: worth[d] * buy[d])
"""
DOUBTFUL = [
    "detects[canine]=uniform(45%, 75%)",
    "detects[radar]=pert(50%, 70%, 90%)",
    "cost[radar]=uniform(400k, 900k)",
]


def chances(found):
    return {(each.constraint, *each.index): each.chance for each in found.breaks}


def test_the_ports_plan_holds_if_the_dogs_and_the_radars_price_do():
    watched = "all(k in Site: detection[k] >= 80%)"
    found = vallum.stress(SPECS / "ports/plan.vlm", overrides=DOUBTFUL, require=watched, solves=0)
    assert found.draws == 10_000
    assert found.holds == pytest.approx(0.5 * 0.95, abs=0.004)
    assert found.holds_margin == pytest.approx(1.96 * (0.475 * 0.525 / 10_000) ** 0.5, rel=0.01)
    assert chances(found)["within_budget",] == pytest.approx(0.05, abs=0.001)
    spend = found.objectives["spend"]
    assert [spend.low, spend.median, spend.high] == pytest.approx([3.1e6, 3.55e6, 4e6], rel=1e-3)
    limits = {d.name: [(t.side, t.value, t.chance) for t in d.thresholds] for d in found.drivers}
    assert limits == {
        "detects[canine]": [("below", 0.6, 0.5)],
        "cost[radar]": [("above", 875_000, 0.05)],
        "detects[radar]": [],
    }
    assert found.stability is found.steadiest is None


def test_a_sum_of_normals_is_normal(write):
    text = """
        param a
        param b
        a = between(-10, 30)
        b = between(0, 30)
        var x: binary
        constraint low: x * (a + b) <= 40
        maximize total: x * (a + b)
    """
    found = vallum.stress(write(text), solves=0)
    z = stats.norm.ppf(0.95)
    total, spread = stats.norm(25, 25 / z), found.objectives["total"]
    for key, wanted in zip(("low", "median", "high"), total.ppf([0.05, 0.5, 0.95]), strict=True):
        assert abs(getattr(spread, key) - wanted) <= getattr(spread.margins, key) < 1
    assert spread.margins.mean == pytest.approx(1.96 * total.std() / 100, rel=0.03)
    assert abs(found.holds - total.cdf(40)) <= found.holds_margin
    first, second = found.drivers
    assert first.objectives["total"] == pytest.approx((5, 45))
    assert (first.thresholds[0].value, second.thresholds[0].value) == (25, 30)
    assert first.thresholds[0].chance == pytest.approx(stats.norm(10, 20 / z).sf(25), abs=1e-4)


def test_firm_choices_and_the_steadier_plan_agree_with_trying_every_plan(write):
    found = vallum.stress(write(YARD), solves=30)
    values, best = (4, 5, 3), []
    levels = next(run.Guesses(load_model(write(YARD)), {}).levels(30, run.Stream.SOLVING.random(0)))
    for gate in 1 + 4 * levels[:, 0]:
        plans = [p for p in itertools.product((0, 1), repeat=3) if np.dot(p, (2, gate, 2.5)) <= 5.5]
        best.append(max(plans, key=lambda plan: np.dot(plan, values)))
    wanted = (np.array(best) == (1, 1, 0)).mean(axis=0)
    shares = {each.index[0]: each.share for each in found.stability}
    assert shares == pytest.approx(dict(zip(("fence", "gate", "dog"), wanted, strict=True)))
    assert (found.solves.same, found.solves.plans) == (best.count((1, 1, 0)), 30)

    assert found.holds == pytest.approx(2.5 / 4, abs=0.001)
    steadiest = found.steadiest
    assert (steadiest.holds, steadiest.plan.objective) == (1, 7)
    assert steadiest.gain == pytest.approx(1.5 / 4, abs=0.001)
    assert vallum.evaluate(write(YARD), steadiest.plan).objective == 7
    again = vallum.stress(write(YARD), plan=steadiest.plan, solves=3)
    assert (again.holds, again.holds_margin, again.steadiest) == (1, 0, None)


def test_a_plan_with_a_better_bad_case_is_steadier(write):
    text = """
        param risky
        risky = uniform(0, 22)
        var bet: binary
        maximize gain: bet * risky + (1 - bet) * 10
    """
    steadiest = vallum.stress(write(text), solves=6).steadiest
    assert (steadiest.plan.values["bet"], steadiest.objectives["gain"].low) == (0, 10)
    assert steadiest.against.objectives["gain"].low == pytest.approx(1.1, abs=0.01)


def test_an_infinitely_bad_outcome_is_not_passed_over(write):
    text = (
        "param d\nd = uniform(0, 2)\nvar x: binary\nminimize g: if d * x > 1.8 then inf else d - x"
    )
    found = vallum.stress(write(text), solves=0)
    assert (found.objectives["g"].fails, found.objectives["g"].high) == (0.1, np.inf)
    few = vallum.stress(write(text), solves=0, draws=20).objectives["g"].margins
    assert few.median < few.low == np.inf


def test_a_tie_is_no_reason_to_change_a_choice(write):
    text = """
        set Door = 1..4
        param worth
        worth = uniform(1, 2)
        var lock[Door]: binary
        constraint one: sum(d in Door: lock[d]) <= 1
        maximize value: worth * sum(d in Door: lock[d])
    """
    plan = write("Door,lock\n3,1\n", "plan.csv")
    found = vallum.stress(write(text), plan=plan, solves=4, draws=100)
    assert [(each.index, each.share) for each in found.stability] == [([3], 1)]


def test_a_doubt_keeps_within_its_bounds_and_leaves_the_plan_alone(write):
    text = """
        param detects: probability
        param crew: integer >= 0
        param rate
        detects = 90%
        crew = 4
        rate = 0
        var shifts: integer >= 0, <= crew
        maximize caught: detects * shifts + rate
    """
    found = vallum.stress(write(text), ["detects=+-20%", "crew=±1", "rate = ±2"], solves=0)
    assert found.plan.objective == 3.6
    ends = {each.name: (each.low, each.high) for each in found.drivers}
    assert ends["detects"] == pytest.approx((0.72 + 0.014, 1 - 0.014))
    assert (ends["crew"], ends["rate"]) == ((3, 5), pytest.approx((-1.8, 1.8)))
    assert chances(found) == pytest.approx({("shifts",): 1 / 3}, abs=0.001)
    [threshold] = found.drivers[0].thresholds
    assert (threshold.side, threshold.value) == ("below", 4)
    assert threshold.chance == pytest.approx(1 / 3, abs=1e-3)


def test_draws_that_the_spec_refuses_are_left_out_and_counted(write):
    text = """
        param a
        a = uniform(0, 1.25)
        param p: probability default a
        var x: binary
        maximize g: p * x
    """
    found = vallum.stress(write(text), solves=0, draws=1000)
    assert (found.draws, found.void) == (800, 200)
    assert found.objectives["g"].mean == pytest.approx(0.5, abs=0.001)
    assert "must be a probability" in found.diagnostics[-1].message


def test_with_nothing_to_vary_it_doubts_what_can_be(write):
    text = """
        set Sky = {sun, rain}
        param chance[Sky]: probability
        param harm[Sky] unit "$"
        param budget unit "$"
        chance[Sky] = 50%
        harm[Sky] = 10
        budget = 3
        random sky = draw(s in Sky: chance[s])
        var roof: binary
        constraint within: 2 * roof <= budget
        minimize loss: expected(harm[sky]) - roof
    """
    found = vallum.stress(write(text), solves=0, draws=40)
    assert (found.assumed, found.doubts, found.void) == (True, ["harm=±10%"], 0)
    assert found.drivers[0].objectives["loss"] == pytest.approx((9 - 0.45, 9 + 0.45))


def test_the_size_of_an_event_is_no_guess(write):
    text = """
        param rate >= 0
        param size > 0
        rate = uniform(1, 3)
        size = uniform(5, 15)
        var guard: binary
        random year = events(r in Once: rate * (1 - guard / 2), size)
        set Once = 1..1
        minimize loss: expected(year)
    """
    found = vallum.stress(write(text), solves=0)
    assert (found.guesses, found.within_figures, found.plan.at_means) == (1, ["size"], ["rate"])
    assert found.objectives["loss"].high == pytest.approx(2.9 * 5, rel=1e-3)


def test_slow_draws_stop_at_a_round_number_that_repeats_the_run(write, monkeypatch):
    monkeypatch.setattr(run, "_DRAWING_SECONDS", 0)
    short = vallum.stress(write(YARD), solves=0)
    assert (short.draws, short.shortened) == (20, ["draws"])
    assert vallum.stress(write(YARD), solves=0, draws=20).breaks == short.breaks


def test_only_the_seed_changes_the_answer(write, monkeypatch):
    def answer(**options):
        found = vallum.stress(write(YARD), "worth=±40%", solves=4, draws=300, **options)
        record = json.loads(found.to_json())
        steadiest = record["steadiest"] and record["steadiest"]["holds"]
        return [steadiest, *(record[key] for key in ("objectives", "drivers", "stability"))]

    alone = answer(workers=1)
    assert answer(workers=1, seed=1) != alone
    settings = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2, protocol="tcp://", scheduler_kwargs=scheduler, **settings
    ) as local:
        assert answer(cluster=local.scheduler_address) == alone
    monkeypatch.setattr(run, "_LONG_SECONDS", -1)
    assert answer(workers=2) == alone


@pytest.mark.parametrize(
    ("doubt", "message"),
    [
        ("worth", "is not a doubt"),
        ("worth=uniform(1, 2)", "is not a doubt"),
        ("wroth=±1", "there is no param `wroth`"),
        ("worth[cat]=±1", "cat"),
        ("worth=±0", "must be a number above 0"),
        ("worth=±lots", "must be a number above 0"),
        ("cost[gate]=±1", "already has an estimate"),
        ("zero=±5%", "it is 0"),
        ("armed=±5%", "is yes or no"),
        ("years=±1", "decides the members of Year"),
    ],
)
def test_a_doubt_that_cannot_be_used_is_refused(write, doubt, message):
    more = "param zero default 0\nparam armed: flag default no\nparam years: integer default 3\n"
    with pytest.raises(vallum.SpecError, match=message):
        vallum.stress(write(f"{YARD}\n{more}set Year = 1..years"), doubt)
