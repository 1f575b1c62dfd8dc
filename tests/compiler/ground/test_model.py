"""What the language reference says of giving, overriding and checking data."""

import pytest

from support.binding import bind, shown, values
from vallum.compiler.analysis.analyse import analyse
from vallum.grammar.diagnostics import SpecError

SITES = "site north\nsite south\nsite east\n"


def refusal(text, *settings, **choices):
    with pytest.raises(SpecError) as caught:
        analyse(bind(text, *settings, **choices))
    return caught.value


def lines_shown(fault):
    return {label.text.strip() for each in fault.diagnostics for label in each.labels}


@pytest.mark.parametrize(
    "reach",
    [
        "report demand",
        "let total = sum(k in Site: demand[k])\nreport total",
        "var x >= 0\nconstraint enough[k in Site]: x >= demand[k]",
        "var x: binary\nminimize total: sum(k in Site: demand[k] * x)",
        "var x[k in Site] >= 0, <= demand[k]\nmaximize total: sum(k in Site: x[k])",
        "param twice[k in Site] default 2 * demand[k]\nreport twice",
    ],
)
def test_missing_entries_are_listed(reach):
    message = str(refusal(f"{SITES}param demand[Site]\ndemand[south] = 1\n{reach}"))
    assert all(word in message for word in ("demand", "north", "east"))
    assert "south" not in message


def test_a_param_that_nothing_reaches_needs_no_value():
    text = "param unused\nlet idle = 2 * unused\nparam budget\nbudget = 4\nreport budget"
    assert shown(text) == {"budget": [4]}


def test_an_entry_that_a_guard_excludes_needs_no_value():
    text = """
        param demand[Site]
        site north { demand: 3 }
        site south
        var x >= 0
        constraint enough[k in Site where k != south]: x >= demand[k]
    """
    assert len(analyse(bind(text)).rows) == 1


def test_a_param_is_needed_only_in_the_scenario_that_reaches_it():
    text = "param ceiling\nvar x: binary\nscenario capped { constraint low: x <= ceiling }"
    assert len(analyse(bind(text)).rows) == 0
    assert "ceiling" in str(refusal(text, scenario="capped"))


def test_a_default_is_computed_only_for_entries_not_given():
    text = """
        param staff[Site]
        param share[k in Site] default 12 / staff[k]
        site north { staff: 4 }
        site south { staff: 0, share: 7 }
        site east { share: 9 }
        report share
    """
    assert shown(text) == {"share": [3, 7, 9]}


def test_the_order_of_statements_does_not_matter():
    lines = ["report b", "b = a + size(T)", "a = 2", "param b", "set T = 1..a", "param a"]
    assert shown("\n".join(lines)) == shown("\n".join(reversed(lines))) == {"b": [4]}


def test_a_cycle_of_values_is_an_error():
    assert "`a`" in str(refusal("param a\nparam b\na = b + 1\nb = a\nreport a"))


def test_records_fill_params_of_two_indices():
    text = """
        param existing[Site, Measure] default 0
        measure fence
        measure alarm
        site north { existing: { alarm: 2 } }
        site south { existing: [fence, alarm] }
        report existing
    """
    assert shown(text) == {"existing": [0, 2, 1, 1]}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("demand[north] = 1", "demand[north] = 2"),
        ("demand[south] = 1", "demand[k in Site where k != north] = 1"),
        ("site west { demand: 1 }", "demand[west] = 2"),
    ],
)
def test_giving_an_entry_twice_shows_both_places(first, second):
    fault = refusal(f"{SITES}param demand[Site] default 0\n{first}\n{second}\nreport demand")
    assert lines_shown(fault) >= {first, second}


def test_assignments_to_different_entries_combine():
    given = "demand[north] = 1\ndemand[k in Site where k != north] = 5"
    assert shown(f"{SITES}param demand[Site]\n{given}\nreport demand") == {"demand": [1, 5, 5]}


VARIANTS = """
    param budget
    param cost[Measure]
    param reserve default budget / 10
    budget = 100
    measure fence { cost: 3 }
    measure canine { cost: 5 }
    var x: integer >= 0, <= 9
    constraint base: x <= budget
    maximize more: x
    scenario austere {
      budget = 50
      cost[fence] = 4
      constraint added: x <= 3
    }
    scenario reversed {
      minimize less: x
    }
    report budget, cost, reserve
"""


@pytest.mark.parametrize(
    ("scenario", "settings", "budget", "cost"),
    [
        (None, [], 100, [3, 5]),
        ("austere", [], 50, [4, 5]),
        ("reversed", [], 100, [3, 5]),
        (None, ["budget=2M"], 2e6, [3, 5]),
        (None, ["cost[canine]=90k"], 100, [3, 90_000]),
        ("austere", ["budget=70", "cost[canine]=1"], 70, [4, 1]),
    ],
)
def test_a_scenario_overrides_and_set_overrides_that(scenario, settings, budget, cost):
    expected = {"budget": [budget], "cost": cost, "reserve": [budget / 10]}
    assert shown(VARIANTS, *settings, scenario=scenario) == expected


