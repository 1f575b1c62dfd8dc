"""Which rows are data: `skip` and `only`, totals, notes and row numbers. Figures are made up."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vallum.compiler.tables.sums import find_sums

SITES = "param cost[Site] default 0\nload Site from TABLE"
LINKS = "param distance[Site, Site] default 0\nload distance from TABLE"
UNITS = "param units[Site, Measure] default 0\nload units from TABLE"
YEARS = "year,site,open,cost\n2025,a,TRUE,1\n2026,a,TRUE,20\n2026,b,FALSE,3\n2026.0,c,,400"


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ("only: { year: 2025 }", {"a": 1}),
        ('only: { "Year": "2025", open: yes }', {"a": 1}),
        ("only: { site: [B, c] }", {"b": 3, "c": 400}),
        ('skip: { year: 2025, open: "" }', {"a": 20, "b": 3}),
        ('skip: ["a"]', {"b": 3, "c": 400}),
        ('skip: "a", only: { open: no }', {"b": 3}),
        ("only: { year: 2026 }", {"a": 20, "b": 3, "c": 400}),
    ],
)
def test_rows_are_chosen(load, options, cost):
    loaded = load(f"{SITES} {{ {options} }}", YEARS)
    assert (loaded.names("Site"), loaded["cost"], loaded.warnings) == (list(cost), cost, [])


@pytest.mark.parametrize(
    ("word", "other"), [("2.5", "2.50"), ("1,5", "1,50"), ("007", "7"), ("yes", "Y"), ("x", "yes")]
)
def test_another_spelling_of_a_chosen_value_is_not_lost_in_silence(load, word, other):
    table = f"site;mark;cost\na;{word};1\nb;0;20\nc;{other};400"
    loaded = load(f'{SITES} {{ only: {{ mark: "{word}" }} }}', table)
    assert loaded["cost"] == {"a": 1}
    (found,) = loaded.warnings
    assert f"`{other}` was not taken for `{word}`" in found
    both = load(f'{SITES} {{ only: {{ mark: ["{word}", "{other}"] }} }}', table)
    assert (both["cost"], both.warnings) == ({"a": 1, "c": 400}, [])


def test_a_chosen_date_is_found_in_every_spelling(load):
    table = "site,day,cost\na,2026-01-15,1\nb,2026-01-16,20\nc,15 Jan 2026,400"
    assert load(SITES + ' { only: { day: "2026-01-15" } }', table)["cost"] == {"a": 1, "c": 400}


def test_skipping_the_header_of_a_column_that_is_read_is_pointed_out(load):
    (found,) = load(SITES + " { skip: [cost] }", "site,cost\na,1\nb,20").warnings
    assert "none to skip" in found


def test_a_total_of_estimates_is_told_by_their_ends(load, faults):
    table = "site,cost\na,100 to 200\nb,300 to 400\nc,17 to 31\nNAME,417 to 631"
    assert "row of totals" in faults(SITES, table.replace("NAME", "All sites"))[0].message
    assert "sum of all the others" in load(SITES, table.replace("NAME", "Kokku")).warnings[0]


def test_a_skipped_key_is_looked_for_among_keys_only(load):
    loaded = load(SITES + " { skip: [north] }", "site,region,cost\nnorth,,9\na,north,4")
    assert loaded["cost"] == {"a": 4}
    links = load(LINKS + " { skip: [b] }", "from,to,miles\na,b,1\nb,c,2\na,c,3")
    assert links["distance"] == {("a", "c"): 3}


def test_skip_leaves_out_a_row_and_a_column_of_a_matrix(load):
    table = "site,dog,gate,Total\na,1,5,6\nb,3,4,7\nTotal,4,9,13"
    loaded = load(UNITS + ' { shape: matrix, skip: ["Total"] }', table)
    assert (loaded.names("Site"), loaded.names("Measure")) == (["a", "b"], ["dog", "gate"])
    assert not loaded.warnings


def test_a_column_that_chooses_rows_is_neither_key_nor_value(load):
    table = "mode,start,end,miles\nroad,a,b,5\nrail,a,b,7"
    assert load(LINKS + " { only: { mode: rail } }", table)["distance"] == {("a", "b"): 7}
    table = "start,end,miles\na,b,5\nb,c,7"
    assert load(LINKS + " { only: { start: b } }", table)["distance"] == {("b", "c"): 7}
    table = "year,place,dog,gate\n2025,a,1,2\n2026,a,3,4"
    spec = "set Measure = {dog, gate}\n" + UNITS + " { only: { year: 2026 } }"
    assert load(spec, table)["units"] == {("a", "dog"): 3, ("a", "gate"): 4}


def test_a_fault_in_a_row_that_is_left_out_stops_nothing(load, faults):
    table = "site,kind,cost\na,old,#N/A\n,old,2\nb,new,3\nc,odd,?"
    assert load(SITES + " { only: { kind: new } }", table)["cost"] == {"b": 3}
    assert faults(SITES + " { skip: { kind: old } }", table)[0].labels[0].cell == "C5"


def test_a_value_that_no_row_has_is_pointed_out(load, faults):
    table = "site,kind,cost\nnorth,port,1\nsouth,yard,5"
    assert "`port`" in faults(SITES + " { only: { kind: prot } }", table)[0].hint
    assert (
        "no column headed `knid`" in faults(SITES + " { only: { knid: port } }", table)[0].message
    )
    assert "`norht`" in load(SITES + " { skip: [norht] }", table).warnings[0]
    assert "`prot`" in load(SITES + " { skip: { kind: prot } }", table).warnings[0]
    assert "every row" in load(SITES + " { skip: [north, south] }", table).warnings[0]


@pytest.mark.parametrize("name", ["skip", "only", "separator", "keys"])
def test_a_param_may_have_an_options_name(load, name):
    spec = f"param {name}[Site]\nload Site from TABLE {{ {name}: VALUE }}"
    assert load(spec.replace("VALUE", '"n"'), "site,n\na,4")[name] == {"a": 4}
    assert load(spec.replace("VALUE", "7"), "site,n\na,4")[name] == {"a": 7}


def test_a_list_means_the_option_even_beside_such_a_param(load):
    spec = "param skip[Site]\nload Site from TABLE { skip: [b] }"
    assert load(spec, "site,skip\na,4\nb,5")["skip"] == {"a": 4}


GROUPS = "site,cost\na,10\nb,20\n{},30\nc,5\nd,7\n{},12\n"


@pytest.mark.parametrize(
    "names", [("North Total", "South Total"), ("Summe Nord", "Summe Süd"), ("北小计", "南小计")]
)
@pytest.mark.parametrize("grand", ["", "Grand Total,42"])
def test_subtotals_are_refused_with_the_way_to_skip_them(load, faults, names, grand):
    table = GROUPS.format(*names) + grand
    found = faults(SITES, table)
    assert [fault.labels[0].cell for fault in found] == ["A4", "A7", "A8"][: 2 + bool(grand)]
    mended = load(f"{SITES} {found[0].hint.split('`')[1]}", table)
    assert (sum(mended["cost"].values()), mended.warnings) == (42, [])


STATES = "a,5024179\nb,733491\nc,7151402\nd,3011624\ne,39538123\nf,5773814"


@pytest.mark.parametrize(
    ("table", "totals"),
    [
        (GROUPS.format("Pohjoinen", "Etelä"), ["Pohjoinen", "Etelä"]),
        ("site,cost\nUnited States,60\na,10\nb,20\nc,30", ["United States"]),
        ("site,cost\na,10\nb,20\nc,30\nd,40\nZ,100", ["Z"]),
        ("site,cost\na,50%\nb,30%\nc,20%\nZ,100%", ["Z"]),
        ("site,cost\na,17\nb,25\nZ,42", ["Z"]),
        ("site,cost\nZ,42\nN,30\na,10\nb,20\nS,12\nc,5\nd,7", ["N", "S"]),
        ("site,cost\nN,30\na,10\nb,20\nM,4\nq,4\nS,12\nc,5\nd,7", ["N", "M", "S"]),
        ("site,cost\na,1234.4\nb,2345.4\nc,345.4\nUK,3925.3", ["UK"]),
        ("site;cost\na;1,5\nb;2,25\nc;4\nUK;7,75", ["UK"]),
        ("site,rate,people\nUK,0.5,600\na,0.4,110\nb,0.6,190\nc,0.5,300", ["UK"]),
        (f"site,cost\nUS,61232633\nW,50433505\nO,10799128\n{STATES}\nPR,3285874", ["US", "W", "O"]),
    ],
)
def test_totals_are_told_by_their_sums(load, table, totals):
    loaded = load(SITES, table)
    model = loaded.model
    (said,) = model.tables.loader.warnings(model.spec.base.loads[0])
    assert "the sum of" in said.message
    assert all(f'"{name}"' in said.hint for name in totals)
    assert not load(SITES + " { skip: [] }", table).warnings


def test_totals_are_told_in_a_long_table_and_across_a_matrix(load):
    long = "site,measure,units\na,dog,3\na,gate,8\na,kaikki,11\nb,dog,5\nb,gate,1\nb,kaikki,6"
    assert "`kaikki`" in load(UNITS, long).warnings[0]
    wide = "site,dog,gate,kaikki\na,3,8,11\nb,5,1,6"
    assert "`kaikki`" in load(UNITS + " { shape: matrix }", wide).warnings[0]


@pytest.mark.parametrize(
    "figures",
    [(1, 2, 3), (10, 20, 30), (5, 5, 10), (0.5, 0.3, 0.15, 0.05), (1, 1, 2, 1, 1, 2), range(1, 60)],
)
def test_round_figures_that_happen_to_add_up_raise_no_doubt(load, figures):
    table = "site,cost\n" + "".join(f"s{at},{cost}\n" for at, cost in enumerate(figures))
    assert not load(SITES, table).warnings


def test_chance_is_seldom_taken_for_a_total():
    draw = np.random.default_rng(0)
    sizes = [(rows, most) for rows in (5, 12, 60, 400) for most in (10, 100, 10**4, 10**6)] * 20
    tables = (draw.integers(1, most, (3, rows)).astype(float) for rows, most in sizes)
    assert sum(bool(find_sums(list(table))) for table in tables) <= 0.01 * len(sizes)


@settings(max_examples=50)
@given(st.lists(st.integers(2, 6), min_size=2, max_size=6), st.integers(0, 999), st.booleans())
def test_every_subtotal_is_found(sizes, seed, parents_first):
    draw, column, totals = random.Random(seed), [], []
    for size in sizes:
        parts = [draw.randint(100, 99_999) for _ in range(size)]
        totals.append(len(column) + (0 if parents_first else size))
        column += [sum(parts), *parts] if parents_first else [*parts, sum(parts)]
    assert [row for found in find_sums([np.array(column, float)]) for row in found.rows] == totals


@pytest.mark.parametrize(
    ("notes", "said"),
    [
        ("\n1 Figures are provisional.\n2 Revised in May.", False),
        ("\nSource: Census, 2020", False),
        ("\n* provisional\n\nQuelle: erfunden", False),
        ("\nNotes\nAll figures were made up for this test", True),
        ("Source: made up", True),
        ("```", True),
        ("\nFigures are provisional, and may change.", True),
        ("(a) Counted in May.", True),
    ],
)
def test_notes_below_the_table_are_left_out(load, notes, said):
    loaded = load(SITES, f"site,cost,owner\na,10,\nb,25,\n{notes}")
    assert (loaded["cost"], loaded.names("Site")) == ({"a": 10, "b": 25}, ["a", "b"])
    assert ["left out" in warning for warning in loaded.warnings] == [True] * said


def test_notes_are_left_out_below_every_shape(load):
    notes = "\n\n1 Figures are provisional."
    assert load(SITES, "site\na\nb" + notes).names("Site") == ["a", "b"]
    assert load(UNITS, "site,measure,units\na,dog,2" + notes)["units"] == {("a", "dog"): 2}
    assert load(UNITS + " { shape: matrix }", "site,dog\na,2" + notes).names("Site") == ["a"]


@pytest.mark.parametrize(
    ("table", "last", "said"),
    [
        ("site,cost\nEl Paso,1\nLos Angeles,", "Los Angeles", False),
        ("site,cost\na,1\n1 Provisional", "1 Provisional", True),
        ("site,cost\na,4\nb,9\nc,2\nAverage,5", "Average", True),
        ("site,cost\na,1\n\nb,", "b", True),
        ("site,cost\nA van is driven off.,1\nA gate is left open.,", "A gate is left open.", False),
        ("site,cost\nNorth:,\na,1\nb,5", "b", True),
        ("site,cost,x\nNorth,,\na,1,1\nb,5,1\nSouth,,\nc,2,1\nd,9,1", "d", True),
    ],
)
def test_a_key_alone_in_its_row_is_a_member(load, table, last, said):
    loaded = load(SITES, table)
    assert (loaded.names("Site")[-1], bool(loaded.warnings)) == (last, said)


ARCS = {("a", "b"): 5, ("a", "c"): 7, ("b", "c"): 3}


@pytest.mark.parametrize("head", ["origin,destination,distance", "p,q,miles", "site,site,distance"])
@pytest.mark.parametrize(
    ("title", "numbers"),
    [("", "012"), ('""', "123"), ("", "704"), ("Unnamed: 0", "012"), ("id", "xyz")],
)
def test_row_numbers_are_no_keys(load, head, title, numbers):
    rows = [
        f"{n},{a},{b},{miles}" for n, ((a, b), miles) in zip(numbers, ARCS.items(), strict=True)
    ]
    loaded = load(LINKS, "\n".join([f"{title},{head}", *rows]))
    assert (loaded["distance"], loaded.names("Site"), loaded.warnings) == (ARCS, list("abc"), [])


@pytest.mark.parametrize(
    ("spec", "table", "name", "entries"),
    [
        (SITES, ",town,cost\n0,a,4\n1,b,9", "cost", {"a": 4, "b": 9}),
        (SITES, "cost,town\n4,a\n9,b", "cost", {"a": 4, "b": 9}),
        (SITES, ",id,cost\n0,11,4\n1,12,9", "cost", {"11": 4, "12": 9}),
        ("param cost[Site]\nload cost from TABLE", ",town,usd\n0,a,4", "cost", {"a": 4}),
        (LINKS, ",from,to,miles\n0,1,2,5\n1,2,3,6", "distance", {("1", "2"): 5, ("2", "3"): 6}),
        (LINKS, "miles,to,from\n5,b,a", "distance", {("a", "b"): 5}),
        (LINKS, ",Unnamed: 0,p,q,m\n0,0,a,b,4", "distance", {("a", "b"): 4}),
        (SITES, ",Unnamed: 0,town,cost\n0,0.0,a,4", "cost", {"a": 4}),
        (LINKS, ",p,q\n0,a,b\n1,b,c", "distance", {("a", "b"): 1, ("b", "c"): 1}),
        (UNITS + " { shape: matrix }", ",town,dog\n0,a,4", "units", {("a", "dog"): 4}),
        (UNITS + " { shape: matrix }", ",site,dog\n0,7,4", "units", {("7", "dog"): 4}),
        ("measure dog\n" + UNITS, ",town,dog\n0,a,4", "units", {("a", "dog"): 4}),
        ("measure dog\n" + UNITS, ",dog\n0,4", "units", {("0", "dog"): 4}),
    ],
)
def test_row_numbers_are_passed_over_in_every_shape(load, spec, table, name, entries):
    loaded = load(spec, table)
    assert (loaded[name], loaded.warnings) == (entries, [])


@pytest.mark.parametrize(
    ("spec", "table", "words"),
    [
        (SITES, ",cost\n0,4\n1,9", "may only count the rows"),
        ("param cost[Site]\nload cost from TABLE", ",cost,note\n0,4,p\n1,9,q", "may only count"),
        (LINKS, "arc,start,end,distance\nx,a,b,5\ny,b,c,7", "`end` was not"),
        (UNITS + " { shape: matrix }", "dog,gate,port\n1,5,a\n2,9,b", "`port` was not"),
        (UNITS + " { shape: matrix }", "site,dog,gate\na,1,high", "`gate` holds words"),
        (SITES, "cost,town\n4,a\n5,b", "not as a param"),
    ],
)
def test_keys_that_look_like_something_else_are_pointed_out(load, spec, table, words):
    assert any(words in said for said in load(spec, table).warnings)
