"""What every solver behind `--solver` must do. Each one that is installed is put through it."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec

import linopy  # noqa: F401  Loading it must not count against a time limit below.
import numpy as np
import pytest

import vallum
from vallum.compiler.ir.affine import Affine
from vallum.compiler.ir.program import Program
from vallum.runtime.backends import drivers, mip, others
from vallum.runtime.cli.examples import examples
from vallum.runtime.cli.main import main
from vallum.runtime.search.clock import Clock

NEEDS = {
    "cbc": shutil.which("cbc"),
    "glpk": shutil.which("glpsol"),
    "scip": find_spec("pyscipopt"),
    "gurobi": find_spec("gurobipy"),
    "cplex": find_spec("cplex"),
    "xpress": find_spec("xpress"),
}
PORTS = examples()["ports"]
LARGE_INTEGERS = """
    var a: integer >= 0, <= 500M
    var b: integer >= 0, <= 500M
    constraint budget: a + b <= 234567891
    constraint need: b >= 111111112
    maximize v: 2 * a + b
"""
posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals and shell scripts")


def installed(*names):
    absent = "the solver is not installed"
    return [pytest.param(n, marks=pytest.mark.skipif(not NEEDS[n], reason=absent)) for n in names]


@pytest.fixture(params=installed(*NEEDS))
def solver(request):
    return request.param


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The temporary folder has a space in its path, and must be left empty."""
    folder = tmp_path / "temporary files"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    yield folder
    assert not list(folder.glob("vallum-*"))


def market_split(write, *, loose):
    """Cornuéjols and Dawande (1999). It has a plan by construction, which branching will not find.

    If `loose`, every plan is feasible, and the one with the least miss is as hard to find.
    """
    chance = random.Random(1)
    planted = [chance.random() < 0.5 for _ in range(60)]
    lines = ["set I = 1..60", "set K = 1..7", "var x[I]: binary", "var miss[K] >= 0"]
    for k in range(1, 8):
        weights = [chance.randint(1, 999) for _ in planted]
        total = " + ".join(f"{weight} * x[{i}]" for i, weight in enumerate(weights, 1))
        target = sum(weight for weight, taken in zip(weights, planted, strict=True) if taken)
        lines.append(f"constraint c{k}: {total} + {int(loose)} * miss[{k}] == {target}")
    return write("\n".join([*lines, "minimize v: 1000 + sum(k in K: miss[k])"]))


def test_it_finds_the_known_optimum_and_is_named(solver):
    result = vallum.solve(PORTS, solver=solver)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.objectives == pytest.approx({"posture": 52.1, "spend": 3.55e6})
    assert len(result.origin.versions.keys() - vallum.solve(PORTS).origin.versions.keys()) == 1


@pytest.mark.parametrize(
    ("text", "best"),
    [
        pytest.param(LARGE_INTEGERS, 358_024_670, id="large integers"),
        pytest.param(
            "var a >= 0\nvar b >= 0\nvar idle >= 2\nconstraint c: 3*a + 7*b <= 2000\n"
            "constraint d: 7*a + 2*b <= 2000\nmaximize v: a + b - 5",
            18_000 / 43 - 5,
            id="reals to all their digits",
        ),
    ],
)
def test_it_keeps_every_digit(solver, write, text, best):
    result = vallum.solve(write(text), solver=solver, gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-12))


def answer(solver, costs, rows, lower, upper, integer, gap=0.0):
    """Each of `rows` is its weights and then its upper limit."""
    forms = Affine.stack([Affine.row(np.array(row[:-1], float), -row[-1]) for row in rows])
    ends = [np.full(len(costs), float(end)) for end in (lower, upper)]
    cost, whole = Affine.row(np.array(costs, float)), np.full(len(costs), integer)
    program = Program.plain(cost, forms, np.zeros(len(rows), bool), *ends, whole)
    return others.solve_with(program, mip.Settings(gap=gap, solver=solver), Clock())


@pytest.mark.parametrize(
    ("problem", "verdict"),
    [
        pytest.param(([1, 1], [[1, 1, 1], [-1, -1, -2]], 0, 9, False), "infeasible", id="no reals"),
        pytest.param(([0, 0], [[2, 2, 3], [-2, -2, -3]], 0, 9, True), "infeasible", id="no wholes"),
        pytest.param(([1], [[0, -1]], 0, 1, True), "infeasible", id="an empty row"),
        pytest.param(([-1, 0], [[1, -1, 1]], 0, np.inf, False), "undecided", id="a ray"),
        pytest.param(([-1, 0], [], 0, 3, True), "solved", id="no rows"),
    ],
)
def test_its_verdict_is_right(solver, problem, verdict):
    assert answer(solver, *problem).verdict == verdict


def test_an_infeasible_spec_comes_with_its_conflict(solver, write):
    text = "var a: integer >= 0, <= 9\nvar b: integer >= 0, <= 9\nmaximize v: a\n"
    spec = write(text + "constraint low: a + b <= 5\nconstraint high: 2 * a + 3 * b >= 16")
    result = vallum.solve(spec, solver=solver)
    assert result.status == "infeasible"
    assert {found.constraint for found in result.conflict} == {"low", "high"}


def test_an_unbounded_spec_is_called_so(solver, write):
    spec = write("var a: integer >= 0\nvar b >= 0\nconstraint c: a - b <= 1\nmaximize v: a")
    assert vallum.solve(spec, solver=solver).status == "unbounded"


