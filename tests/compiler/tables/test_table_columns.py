"""What a spec does not read cannot stop it."""

import pytest

SITES = "param cost[Site] default 0\nload Site from TABLE"
YEARS = "set Year = 2025..2026\nparam v[Site, Year] default 0\nload v from TABLE"
PAIRS = "param v[Measure, Risk]: flag default no\nload v from TABLE"
ARCS = "param tail[Arc]: Node\nparam head[Arc]: Node\nparam cost[Arc]\nload Arc from TABLE"


@pytest.mark.parametrize(
    "table",
    [
        "site,cost,note,note\na,1,x,y\nb,2,,",
        "site,cost,,\na,1,,ask finance\nb,2,,\n,,,and legal",
        "site,cost\na,1,,ask finance\nb,2",
        "site,cost,,rate,2026\na,1,,low,3\nb,2,,mid,4\n,,,high,5",
        "site,cost\n,$\na,1\nb,2",
        "site,cost\n,-\na,1\nb,2",
    ],
)
def test_what_stands_beside_a_table_is_passed_over(load, table):
    loaded = load(SITES, table)
    assert (loaded["cost"], loaded.names("Site")) == ({"a": 1, "b": 2}, ["a", "b"])
    assert not loaded.warnings


@pytest.mark.parametrize(
    "table", ["site,,cost\na,5,1", "site,cost,\na,1,5", "site,cost,#REF!\na,1,5"]
)
def test_an_unheaded_column_within_a_table_draws_a_warning(load, table):
    loaded = load(SITES, table)
    assert (loaded["cost"], "no header" in loaded.warnings[0]) == ({"a": 1}, True)


def test_a_pair_may_be_listed_twice_with_one_value(load):
    table = "control,technique,source\nc1,t1,x\nc1,t1,y"
    loaded = load(PAIRS + ' { keys: ["control", "technique"], v: yes }', table)
    assert (loaded["v"], loaded.warnings) == ({("c1", "t1"): 1}, [])


def test_an_amount_that_is_listed_twice_counts_once_and_says_so(load, faults):
    table = "site,year,v\na,2025,4\nb,2025,1\nA,2025,4"
    loaded = load(YEARS, table)
    assert loaded["v"] == {("a", "2025"): 4, ("b", "2025"): 1}
    assert loaded.warnings == ["`v[a, 2025]` is listed twice with the same value, and counts once"]
    assert faults(YEARS, table + "\nb,2025,2")[0].labels[0].cell == "C5"


@pytest.mark.parametrize(
    ("options", "table"),
    [
        ("{ shape: matrix }", "name,code,2025,2026\nN,North,1,2\nR,River,3,4"),
        ("", "name,code,unit,2025,2026,remark,\nN,North,km,1,2,,\nR,River,km,3,4,revised,"),
        ("", "id,code,2025,2026\nN,N,1,2\nR,R,3,4"),
        ("", "id,country,2025,2026\nN,NO,1,2\nR,RO,3,4"),
        ("", "2026,2025,site\n2,1,N\n4,3,R"),
        ("", "name,site,2025,2026\nNorth,N,1,2\nRiver,R,3,4"),
        ('{ key: "code" }', "name,fips,code,2025,2026\nNorth,11,N,1,2\nRiver,12,R,3,4"),
        ('{ skip: ["fips"] }', "code,fips,2025,2026\nN,11,1,2\nR,12,3,4"),
        ("", "code,2025,2026,,rate\nN,1,2,,5\nR,3,4,,"),
        ("", "Details,Values,\ncode,2025,2026\nN,1,2\nR,3,4"),
        ("", "code,Year,\n,2025,2026\nN,1,2\nR,3,4"),
    ],
)
def test_label_columns_beside_a_matrix(load, options, table):
    loaded = load(f"{YEARS} {options}", table)
    assert loaded["v"] == {("N", "2025"): 1, ("N", "2026"): 2, ("R", "2025"): 3, ("R", "2026"): 4}
    assert not loaded.warnings


def test_the_keys_of_a_matrix_are_the_column_that_holds_its_members(load):
    assert load("site N\n" + YEARS, "name,code,2025\nNorth,N,1")["v"] == {("N", "2025"): 1}


@pytest.mark.parametrize("cells", ["5", "x", "n/a"])
def test_a_column_of_values_under_a_wrong_header_is_no_label(faults, cells):
    (fault,) = faults(YEARS, f"site,2025,2026,last\na,1,2,{cells}")
    assert ("`last` is not a member" in fault.message, "skip" in fault.hint) == (True, True)


def test_values_may_come_before_their_keys(load):
    spec = "set Tract\nparam distance[Site, Tract]\nload distance from TABLE"
    loaded = load(spec, "distance,depot,area,people\n5.5,a,t1,10\n7.5,a,t2,20")
    assert loaded["distance"] == {("a", "t1"): 5.5, ("a", "t2"): 7.5}


def test_a_column_of_labels_may_be_named_after_the_set(load):
    loaded = load(SITES + ' { label: "Site" }', "ID,Site,cost\nC1,North Quay,5")
    assert (loaded["cost"], loaded.members("Site").labels) == ({"C1": 5}, {"C1": "North Quay"})


@pytest.mark.parametrize(
    ("options", "head"),
    [
        ("", "tail,head,cost"),
        ('{ tail: "from", head: "to" }', "from,to,cost"),
        ('{ keys: ["tail", "head"] }', "tail,head,cost"),
    ],
)
def test_rows_that_have_no_id_are_named_by_their_ends(load, options, head):
    loaded = load(f"set Arc\nset Node\n{ARCS} {options}", f"{head}\na,b,4\na,c,9\na,b,2")
    assert loaded["cost"] == {"a-b": 4, "a-c": 9, "a-b (2)": 2}
    assert loaded["head"] == {"a-b": "b", "a-c": "c", "a-b (2)": "b"}
    assert (loaded.names("Node"), loaded.warnings) == (["a", "b", "c"], [])


TWO_ROWS = "site,Capital,,Yearly,\n,Low,High,Low,Usual\na,1,2,3,4"


@pytest.mark.parametrize(
    "table", [TWO_ROWS, ",Capital,,Yearly,\nsite,Low,High,Low,Usual\na,1,2,3,4"]
)
@pytest.mark.parametrize(("header", "cost"), [("High", 2), ("Yearly low", 3), ("Capital High", 2)])
def test_a_header_of_two_rows(load, table, header, cost):
    assert load(f'{SITES} {{ cost: "{header}" }}', table)["cost"] == {"a": cost}


@pytest.mark.parametrize("header", ["Capital", "Low"])
def test_a_title_that_fits_two_columns_is_refused(faults, header):
    (fault,) = faults(f'{SITES} {{ cost: "{header}" }}', TWO_ROWS)
    assert ("two rows" in fault.message, "Capital Low" in fault.hint) == (True, True)


def test_titles_over_a_header_that_names_nothing_known(load):
    spec = "param v[Site, Measure]\nload v from TABLE { shape: matrix }"
    loaded = load(spec, "Details,Values,\nport,dog,gate\na,1,2")
    assert loaded["v"] == {("a", "dog"): 1, ("a", "gate"): 2}


@pytest.mark.parametrize(
    "table", ["cost,tail,head\n4,a,b", "tail,cost,head\na,4,b", ",cost,tail,head\n0,4,a,b"]
)
def test_the_ends_of_an_arc_may_stand_anywhere(load, table):
    assert load(f"set Arc\nset Node\n{ARCS}", table)["cost"] == {"a-b": 4}
