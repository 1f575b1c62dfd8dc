"""Habits of reports, statistics offices and pandas. Figures are made up."""

import io

import openpyxl
import pytest

SITES = "param cost[Site] default 0\nload Site from TABLE"
LISTS = "param stops[Measure, Risk]: flag default no\nload Measure from TABLE"
GROUPED = "year,site,cost\n2025,a,7\n,b,8\n2026,c,9\n,d,10"


def merged_years():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [("year", "site", "cost"), (2025, "a", 7), (None, "b", 8), (2026, "c", 9)]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(saved)
    return saved.getvalue()


def test_a_merged_year_names_each_of_its_rows_but_is_no_amount(load, faults):
    table = merged_years(), "t.xlsx"
    chosen = load(SITES + " { only: { year: 2025 } }", *table)
    assert (chosen["cost"], chosen.warnings) == ({"a": 7, "b": 8}, [])
    assert load(SITES + " { skip: { year: 2025 } }", *table)["cost"] == {"c": 9}
    keyed = load("set Year\nparam cost[Year, Site] default 0\nload cost from TABLE", *table)
    assert keyed["cost"] == {("2025", "a"): 7, ("2025", "b"): 8, ("2026", "c"): 9}
    assert "merged" in faults(SITES + ' { key: "site", cost: "year" }', *table)[0].message


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        ("{ only: { year: 2025 } }", GROUPED, "not taken for the `2025` above"),
        ("{ skip: { year: 2026 } }", GROUPED, "not taken for the `2026` above"),
        ("{ only: { year: 2026 } }", "year,site,cost\n2026,a,1\n2026 (p),b,5", "`2026 (p)`"),
        ("{ skip: [b] }", "site,cost\na,1517\nb,733\nc,291\nSuomi,2541", "`Suomi`"),
        ("", "site,cost,area\n(1),(2),(3)\nnorth,15,88\nriver,7,99", "`(1)`"),
        ("", "site,cost\n(1),(2)\na,15\nb,7", "`(1)`"),
        ("", "site,cost,area\nA,1,2\nnorth,15,88\nriver,7,99", "`A`"),
        ("", "site,cost\na,1517\nof which: sea,500\nb,733", "`of which: sea`"),
        ("", "site,cost\na,15\nb,7\n\nExchange rate,1.08\nInflation,0.03", "`Exchange rate`"),
        ("", "site,cost,area\na,15,1\nb,7,4\n\nUpdated,2024", "`Updated`"),
        ("", "index,port,cost\n0,north,15\n1,river,7", "only count the rows"),
        ("", "Rank,port,cost\n1,north,15\n2,river,7", "only count the rows"),
    ],
)
def test_a_doubtful_row_is_not_settled_in_silence(load, options, table, words):
    (found,) = load(f"{SITES} {options}", table).warnings
    assert words in found


@pytest.mark.parametrize(
    ("options", "table"),
    [
        ("{ skip: { state: shut } }", "state,site,cost\nshut,a,7\n,b,8\nshut,c,9\n,d,10"),
        ("{ skip: [b, Suomi] }", "site,cost\na,1517\nb,733\nc,291\nSuomi,2541"),
        ("", "site,cost,area\nA,1,2\nB,15,88\nC,7,99"),
        ("", "site,cost\na,15\nb,7\n\nc,4"),
        ('{ key: "Rank" }', "Rank,port,cost\n1,north,15\n2,river,7"),
    ],
)
def test_a_plain_row_draws_no_warning(load, options, table):
    assert load(f"{SITES} {options}", table).warnings == []


def test_a_note_may_have_more_commas_than_the_header(load):
    loaded = load(SITES, "site,cost\na,15\nb,7\n\nNote: a, b, c and d are rounded\nSource: ours")
    assert (loaded["cost"], loaded.names("Site")) == ({"a": 15, "b": 7}, ["a", "b"])
    assert loaded.warnings == []


@pytest.mark.parametrize(
    ("cell", "hint"),
    [("1517 p", "write `1517`"), ("733 (e)", "write `733`"), (":", "empty"), ("[x]", "empty")],
)
def test_a_marked_figure_is_refused_with_the_way_to_write_it(faults, cell, hint):
    assert hint in faults(SITES, f"site,cost\na,4\nb,{cell}")[0].hint


@pytest.mark.parametrize("risks", ["", "risk x\nrisk y\n"])
@pytest.mark.parametrize(
    "cell", ["['x', 'y']", '["x","y"]', "['x' 'y']", 'c("x", "y")', "• x\n• y", "x, and y"]
)
def test_lists_as_programs_and_people_write_them(load, risks, cell):
    quoted = cell.replace('"', '""')
    loaded = load(risks + LISTS, f'measure,stops\na,"{quoted}"\nb,x\nc,y\nd,[]')
    assert set(loaded["stops"]) == {("a", "x"), ("a", "y"), ("b", "x"), ("c", "y")}
    assert (loaded.names("Risk"), loaded.warnings) == (["x", "y"], [])


@pytest.mark.parametrize("mark", ["|", " / ", " and "])
def test_members_joined_by_another_mark_are_pointed_out(load, mark):
    table = f"measure,stops\na,x{mark}y\nb,x\nc,y"
    assert load(LISTS, table).warnings == [f"`x{mark}y` was read as one member of Risk"]
    assert load(f'{LISTS} {{ separator: "{mark}" }}', table).names("Risk") == ["x", "y"]
