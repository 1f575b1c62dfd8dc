"""Commands, methods, options and modules, taken in pairs on the shipped examples."""

import json
import shutil
from pathlib import Path

import pytest

import vallum
from vallum.runtime.cli.main import main
from vallum.runtime.methods import METHODS

pytestmark = pytest.mark.filterwarnings("error")

SPECS = Path(__file__).parents[1] / "specs"
HEURISTICS = ("swarm", "buckets", "greedy")

TWO_MODULES = """
use portfolio
use location
coordinates = plane
risk theft
measure fence { cost: 2, detects: 50%, mitigates: [theft] }
site west { x: 0, y: 0 }
site east { x: 3, y: 4 }
budget = 4
maximize posture
minimize radius priority 2
"""


def example(name):
    return SPECS / name / "plan.vlm"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def command(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return command


def extended(name, folder, text):
    spec = shutil.copytree(SPECS / name, folder / name) / "plan.vlm"
    spec.write_text(f"{spec.read_text()}\n{text}\n")
    return spec


@pytest.mark.parametrize(
    ("name", "case"),
    [("ports", ("--scenario", "austere")), ("protection", ("--set", "states=2"))],
)
def test_each_method_agrees_or_says_what_to_use(run, name, case):
    best = json.loads(run("solve", example(name), *case, "--json", "-")[1])
    sign = 1 if name == "protection" else -1
    for method in METHODS:
        options = ("--method", method, "--time-limit", 1, "--json", "-")
        code, out, err = run("solve", example(name), *case, *options)
        assert code in (0, 2, 4), err
        if code == 2:
            assert "auto" in err or "--method" in err
        elif code == 0:
            found = json.loads(out)
            assert sign * (found["objective"] - best["objective"]) >= -1e-4 * best["objective"]
            if found["status"] == "optimal":
                assert found["method"] not in HEURISTICS
                assert found["objectives"] == pytest.approx(best["objectives"], rel=2e-4)


@pytest.mark.parametrize(
    ("name", "words", "report"),
    [
        ("event_tree", "check --scenario safe_water", "md"),
        ("event_tree", "solve --time-limit 0.001", "html"),
        ("trauma", "solve --time-limit 0.001 --scenario austere", "xlsx"),
        ("protection", "explain --scenario perfect", "tex"),
        ("location", "frontier --points 2 --workers 1", "xlsx"),
        ("ports", "compare --method decompose --workers 1", "tex"),
        ("border", "sweep budget=0,1B --scenario model1 --workers 1", "md"),
    ],
)
def test_each_command_writes_its_report(run, name, words, report):
    command, *options = words.split()
    code, _, err = run(command, example(name), *options, "--report", f"out.{report}")
    assert code in (0, 4), err
    assert Path(f"out.{report}").stat().st_size


@pytest.mark.parametrize("method", ["expect", "greedy", "lshaped"])
def test_a_search_that_is_handed_over_is_credited_to_compact(method):
    result = vallum.solve(example("ports"), method=method)
    assert result.method == "compact"
    assert method in result.reason


def test_a_swarm_with_no_time_keeps_the_baseline(write):
    spec = write("""
        set Item = 1..40
        var x[Item]: binary
        constraint few: sum(i in Item: x[i]) <= 2
        maximize v: sum(i in Item: i * x[i])
    """)
    assert vallum.solve(spec, method="swarm", time_limit=1e-9).objective == 0


def test_one_block_is_no_constraints_fault(run, write):
    spec = write("""
        var x: binary
        var y: binary
        constraint one: x + y <= 1
        constraint other: x + 2 * y >= 1
        constraint money: 3 * x + 2 * y <= 4
        maximize v: x + y
        decompose across money
    """)
    code, _, err = run("solve", spec, "--method", "decompose")
    assert code == 2
    assert "all one block" in err


def test_a_forbidden_value_is_blamed_on_the_sweep(run):
    code, _, err = run("sweep", example("border"), "budget=-1,1M")
    assert code == 2
    assert "sweep:1" in err


def test_python_takes_the_closing():
    result = vallum.solve(example("ports"), method="global", closing="pieces")
    assert result.objective == pytest.approx(52.1)


def test_two_modules_do_not_spend_one_budget_twice_in_silence(write):
    apart = vallum.solve(write(TWO_MODULES))
    assert apart.values["spend"] + apart.values["facility_spend"] == 6
    (doubt,) = apart.diagnostics
    together = vallum.solve(write(TWO_MODULES + doubt.hint.split("`")[1]))
    assert together.values["spend"] + together.values["facility_spend"] == 4
    assert not together.diagnostics


def test_portfolios_keep_to_the_constraints_on_funding(tmp_path):
    spec = extended("trauma", tmp_path, "constraint few: sum(r in Request: fund[r]) <= 1")
    with pytest.raises(vallum.SpecError, match="breaks `few`"):
        vallum.simulate(spec, portfolios=2, workers=1)


def test_the_time_limit_holds_while_a_fixed_expectation_is_grounded(run, write):
    spec = write("""
        set Part = 1..16
        set State = 0..1
        random up[i in Part] = draw(s in State: 0.5)
        recourse repair {
          var work[Part] >= 0
          constraint enough[i in Part]: work[i] >= i * up[i]
          minimize effort: sum(i in Part: work[i])
        }
        var x: binary
        constraint any_will_do: x <= 1
        minimize total: x + expected(repair)
    """)
    code, out, err = run("solve", spec, "--time-limit", 0.001, "--json", "-")
    assert code == 4, err
    assert json.loads(out)["stopped"] == "time limit"
