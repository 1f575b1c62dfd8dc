"""Adversaries and recourses through every command. All figures are made up."""

import itertools
import json
import math

import highspy
import numpy as np
import pytest

import vallum
from support.paths import SPECS
from vallum.runtime.cli.main import main

FLOWS, COSTS = np.array([90, 60, 50, 20]), np.array([3, 1, 1, 1])
SITES = """
param flow[Site]
param cost[Site]
param budget default 4
site north { flow: 90, cost: 3 }
site river { flow: 60, cost: 1 }
site isle  { flow: 50, cost: 1 }
site ridge { flow: 20, cost: 1 }
var watch[Site]: binary
let spend = sum(k in Site: cost[k] * watch[k])
let left[k in Site] = flow[k] * (1 - 80% * watch[k])
constraint within_budget: spend <= budget
"""
GATES = (
    SITES
    + """
adversary smuggler {
  var tries[Site]: binary
  constraint two: sum(k in Site: tries[k]) <= 2
  maximize haul: sum(k in Site: left[k] * tries[k])
}
"""
)
LEAST = GATES + "minimize worst: smuggler\n"
PLANS = [np.array(plan) for plan in itertools.product((0, 1), repeat=4)]


def haul(plan, tries=2):
    return np.sort(FLOWS * (1 - 0.8 * plan))[-tries:].sum()


def least(worth, budget=4):
    return min(worth(plan) for plan in PLANS if COSTS @ plan <= budget)


def test_the_result_holds_the_attack_before_and_after(write, tmp_path):
    result = vallum.solve(write(LEAST))
    assert (result.method, result.objective) == ("minimax", pytest.approx(least(haul)))
    assert result["smuggler.tries"].values.tolist() == [0, 0, 1, 1]
    assert result.figures["smuggler.tries"].baseline == [["north", 1], ["river", 1]]


def test_a_record_may_still_be_called_adversary(write):
    text = (
        "set Adversary\nparam skill[Adversary]\nadversary crew { skill: 2 }\nvar x <= skill[crew]"
    )
    assert vallum.solve(write(text + "\nmaximize x")).objective == 2


def test_each_entry_is_a_problem_of_its_own(write):
    text = """
set Gang = 1..3
adversary raid[g in Gang where g != 2] {
  var tries[Site]: binary
  let tried = sum(k in Site: tries[k])
  constraint few: tried <= g
  maximize haul: sum(k in Site: left[k] * tries[k])
}
minimize worst: sum(g in Gang: g * raid[g])
report raid.tried
"""
    result = vallum.solve(write(SITES + text))
    assert result.objective == pytest.approx(least(lambda p: haul(p, 1) + 3 * haul(p, 3)))
    assert result.values["raid.tried"] == [[1, 1], [3, 3]]


@pytest.mark.parametrize(
    ("inside", "outside", "want"), [("{}", "expected({})", 55), ("expected({})", "{}", 22.5)]
)
def test_an_adversary_sees_the_draw_unless_it_takes_the_mean_itself(write, inside, outside, want):
    gain = inside.format("sum(k in Site: left[k] * tries[k] * (k == lucky))")
    text = f"""
random lucky = draw(k in Site: 1 / 4)
adversary raid {{
  var tries[Site]: binary
  constraint one: sum(k in Site: tries[k]) <= 1
  maximize haul: {gain}
}}
minimize worst: {outside.format("raid")}
budget = 0
"""
    assert vallum.solve(write(SITES + text)).objective == pytest.approx(want)


def test_a_plan_that_shuts_the_adversary_out_is_optimal(write, capsys, tmp_path):
    text = LEAST.replace(
        "constraint two:", "constraint sure: tries[isle] - watch[isle] >= 1\n  constraint two:"
    )
    saved = tmp_path / "result.json"
    assert main(["solve", str(write(text)), "--json", str(saved)]) == 0
    assert "smuggler is shut out" in capsys.readouterr().out
    result = json.loads(saved.read_text())
    assert (result["status"], float(result["objective"])) == ("optimal", -math.inf)


def test_a_later_priority_chooses_among_the_plans_that_shut_it_out(write):
    text = """
adversary thief {
  var takes[k in Site]: binary <= 1 - watch[k]
  constraint worthwhile: sum(k in Site: flow[k] * takes[k]) >= 120
  maximize haul: sum(k in Site: flow[k] * takes[k])
}
minimize thief priority 1
maximize busy: sum(k in Site: (100 - flow[k]) * watch[k]) priority 2
"""
    result = vallum.solve(write(SITES + text))
    best = max((100 - FLOWS) @ p for p in PLANS if COSTS @ p <= 4 and FLOWS @ (1 - p) < 120)
    assert (result.status, result.objectives) == ("optimal", {"thief": -math.inf, "busy": best})


