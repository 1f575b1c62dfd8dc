"""Other solvers reach Vallum's optimum from its exports, and their solutions come back."""

import re
import shutil
import subprocess
from functools import cache

import highspy
import pyscipopt
import pytest

import vallum
from support.generator import block_case, discrete_case, mixed_case
from vallum.runtime.cli.examples import examples
from vallum.runtime.cli.main import main

SEEDS = range(10)
ENDINGS = (".lp", ".mps")


def run(*words):
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    subprocess.run(words, check=True, capture_output=True, timeout=120)


# Each solver writes its solution, and returns its optimum, or None if it finds that there is none.


def cbc(model, solution):
    # The preprocessing of cbc 2.10.8 cuts off the optimum of a few of the generated specs.
    run("cbc", model, "preprocess", "off", "solve", "solution", solution)
    status, _, value = solution.read_text().splitlines()[0].partition(" - objective value ")
    assert status in ("Optimal", "Infeasible", "Integer infeasible")
    return float(value) if status == "Optimal" else None


def glpsol(model, solution):
    run("glpsol", "--lp" if model.suffix == ".lp" else "--freemps", model, "-w", solution)
    [status] = [line.split() for line in solution.read_text().splitlines() if line[0] == "s"]
    return float(status[-1]) if status[4] in "of" else None


def scip(model, solution):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(model))
    solver.optimize()
    assert solver.getStatus() in ("optimal", "infeasible")
    if not solver.getNSols():
        return None
    # A file that names no decision is refused, and a plan of zeros would give one.
    solver.writeBestSol(str(solution), write_zeros=True)
    return solver.getObjVal()


def highs(model, solution):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(model)) != highspy.HighsStatus.kError
    solver.run()
    solver.writeSolution(str(solution), 0)
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() if optimal else None


SOLVERS = pytest.mark.parametrize("solver", [cbc, glpsol, scip, highs])


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A spec's own result and its exports, made once for all the solvers."""

    @cache
    def export(spec, scenario):
        folder = tmp_path_factory.mktemp("export")
        files = [folder / f"model{ending}" for ending in ENDINGS]
        variant = ["--scenario", scenario] if scenario else []
        for file in files:
            assert main(["export", str(spec), "-o", str(file), *variant]) == 0
        return vallum.solve(spec, scenario=scenario, gap=0), files

    return export


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    @cache
    def write(generate, seed):
        case, spec = generate(seed), tmp_path_factory.mktemp("spec") / "plan.vlm"
        spec.write_text(case.text, encoding="utf-8")
        return spec, case.scale

    return write


def assert_round_trip(solver, exported, spec, scenario=None, scale=1.0):
    own, files = exported(spec, scenario)
    for file in files:
        solution = file.with_name(f"{solver.__name__}{file.suffix}.sol")
        optimum = solver(file, solution)
        if own.status == "infeasible":
            assert optimum is None
            if solution.exists():
                with pytest.raises(vallum.SpecError, match="holds no plan"):
                    vallum.evaluate(spec, solution, scenario=scenario)
            continue
        assert own.status == "optimal"
        goal = own.goals[own.stages[0].objectives[0]]
        sign = -1 if goal.maximize and file.suffix == ".mps" else 1
        expected = pytest.approx(own.objective, rel=1e-5, abs=1e-5 * scale)
        enlarged = re.search(r"objective is multiplied by (\S+),", file.read_text())
        assert sign * optimum / (float(enlarged[1]) if enlarged else 1) == expected
        back = vallum.evaluate(spec, solution, scenario=scenario)
        assert (back.status, back.objective) == ("feasible", expected)


@SOLVERS
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("generate", [discrete_case, block_case, mixed_case])
def test_generated_specs(solver, exported, generated, generate, seed):
    spec, scale = generated(generate, seed)
    assert_round_trip(solver, exported, spec, scale=scale)


@SOLVERS
@pytest.mark.parametrize(("example", "scenario"), [("ports", None), ("border", "model1")])
def test_examples(solver, exported, example, scenario):
    assert_round_trip(solver, exported, examples()[example], scenario)


@SOLVERS
def test_the_products_of_the_border_example(solver, exported, write):
    text = f"""
        use "{examples()["border"].as_posix()}"
        scenario whole {{
          maximize coverage
        }}
    """
    assert_round_trip(solver, exported, write(text), "whole")