def test_its_bound_holds_when_it_stops_at_a_gap(solver):
    chance = np.random.default_rng(0)
    weights = chance.integers(100, 999, 16)
    costs, room = -(weights + chance.integers(90, 110, 16)), weights.sum() // 2
    plans = np.arange(2**16)[:, None] >> np.arange(16) & 1
    best = (plans[plans @ weights <= room] @ costs).min()
    found = answer(solver, costs, [[*weights, room]], 0, 1, True, gap=0.05)
    value = costs @ found.solution
    assert found.verdict == "solved"
    assert value / 0.95 <= found.bound <= best + 1e-6


def test_a_time_limit_keeps_the_plan(solver, write):
    result = vallum.solve(market_split(write, loose=True), solver=solver, time_limit=1.5)
    assert (result.status, result.stopped) == ("feasible", "time limit")
    assert result.bound is None or result.bound <= 1000 + 1e-6


def test_a_time_limit_without_a_plan_is_not_infeasibility(solver, write):
    result = vallum.solve(market_split(write, loose=False), solver=solver, time_limit=0.7)
    assert (result.status, result.stopped) == ("unknown", "time limit")


def until(condition):
    began = time.monotonic()
    while not condition():
        assert time.monotonic() - began < 60
        time.sleep(0.05)


@posix
def test_one_ctrl_c_ends_the_search_with_its_plan(solver, write, monkeypatch):
    wait = others._wait

    def interrupted(process, job, clock):
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(2)
        signal.raise_signal(signal.SIGINT)
        wait(process, job, clock)

    monkeypatch.setattr(others, "_wait", interrupted)
    result = vallum.solve(market_split(write, loose=True), solver=solver)
    assert (result.status, result.stopped) == ("feasible", "interrupted")


def test_a_study_prints_its_report_and_nothing_else(solver, capfd):
    words = ["sweep", str(PORTS), "budget=2.3M,4M", "--solver", solver, "--workers", "2"]
    assert main([*words, "--json", "-"]) == 0
    out, err = capfd.readouterr()
    points = vallum.Study.model_validate(json.loads(out)).points
    assert [point.objective for point in points] == pytest.approx([42.3, 52.1])
    assert "linopy" not in err


@pytest.mark.parametrize("solver", installed("gurobi", "cplex", "xpress"))
def test_a_size_limited_licence_is_an_error_in_the_solver_s_words(solver, write, capsys):
    spec = write("""
        set I = 1..6000
        var x[I]: binary
        constraint c: sum(i in I: x[i]) <= 2
        maximize v: sum(i in I: i * x[i])
    """)
    code = main(["solve", str(spec), "--solver", solver])
    out, err = capsys.readouterr()
    if code == 0:  # A full licence.
        assert "11,999" in out
    else:
        assert code == 2
        assert f"the solver `{solver}` could not solve this" in err
        assert any(words in err.lower() for words in ("licen", "limit", "too many"))


@pytest.fixture
def fake_cbc(write, monkeypatch):
    def install(script):
        path = write(f'#!/bin/sh\n[ "$1" = --version ] && exit\n{script}\n', "bin/cbc")
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{path.parent}{os.pathsep}{os.environ['PATH']}")

    return install


@posix
@pytest.mark.parametrize(
    ("script", "said"), [("echo No licence found; exit 1", "No licence"), ("kill -9 $$", "crashed")]
)
def test_highs_never_stands_in_for_a_solver_that_fails(fake_cbc, script, said):
    fake_cbc(script)
    with pytest.raises(vallum.SpecError, match=f"`cbc` could not solve this: .*{said}"):
        vallum.solve(PORTS, solver="cbc")


@posix
@pytest.mark.parametrize("solver", installed("cbc"))
def test_a_later_failure_does_not_cost_the_plan(solver, fake_cbc, tmp_path):
    fake_cbc(f'mkdir "{tmp_path}/once" || exit 1\nexec "{NEEDS[solver]}" "$@"')
    result = vallum.solve(PORTS, solver=solver)
    assert (result.status, result.objective) == ("feasible", pytest.approx(52.1))
    assert "`cbc` could not solve this" in result.doubt


@posix
def test_a_solver_that_hangs_is_ended(fake_cbc, monkeypatch):
    fake_cbc("exec sleep 600")
    monkeypatch.setattr(others, "GRACE", 0.1)
    monkeypatch.setattr(others, "_OVERRUN", 0)
    assert vallum.solve(PORTS, solver="cbc", time_limit=0.5).status == "unknown"


@posix
@pytest.mark.parametrize("solver", installed("cbc"))
def test_a_driver_does_not_outlive_its_parent(solver, write, scratch):
    spec = market_split(write, loose=True)
    with subprocess.Popen(
        [sys.executable, "-m", "vallum", "solve", spec, "--solver", solver]
    ) as run:
        try:
            until(lambda: list(scratch.glob(f"vallum-*/{drivers.LOG_FILE}")))
            time.sleep(0.5)
        finally:
            run.kill()
    until(lambda: not list(scratch.glob("vallum-*")))


def test_a_solver_with_no_driver_of_its_own_goes_through_linopy():
    found = answer("highs", [-3, -2], [[2, 2, 7]], 0, 2, True)
    assert (found.verdict, found.solution.tolist()) == ("solved", [2, 1])
    assert -8.001 < found.bound <= -8


def test_an_absent_solver_says_what_it_needs(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(vallum.SpecError, match="not installed") as raised:
        vallum.solve(PORTS, solver="glpk")
    assert "glpsol" in raised.value.diagnostics[0].hint
