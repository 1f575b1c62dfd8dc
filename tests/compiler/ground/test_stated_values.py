"""What the language reference says of each formula's value, one example at a time."""

import math
from math import inf

import pytest

from support.binding import bind, shown, to_plan, values
from vallum.grammar.diagnostics import SpecError

DATA = """
param staff[Site]
param backup[Site]: Site
site north { staff: 4, backup: east }
site south { staff: 0, backup: north }
site east { staff: 2, backup: north }
set Class = {low, medium, high}
set Week = 1..3
param arrivals[t in Week] default 10 * t
var post[k in Site where staff[k] > 0]: integer >= 1, <= 9
let share[k in Site where staff[k] > 0] = 8 / staff[k]
"""


def answer(formula, over=""):
    return shown(f"{DATA}let answer{over} = {formula}\nreport answer")["answer"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1_000 + 150k + 1.2M + 5B", 5_001_351_000),
        ("85%", 0.85),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("12 / 3 / 2", 2),
        ("10 - 3 - 2", 5),
        ("no implies no implies no", 1),
        ("not 1 > 2 and 2 > 3", 0),
        ("yes or no and no", 1),
        ("1 < 2 <= 2 < 3", 1),
        ("3 > 2 > 2", 0),
        ("(2 > 1) + (3 > 1) + yes", 3),
        ("-(2 > 1)", -1),
        ("size(Site) * size(Week)", 9),
        ("choose(5, 2)", 10),
        ("logistic(0)", 0.5),
        ("logistic(-1000) + logistic(1000)", 1),
        ("asin(1)", math.pi / 2),
        ("0 * inf", 0),
        ("-inf * 0", 0),
        ("inf * 2 * 0", 0),
        ("1 / inf", 0),
        ("inf + 1", inf),
        ("-2 * inf", -inf),
        ("ceil(inf)", inf),
        ("inf == inf", 1),
        ("inf > 1e300", 1),
        ("inf == 1e300", 0),
        ("sum(k in Site: staff[k] * inf)", inf),
        ("prod(k in Site: if k == north then inf else staff[k])", 0),
        ("sum(k in Site where staff[k] > 9: 1)", 0),
        ("prod(k in Site where staff[k] > 9: 7)", 1),
        ("min(k in Site where staff[k] > 9: 7)", inf),
        ("max(k in Site where staff[k] > 9: 7)", -inf),
        ("any(k in Site where staff[k] > 9: yes)", 0),
        ("all(k in Site where staff[k] > 9: no)", 1),
        ("sum(k in Site, t in Week: 2)", 18),
        ("prod(k in Site: 2)", 8),
        ("ceil(0.1 * 3 * 10)", 3),
        ("floor(0.7 / 0.1)", 7),
        ("ceil(1 + 5e-10)", 1),
        ("ceil(1 + 5e-9)", 2),
        ("ceil(5e-10)", 0),
        ("ceil(100 + 5e-8)", 100),
        ("ceil(1M + 5e-7)", 1e6),
        ("ceil(1M + 5e-6)", 1e6 + 1),
        ("floor(-1 - 5e-10)", -1),
        ("floor(-1 - 5e-9)", -2),
        ("0.1 + 0.2 == 0.3", 1),
        ("0.1 + 0.2 > 0.3", 0),
        ("0.1 + 0.2 <= 0.3", 1),
        ("1 + 1e-8 != 1", 1),
        ("1e12 + 1 == 1e12", 0),
        ("1e6 + 1e-4 == 1e6", 1),
        ("1e-30 < 2e-30", 1),
        ("1e-30 == 0", 0),
        ("sum(c in Class where c < high: 1)", 2),
        ("sum(k in Site: share[k])", 6),
        ("sum(k in Site: 3 * share[k] + 1)", 21),
        ("post[south]", 0),
        ("sum(k in Site where staff[k] > 0: 4 / staff[k])", 3),
        ("sum(t in Week where t < 3: arrivals[t + 1])", 50),
    ],
)
def test_scalar(formula, expected):
    assert answer(formula) == [pytest.approx(expected, rel=1e-12)]


@pytest.mark.parametrize(
    ("over", "formula", "expected"),
    [
        ("[k in Site]", "if staff[k] > 0 then 4 / staff[k] else -1", [1, -1, 2]),
        ("[k in Site]", "staff[k] > 0 and 4 / staff[k] > 1", [0, 0, 1]),
        ("[k in Site]", "staff[k] == 0 or 4 / staff[k] > 1", [0, 1, 1]),
        ("[k in Site]", "if staff[k] > 0 then share[k] else 0", [2, 0, 4]),
        ("[k in Site]", "if post[k] > 0 then 3 / post[k] else 0", [3, 0, 3]),
        ("[k in Site]", "staff[backup[k]]", [2, 4, 4]),
        ("[k in Site]", "sum(j in Site where backup[j] == k: 1)", [2, 0, 1]),
        ("[k in Site]", "7", [7, 7, 7]),
        ("[k in Site where staff[k] > 0]", "log(staff[k] / 2)", [math.log(2), 0]),
        ("[t in Week]", "if t > 1 then arrivals[t - 1] else 0", [0, 10, 20]),
        ("[t in Week]", "sum(s in Week where s <= t: arrivals[s])", [10, 30, 60]),
    ],
)
def test_indexed(over, formula, expected):
    assert answer(formula, over) == pytest.approx(expected)


