"""The time limit and Ctrl-C stop work that never asks the clock. Each task here has no end."""

import json
import signal

import pytest

import vallum
from vallum.compiler import reformulate
from vallum.compiler.ground import grounding
from vallum.compiler.tables import loader
from vallum.runtime.cli.main import main
from vallum.runtime.search import watchdog
from vallum.runtime.search.clock import command_clock, one_command

SPEC = """
set Post
param cost[Post]
load Post from "posts.csv"
var open[Post]: binary
constraint few: sum(k in Post: cost[k] * open[k]) <= 3
maximize opened: sum(k in Post: open[k])
"""
PHASES = {
    "reading": (loader.Loader, "given"),
    "grounding": (grounding, "stated_rows"),
    "rewriting": (reformulate, "_lower_once"),
}


@pytest.fixture
def spec(tmp_path, monkeypatch):
    (tmp_path / "posts.csv").write_text("post,cost\na,1\nb,2\n")
    (path := tmp_path / "plan.vlm").write_text(SPEC)
    assert vallum.solve(path).objective == 2
    monkeypatch.setattr(watchdog, "_EARLIEST", 0)
    return path


def endless(*_, **__):
    while True:
        try:
            sum(range(1000))
        except Exception:
            continue


@pytest.mark.parametrize("phase", ["grounding", "rewriting"])
def test_the_limit_ends_compiling(spec, phase, monkeypatch, capfd):
    monkeypatch.setattr(*PHASES[phase], endless)
    code = main(["solve", str(spec), "--time-limit", "0.3", "--json", "-", "--method", "compact"])
    result = json.loads(capfd.readouterr().out)
    assert result["stopped"] == "time limit"
    assert (code, result["status"]) in [(4, "unknown"), (0, "feasible")]


def test_the_limit_ends_reading(spec, monkeypatch, capfd):
    monkeypatch.setattr(*PHASES["reading"], endless)
    assert main(["solve", str(spec), "--time-limit", "0.1"]) == 4
    assert "time limit ran out while" in capfd.readouterr().err
    with pytest.raises(vallum.SpecError, match="time limit ran out while"):
        vallum.solve(spec, time_limit=0.1)


def test_one_ctrl_c_ends_rewriting(spec, monkeypatch):
    def interrupted(*_, **__):
        signal.raise_signal(signal.SIGINT)
        endless()

    monkeypatch.setattr(*PHASES["rewriting"], interrupted)
    assert vallum.solve(spec, method="compact").stopped == "interrupted"


def test_a_search_gets_what_the_command_has_left():
    with one_command(5):
        assert command_clock(100).remaining <= 5
    assert command_clock(100).remaining > 5
