from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vallum.compiler.amounts import Amount, amount, decimals_for, duration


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
        (-inf, "$", "-inf"),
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


def test_durations():
    assert [duration(s) for s in (0.04, 59.99, 3700)] == ["0.0 s", "1 min 0 s", "1 h 1 min"]