# With both walls there is no storm. No single step leads there from the best plan with a storm.
WALLS = """set S = 0..1
var east: binary
var west: binary
let risk = 0.5 - 0.5 * east * west
random storm = draw(s in S: if s == 1 then risk else 1 - risk)
var x: integer >= 0, <= 9
minimize m: expected(a) + x + east + west
"""
OTHER_SHAPES = {
    "one entry with a dual, and one without": (
        """set G = 1..2
var east: binary
var west: binary
adversary a[g in G] {
  var y: binary
  var z: binary
  constraint c: (g + 1) * y + 2 * z <= 2 * g
  maximize h: (y + z) * (if g == 1 then 10 - 9 * east * west else 1 + east) - 20
}
minimize m: sum(g in G: a[g]) + east + west""",
        -35,
    ),
    "a gain without limit, in an outcome that the plan can prevent": (
        WALLS + "adversary a { var y >= 0; maximize g: (5 * storm - x) * y }",
        2,
    ),
    "an operator with no solution, in an outcome that the plan can prevent": (
        WALLS
        + """adversary a {
  var y: binary
  recourse r { var z >= 5 * y * storm, <= x; minimize b: z }
  maximize g: r
}""",
        2,
    ),
    "an operator whom the attack does not reach in one outcome": (
        """set S = 0..1
random storm = draw(s in S: 0.5)
var x: integer >= 0, <= 3
adversary a {
  var y: binary
  recourse r { var z >= 0; constraint d: z + x >= 2 + 4 * y * storm; minimize b: 3 * z }
  maximize g: r
}
minimize m: expected(a) + 2 * x""",
        10,
    ),
    "an operator whose cost the plan can cancel": (
        """var x: binary
var u >= 0, <= 3
adversary a {
  var y: binary
  recourse r { var z >= 1 + 4 * y - u, <= 9; minimize b: 2 * z }
  maximize g: (1 - x) * r
}
minimize m: a + 8 * x + u""",
        7,
    ),
    "an operator with no solution, whose cost to the plan is capped": (
        """var x: integer >= 0, <= 3
adversary a {
  var y: binary
  recourse r { var z >= 1, <= 4 - x - 3 * y; minimize b: z }
  maximize g: min(r, 4)
}
minimize m: a - 2 * (x == 3) * x + 3 * (x == 1)""",
        -2,
    ),
    "a real plan that narrows a packing": (
        """var x >= 0, <= 1
adversary a {
  var y >= 0, <= 4 * (1 - x)
  var z >= 0, <= 3
  constraint c: y + 2 * z <= 7
  maximize g: 3 * y + z
}
minimize m: a + 9 * x""",
        12,
    ),
    "a gain that only the plan bounds": (
        "var x >= 0, <= 9\nadversary a { var y >= 0; maximize g: (5 - x) * y }\nminimize m: a + x",
        5,
    ),
    "a plan that only the attacks bound": (
        """var x
adversary a { var y: integer >= 0; constraint c: 2 * y <= 5; maximize g: (y - 1) * (x - 3) + 1 }
minimize m: a""",
        1,
    ),
    "a curved gain": (
        """var x: binary
adversary a { var y >= 0, <= 4; maximize g: (4 - 2 * x) * sqrt(y) - y }
minimize m: a + 2 * x""",
        3,
    ),
    "an attack before the draw, and an operator after it": (
        """set S = 0..1
random k = draw(s in S: 0.5)
var x: binary
adversary a {
  var y: binary
  recourse r { var z >= 4 * y * (1 - x) + 2 * k; minimize b: z }
  maximize g: expected(r) - y
}
minimize m: a + 2 * x""",
        3,
    ),
    "a plan that moves both the chances and the recourse": (
        """set L = 0..2
set S = 0..1
var pick[L]: binary
var x >= 0, <= 10
let holds = sum(l in L: (0.5 + 0.2 * l) * pick[l])
random up = draw(s in S: if s == 1 then holds else 1 - holds)
recourse r { var y >= 10 - x * up, <= 10; minimize g: 3 * y }
constraint one: sum(l in L: pick[l]) == 1
minimize m: expected(r) + x + sum(l in L: 5 * l * pick[l])""",
        23,
    ),
}


@pytest.mark.parametrize("shape", OTHER_SHAPES)
def test_other_shapes_have_the_answers_worked_by_hand(write, shape):
    text, want = OTHER_SHAPES[shape]
    result = vallum.solve(write(text))
    assert (result.status, result.objective) == ("optimal", pytest.approx(want, rel=1e-4))


def test_a_gain_that_its_constraints_limit_keeps_its_dual_whatever_the_chances(write):
    text = "adversary a { var y >= 0, <= (9 - x) * storm; maximize g: 4 * y }"
    assert vallum.solve(write(WALLS + text), method="compact").objective == pytest.approx(2)


def test_a_report_can_read_the_operator_within_an_attack(write):
    text = """var x: binary
adversary a {
  var y: binary
  recourse r { var z >= 4 * y * (1 - x) + 2; minimize b: z }
  maximize g: r - y
}
minimize m: a + 9 * x
report a.z, a.r"""
    values = vallum.solve(write(text)).values
    assert (values["a.y"], values["a.z"], values["a.r"]) == (1, 6, 6)


