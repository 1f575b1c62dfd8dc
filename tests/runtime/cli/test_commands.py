import re
from pathlib import Path

import pytest

from vallum import __version__
from vallum.runtime.cli.examples import examples


def test_version_and_help(vallum):
    assert vallum("--version").stdout == f"vallum {__version__}\n"
    assert all(command in vallum().stdout for command in ("new", "check", "solve"))
    assert "0.01 or 1%" in " ".join(vallum("solve", "--help").stdout.split())


def test_an_unknown_command_exits_2(vallum):
    done = vallum("slove")
    assert done.returncode == 2
    assert "solve" in done.stderr


def test_check_prints_the_size_and_the_unused_columns(vallum, knapsack):
    done = vallum("check", knapsack)
    assert done.returncode == 0
    assert "3 decisions, 1 constraint and 1 objective" in done.stdout
    assert re.search(r"Measure +3 +fence, gate and dog", done.stdout)
    assert re.search(r"measures.csv.*colour", done.stdout)


@pytest.mark.parametrize("command", ["check", "solve"])
def test_a_fault_in_the_spec_is_drawn_on_standard_error(vallum, write, command):
    write("var count: binary\nmaximize cuont\n")
    done = vallum(command, "plan.vlm")
    assert (done.returncode, done.stdout) == (2, "")
    assert "plan.vlm:2:10\n2 │ maximize cuont\n  │          ^^^^^" in done.stderr


@pytest.mark.parametrize("path", ["absent.vlm", ".", ""])
def test_a_spec_that_cannot_be_read_exits_2(vallum, path):
    done = vallum("check", path)
    assert (done.returncode, done.stderr[:6]) == (2, "error:")


def test_a_fault_of_our_own_apologises_and_exits_1(vallum, knapsack, monkeypatch):
    monkeypatch.setattr("vallum.runtime.tasks.loading.load_model", lambda *_: 1 / 0)
    done = vallum("check", knapsack)
    assert done.returncode == 1
    assert "sorry" in done.stderr
    assert "Traceback" not in done.stderr


def test_new_lists_the_examples_with_their_titles(vallum):
    assert re.search(r"ports +Three ports", vallum("new").stdout)


@pytest.mark.parametrize("name", examples())
def test_a_copied_example_is_whole(vallum, name):
    assert (
        f"vallum solve 'my work/{name}/plan.vlm'" in vallum("new", name, f"my work/{name}").stdout
    )
    assert vallum("check", f"my work/{name}/plan.vlm").returncode == 0


def test_new_replaces_nothing_and_leaves_no_half_copy(vallum, write):
    mine = write("mine", "border/plan.vlm")
    assert vallum("new", "border").returncode == 2
    assert list(mine.parent.iterdir()) == [mine]
    assert mine.read_text() == "mine"
    assert vallum("new", "ports", mine).returncode == 2


@pytest.mark.parametrize(("name", "hint"), [("prots", "did you mean `ports`"), ("..", "`border`")])
def test_new_knows_only_its_examples(vallum, name, hint):
    done = vallum("new", name)
    assert (done.returncode, list(Path().iterdir())) == (2, [])
    assert hint in done.stderr
