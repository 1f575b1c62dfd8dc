import json
import os
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import distributed
import numpy as np
import pytest
from scipy import stats

import vallum as library
from vallum.runtime.tasks.loading import load_model
from vallum.runtime.trauma import replications
from vallum.runtime.trauma.engine import replicate
from vallum.runtime.trauma.network import network_at

SPEC = Path(__file__).resolve().parents[3] / "specs" / "trauma" / "plan.vlm"
WEEK = {"days_simulated": 7}
QUICK = ("simulate", SPEC, "--set", "days_simulated=7", "--workers", 1)


@pytest.fixture
def mine(write):
    return write("request,fund\nupgrade_h6,1\nprevention_lakes,1\n", "mine.csv")


def test_by_default_the_optimised_plan_meets_no_investment(vallum):
    run = vallum(*QUICK, "--json", "-")
    record = json.loads(run.stdout, parse_constant=pytest.fail)
    assert (run.returncode, run.stderr, record["format"]) == (0, "", 1)
    nothing, best = record["plans"]
    assert (nothing["funded"], best["source"]) == ([], "optimised")
    assert 0 < best["cost"] <= record["budget"]
    assert 0.01 < nothing["measures"]["lower_care_share"]["mean"] < 1


def test_differences_match_a_paired_t_test(mine):
    model = load_model(SPEC, inputs=WEEK)
    funded = ("fund[upgrade_h6]", "fund[prevention_lakes]")
    plan = np.array([float(model.column_name(at) in funded) for at in range(model.size)])
    networks = network_at(model, plan), network_at(model, 0 * plan)
    runs = [[replicate(network, 3, n)[0] for n in range(5)] for network in networks]
    run = library.simulate(SPEC, mine, inputs=WEEK, replications=5, seed=3, workers=1)
    found = run.difference("mine.csv", "No investment")["awaiting_hospital"]
    assert (found.low, found.high) == pytest.approx(stats.ttest_rel(*runs).confidence_interval())


def test_screening_does_not_depend_on_who_does_the_work():
    def screened(**where):
        run = library.simulate(SPEC, inputs=WEEK, portfolios=12, replications=5, **where)
        return run.model_dump(exclude={"seconds", "origin"})

    alone = screened(workers=1)
    assert alone == screened(workers=2)
    assert [each["replications"] for each in alone["portfolios"]["rounds"]] == [2, 4, 5]
    assert {plan["replications"] for plan in alone["plans"]} >= {2, 5}
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert alone == screened(cluster=cluster.scheduler_address)


def test_a_script_needs_no_main_guard(write, mine):
    call = f"vallum.simulate({str(SPEC)!r}, {str(mine)!r}, inputs={WEEK}, workers=2)"
    script = write(f"import vallum\nprint('started')\nprint(len({call}.plans))\n", "script.py")
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == ("started\n2\n", "")


def test_reports_say_when_leaders_cannot_be_told_apart(vallum):
    reports = [word for end in ("html", "xlsx", "md") for word in ("--report", f"out.{end}")]
    run = vallum(*QUICK, "--portfolios", 5, "--replications", 2, *reports, "--json", "out.json")
    assert "The leaders cannot be told apart." in run.stdout
    assert "<svg" in Path("out.html").read_text(encoding="utf-8")
    assert "Every portfolio" in Path("out.md").read_text(encoding="utf-8")
    assert Path("out.xlsx").read_bytes().startswith(b"PK")
    assert library.Simulation.read("out.json").portfolios.tied


@pytest.mark.parametrize("extra", [(), ("--portfolios", 6)])
def test_ctrl_c_keeps_what_is_finished(vallum, mine, monkeypatch, extra):
    calls = count(1)

    def interrupted(*arguments):
        if next(calls) == 11:
            os.kill(os.getpid(), signal.SIGINT)
        return replicate(*arguments)

    monkeypatch.setattr(replications, "replicate", interrupted)
    run = vallum(*QUICK, "--plan", mine, "--replications", 500, "--json", "out.json", *extra)
    kept = library.Simulation.read("out.json")
    assert (run.returncode, kept.stopped) == (130, "interrupted")
    assert 2 <= kept.plans[0].replications == kept.plans[1].replications < 500


@pytest.mark.parametrize("extra", [(), ("--portfolios", 3)])
def test_no_time_gives_no_figures(vallum, extra):
    run = vallum(*QUICK, "--time-limit", 0.001, *extra, "--report", "out.html")
    assert run.returncode == 4
    assert "Out of time." in run.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--replications", 1), "from 2 to"),
        (("--portfolios", 0), "from 1 to"),
        (("--portfolios", 3, "--set", "budget=60k"), "no portfolio serves every region"),
        (("--plan", "half.csv"), "must be 0 or 1"),
        (("--plan", "half.csv", "--json", "half.csv"), "half.csv"),
    ],
)
def test_bad_input_is_refused(vallum, write, words, message):
    write("request,fund\nupgrade_h6,0.5\n", "half.csv")
    run = vallum(*QUICK, *words)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr


def test_a_spec_without_a_network_is_refused(vallum, knapsack):
    run = vallum("simulate", knapsack)
    assert run.returncode == 2
    assert "trauma" in run.stderr


def test_each_point_of_a_sweep_is_the_simulation_at_that_value(vallum):
    sweep = ("--sweep", "yearly_incidents=25k..45k", "--steps", 2, "--replications", 3)
    run = vallum(*QUICK, *sweep, "--json", "out.json", "--report", "out.html")
    assert (run.returncode, run.stderr) == (0, "")
    saved = library.Simulation.read("out.json")
    assert saved.settings == [{"yearly_incidents": 25_000}, {"yearly_incidents": 45_000}]
    alone = library.simulate(
        SPEC, inputs=WEEK | {"yearly_incidents": 45e3}, replications=3, workers=1
    )
    assert saved.points[1].plans == alone.plans
    for point, rate in zip(saved.points, (25_000, 45_000), strict=True):
        means = {name: found.mean for name, found in point.plans[0].measures.items()}
        littles_law = rate / (365 * 24 * 60) * means["time_to_hospital"]
        assert means["awaiting_hospital"] == pytest.approx(littles_law, rel=0.08)
    assert "Each measure at each value of yearly_incidents" in Path("out.html").read_text("utf-8")


def test_a_sweep_that_changes_nothing_says_so(vallum, mine):
    run = vallum(*QUICK, "--plan", mine, "--replications", 2, "--sweep", "period_length=30,60")
    assert "these values of `period_length` change nothing" in run.stderr


def test_the_best_portfolios_share_what_each_of_them_funds():
    run = library.simulate(SPEC, inputs=WEEK, portfolios=4, replications=3, workers=1)
    best = [set(run.plan(name).funded) for name in run.portfolios.best]
    shared = run.portfolios.shared
    assert set.intersection(*best) < set.union(*best)
    assert {name for own in shared.values() for name in own.by_all} == set.intersection(*best)
    assert {name for own in shared.values() for name in own.by_all + own.by_some} == set.union(
        *best
    )
    asked = [name for own in shared.values() for name in own.by_all + own.by_some + own.by_none]
    assert len(asked) == 89
    assert all(name.startswith(kind) for kind, own in shared.items() for name in own.by_some)
