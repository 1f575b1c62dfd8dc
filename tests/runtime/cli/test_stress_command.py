import json
from pathlib import Path

import vallum as api

QUESTIONS = (
    "How does this plan fare?",
    "Which guesses matter?",
    "Which choices are firm?",
    "Is there a steadier plan?",
)
QUICK = ("--solves", 4, "--draws", 1000)


def test_every_format_answers_the_four_questions_in_order(vallum, knapsack):
    files = [f"--report=stress.{ending}" for ending in ("html", "md", "tex", "xlsx")]
    outputs = (*files, "--json", "stress.json", "--output", "steady.json")
    done = vallum("stress", knapsack, *QUICK, "cost[gate]=±20%", "worth=+-1", *outputs)
    assert done.returncode == 0, done.stderr
    assert "All rules hold with a chance of 50.0% (± 3.1%)" in done.stdout
    pages = [Path(f"stress.{ending}").read_text("utf-8") for ending in ("html", "md", "tex")]
    for text in (done.stdout, *pages):
        places = [text.index(question) for question in QUESTIONS]
        assert places == sorted(places)
    assert pages[0].index(QUESTIONS[1]) < pages[0].index("<svg") < pages[0].index(QUESTIONS[2])

    record = json.loads(Path("stress.json").read_text("utf-8"))
    assert (record["format"], record["holds"], record["plan"]["objective"]) == (1, 0.5, 9)
    assert {"mean", "low", "median", "high"} <= record["objectives"]["value"].keys()
    [broken] = record["breaks"]
    assert (broken["constraint"], broken["index"], broken["chance"]) == ("within_budget", [], 0.5)
    assert api.Stress.read("stress.json").steadiest.plan["buy"].sum() == 1
    assert api.evaluate(knapsack, "stress.xlsx").objective == 9
    assert (
        api.evaluate(knapsack, "steady.json").objective == record["steadiest"]["plan"]["objective"]
    )


def test_a_given_plan_may_break_a_rule_already(vallum, knapsack, write):
    plan = write("Measure,buy\ngate,1\ndog,1\n", "plan.csv")
    done = vallum("stress", knapsack, "budget=±4", "--plan", plan, *QUICK)
    assert done.returncode == 0
    assert "it already breaks “within budget”" in done.stdout
    assert "a chance of 25.0%" in done.stdout
    assert "What it changes\n  Choice" in done.stdout
    half = write("Measure,buy\ngate,0.5\n", "half.csv")
    assert "its type does not allow" in vallum("stress", knapsack, "--plan", half).stderr


def test_without_a_plan_it_says_why(vallum, knapsack):
    done = vallum("stress", knapsack, "cost=±5%", "--scenario", "broke")
    assert done.returncode == 3
    assert "There is no plan to stress" in done.stdout
    assert "within_budget" in done.stdout


def test_a_number_of_draws_past_the_limit_is_refused(vallum, knapsack):
    done = vallum("stress", knapsack, "--draws", 10**9)
    assert (done.returncode, done.stdout) == (2, "")
    assert "from 20 to 1,000,000" in done.stderr


def test_solve_points_to_it_only_if_there_are_estimates(vallum, knapsack):
    assert "stress" not in vallum("solve", knapsack).stdout
    words = " ".join(vallum("solve", knapsack, "--set", "worth[dog]=uniform(5, 7)").stdout.split())
    assert "For “worth”, the estimates were taken at their means" in words
    assert "`vallum stress`" in words


def test_it_does_not_deny_the_estimates_that_it_cannot_vary(vallum, write):
    path = write(
        "use losses\nrisk r { frequency: 2, loss: between(1, 9) }\n"
        "measure m { cost: 1, prevents: { r: 30% } }\nbudget = 2\nminimize expected_loss"
    )
    words = " ".join(vallum("stress", path, "--solves", 0, "--draws", 20).stdout.split())
    assert "only estimates are those of loss, so these were doubted" in words