def test_inputs_override():
    assert shown(VARIANTS, scenario="austere", inputs={"budget": 30})["reserve"] == [3]


@pytest.mark.parametrize(
    ("scenario", "constraints", "objectives"),
    [
        (None, ["base"], ["more"]),
        ("austere", ["base", "added"], ["more"]),
        ("reversed", ["base"], ["less"]),
    ],
)
def test_a_scenario_adds_constraints_and_replaces_objectives(scenario, constraints, objectives):
    model = bind(VARIANTS, scenario=scenario)
    assert [each.name for each in model.constraints] == constraints
    assert [each.name for each in model.objectives] == objectives


def test_an_unknown_scenario_suggests_the_nearest():
    assert "austere" in str(refusal(VARIANTS, scenario="auster"))


def test_an_unknown_member_suggests_the_nearest():
    assert "canine" in str(refusal(VARIANTS, "cost[kanine]=1"))


def test_giving_an_entry_twice_within_a_scenario_is_an_error():
    text = "param a default 0\nscenario s {\n  a = 1\n  a = 2\n}\nreport a"
    assert lines_shown(refusal(text, scenario="s")) >= {"a = 1", "a = 2"}


def test_an_override_can_resize_a_range():
    text = "param last default 2\nset T = 0..last\nlet square[t in T] = t ^ 2\nreport square"
    assert shown(text, "last=3") == {"square": [0, 1, 4, 9]}


UNFIT = [
    (": probability", "85"),
    (": probability", "-0.1"),
    (": probability", "1 + 1e-6"),
    (": integer", "2.5"),
    (": flag", "2"),
    (": flag", "0.5"),
    (" >= 0", "-1"),
    (" > 0", "0"),
    (" >= 0, <= 9", "10"),
    (" <= 9", "inf"),
]


@pytest.mark.parametrize(("kind", "value"), UNFIT)
def test_a_given_value_is_checked_where_it_stands(kind, value):
    assert f"a = {value}" in lines_shown(refusal(f"param a{kind}\na = {value}\nreport a"))


@pytest.mark.parametrize(("kind", "value"), UNFIT)
def test_defaults_and_overrides_are_checked_too(kind, value):
    assert "`a`" in str(refusal(f"param a{kind} default {value}\nreport a"))
    assert "`a`" in str(refusal(f"param a{kind} default 1\nreport a", f"a={value}"))


def test_85_for_a_probability_suggests_the_percentage():
    text = "param detects[Measure]: probability\nmeasure fence { detects: 85 }\nreport detects"
    assert "85%" in str(refusal(text))


def test_a_bound_may_differ_by_member():
    text = """
        param room[Site]
        param held[k in Site] <= room[k]
        site north { room: 5, held: 4 }
        site south { room: 3, held: 4 }
        report held
    """
    message = str(refusal(text))
    assert "south" in message
    assert "north" not in message


@pytest.mark.parametrize(
    ("kind", "value", "expected"),
    [
        (": probability", "0.1 * 3 / 0.3", 1),
        (": probability", "0.3 - 0.1 - 0.2", 0),
        (" <= 0.3", "0.1 + 0.2", 0.3),
    ],
)
def test_a_computed_value_next_to_a_bound_is_put_on_it(kind, value, expected):
    assert shown(f"param a{kind}\na = {value}\nreport a") == {"a": [expected]}


def test_independent_faults_are_reported_together():
    fault = refusal("param a: flag\nparam b >= 0\na = 2\nb = -1\nreport a, b")
    assert lines_shown(fault) >= {"a = 2", "b = -1"}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("", 0),
        (": binary", 0),
        (": binary default yes", 1),
        (" >= 2.5", 2.5),
        (" >= -9, <= -1.5", -1.5),
        (" >= -9, <= 9", 0),
        (": integer >= 2.5", 3),
        (": integer <= -2.5", -3),
        (": integer >= 0, <= 9 default 4", 4),
    ],
)
def test_the_baseline_is_the_default_or_the_allowed_value_nearest_zero(kind, expected):
    assert bind(f"var x{kind}").baseline.tolist() == [expected]


def test_a_baseline_may_come_from_data():
    model = bind("set T = 1..3\nvar x[t in T where t != 2] >= 0 default 10 * t")
    assert values(model, "x") == {(1,): 10, (3,): 30}


def test_an_entry_is_named_as_the_analyst_would_type_it():
    model = bind(f"{SITES}set Week = 5..6\nvar open[Site, Week]: binary")
    assert model.entry_name(model.spec.decisions[0], [2, 1]) == "open[east, 6]"


def test_objectives_are_grouped_by_priority_in_the_order_written():
    model = bind("""
        var x >= 0, <= 1
        maximize a: x priority 2
        minimize b: x weight 3
        maximize c: x
    """)
    groups = [[(each.name, weight) for each, weight in group] for group in model.priorities]
    assert groups == [[("b", 3), ("c", 1)], [("a", 1)]]
