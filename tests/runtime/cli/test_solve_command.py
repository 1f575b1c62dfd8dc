import hashlib
import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest

from vallum.runtime.cli.arguments import METHOD_NAMES
from vallum.runtime.methods import METHODS
from vallum.runtime.results import Result
from vallum.runtime.search.outcome import Outcome
from vallum.runtime.tasks import recording, solve


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_the_report_leads_with_the_answer(vallum, knapsack):
    done = vallum("solve", knapsack)
    text = " ".join(done.stdout.split())
    assert (done.returncode, done.stderr) == (0, "")
    assert text.startswith("A yard What to do Spend $5 on 2 measures.")
    places = [
        text.index(words) for words in ("Optimal.", "maximize value 9", "Fence, Gate", "spend $5")
    ]
    assert places == sorted(places)
    assert "within budget $5 at most $5 binds" in text


def test_json_on_standard_output_is_the_contract_and_nothing_else(vallum, knapsack):
    written = strict(vallum("solve", knapsack, "--json", "-").stdout)
    assert dict(list(written.items())[:8]) == {
        "format": 1,
        "status": "optimal",
        "method": "compact",
        "objective": 9,
        "bound": 9,
        "gap": 0,
        "objectives": {"value": 9},
        "values": {"spend": 5, "buy": [["fence", 1], ["gate", 1]]},
    }
    assert "conflict" not in written


def test_a_result_file_records_how_to_repeat_the_run(vallum, knapsack):
    options = ["--gap", "1%", "--time-limit", "2m", "--seed", "7", "--workers", "1"]
    changes = ["--scenario", "rich", "--set", "cost[dog]=5", "--set", "worth[dog]=8"]
    assert (
        "Optimal." in vallum("solve", "plan.vlm", *options, *changes, "--json", "out.json").stdout
    )
    result = Result.read("out.json")
    assert (result.objective, result.scenario, result.gap_target) == (13, "rich", 0.01)
    assert (result.origin.options.time_limit, result.origin.options.seed) == (120, 7)
    assert result.origin.overrides == ["cost[dog]=5", "worth[dog]=8"]
    assert result.origin.files == {
        name: hashlib.sha256(Path(name).read_bytes()).hexdigest()
        for name in ("plan.vlm", "measures.csv")
    }


def test_an_infeasible_spec_exits_3(vallum, knapsack):
    done = vallum("solve", knapsack, "--scenario", "broke", "--json", "-")
    written = strict(done.stdout)
    assert (done.returncode, written["status"], written["objective"]) == (3, "infeasible", None)
    assert isinstance(written["conflict"], list)


def test_no_plan_in_time_exits_4(vallum, knapsack, monkeypatch):
    outcome = Outcome("unknown", "compact", 1e-4, 1.0, stopped="time limit")
    monkeypatch.setattr(solve, "solve_model", lambda *_, **__: outcome)
    done = vallum("solve", knapsack)
    assert done.returncode == 4
    assert "The time limit ended the search." in done.stdout


def test_an_interrupted_search_still_reports_and_writes_its_plan(vallum, knapsack, monkeypatch):
    search = solve.solve_model
    stop = {"status": "feasible", "stopped": "interrupted"}
    monkeypatch.setattr(solve, "solve_model", lambda *given, **_: replace(search(*given), **stop))
    done = vallum("solve", knapsack, "--json", "out.json")
    assert (done.returncode, Result.read("out.json").objective) == (130, 9)
    assert "Fence" in done.stdout


def test_ctrl_c_after_the_search_does_not_lose_the_plan(vallum, knapsack, monkeypatch):
    record = recording.recommendation_of

    def interrupted(*given):
        signal.raise_signal(signal.SIGINT)
        return record(*given)

    monkeypatch.setattr(recording, "recommendation_of", interrupted)
    assert vallum("solve", knapsack, "--json", "out.json").returncode == 130
    assert Result.read("out.json").objective == 9


def test_a_report_that_is_undefined_at_the_plan_is_an_error_beside_the_plan(vallum, write):
    spec = write("var x: binary\nlet ratio = 1 / x\nminimize x\nreport ratio\n")
    done = vallum("solve", spec)
    assert done.returncode == 2
    assert "Optimal." in done.stdout
    assert "let ratio = 1 / x" in done.stderr


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("plan.vlm", "one of this spec's inputs"),
        ("measures.csv", "one of this spec's inputs"),
        ("link.json", "one of this spec's inputs"),
        ("absent/out.json", "there is no folder"),
        (".", "it is a folder"),
        ("x" * 300, "too long"),
    ],
)
def test_an_output_is_refused_before_solving(vallum, knapsack, monkeypatch, path, reason):
    Path("link.json").symlink_to("measures.csv")
    monkeypatch.setattr(solve, "solve_model", lambda *_, **__: pytest.fail("it went on to solve"))
    done = vallum("solve", knapsack, "--json", path)
    assert done.returncode == 2
    assert reason in done.stderr


def test_a_failed_write_keeps_the_old_file_and_the_report(vallum, knapsack, monkeypatch, write):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    old = write("old", "out.json")
    monkeypatch.setattr(os, "fsync", disk_full)
    done = vallum("solve", knapsack, "--json", "out.json")
    assert (done.returncode, old.read_text()) == (2, "old")
    assert "no space left" in done.stderr
    assert "Optimal." in done.stdout
    assert {file.name for file in Path().iterdir()} == {"measures.csv", "out.json", "plan.vlm"}


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--gap=5", "below 1"),
        ("--gap=nan", "the gap must be"),
        ("--gap=tight", "such as 0.01 or 1%"),
        ("--time-limit=0", "a positive number of seconds"),
        ("--time-limit=", "is not a time"),
        ("--seed=-1", "the seed must be"),
        ("--workers=1.5", "not a whole number"),
        ("--method=compcat", "`compact`"),
        ("--pricing=guess", "`tables`, `mip` or `swarm`"),
        ("--scenario=ritch", "`rich`"),
        ("--set=budgit=3", "`budget`"),
        ("--fast", "--fast"),
    ],
)
def test_a_bad_option_exits_2_and_says_why(vallum, knapsack, option, words):
    done = vallum("solve", knapsack, option)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def test_help_names_every_method():
    assert set(METHOD_NAMES) == {"auto", *METHODS}


def test_the_pricing_is_recorded(vallum, knapsack):
    done = vallum("solve", knapsack, "--pricing=mip", "--json=-")
    assert json.loads(done.stdout)["origin"]["options"]["pricing"] == "mip"
