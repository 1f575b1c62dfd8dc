"""`vallum evaluate`, on plans whose worth can be added up by hand."""

import json

import openpyxl
import pytest

import vallum as api

DEPOT = """
    set Depot = {north, south}
    set Tool = {dog, gate}
    var open[Depot]: binary
    var stock[k in Depot, t in Tool where k == north or t == dog]: integer >= 0, <= 5
    var cash >= 0
    constraint staffed[k in Depot]: sum(t in Tool: stock[k, t]) <= 6 * open[k]
    constraint purse: 3 * cash <= 2
    maximize worth: sum(k in Depot, t in Tool: 10 * stock[k, t]) - sum(k in Depot: open[k]) + cash
"""


@pytest.fixture
def depot(write):
    return write(DEPOT)


@pytest.fixture
def judged(vallum, write, depot):
    """Evaluates plans, given as texts, for the depots."""

    def run(*texts):
        plans = [
            word for at, text in enumerate(texts) for word in ("--plan", write(text, f"p{at}"))
        ]
        return vallum("evaluate", depot, *plans, "--json", "-")

    return run


def test_a_result_comes_back_with_its_value(vallum, knapsack):
    vallum("solve", knapsack, "--json", "best.json")
    done = vallum("evaluate", knapsack, "--plan", "best.json", "--json", "again.json")
    result = api.Result.read("again.json")
    assert (done.returncode, result.status, result.objective) == (0, "feasible", 9)
    assert (result.broken, result.conflict, result.bound) == ([], None, None)
    assert "best.json" in result.origin.files
    assert api.evaluate(knapsack, result, against_best=True).status == "optimal"


def test_a_plan_of_another_scenario_is_judged_in_this_one(vallum, knapsack):
    vallum("solve", knapsack, "--scenario", "rich", "--json", "rich.json")
    done = vallum("evaluate", knapsack, "--plan", "rich.json", "--against-best", "--json", "o.json")
    assert done.returncode == 3
    assert "made for scenario `rich`" in done.stderr
    for text in ("line 9", "$9", "at most $5", "$4"):
        assert text in " ".join(done.stdout.replace("│", "").split())
    result = api.Result.read("o.json")
    assert (result.status, result.objective, result.gap) == ("infeasible", 15, None)
    assert [entry.constraint for entry in result.conflict] == ["within_budget"]
    assert vallum("evaluate", knapsack, "--plan", "rich.json", "--set", "budget=9").returncode == 0


def test_against_best_shows_the_distance_and_what_differs(vallum, knapsack, write):
    plan = write("Measure\ndog\n", "mine.csv")
    assert "33.3% worse" in vallum("evaluate", knapsack, "--plan", plan, "--against-best").stdout
    result = api.evaluate(knapsack, plan, against_best=True)
    assert (result.status, result.objective, result.bound) == ("feasible", 6, 9)
    differences = {entry.index[0]: entry.best for entry in result.best.differences}
    assert differences == {"fence": 1, "gate": 1, "dog": 0}


@pytest.mark.parametrize(
    ("second", "status", "objective"), [("priority 2", "feasible", 2), ("", "feasible", 0.5)]
)
def test_every_objective_counts_against_the_best(write, second, status, objective):
    spec = write(f"""
        var x: integer >= 0, <= 2
        var y: integer >= 0, <= 4
        constraint c: x + y <= 4
        maximize a: x
        maximize b: y {second}
    """)
    plan = write("x,y\n2,1\n", "p.csv")
    result = api.evaluate(spec, plan, against_best=True)
    assert (result.status, result.objective) == (status, pytest.approx(objective))
    assert api.evaluate(spec, plan).objective == (2 if second else None)
    assert api.evaluate(spec, api.solve(spec), against_best=True).status == "optimal"


@pytest.mark.parametrize(
    "texts",
    [
        ["Depot,Tool,stock\nnorth,dog,2\nNorth,gate,3\n", "open\nnorth\n", "cash\n0.5\n"],
        [",dog,gate\nnorth,2,3\nsouth,,0\n", "Depot\nnorth\n", "name,value\ncash,0.5\n"],
        ['name,value\n"stock[north, dog]",2\n"stock[north,gate]",3\nopen[north],yes\ncash,50%\n'],
        ['{"values": {"stock": [["north", "dog", 5]], "open": [["north", 1]], "cash": 0.5}}'],
        ["# Objective value = 49.5\nopen(north) 0.999999\nstock(north,dog) 5\ncash 0.5\n"],
        ["objective value: 49.5\nopen(north) 1 (obj:-1)\nstock(north,dog) 5 (obj:1)\ncash 0.5\n"],
    ],
)
def test_every_shape_gives_the_same_worth(judged, texts):
    done = judged(*texts)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["objective"] == 49.5


