"""Warnings about what is legal but suspect."""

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
