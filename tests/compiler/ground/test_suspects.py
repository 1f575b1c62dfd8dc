"""Warnings about what is legal but suspect."""

import pytest

from support.binding import bind


def warnings(text):
    return [found.message for found in bind(text).warnings]


def test_an_unused_input_and_an_unconstrained_decision():
    assert warnings("""
        param spare default 1
        param only_in_a_scenario default 1
        param ceiling default 3
        var x >= 0, <= ceiling
        var y >= 0
        constraint small: y <= 1
        maximize total: x + y
        scenario other { constraint also: y <= only_in_a_scenario }
    """) == ["nothing uses the input `spare`", "the decision `x` is in no constraint"]


def test_a_measure_that_mitigates_nothing_and_a_value_without_effect():
    assert warnings("""
        use portfolio
        risk theft { weight: 2 }
        measure fence { cost: 1, detects: 50%, mitigates: [theft] }
        measure poster { cost: 1, detects: 50% }
        site north
        minimize spend
    """) == [
        "`weight` is given, but no constraint, objective or report depends on it",
        "the measure `poster` mitigates nothing",
    ]


@pytest.mark.parametrize(
    ("aims", "warns"),
    [
        ("minimize a: sum(k in Site: (x[k] - 2)^2)", False),
        ("minimize a: sum(k in Site: abs(x[k] - 2))", False),
        ("minimize a: sum(k in Site: x[k] + 9 * 0.5^x[k])", False),
        ("maximize a: sum(k in Site: (gain[k] - 2) * x[k])", False),
        ("maximize a: sum(k in Site: gain[k] * x[k])\nminimize b: sum(k in Site: x[k])", False),
        ("maximize a: sum(k in Site: gain[k] * x[k] + x[k])", True),
        ("minimize a: prod(k in Site: 1 - x[k] / 9) + sum(k in Site: 0.5^x[k])", True),
        ("", True),
    ],
)
def test_a_decision_that_the_objective_holds_in_check_needs_no_constraint(aims, warns):
    text = (
        f"param gain[k in Site] default k\nset Site = 1..3\nvar x[Site]: integer >= 0, <= 5\n{aims}"
    )
    assert ("the decision `x` is in no constraint" in warnings(text)) == warns
