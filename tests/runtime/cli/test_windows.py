"""What Windows does differently, simulated."""

import errno
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from vallum.runtime.cli import quoting


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(quoting, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delenv("PROMPT", raising=False)


@pytest.mark.usefixtures("windows")
@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\ports\plan.vlm", r"C:\ports\plan.vlm"),
        (r"my ports\plan.vlm", r'"my ports\plan.vlm"'),
        ("R&D", '"R&D"'),
        ("budget=1M,2M", '"budget=1M,2M"'),
        ('cost["Bag check"]=1', '"cost[""Bag check""]=1"'),
        ("my ports\\", '"my ports\\\\"'),
        ("", '""'),
        ("Jo's $3M", "'Jo''s $3M'"),
    ],
)
def test_words_are_quoted_for_the_shell(word, quoted):
    assert quoting.command_line([word]) == quoted


@pytest.mark.usefixtures("windows")
def test_cmd_never_gets_single_quotes(monkeypatch):
    monkeypatch.setenv("PROMPT", "$P$G")
    assert quoting.command_line(["$3M"]) == '"$3M"'


@pytest.mark.usefixtures("windows")
def test_the_next_step_and_the_report_s_command_are_quoted(vallum, knapsack, monkeypatch):
    assert f'solve "{Path("my ports/plan.vlm")}"' in vallum("new", "ports", "my ports").stdout
    monkeypatch.setattr(sys, "argv", ["vallum", "solve", "my plan.vlm"])
    vallum("solve", knapsack, "--report", "plan.md")
    assert 'vallum solve "my plan.vlm"' in Path("plan.md").read_text(encoding="utf-8")


def test_files_that_are_opened_during_the_search_cost_nothing(vallum, knapsack, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    ran = vallum("solve", knapsack, "--json", "plan.json", "--report", "plan.xlsx")
    assert ran.returncode == 2
    assert "Fence" in ran.stdout
    assert "plan-2.xlsx" in ran.stderr
    assert Path("plan-2.xlsx").read_bytes().startswith(b"PK")
    assert json.loads(Path("plan-2.json").read_bytes())["objective"] == 9