def test_a_workbook_has_a_sheet_for_each_decision(depot, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes that are no plan"])
    sheets = {
        "open": [["Depot", "label", "open"], ["north", "North Quay", True]],
        "stock": [["Depot", "Tool", "label", "stock"], ["north", "dog", "Dog", 4]],
        "cash": [["cash"], [0.25]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plan.xlsx")
    result = api.evaluate(depot, tmp_path / "plan.xlsx")
    assert (result.objective, result.diagnostics) == (39.25, [])


def test_fractions_and_bounds_are_broken_and_not_rounded(judged):
    done = judged("Depot,open\nnorth,0.5\n", "Depot,Tool,stock\nnorth,dog,7\n")
    result = json.loads(done.stdout)
    assert (done.returncode, result["objective"]) == (3, pytest.approx(69.5 + 2 / 3))
    misses = {b["name"]: [(m["relation"], m["by"]) for m in b["entries"]] for b in result["broken"]}
    assert misses == {"open": [("whole", 0.5)], "stock": [("<=", 2)], "staffed": [("<=", 4)]}
    assert "does not give `cash`" in done.stderr


def test_only_a_solvers_narrow_miss_is_solved_again(judged):
    done = judged("# Objective value = 0\ncash 0.666667\n")
    assert done.returncode == 0
    assert json.loads(done.stdout)["objective"] == pytest.approx(2 / 3, rel=1e-9)
    assert judged("# Objective value = 0\ncash 0.67\n").returncode == 3
    assert judged("cash\n0.666667\n").returncode == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("Depot,open\nnorht,1\n", "did you mean `north`?"),
        ("Depot,open\nnorth,maybe\n", "needs yes or no"),
        ("Depot,open\nnorth,1\nnorth,0\n", "`open[north]` twice"),
        ("Depot,Tool,stock\nsouth,gate,1\n", "does not exist"),
        ("a,b\nc,1\n", "which decision"),
        ("cash,1\nopen[north],1\n", "looks like data"),
        ("name,value\ncash,1\nopne[north],1\n", "did you mean `open`?"),
        ("name,value\ncash,inf\n", "finite"),
        ("name,value\nstock[north],1\n", "stock[Depot, Tool]"),
        ('{"values": {"shut": 1}}', "no decision `shut`"),
        ('{"values": {"open": [["east", 1]]}}', "not a member"),
        ('{"status": "infeasible", "values": {}}', "holds no plan"),
        ('{"points": [', "not the result"),
        ("Infeasible - objective value 2\n 0 cash 1 0\n", "cbc says `infeasible`"),
        ("solution status: infeasible\nno solution available\n", "SCIP says"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "HiGHS says"),
        ("s mip 1 1 n 0\nj 1 0\n", "glpsol says"),
        ("s mip 1 1 o 0\nj 1 0\n", "the spec decides 6"),
        ("s mip 1 7 o 0\nj 1 0\n", "damaged"),
        ("# Objective value = 1\nC0 1\n", "names no decision"),
        ("# Objective value = 1\ncash 0\nopen(east) 1\n", "no entry `open(east)`"),
    ],
)
def test_a_faulty_plan_is_refused(judged, text, message):
    done = judged(text)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in " ".join(done.stderr.split())


def test_the_plan_is_never_written_over(vallum, depot, write):
    plan = write("cash\n0\n", "p.csv")
    assert vallum("evaluate", depot, "--plan", plan, "--json", plan).returncode == 2
    assert plan.read_text() == "cash\n0\n"


def test_a_result_of_other_sets_draws_a_warning(write):
    spec = write("""
        param top default 2
        set Level = 1..top
        var pick[Level]: binary
        constraint one: sum(k in Level: pick[k]) == 1
        minimize height: sum(k in Level: k * pick[k])
    """)
    plan = api.solve(spec, inputs={"top": 2})

    def warnings(top):
        return [
            found.message for found in api.evaluate(spec, plan, inputs={"top": top}).diagnostics
        ]

    assert warnings(2) == []
    assert warnings(4) == ["the plan was made with another `Level`: only the spec has `3` and `4`"]
    assert warnings(1) == ["the plan was made with another `Level`: only the plan has `2`"]
