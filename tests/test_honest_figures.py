"""Figures that could mislead: detection, "Before", a partial plan and an infinite objective.

Every figure here is made up.
"""

import itertools
from math import prod
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vallum
from support.agreement import solve
from support.binding import bind, shown
from vallum.runtime.cli.main import main


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(dedent(text).strip() + "\n")
        return tmp_path / name

    return written


def said(capsys, *command):
    code = main(list(map(str, command)))
    out, err = capsys.readouterr()
    return code, " ".join(out.split()), " ".join(err.split())


TWO_RISKS = """
use portfolio
risk smuggling
risk insider
measure dog { cost: 1, detects: 60%, mitigates: [smuggling] }
measure vetting { cost: 1, detects: 50%, mitigates: [insider] }
site port
minimize spend
"""


def test_detection_is_as_released_but_warns_and_no_risk_reaches_it(write):
    rule = "constraint four_in_five: detection[port] >= 80%\n"
    result = vallum.solve(write("a.vlm", f"{TWO_RISKS}{rule}report risk_detection"))
    assert result["detection"].item() == pytest.approx(0.8)
    assert result["risk_detection"].values.ravel() == pytest.approx([0.6, 0.5])
    [warning] = result.diagnostics
    assert "`detection` ignores `mitigates`" in warning.message
    assert warning.labels[0].text.startswith("constraint four_in_five")
    honest = vallum.solve(write("b.vlm", TWO_RISKS + rule.replace("det", "weakest_det")))
    assert (honest.status, honest.diagnostics) == ("infeasible", [])
    assert 0.5 in [pytest.approx(mend.needs) for mend in honest.causes.remedies]


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        (TWO_RISKS, False),
        (TWO_RISKS + "report detection", True),
        (TWO_RISKS + "maximize coverage", True),
        (TWO_RISKS + "scenario other { maximize coverage }", False),
        (
            TWO_RISKS
            + "mitigates[dog, insider] = 1\nmitigates[vetting, smuggling] = 1\nreport coverage",
            False,
        ),
        (
            "use portfolio\nmeasure dog { cost: 1, detects: 60% }\nsite port\nmaximize coverage",
            False,
        ),
    ],
)
def test_only_a_spec_that_detection_can_mislead_is_warned(text, warns):
    assert any("ignores" in found.message for found in bind(text).warnings) == warns


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([0, 0.5, 1]), min_size=8, max_size=8), st.integers(1, 8))
def test_the_weakest_risk_is_the_least_detected_of_those_that_are_no_heading(shares, budget):
    costs, detects = (1, 2, 3, 4), (0.3, 0.5, 0.6, 0.9)
    against = list(zip(shares[::2], shares[1::2], strict=True))
    measures = "\n".join(
        f"measure m{d} {{ cost: {costs[d]}, detects: {detects[d]}, "
        f"mitigates: {{ a: {a}, b: {b} }} }}"
        for d, (a, b) in enumerate(against)
    )
    outcome, _ = solve(
        f"use portfolio\nrisk top\nrisk a {{ parent: top }}\nrisk b {{ parent: top }}\n{measures}\n"
        f"site port\nbudget = {budget}\nmaximize least: weakest_detection[port]"
    )
    best = max(
        min(1 - prod(1 - detects[d] * against[d][r] for d in chosen) for r in (0, 1))
        for size in range(5)
        for chosen in itertools.combinations(range(4), size)
        if sum(costs[d] for d in chosen) <= budget
    )
    assert outcome.stages[0].objective == pytest.approx(best)


IN_PLACE = """
use portfolio
risk smuggling
measure dog { cost: 150k, detects: 60%, mitigates: [smuggling] }
site port { existing: { dog: 1 } }
budget = 0
maximize posture
"""


def test_before_counts_the_equipment_in_place(write, capsys):
    assert "Before Plan" in (out := said(capsys, "solve", write("a.vlm", IN_PLACE))[1])
    assert "smuggling 40% 40%" in out
    assert shown(IN_PLACE, "needs[port, dog]=2")["mean_residual"] == [1]


EASIEST = """
param ease[Site]
site web { ease: 60% }
site vpn { ease: 30% }
var fix[Site]: binary
var breach >= 0, <= 1 unit "%"
constraint one: sum(s in Site: fix[s]) <= 1
constraint easiest[s in Site]: breach >= ease[s] * (1 - 90% * fix[s])
minimize risk unit "%": breach
"""


