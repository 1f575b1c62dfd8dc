"""One thing is one member: lists, placeholders, dates and near matches."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vallum.compiler.ir.dates import match_dates

LISTS = "param covers[Measure, Risk]: flag default no\nload Measure from TABLE"
UNITS = "param units[Site, Measure] default 0\nload units from TABLE"


def lists(*cells):
    return "measure,covers\n" + "".join(f'm{at},"{cell}"\n' for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("declared", "options", "cells"),
    [
        ("", "", ("theft, fire", "theft", "fire")),
        ("", "", ("theft,fire", "fire; theft")),
        ("set Risk = {theft, fire}\n", "", ("Theft, fire,",)),
        ("", '{ separator: "," }', ("theft, fire",)),
        ("", '{ separator: "|" }', ("theft|fire|theft",)),
    ],
)
def test_commas_part_a_list_where_they_can_mean_nothing_else(load, declared, options, cells):
    loaded = load(f"{declared}{LISTS} {options}", lists(*cells))
    assert (loaded.names("Risk"), loaded.warnings) == (["theft", "fire"], [])
    assert {("m0", "theft"), ("m0", "fire")} <= set(loaded["covers"])


@pytest.mark.parametrize(
    ("declared", "options", "other", "said"),
    [
        ("", "", "Bend, OR", True),
        ("", "", "Salem, OR; Bend, OR", False),
        ("", '{ separator: ";" }', "Bend, OR", False),
        ('set Risk = {"Salem, OR", "Bend, OR", Salem, OR}\n', "", "Bend, OR", False),
    ],
)
def test_a_member_may_have_a_comma(load, declared, options, other, said):
    loaded = load(f"{declared}{LISTS} {options}", lists("Salem, OR", other))
    assert [risk for measure, risk in loaded["covers"] if measure == "m0"] == ["Salem, OR"]
    assert bool(loaded.warnings) == said


def test_the_unknown_part_of_a_list_is_named(faults):
    (fault,) = faults("set Risk = {theft, fire}\n" + LISTS, lists("theft, frie"))
    assert ("`frie`" in fault.message, "`fire`" in fault.hint) == (True, True)


@pytest.mark.parametrize("declared", ["", "risk theft\n"])
def test_placeholders_list_nothing(load, declared):
    loaded = load(declared + LISTS, lists("theft", "N/A", "-", "none", "None; theft"))
    assert loaded.names("Risk") == ["theft"]
    assert list(loaded["covers"]) == [("m0", "theft"), ("m4", "theft")]


def test_a_placeholder_that_may_be_a_member_is_one(load):
    assert load("risk none\n" + LISTS, lists("none"))["covers"] == {("m0", "none"): 1}
    assert load(LISTS, lists("EU", "NA")).warnings == ["`NA` was read as a member of Risk"]
    assert "`n/a`" in load(UNITS, "site,measure,units\nn/a,dog,1").warnings[0]


def units(*sites):
    return "site,measure,units\n" + "".join(f'"{site}",dog,1\n' for site in sites)


@pytest.mark.parametrize(
    "pair",
    [
        *(("north", other) for other in ("north.", "ｎｏｒｔｈ", "north*", "north¹", "norht")),
        ("St. John's", "St Johns"),
        ("Zürich", "Zurich"),
        ("el centro", "El_Centro"),
        ("02035", "2035"),
        ("2026-01-05", "5 Jan 2026"),
    ],
)
def test_collected_members_that_nearly_match_draw_a_warning(load, pair):
    loaded = load(UNITS, units(*pair))
    assert loaded.warnings == [f"`{pair[1]}` and `{pair[0]}` were read as two members of Site"]
    declared = 'set Site = {{"{}", "{}"}}\n'.format(*pair)
    assert not load(declared + UNITS, units(*pair)).warnings


def test_members_that_merely_look_alike_draw_none(load):
    names = [
        "1.1",
        "11",
        "1-12",
        "11-2",
        "A",
        "A-",
        "A+",
        "gate_a",
        "gate_b",
        "s1",
        "s11",
        "-1",
        "1",
    ]
    assert not load(UNITS, units(*names)).warnings


def test_near_matches_are_found_between_tables(load, tmp_path):
    (tmp_path / "c.csv").write_text("site,cost\nNorth Quay,1")
    spec = 'param cost[Site] default 0\nload cost from "c.csv"\n' + UNITS
    assert "`North-Quay` and `North Quay`" in load(spec, units("North-Quay")).warnings[0]


@pytest.mark.parametrize(
    ("days", "said"),
    [
        (("1/5/2026", "1/6/2026"), True),
        (("05/01/26", "06/01/26"), True),
        (("05.01.2026", "6.1.2026"), False),
        (("5-Jan-26", "January 6, 2026"), False),
        (("2026/1/5", "2026-01-06T00:00:00"), False),
    ],
)
@pytest.mark.parametrize("first", ["load Site", "load cost"])
def test_a_date_is_one_member_however_it_is_written(load, tmp_path, first, days, said):
    (tmp_path / "c.csv").write_text("site,cost\n2026-01-05,1\n2026-01-06,2")
    loaded = load(f'param cost[Site]\n{first} from "c.csv"\n{UNITS}', units(*days))
    assert list(loaded["units"]) == [("2026-01-05", "dog"), ("2026-01-06", "dog")]
    assert loaded.warnings == [f"`{days[0]}` was read as `2026-01-05`"] * said


def test_a_date_that_could_be_either_of_two_members_is_neither():
    days = ["2026-01-05", "2026-05-01", "2026-05-13"]
    assert match_dates(["1/5/2026"], days).tolist() == [-1]
    assert match_dates(["1/5/2026", "13/5/2026"], days).tolist() == [1, 2]
    assert match_dates(["1.5.26", "3.1"], days).tolist() == [-1, -1]


@given(
    st.lists(st.dates(dt.date(1990, 1, 1), dt.date(2029, 1, 1)), unique=True, max_size=5),
    st.sampled_from(["%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y"]),
)
def test_what_strftime_writes_is_matched(days, form):
    days = [dt.date(1980, 1, 31), *days]
    found = match_dates([day.strftime(form) for day in days], [day.isoformat() for day in days])
    assert found.tolist() == list(range(len(days)))
