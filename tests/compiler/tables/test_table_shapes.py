"""The three shapes, their options, and what is said when a table has none of them."""

import hashlib
import itertools
import pickle

import pytest

from vallum.compiler.ground.model import Model

SITES = "param demand[Site] default 0\nload Site from TABLE"
GRID = """
set Class = {low, high}
site north
site south
param seen[Site, Class] default 0
load seen from TABLE"""
OPEN = "set Class\nparam seen[Site, Class] default 0\nload seen from TABLE"
SEEN = {("north", "low"): 1, ("north", "high"): 2, ("south", "high"): 4}


def test_a_set_table_gives_members_labels_values_and_lists(load):
    spec = """
    set Area = {air, sea}
    param unit_cost[Measure] default 9
    param area[Measure]: Area
    param covers[Measure, Risk]: flag default no
    load Measure from TABLE
    """
    loaded = load(spec, "Unit-Cost,LABEL,measure,area,covers\n5,Dogs,k9,SEA,a; b\n,,cam,air,b;\n")
    assert loaded.names("Measure") == ["k9", "cam"]
    assert loaded.members("Measure").labels == {"k9": "Dogs"}
    assert loaded["unit_cost"] == {"k9": 5, "cam": 9}
    assert loaded["area"] == {"k9": "sea", "cam": "air"}
    assert loaded["covers"] == {("k9", "a"): 1, ("k9", "b"): 1, ("cam", "b"): 1}


def test_options_name_headers_and_constants(load):
    spec = """
    param demand[Site]
    param size[Site]
    load Site from TABLE { key: "Sector", label: "Name", demand: "Per month", size: 2k }
    """
    loaded = load(spec, "Name,Sector,per  month,size\nNorth Quay,n,3,7\n")
    assert (loaded["demand"], loaded["size"]) == ({"n": 3}, {"n": 2000})
    assert loaded.members("Site").labels == {"n": "North Quay"}


def test_keys_stay_text(load):
    names = ["NA", "007", "7", "1e3", "1000", "nan", "None"]
    assert load(SITES, "\n".join(["site", *names])).names("Site") == names


@pytest.mark.parametrize(
    "table",
    [
        "site,low,high\nnorth,1,2\nsouth,,4",
        ",HIGH,Low\n South ,4,\nnorth,2,1",
        "Seen by class\n,low,high\nnorth,1,2\nsouth,,4",
        "Seen, by site, by class, 2024\n\nsite,low,high\nnorth,1,2\nsouth,,4",
        "By,Finance\n\n\nsite,low,high\nnorth,1,2\nsouth,,4",
        "where,what,amount\nnorth,low,1\nnorth,high,2\nsouth,high,4\nsouth,low,",
        "class,port,2024\nlow,north,1\nhigh,north,2\nhigh,south,4",
        "a,b,note,seen\nnorth,low,,1\nnorth,high,?,2\nsouth,high,,4",
    ],
)
def test_long_tables_and_matrices_agree(load, table):
    assert load(GRID, table)["seen"] == SEEN


def test_the_order_of_rows_and_named_columns_does_not_matter(load):
    head, rows = ("site", "class", "seen"), [(*key, str(value)) for key, value in SEEN.items()]
    for order, shuffled in zip(*map(itertools.permutations, (range(3), rows)), strict=True):
        table = "\n".join(",".join(row[at] for at in order) for row in [head, *shuffled])
        assert load(GRID, table)["seen"] == load(OPEN, table)["seen"] == SEEN


def test_a_matrix_of_one_column_may_have_an_empty_corner(load):
    assert load(GRID, ",low\nnorth,1\nsouth,2")["seen"] == {
        ("north", "low"): 1,
        ("south", "low"): 2,
    }


def test_listed_entries_are_one_or_a_constant(load):
    assert load(GRID, "site,class\nnorth,high")["seen"] == {("north", "high"): 1}
    spec = GRID + ' { keys: ["b", "a"], seen: 3 }'
    assert load(spec, "a,b,c\nlow,south,8")["seen"] == {("south", "low"): 3}


def test_several_params_share_a_table(load):
    spec = "param a[Site]\nparam b[Site] default 0\nload a, b from TABLE"
    loaded = load(spec, "b,id,a\n1,x,2\n,y,4")
    assert (loaded["a"], loaded["b"]) == ({"x": 2, "y": 4}, {"x": 1})


@pytest.mark.parametrize(
    "table",
    [
        "from,to,miles\n1,2,5\n2,3,6",
        "site,site,d\n1,2,5\n2,3,6",
        "target,d,source\n2,5,1\n3,6,2",
        ",1,2,3\n1,,5,\n2,,,6\n3,,,",
    ],
)
def test_a_set_may_index_twice(load, table):
    loaded = load("param d[source in Site, target in Site] default 0\nload d from TABLE", table)
    assert sorted(loaded.names("Site")) == ["1", "2", "3"]
    assert loaded["d"] == {("1", "2"): 5, ("2", "3"): 6}


@pytest.mark.parametrize("head", ["site,site,d", "site,next,d", "previous,site,d"])
def test_keys_of_one_set_are_in_column_order(load, head):
    spec = "param d[Site, Site] default 0\nload d from TABLE"
    assert load(spec, head + "\na,b,5")["d"] == {("a", "b"): 5}


