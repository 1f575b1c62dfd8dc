"""What the studies say of a budget, a front and scenarios, against the papers and by hand."""

import json

import pytest

import vallum
from support.paths import SPECS
from vallum.runtime.reports.blocks import Heading, Sentence, Table
from vallum.runtime.reports.charts.studies import radar
from vallum.runtime.reports.documents import answer_report

# Made up. Each further guard at a site stops less, and the third at `b` stops nothing.
GUARDS = """
    param budget unit "$" default 2
    param colour default 1
    param stops[Site, Rank] default 0
    set Rank = 1..3
    site a { stops: { 1: 9, 2: 5, 3: 2 } }
    site b { stops: { 1: 7, 2: 1 } }
    var post[Site, Rank]: binary
    let posted[k in Site] = sum(r in Rank: post[k, r])
    let spend unit "$" = sum(k in Site: posted[k])
    let paint = colour * spend
    constraint within_budget: spend <= budget
    minimize missed: 30 - sum(k in Site, r in Rank: stops[k, r] * post[k, r])
    minimize spend priority 2
    report posted, paint
    scenario rich { budget = 4 }
    scenario same { colour = 1 }
"""


def table_under(study, title):
    blocks = answer_report(study)[1:]
    at = next(n for n, b in enumerate(blocks) if isinstance(b, Heading) and title in b.text)
    table = next(block for block in blocks[at:] if isinstance(block, Table))
    return {row[0]: [getattr(cell, "value", cell) for cell in row[1:]] for row in table.rows}


def words(study):
    return " ".join(block.text for block in answer_report(study) if isinstance(block, Sentence))


def capitals(public_data, cities, more):
    table = public_data("daskin") / "d49.csv"
    return f"""
        use protection
        load Site from {json.dumps(table.as_posix())} {{ key: "city" }}
        built[i in Site] = {" or ".join(f"i == {city}" for city in cities)}
        capacity[i in Site] = total_demand / (0.9 * {len(cities)})
        minimize expected_cost
        {more}
    """


def test_criticality_is_the_sum_of_the_published_levels(public_data, write):
    """Medal's Table 6.4 at budgets 2, 5 and 8."""
    cities = ["Sacramento", "Albany", "Austin", "Tallahassee", "Springfield", "Olympia", "Columbus"]
    spec = write(capitals(public_data, cities, "levels = 5\n        states = 5"))
    found = table_under(vallum.sweep(spec, {"budget": [2, 5, 8]}, workers=1), "Criticality")
    # The table has the columns of the last two cities swapped.
    assert [found[city] for city in cities] == [[3], [4], [1], [2], [2], [1], [2]]
    assert next(iter(found)) == "Albany"


def test_a_plan_of_two_levels_costs_what_is_published_in_the_model_of_seven(public_data, write):
    """Medal's Table 6.5, first row."""
    cities = ["Sacramento", "Austin", "Tallahassee", "Springfield", "Trenton"]
    spec = write(capitals(public_data, cities, "levels = 7\n        budget = 12"))
    coarse = "all(i in Site, k in Level where built[i] and mod(k, 6) > 0: protect[i, k] == 0)"
    plan = vallum.solve(spec, inputs={"states": 2}, require=[coarse])
    assert 6.86e6 <= vallum.evaluate(spec, plan, inputs={"states": 7}).objective < 6.87e6


def test_a_sweep_gives_criticality_and_saturation(write):
    study = vallum.sweep(write(GUARDS), {"budget": "7..1"}, steps=7)
    assert table_under(study, "Criticality") == {"a": [16], "b": [9]}
    assert "stops improving by the time that budget is $5, and stays at 6 up to $7." in words(study)
    short = vallum.sweep(write(GUARDS), {"budget": [2, 4, 5]})
    assert "Missed is still improving at $5, where the sweep ends." in words(short)


def test_a_front_gives_the_penalty_for_ignoring_each_objective(write):
    study = vallum.frontier(write(GUARDS), inputs={"budget": 3}, exact=True)
    penalties = table_under(study, "penalty")
    # With nothing spent 30 are missed, and with $3, 9. No share of $0 can be given.
    assert penalties["spend"][1:] == [pytest.approx(21 / 9), None]
    assert penalties["missed"][1:] == [None, 3]


@pytest.mark.parametrize(
    ("name", "read"), [("colour", False), ("budget", True), ("stops[a, 1]", True)]
)
def test_a_sweep_says_if_the_search_does_not_read_its_input(write, name, read):
    study = vallum.sweep(write(GUARDS), {name: [1, 8]})
    said = [found.message for found in study.points[0].diagnostics]
    assert any("no constraint or objective reads" in each for each in said) != read
    assert ("Every point has the same plan" in words(study)) != read


def test_a_comparison_gives_a_figure_by_member_and_case_and_one_radar(write):
    study = vallum.compare(write(GUARDS))
    assert table_under(study, "posted") == {"a": [1, 3, 1], "b": [1, 1, 1]}
    [drawing] = radar(study)
    [axes], [legend] = drawing.figure.axes, drawing.figure.legends
    assert len(axes.lines) == 2
    assert [text.get_text() for text in legend.texts] == ["base, same", "rich"]


def test_the_tree_has_each_chance_before_and_after(write):
    plan = write("Measure,Capability,deny\nintelligence,bomb,10\n", "deny.csv")
    rest = [
        write("Measure,Site,guard\npatrols,port,0\n", "guard.csv"),
        write("Relief,Outcome,respond\nmedics,casualties,0\n", "respond.csv"),
    ]
    result = vallum.evaluate(SPECS / "event_tree" / "plan.vlm", [plan, *rest])
    branches = table_under(result, "Expected loss on one branch")
    after = 1 / (1 + 0.7 / 0.3 * 2.718281828**0.9)
    assert branches["Vehicle bomb"] == pytest.approx([0.3, after, 71.88e6, 71.88e6 * after / 0.3])
    assert branches["· Waterworks"][:2] == pytest.approx([0.65, 0.65])
    result.report(page := plan.with_name("tree.html"))
    assert "30% → 14.8%" in page.read_text(encoding="utf-8")
