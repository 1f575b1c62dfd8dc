"""Exported files, read back by other solvers."""

import re

import highspy
import pyscipopt
import pytest

from support.paths import SPECS
from vallum.runtime.cli.main import main

PORTS = SPECS / "ports" / "plan.vlm"

AWKWARD = """
    set Place = {"a b", a_b, "a-b", "é", e, "北", "南", "end"}
    set Step = -1..1
    var inflow[Place, Step]: integer >= 0, <= 2
    var end >= -4
    var e1: binary
    constraint end[p in Place]: 1 <= sum(t in Step: inflow[p, t]) <= 3
    constraint st: end + e1 <= 1.5
    maximize total: sum(p in Place, t in Step: (t + 2) * inflow[p, t]) + end - e1 + 100
"""


def read_back(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return highs


@pytest.mark.parametrize(("ending", "sign"), [("lp", 1), ("mps", -1)])
def test_awkward_names_stay_distinct_and_portable(write, ending, sign, capsys):
    spec = write(AWKWARD)
    first, second = (spec.with_name(f"{name}.{ending}") for name in ("first", "second"))
    assert [main(["export", str(spec), "-o", str(path)]) for path in (first, second)] == [0, 0]
    assert first.read_bytes() == second.read_bytes()
    assert ("negated" in capsys.readouterr().out) == (ending == "mps")
    highs = read_back(first)
    names = [*highs.getLp().col_names_, *highs.getLp().row_names_]
    assert len(set(names)) == len(names) == (8 * 3 + 3) + (8 * 2 + 1)
    assert all(re.fullmatch(r"[A-Za-z][A-Za-z0-9_.(),]{0,99}", name) for name in names)
    assert "x_inflow(a_b,0)" in names
    assert sign * highs.getObjectiveValue() == pytest.approx(8 * 8 + 1.5 + 100)


def test_a_later_stage_holds_the_earlier_one(tmp_path):
    assert main(["export", str(PORTS), "--stage", "2", "-o", str(tmp_path / "m.lp")]) == 0
    assert "deploy(north,canine)" in (tmp_path / "m.lp").read_text()
    assert read_back(tmp_path / "m.lp").getObjectiveValue() == pytest.approx(3_550_000)


def test_a_relaxation_must_be_asked_for(write):
    spec = write("""
        set Item = 1..24
        var take[Item]: binary
        maximize total: ceil(sum(i in Item: sqrt(i + 0.3) * take[i])) - sum(i in Item: 4 * take[i])
    """)
    command = ["export", str(spec), "-o", str(spec.with_suffix(".lp"))]
    assert main(command) == 2
    assert not spec.with_suffix(".lp").exists()
    assert main([*command, "--approximate"]) == 0
    assert "APPROXIMATION" in spec.with_suffix(".lp").read_text()


def test_the_split_is_a_converged_decomposition(tmp_path):
    # Under this rule no measure is forced, so every decision keeps a price of its own.
    spec = tmp_path / "plan.vlm"
    spec.write_text(PORTS.read_text().replace("weakest_detection[k] >= 50%", "detection[k] >= 80%"))
    assert main(["export", str(spec), "--split", str(tmp_path)]) == 0
    assert read_back(tmp_path / "compact.lp").getObjectiveValue() == pytest.approx(52.1)
    master = read_back(tmp_path / "master.lp")
    assert master.getObjectiveValue() >= 52.1
    # The prices behind the pricing problems give a Lagrangian bound that equals the master's value.
    pricing = [read_back(path) for path in sorted(tmp_path.glob("pricing_*.lp"))]
    compact = read_back(tmp_path / "compact.lp").getLp()
    plain, priced = (
        {name: cost for lp in lps for name, cost in zip(lp.col_names_, lp.col_cost_, strict=True)}
        for lps in ([compact], [block.getLp() for block in pricing])
    )
    canine, scanner = (
        plain[n] - priced[n] for n in ("deploy(isle,canine)", "deploy(isle,scanner)")
    )
    per_dollar = canine / 150e3
    bound = per_dollar * 4e6 + (scanner - per_dollar * 1.2e6) * 2
    bound += sum(block.getObjectiveValue() for block in pricing)
    assert bound == pytest.approx(master.getObjectiveValue())
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "compact.lp"))
    scip.readProblem(str(tmp_path / "compact.dec"))
    listed = [
        line
        for line in (tmp_path / "compact.dec").read_text().splitlines()[4:]
        if line[0].islower()
    ]
    assert sorted(listed) == sorted(row.name for row in scip.getConss())