def test_a_conflict_names_the_limit_on_the_adversary(write):
    result = vallum.solve(write(GATES + "constraint bearable: smuggler <= 40\nminimize spend"))
    assert {each.constraint for each in result.conflict} == {"bearable", "within_budget"}
    needs = {each.constraint: each.needs for each in result.causes.remedies}
    assert needs == pytest.approx({"bearable": least(haul), "within_budget": 5})


REPAIR = """
set Storm = 0..1
random storm = draw(s in Storm: if s == 1 then CHANCE else 1 - CHANCE)
var stock >= 0, <= 20
var wall: binary
recourse repair {
  var bought >= 0, <= 3
  constraint met: stock + bought >= 10 * storm
  minimize bill: 2 * bought
}
minimize total: stock + 5 * wall + expected(repair)
"""


@pytest.mark.parametrize("method", ["minimax", "compact", "lshaped"])
@pytest.mark.parametrize(("chance", "want"), [("10%", 7.6), ("(10% - 10% * wall)", 5)])
def test_a_recourse_must_have_a_solution_in_each_outcome_that_can_occur(
    write, method, chance, want
):
    result = vallum.solve(write(REPAIR.replace("CHANCE", chance)), method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(want))


def test_a_conflict_names_the_recourse(write):
    result = vallum.solve(write(REPAIR.replace("CHANCE", "10%") + "constraint shed: stock <= 6"))
    assert {each.constraint for each in result.conflict} == {"repair", "shed"}


def test_studies(write):
    swept = vallum.sweep(write(LEAST), {"budget": [1, 3, 6]}, workers=1)
    assert [p.objective for p in swept.points] == pytest.approx([least(haul, b) for b in (1, 3, 6)])
    front = vallum.frontier(write(LEAST + "minimize spend"), exact=True, workers=1)
    found = sorted((p.objectives["spend"], round(p.objectives["worst"], 6)) for p in front.points)
    assert found == [(0, 150), (1, 140), (2, 110), (3, 102), (4, 70)]


def test_a_given_plan_meets_its_own_worst_attack(write, tmp_path, capsys):
    (plan := tmp_path / "watch.csv").write_text("Site,watch\nnorth,1\n")
    assert main(["evaluate", str(write(LEAST)), "--plan", str(plan), "--json", "-"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["objectives"]["worst"] == pytest.approx(110)
    assert result["values"]["smuggler.tries"] == [["river", 1], ["isle", 1]]


def exported(spec, path):
    assert main(["export", str(spec), "-o", str(path)]) == 0
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(path))
    solver.run()
    return solver.getObjectiveValue()


def test_export_writes_the_single_level_form(write, tmp_path):
    assert exported(write(LEAST), tmp_path / "a.lp") == pytest.approx(least(haul))
    assert exported(write(REPAIR.replace("CHANCE", "10%")), tmp_path / "b.lp") == pytest.approx(7.6)
    logarithm = exported(SPECS / "intrusion" / "plan.vlm", tmp_path / "c.lp")
    assert "9,000,000 * exp(v)" in (tmp_path / "c.lp").read_text()
    assert 9e6 * math.exp(logarithm) == pytest.approx(216_000)


def test_explain_says_what_becomes_of_the_adversary(write, capsys):
    assert main(["explain", str(write(LEAST))]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert all(part in shown for part in ("Adversary smuggler", "its dual", "auto takes minimax"))


def test_the_portfolio_has_an_attacker_who_picks_the_weakest_site_and_risk(write):
    text = f"""use {json.dumps((SPECS / "ports" / "plan.vlm").as_posix())}
scenario attacked {{ minimize loss_to_attacker }}
scenario plain {{
  minimize most: max(k in Site, r in Risk: importance[k] * weight[r] * residual[k, r])
}}"""
    attacked, plain = (vallum.solve(write(text), scenario=each) for each in ("attacked", "plain"))
    assert attacked.objective == pytest.approx(plain.objective)


def test_location_has_the_total_distance_after_the_worst_attack(write):
    miles, demands = np.array([0, 3, 4, 9, 15]), np.array([5, 1, 2, 4, 3])
    text = (
        "use location\ncoordinates = plane\nattacks = 1\nbudget = 4\nminimize total_after_attack\n"
    )
    for at, (mile, demand) in enumerate(zip(miles, demands, strict=True)):
        text += f"site s{at} {{ x: {mile}, y: 0, demand: {demand}, hardening_cost: 1 }}\n"

    def worst(states):
        lefts = ([i for i, s in enumerate(states) if s > (i == hit)] for hit in range(5))
        return max(
            demands @ np.abs(miles[:, None] - miles[left]).min(axis=1) if left else math.inf
            for left in lefts
        )

    plans = (states for states in itertools.product(range(3), repeat=5) if sum(states) <= 4)
    result = vallum.solve(write(text))
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(map(worst, plans))))