def test_a_real_that_the_plan_leaves_out_takes_its_best_value(write, capsys):
    spec, plan = write("a.vlm", EASIEST), write("mine.csv", "Site,fix\nvpn,yes")
    code, out, err = said(capsys, "evaluate", spec, "--plan", plan, "--against-best")
    assert code == 0
    assert "Feasible." in out
    assert "minimize risk 60% 30%" in out
    assert "does not give breach" in out
    assert "`breach`, so it is given the best values" in err


@pytest.mark.parametrize(
    ("rows", "broken", "risk"),
    [("vpn,1\nweb,1", ["one"], 0.06), ("web,0.25", ["fix"], 0.465)],
)
def test_a_plan_is_blamed_only_for_what_it_gives(write, rows, broken, risk):
    result = vallum.evaluate(write("a.vlm", EASIEST), write("mine.csv", f"Site,fix\n{rows}"))
    assert [breach.name for breach in result.broken] == broken
    assert (result.objective, result.completed) == (pytest.approx(risk), ["breach"])


def test_a_plan_that_nothing_completes_says_so(write):
    spec = write("a.vlm", EASIEST + "constraint low: breach <= 40%")
    result = vallum.evaluate(spec, write("mine.csv", "Site,fix\nvpn,yes"))
    assert (result.status, result.completed) == ("infeasible", ["breach"])
    assert result.diagnostics[-1].hint == "no values would make the plan hold"


def test_discrete_decisions_are_completed_on_request(write, capsys):
    spec, plan = write("a.vlm", EASIEST), write("mine.csv", "name,value\nbreach,30%")
    code, _, err = said(capsys, "evaluate", spec, "--plan", plan)
    assert code == 3
    assert "`fix`, so it is taken as 0" in err
    assert "--complete" in err
    assert said(capsys, "evaluate", spec, "--plan", plan, "--complete", "--time-limit", 60)[0] == 0
    result = vallum.evaluate(spec, plan, complete=True)
    assert (result["fix"].values.tolist(), result.completed, result.best) == ([1, 0], ["fix"], None)


@pytest.mark.parametrize(
    "aims", ["minimize radius", "minimize facility_spend\nminimize radius priority 2"]
)
def test_an_infinite_radius_is_named_with_the_budget_that_mends_it(write, capsys, aims):
    write("d.csv", "origin,destination,distance\na,b,5\nc,d,7")
    spec = write("a.vlm", f'use location\nload distance from "d.csv"\nbudget = 1\n{aims}')
    code, out, _ = said(capsys, "solve", spec)
    assert code == 3
    assert "only by plans whose `radius` is infinite" in out
    assert "no more than the budget” needs $2; it has $1" in out
    assert "cannot hold" not in out
    result = vallum.solve(spec)
    assert result.conflict == []
    pairs = [term.index[0] in "ab" for term in result.causes.infinite.terms]
    assert sorted(pairs) == [False, True]


GAPS = """
set Site = {a, b}
var x[Site]: binary
let loss[k in Site] = if x[k] then 3 else inf
constraint one: sum(k in Site: x[k]) <= 1
"""


@pytest.mark.parametrize(
    ("aim", "phrase"),
    [
        ("minimize m: sum(k in Site: loss[k])", "`loss[a]` and `loss[b]` cannot both be finite"),
        ("maximize m: 5 - 2 * max(k in Site: loss[k])", "`one` needs 2; it has 1"),
        ("minimize m: x[a] + inf", "`m` cannot be finite, whatever the plan"),
        ("minimize m: loss[a]\nconstraint two: x[a] + x[b] >= 2", "cannot hold together"),
    ],
)
def test_other_infinite_objectives(write, capsys, aim, phrase):
    code, out, _ = said(capsys, "solve", write("a.vlm", GAPS + aim))
    assert code == 3
    assert phrase in out


def test_one_entry_that_cannot_hold_does_not_get_the_others_blamed(write):
    spec = write(
        "plan.vlm",
        """
        set Town = 1..3
        var open[Town]: binary
        var supply[Town] >= 0
        constraint served[t in Town]: supply[t] >= t
        constraint stocked[t in Town]: supply[t] <= 9 * open[t]
        minimize total: sum(t in Town: supply[t])
    """,
    )
    spec.with_name("given.csv").write_text("Town,open\n1,1\n2,0\n3,1\n")
    result = vallum.evaluate(spec, spec.with_name("given.csv"))
    [breach] = result.broken
    assert [list(miss.index) for miss in breach.entries] == [[2]]
    assert result["supply"].sel(Town=[1, 3]).values.tolist() == [1, 3]
