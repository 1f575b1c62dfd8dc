from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vallum.compiler.amounts import Amount, amount, decimals_for, duration, many, precise


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (52.100000000000016, None, "52.1"),
        (3_550_000, "$", "$3,550,000"),
        (-12.5, "€", "-€12.50"),
        (0.85, "%", "85%"),
        (0.9999999, "%", "99.99999%"),
        (4, "km", "4 km"),
        (-0.0, None, "0"),
        (2.5e-12, None, "2.5e-12"),
        (3e21, None, "3e+21"),
        (-inf, "$", "minus infinity"),
    ],
)
def test_amounts_read_as_an_analyst_writes_them(value, unit, text):
    assert str(amount(value, unit)) == text


def test_a_column_shares_its_decimals_and_hides_no_small_value():
    values = [12.345, 1.5, 1e-7]
    decimals = decimals_for(values, None)
    assert [str(Amount(value, None, decimals)) for value in values] == ["12.35", "1.50", "1e-07"]


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300))
def test_what_is_printed_is_near_the_value(value):
    assert float(str(amount(value)).replace(",", "")) == pytest.approx(value, rel=5e-3, abs=0)


def test_a_message_shows_the_digit_that_is_wrong_and_no_noise():
    shown = [precise(value) for value in (1.0000001, 0.1 + 0.2, 2_500_001.0, 1e-20)]
    assert shown == ["1.0000001", "0.3", "2,500,001", "1e-20"]


def test_counts_are_exact_until_they_are_estimates_or_huge():
    shown = [many(count) for count in (1_234_567, 1_234_567.0, 10**400)]
    assert shown == ["1,234,567", "about 1,230,000", "about 10^400"]


def test_durations():
    assert [duration(s) for s in (0.04, 59.99, 3700)] == ["0.0 s", "1 min 0 s", "1 h 1 min"]
