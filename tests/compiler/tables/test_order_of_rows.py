"""Formulas that go by the order of members which a table gave. Figures are made up."""

import pytest

SPEC = "set When{}\nparam d[When]\nload d from TABLE\nlet s[t in When] = {}\nreport s"
SO_FAR = "sum(u in When where u <= t: d[u])"
BEFORE = "if t == first(When) then 0 else d[previous(t)]"


def warned(load, names, formula, listed=""):
    table = "when,d\n" + "\n".join(f"{name},1" for name in names.split(","))
    found = load(SPEC.format(listed, formula), table).model.warnings
    return [each.message for each in found if "order" in each.message]


@pytest.mark.parametrize(
    ("names", "formula", "pair"),
    [
        ("2026,2025,2024", SO_FAR, "`2026` comes before `2025`"),
        ("2026-01-03,2026-01-01", SO_FAR, "`2026-01-03` comes before `2026-01-01`"),
        ("Q1 2025,Q1 2026,Q2 2025", SO_FAR, "`Q1 2026` comes before `Q2 2025`"),
        ("Apr,Aug,Dec,Feb,Jan", SO_FAR, "`Feb` comes before `Jan`"),
        ("Week 1,Week 10,Week 2", BEFORE, "`Week 10` comes before `Week 2`"),
        ("1,3,2", "d[t] * position(t)", "`3` comes before `2`"),
        ("30,10,20", "d[t] * (t <= 20)", "`30` comes before `10`"),
    ],
)
def test_an_order_that_belies_the_names_is_pointed_out(load, names, formula, pair):
    (message,) = warned(load, names, formula)
    assert pair in message


@pytest.mark.parametrize(
    ("names", "formula", "listed"),
    [
        ("2024,2025,2026", SO_FAR, ""),
        ("2026,2025", "d[t] * (t == 2025)", ""),
        ("2026,2025", SO_FAR, " = 2025..2026"),
        ("2026,2025", SO_FAR, ' = {"2026", "2025"}'),
        ("Q4 2025,Q1 2026", BEFORE, ""),
        ("Nov,Dec,Jan", BEFORE, ""),
        ("2/1/2026,1/2/2026", BEFORE, ""),
        ("30,10,20", SO_FAR, ""),
        ("river,north", BEFORE, ""),
    ],
)
def test_an_order_that_may_be_meant_is_not(load, names, formula, listed):
    assert warned(load, names, formula, listed) == []
