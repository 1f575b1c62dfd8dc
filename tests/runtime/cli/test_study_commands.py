import json
import signal
from itertools import product

import pytest

import vallum as package
from vallum.runtime.backends.recourse.batches import Batches
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.loading import load_model
from vallum.runtime.tasks.studies.sweep import sweep_inputs


def best(budget, dog=4):
    """The knapsack's optimum, by trying all eight plans."""
    plans = product((0, 1), repeat=3)
    worths = [4 * f + 5 * g + 6 * d for f, g, d in plans if 2 * f + 3 * g + dog * d <= budget]
    return max(worths, default=None)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_sweep_matches_brute_force_past_an_infeasible_point(vallum, knapsack, workers):
    ran = vallum("sweep", knapsack, "budget=-1..9", "--steps", 11, "--workers", workers, "--json=-")
    study = json.loads(ran.stdout)
    assert ran.returncode == 0
    assert "complete" not in study
    assert [point["objective"] for point in study["points"]] == list(map(best, range(-1, 10)))
    assert study["points"][0]["conflict"] == [{"constraint": "within_budget", "index": []}]


def test_two_inputs_give_every_pair_and_a_grid(vallum, knapsack):
    ran = vallum("sweep", knapsack, "budget=9,4,-1", "cost[dog]=1,5", "--json", "study.json")
    study = package.Study.read("study.json")
    pairs = list(product([9, 4, -1], [1, 5]))
    assert [tuple(setting.values()) for setting in study.settings] == pairs
    assert [point.objective for point in study.points] == [best(*pair) for pair in pairs]
    assert ["$4", "11", "5"] in [line.split() for line in ran.stdout.splitlines()]


def test_the_report_gives_each_return_and_each_change(vallum, knapsack):
    lines = [line.split() for line in vallum("sweep", knapsack, "budget=2,4,5").stdout.splitlines()]
    assert ["$2", "$4", "2", "1"] in lines
    assert ["$4", "$5", "3", "3"] in lines
    other = vallum("sweep", knapsack, "cost[dog]=9,1").stdout
    lines = [line.split() for line in other.splitlines()]
    assert ["$1", "enters", "Dog"] in lines
    assert ["leaves", "Fence"] in lines


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ((), ["base", "rich", "broke"]),
        (("rich",), ["base", "rich"]),
        (("broke", "rich"), ["broke", "rich"]),
    ],
)
def test_compare_takes_all_cases_or_those_named(vallum, knapsack, names, labels):
    study = json.loads(vallum("compare", knapsack, *names, "--json=-").stdout)
    known = {"base": best(5), "rich": best(9), "broke": None}
    assert study["labels"] == labels
    assert [point["objective"] for point in study["points"]] == [known[name] for name in labels]


def test_each_plan_is_valued_in_the_objectives_of_the_others(knapsack):
    knapsack.write_text(knapsack.read_text() + "\nscenario thrift { minimize spend }\n")
    assert package.compare(knapsack, ["thrift"]).others == [{"spend": 5}, {"value": 0}]


def test_a_study_with_no_plan_anywhere_exits_with_3(vallum, knapsack):
    ran = vallum("sweep", knapsack, "budget=-2,-1")
    assert ran.returncode == 3
    assert "2 infeasible" in ran.stdout


@pytest.mark.parametrize(
    ("over", "steps", "values"),
    [
        ({"n": "1..4"}, None, [1, 2, 3, 4]),
        ({"n": "1..3"}, 9, [1, 2, 3]),
        ({"share": "10%..50%"}, 5, [0.1, 0.2, 0.3, 0.4, 0.5]),
        ({"share": [1e-5, 1]}, None, [1e-5, 1]),
    ],
)
def test_whole_numbers_and_percents(write, over, steps, values):
    spec = write("""
        param n: integer default 1
        param share: probability default 1
        var x >= 0, <= n * share
        maximize x
    """)
    study = package.sweep(spec, over, steps=steps)
    assert [value for setting in study.settings for value in setting.values()] == values
    assert [point.objective for point in study.points] == pytest.approx(values)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["budget"], "does not give an input"),
        (["budgte=1,2"], "`budget`"),
        (["budget=1..x"], "`x` is not a number"),
        (["budget=1.."], "a number is missing"),
        (["budget=1..inf"], "finite ends"),
        (["budget=1,000,000"], "each comma starts a new value"),
        (["budget=1..2", "--steps=1"], "number of steps"),
        (["budget=1,2", "--steps=3"], "only to a range"),
        (["budget=1", "budget=2"], "swept twice"),
        (["cost[cat]=1,2"], "cat"),
    ],
)
def test_a_faulty_sweep_is_refused(vallum, knapsack, words, message):
    ran = vallum("sweep", knapsack, *words)
    assert ran.returncode == 2
    assert message in ran.stderr


def test_ctrl_c_keeps_the_finished_points(knapsack):
    def press_after_two(done, _):
        if done == 2:
            signal.raise_signal(signal.SIGINT)

    model, over = load_model(knapsack), [("budget", range(10))]
    study = sweep_inputs(model, Options(workers=1), None, press_after_two, over=over)
    assert study.stopped == "interrupted"
    assert 2 <= len(study.points) < 10
    assert [p.objective for p in study.points] == [best(at["budget"]) for at in study.settings]


@pytest.mark.parametrize("words", [["sweep", "price=1,2"], ["frontier"]])
def test_the_time_limit_covers_a_recourse_that_no_decision_moves(vallum, write, monkeypatch, words):
    spec = write("""
        set Standing = 0..1
        param price default 1
        random up = draw(s in Standing: 0.5)
        recourse repair {
          var hours >= 0
          constraint enough: hours >= 1 - up
          minimize bill: price * hours
        }
        var x: binary
        minimize cost: x + expected(repair)
        maximize worth: x
    """)
    solved, minima = [], Batches.minima
    monkeypatch.setattr(
        Batches, "minima", lambda *given: solved.append(minima(*given)) or solved[-1]
    )
    assert vallum(words[0], spec, *words[1:], "--time-limit", "1e-9").returncode == 4
    assert not solved
    assert vallum(words[0], spec, *words[1:]).returncode == 0
    assert solved