@pytest.mark.parametrize(
    "formula",
    [
        "1 / 0",
        "0 / 0",
        "log(0)",
        "log(-1)",
        "sqrt(-1)",
        "asin(2)",
        "(-8) ^ 0.5",
        "inf - inf",
        "inf / inf",
        "0 * (1 / 0)",
        "min(1, 1 / 0)",
        "(inf - inf) ^ 0",
        "(inf - inf) > 0",
        "sum(k in Site: (staff[k] - 1) * inf)",
        "arrivals[4]",
        "arrivals[3 / 2]",
    ],
)
def test_a_formula_without_a_value_is_an_error(formula):
    with pytest.raises(SpecError):
        answer(formula)


@pytest.mark.parametrize(
    ("over", "formula"),
    [
        ("[k in Site]", "4 / staff[k]"),
        ("[k in Site]", "log(staff[k])"),
        ("[k in Site]", "4 / post[k]"),
        ("[k in Site]", "share[k]"),
        ("[k in Site]", "4 / staff[k] > 1 and staff[k] > 0"),
        ("[k in Site]", "if staff[k] < 3 then 4 / staff[k] else 0"),
        ("[k in Site where 4 / staff[k] > 1]", "1"),
        ("", "sum(k in Site: 4 / staff[k])"),
        ("", "max(k in Site: share[k])"),
        ("", "prod(k in Site: share[k])"),
    ],
)
def test_the_error_names_the_member_at_fault(over, formula):
    with pytest.raises(SpecError) as caught:
        answer(formula, over)
    assert "south" in str(caught.value)
    assert "east" not in str(caught.value)


def test_an_index_out_of_range_is_an_error_even_in_a_sum():
    with pytest.raises(SpecError, match="Week"):
        answer("sum(t in Week: arrivals[t - 1])")


def test_excluded_entries_do_not_exist():
    model = bind(DATA + "report share")
    assert model.size == 2
    assert values(model, "share") == {("north",): 2, ("east",): 4}


def standing(constraint, x, kind="integer"):
    model = bind(f"var x: {kind} >= -1e13, <= 1e13\n{constraint}")
    return model.at(to_plan(model, {("x",): x})).standing(model.constraints[0])


@pytest.mark.parametrize("scale", ["1e-9", "1", "1e9"])
@pytest.mark.parametrize(
    ("kind", "limit", "holds"),
    [
        ("integer", "1", True),
        ("integer", "(1 - 1e-10)", True),
        ("integer", "(1 - 1e-8)", False),
        ("real", "(1 - 1e-8)", True),
        ("real", "(1 - 1e-6)", False),
    ],
)
def test_scaling_a_constraint_does_not_change_whether_it_holds(scale, kind, limit, holds):
    found = standing(f"constraint c: {scale} * x <= {scale} * {limit}", 1, kind)
    assert found.holds.all() == holds


@pytest.mark.parametrize(
    "constraint",
    [
        "constraint c: 0.1 * x + 0.2 * x - 0.3 * x <= 0",
        "let net = 0.1 * x + 0.2 * x - 0.3 * x\nconstraint c: net == 0",
        "set T = 1..3\nconstraint c: sum(t in T: (if t < 3 then 0.1 * t else -0.3) * x) <= 0",
    ],
)
def test_the_tolerance_is_of_the_largest_term_with_lets_and_sums_opened(constraint):
    assert standing(constraint, 1).holds.all()


def test_a_standing_shows_both_sides_and_what_binds():
    model = bind(DATA + "constraint staffed[k in Site where k != south]: 3 * post[k] <= staff[k]+2")
    plan = to_plan(model, {("post", "north"): 2, ("post", "east"): 2})
    found = model.at(plan).standing(model.constraints[0])
    assert found.relation == "<="
    assert found.positions[0].tolist() == [0, 2]
    assert found.left.tolist() == [6, 6]
    assert found.right.tolist() == [6, 4]
    assert found.holds.tolist() == [True, False]
    assert found.binds.tolist() == [True, False]


@pytest.mark.parametrize(("x", "holds"), [(0, True), (3, False), (5, True)])
def test_a_constraint_of_logic_has_no_sides(x, holds):
    found = standing("constraint c: x > 0 implies x >= 5", x)
    assert found.relation is None
    assert found.holds.all() == holds
