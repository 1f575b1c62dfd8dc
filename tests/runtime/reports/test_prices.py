"""From a method's prices to the result file and the report."""

import json

import numpy as np
import pytest

from vallum.runtime.reports.blocks import Sentence, Table
from vallum.runtime.reports.solution import solution_report
from vallum.runtime.results import Origin, Result
from vallum.runtime.search.outcome import Outcome, Price, Stage
from vallum.runtime.tasks.loading import load_model
from vallum.runtime.tasks.recording import result_of

SPEC = """
    measure fence
    measure dog "Guard dog"
    measure gate "Steel gate"
    param budget unit "$" default 4M
    var buy[Measure]: integer >= 0, <= 9
    let spend unit "$" = sum(d in Measure: 1k * buy[d])
    let cover unit "%" = buy[dog] / 10
    constraint in_stock[d in Measure where d != fence]: buy[d] <= 1
    constraint within_budget: budget >= spend
    constraint covered: cover >= 10%
    constraint paired[d in Measure]: buy[d] == 1
    maximize units: sum(d in Measure: buy[d])
    scenario cheap { minimize spend }
"""


@pytest.fixture
def priced(write):
    def result(*prices, scenario=None):
        model = load_model(write(SPEC), scenario)
        named = {constraint.name: constraint for constraint in model.constraints}
        outcome = Outcome(
            status="optimal",
            method="decompose",
            gap_target=1e-4,
            seconds=1,
            plan=np.ones(3),
            stages=(Stage((model.objectives[0].name,), 3, 3, 0),),
            prices=tuple(Price(named[name], entry, gain) for name, entry, gain in prices),
            reason="the model has 3 blocks",
        )
        return result_of(model, outcome, Origin())

    return result


def last_table(result):
    table = [block for block in solution_report(result, "More.") if isinstance(block, Table)][-1]
    return [list(map(str, row)) for row in (table.headers, *table.rows)]


def test_prices_are_recorded_by_member_largest_first_without_zeros(priced, tmp_path):
    result = priced(("in_stock", 0, 0.5), ("covered", 0, 0.0), ("in_stock", 1, 2.0))
    written = json.loads(result.to_json())
    assert [(p["constraint"], p["index"], p["gain"]) for p in written["prices"]] == [
        ("in_stock", ["gate"], 2),
        ("in_stock", ["dog"], 0.5),
    ]
    result.write(tmp_path / "result.json")
    assert Result.read(tmp_path / "result.json").prices == result.prices


def test_each_price_is_shown_for_a_change_that_suits_its_limit(priced):
    prices = [("in_stock", 1, 2), ("within_budget", 0, 3e-4), ("covered", 0, 50), ("paired", 1, -1)]
    assert last_table(priced(*prices)) == [
        ["Limit", "Change", "Units rises by about"],
        ["within budget", "$10,000 more", "3.0"],
        ["in stock: Steel gate", "1 more", "2.0"],
        ["paired: Guard dog", "1 more", "-1.0"],
        ["covered", "1% less", "0.5"],
    ]


def test_a_gain_in_a_cost_is_a_fall(priced):
    assert last_table(priced(("in_stock", 0, 1200), scenario="cheap")) == [
        ["Limit", "Change", "Spend falls by about"],
        ["in stock: Guard dog", "1 more", "$1,200"],
    ]


def test_the_last_line_says_why_the_method_was_taken(priced):
    text = "Method decompose, 1.0 s. Chosen because the model has 3 blocks."
    assert solution_report(priced())[-1] == Sentence(text, "footer")