def test_headers_become_members_only_if_the_shape_says_so(load, faults):
    table = "site,low,high\nnorth,1,2\nsouth,,4"
    assert load(OPEN + " { shape: matrix }", table)["seen"] == SEEN
    assert "shape: matrix" in faults(OPEN, table)[0].hint


def test_an_open_set_takes_members_as_they_first_appear(load):
    loaded = load(OPEN, "site,class,seen\nz,b,1\na,a,2\nZ,a,3")
    assert (loaded.names("Site"), loaded.names("Class")) == (["z", "a"], ["b", "a"])


@pytest.mark.parametrize(
    ("spec", "table", "cell", "words"),
    [
        (SITES, "site,demand\n,tbd\na,1", "A2", "key is empty"),
        (SITES, "site,demand\na,1\n,2", "A3", "key is empty"),
        (SITES, "site,demand\na,1\n a,2", "A3", "two rows"),
        (SITES, "site,demand,Demand\na,1,2", "C1", "two columns"),
        (GRID, "site,low,,high\nnorth,1,2,3", "C2", "no header"),
        (GRID, "site,class,\nnorth,low,2", "C2", "no header"),
        (SITES, "site,demand\na,1,200", "C2", "no header"),
        (SITES, "site,demand\na,1\nb,2\nTotal,3", "A4", "totals"),
        (SITES, "site,demand\nAll sites,3\na,1\nb,2", "A2", "totals"),
        (SITES, "site,demand\na,1\nSubtotal,", "A3", "totals"),
        (SITES, "site,demand\na,1\nSource: made up\nb,2", "A3", "a note"),
        (SITES, "site,demand\na,1\nsite,demand\nb,2", "A3", "repeats the header"),
        (SITES, "site,demand\n#N/A,1", "A2", "#N/A"),
        (SITES, "site,demand\na,#DIV/0!", "B2", "#DIV/0!"),
        (SITES, "site,demand\na,x\nb,12", "B2", "needs a number"),
        (SITES, "a,12\nb,13", "A1", "looks like data"),
        (SITES, "Our ports\n\nid\na\nb", "A1", "title or the header"),
        (GRID, "north,low,1\nnorth,high,2", "A1", "looks like data"),
        (GRID, "site,class,seen\nnorht,low,1", "A2", "did you mean `north`"),
        (GRID, "site,low,hihg\nnorth,1,2", "C1", "did you mean `high`"),
        (GRID, "site,low,high,Total\nnorth,1,2,3", "D1", "total"),
        (GRID, "site,low,high\nnorth,1,2\nTotal,1,2", "A3", "total"),
        (GRID, "site,low,LOW\nnorth,1,", "C1", "two columns"),
        (GRID, "site,low,high\nnorth,1,\nNorth,,2", "A3", "two rows"),
        (GRID, "class,north,south\nlow,1,2", "B1", "other way round"),
        (GRID, "site,class,a,b\nnorth,low,1,2", "C1", "no column for `seen`"),
        (GRID, "site,class,seen\nnorth,low,1\nnorth,low,2", "C3", "twice"),
        (OPEN, "site,class,seen\na,b,1\nb,b,2\nTotal,b,3", "A4", "totals"),
        (SITES + ' { key: "Sector" }', "Sectors,demand\na,1", "A1", "did you mean `Sectors`"),
    ],
)
def test_a_fault_names_its_cell_and_cause(faults, spec, table, cell, words):
    fault = faults(spec, table)[0]
    assert words in str(fault)
    assert cell in [label.cell for label in fault.labels if label.file.endswith("t.csv")]


def test_a_member_may_be_called_total_or_like_a_param(load):
    loaded = load(SITES, "id,size\ndemand,1\npartial,2\ntotal,9")
    assert loaded.names("Site") == ["demand", "partial", "total"]
    assert loaded.warnings == ["`total` was read as a member of Site"]


def test_a_label_marks_the_cell_in_its_row(faults):
    table = 'Title\n\nsite,note,demand\na,"two\nlines",1\nb,"x, y",many\n'
    label = faults(SITES, table)[0].labels[0]
    assert (label.cell, label.line, label.text) == ("C5", 6, 'b,"x, y",many')
    assert label.text[label.column - 1 :][: label.width] == "many"


def test_bad_cells_are_reported_together_and_capped(faults):
    found = faults(SITES, "site,demand\n" + "".join(f"s{at},?\n" for at in range(50)))
    assert [fault.labels[0].cell for fault in found] == [f"B{row}" for row in range(2, 11)]
    assert "42 more" in found[-1].message


def test_unused_columns_are_listed_and_near_matches_warned_of(load):
    loaded = load(SITES, "site,Demand (tons),owner\na,1,b")
    model = loaded.model
    assert model.tables.loader.unused_columns(model.spec.base.loads[0]) == [
        "Demand (tons)",
        "owner",
    ]
    assert loaded.warnings == [
        "the column `Demand (tons)` is not used, but nearly matches `demand`"
    ]


def test_tables_are_read_once_and_travel_by_pickle(load, tmp_path):
    table, path = "site,demand\na,1", tmp_path.resolve() / "t.csv"
    first = load(SITES, table).model
    path.unlink()
    spec, tables = pickle.loads(pickle.dumps((first.spec, first.tables)))
    assert tables.files == {path: hashlib.sha256(table.encode()).hexdigest()}
    assert list(Model(spec, tables=tables).members(spec.base.loads[0].set).names) == ["a"]
