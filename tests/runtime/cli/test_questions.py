"""The questions as a user asks them. The yard's plans are worked out by hand."""

import json
from pathlib import Path

import pytest

import vallum as library
from support.paths import SPECS
from vallum.runtime.reports.blocks import Sentence
from vallum.runtime.reports.documents import answer_report
from vallum.runtime.search.clock import Clock
from vallum.runtime.tasks.questions.inquiry import Inquiry

PORTS = SPECS / "ports" / "plan.vlm"


def said(done):
    return " ".join(done.stdout.split())


def sentences(answer):
    return " ".join(block.text for block in answer_report(answer) if isinstance(block, Sentence))


def test_requirements_add_up_and_are_recorded(vallum, knapsack):
    asked = ["--require", "buy[dog]", "--require", "spend <= 6", "--scenario", "rich"]
    result = json.loads(vallum("solve", knapsack, *asked, "--json", "-").stdout)
    assert result["objective"] == 10
    assert result["origin"]["requirements"] == ["buy[dog]", "spend <= 6"]


def test_a_requirement_holds_in_every_point_of_a_study(knapsack):
    study = library.sweep(knapsack, {"budget": [3, 5, 7]}, require="buy[dog]", workers=1)
    assert [point.objective for point in study.points] == [None, 6, 11]
    study = library.compare(knapsack, "rich", require=["not buy[gate]"], workers=1)
    assert [point.objective for point in study.points] == [6, 10]


def test_a_given_plan_is_held_to_a_requirement(knapsack):
    judged = library.evaluate(knapsack, library.solve(knapsack), require="buy[dog]")
    assert [breach.name for breach in judged.broken] == ["requirement"]


@pytest.mark.parametrize(
    ("overrides", "best"),
    [
        (["budget=budget*80%"], 6),
        (["budget=4", "budget=budget+1", "budget=budget*1.4"], 11),
        (["cost[d in Measure]=cost[d]/2"], 15),
        (["cost[dog]=cost[dog]-1"], 10),
        (["budget=budget+cost[dog]", "cost[dog]=1"], 15),
        (["cost[d in Measure where cost[d] > 2]=9"], 4),
    ],
)
def test_a_value_may_read_the_one_that_it_replaces(knapsack, overrides, best):
    assert library.solve(knapsack, overrides=overrides).objective == best


def test_a_relative_value_applies_to_each_scenario(knapsack):
    study = library.compare(knapsack, "rich", overrides="budget=budget-2", workers=1)
    assert [point.objective for point in study.points] == [5, 11]


def test_a_percentage_of_money_is_warned_of(vallum, knapsack):
    assert "80% here is 80 cents" in vallum("check", knapsack, "--set", "budget=80%").stderr
    assert "100% here is $1," in vallum("sweep", knapsack, "budget=50%,90%").stderr
    assert not vallum("check", PORTS, "--set", "detects[radar]=80%").stderr


def test_why_answers_in_a_sentence_and_in_every_format(vallum, knapsack):
    reports = [word for end in ("html", "xlsx", "md", "tex") for word in ("--report", f"w.{end}")]
    done = vallum("why", knapsack, "buy[dog]", "--json", "why.json", *reports)
    sentence = "Adding Dog would lower value by 33% and spend by $1."
    assert said(done).startswith(f"A yard {sentence} It would displace Fence and Gate.")
    assert sentence in Path("w.html").read_text(encoding="utf-8")
    why = library.Why.read("why.json")
    assert (why.plan.objective, why.instead.objective, why.holds) == (9, 6, False)
    assert why.instead["buy"].sel(Measure="dog") == 1
    assert [(each.index, each.instead) for each in why.changes] == [
        (["fence"], 0),
        (["gate"], 0),
        (["dog"], 1),
    ]


def test_why_names_the_conflict_and_the_limit_that_would_do(vallum, knapsack):
    done = vallum("why", knapsack, "--set", "budget=3", "buy[dog]")
    assert done.returncode == 0
    assert "Adding Dog is not possible: it conflicts with “within budget”." in said(done)
    assert "A limit of $4 in place of $3 would allow it." in said(done)


def test_why_without_a_plan_says_so(vallum, knapsack):
    done = vallum("why", knapsack, "--scenario", "broke")
    assert done.returncode == 3
    assert "There is no plan to ask about." in done.stdout


def test_why_with_no_question_ranks_the_items(vallum, knapsack):
    done = vallum("why", knapsack, "--scenario", "rich")
    assert "Dog is worth most: leaving it out would lower value by 40%" in said(done)
    assert "Fence is worth least: leaving it out would lower value by 27%" in said(done)


def test_questions_reach_an_adversary_but_not_its_response(write):
    spec = write("""
        var wall: binary
        adversary thief {
          var climb: binary
          maximize loot: (5 - 3 * wall) * climb
        }
        minimize loss: thief + wall
    """)
    why = library.why(spec, "wall")
    assert (why.plan.objective, why.instead.objective) == (3, 5)
    with pytest.raises(library.SpecError, match="only a report can read"):
        library.solve(spec, require="thief.climb")


def test_a_large_plan_is_valued_by_measure(write):
    spec = write("""
        set Town = 1..40
        measure lock "Locks" { worth: 1 }
        measure lamp "Lamps" { worth: 2 }
        param worth[Measure]
        var fit[Town, Measure]: binary
        constraint enough: sum(t in Town, d in Measure: fit[t, d]) <= 70
        maximize value: sum(t in Town, d in Measure: worth[d] * fit[t, d])
    """)
    items = [(item.index, item.entries, item.instead.objective) for item in library.why(spec).items]
    assert items == [([None, "lamp"], 40, 40), ([None, "lock"], 30, 80)]


@pytest.mark.parametrize(
    ("question", "value"), [("fuel", 6), ("oil", 11), ("fuel > 2", 8), ("fuel >= 2", 8)]
)
def test_why_of_reals(write, question, value):
    spec = write("""
        var fuel >= 0
        var oil >= 0
        constraint room: fuel + oil <= 6
        maximize heat: 2 * fuel + oil
    """)
    assert library.why(spec, question).instead.objective == pytest.approx(value, abs=1e-4)


def test_alternatives_come_before_the_tables_and_read_back(vallum, knapsack):
    done = vallum("solve", knapsack, "--alternatives", "9", "--json", "all.json")
    assert "The next best plan would drop Fence and Gate, and add Dog." in said(done)
    assert said(done).index("next best plan would") < said(done).index("Objective")
    assert "No other plan meets the constraints." in said(done)
    result = library.Result.read("all.json")
    assert [each.objective for each in result.alternatives] == [6, 5, 4, 0]
    assert library.evaluate(knapsack, result.alternatives[1]).objective == 5
    assert "alternatives" not in json.loads(library.solve(knapsack).to_json())


def test_a_question_that_runs_out_of_time_claims_nothing(vallum, knapsack, monkeypatch):
    monkeypatch.setattr(Inquiry, "lap", lambda *_: Clock(0))
    done = vallum("why", knapsack, "buy[dog]")
    assert done.returncode == 4
    assert "may be possible, but no such plan was found. The time limit" in said(done)
    assert "Nothing is known of Fence and Gate. Time ran out" in said(vallum("why", knapsack))
    result = library.solve(knapsack, alternatives=2)
    assert (result.alternatives, result.exhausted, result.stopped) == ([], False, "time limit")


def test_a_heuristic_is_not_taken_for_a_proof():
    text = sentences(library.why(PORTS, "deploy[isle, scanner]", method="swarm", workers=1))
    assert "in the best plan found" in text
    assert "The plan itself is not proven the best." in text


def test_a_sweep_of_the_budget_gives_the_order_in_which_to_cut(vallum, knapsack):
    done = vallum("sweep", knapsack, "budget=-1,2,5,7,9", "--workers", "1")
    assert (
        "As budget falls from $9: at $7, give up Fence; then at $5, give up Dog and take up Fence. "
        "There is no plan at -$1." in said(done)
    )
    assert "comes back lower down" in said(done)
    other = vallum("sweep", knapsack, "cost[dog]=1,9", "--workers", "1")
    assert "order in which to cut" not in other.stdout


def test_methods_are_compared_on_one_case(vallum, knapsack):
    done = vallum("compare", knapsack, "rich", "--methods", "compact,global", "--json", "m.json")
    assert "`compact` and `global` each found the best plan." in said(done)
    study = library.Study.read("m.json")
    assert (study.labels, study.scenario) == (["compact", "global"], "rich")
    assert [point.objective for point in study.points] == [15, 15]


def test_a_method_that_falls_short_is_set_against_the_best(knapsack):
    study = library.compare(knapsack, methods="compact,auto")
    study.points[1] = library.solve(knapsack, require="buy[dog]")
    assert "That of `auto` would lower value by 33%" in sentences(study)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["why", "spend"], "neither a decision nor a condition"),
        (["why", "budget > 3"], "it reads no decision"),
        (["why", "buy[cat]"], "`cat` is not a member"),
        (["why", ""], "this is empty"),
        (["solve", "--require", "spend"], "has no comparison"),
        (["solve", "--require", "buy[dog]\nminimize spend"], "error"),
        (["solve", "--alternatives", "0"], "from 1 to 1,000"),
        (["solve", "--set", "budget=budget*2", "--set", "budget=3"], "given twice"),
        (["compare", "--methods", "compact"], "at least two methods"),
        (["compare", "--methods", "compact,swam"], "did you mean `swarm`?"),
        (["compare", "rich", "broke", "--methods", "compact,auto"], "on one case"),
    ],
)
def test_what_cannot_be_asked_is_refused(vallum, knapsack, words, message):
    done = vallum(words[0], knapsack, *words[1:])
    assert done.returncode == 2
    assert message in done.stderr
