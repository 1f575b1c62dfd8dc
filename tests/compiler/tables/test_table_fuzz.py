"""Whatever a file holds, loading it gives a model or a SpecError that can be shown."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vallum.compiler.ground.model import Model
from vallum.compiler.resolve import read_spec
from vallum.grammar.diagnostics import SpecError

DECLARED = """
set Area
set Class = {a, b}
param cost[Site] default 0
param area[Site]: Area
param seen[Site, Class] default 0
param link[Site, Site] default 0
"""
LOADS = [
    'Site from "t.csv"',
    'cost, area from "t.csv"',
    'seen from "t.csv"',
    'link from "t.csv"',
    'link from "t.csv" { shape: matrix }',
]
WORDS = [
    *("site", "class", "cost", "area", "seen", "link", "label", "a", "b", "A", "a; b", "Total"),
    *("", "", " ", "1", "2", "3", "1.200", "1,5", "(3)", "x", "inf", "-inf", "#N/A", '"', "\n"),
]
ROWS = st.lists(st.lists(st.sampled_from(WORDS), max_size=4), max_size=6)


class Specs(list):
    def __repr__(self):
        return "specs"  # hypothesis prints every argument.


@pytest.fixture(scope="module")
def specs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "t.csv").touch()
    for at, load in enumerate(LOADS):
        (folder / f"{at}.vlm").write_text(f"{DECLARED}load {load}\n")
    return Specs(map(read_spec, sorted(folder.glob("*.vlm"))))


def faults_of(spec, data):
    spec.base.loads[0].path.write_bytes(data)
    try:
        assert all(found.labels for found in Model(spec).warnings)
    except SpecError as fault:
        return fault.diagnostics
    return []


@st.composite
def files(draw):
    delimiter = draw(st.sampled_from(",;\t"))
    text = "\n".join(map(delimiter.join, draw(ROWS)))
    return text.encode(draw(st.sampled_from(["utf-8", "utf-16"])))


@settings(max_examples=250)
@given(data=files() | files().map(lambda data: data[1:-1]) | st.binary(max_size=40))
def test_any_file_gives_a_model_or_placed_errors(specs, data):
    for spec in specs:
        for fault in faults_of(spec, data):
            assert fault.labels
            assert all(1 <= label.column <= len(label.text) + 1 for label in fault.labels)


@settings(max_examples=60)
@given(
    names=st.lists(st.text('ab,;\t"é ', max_size=4).map("s{}s".format), min_size=1, unique=True),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_what_the_csv_module_writes_reads_back(specs, names, delimiter, quoting):
    text, load = io.StringIO(), specs[0].base.loads[0]
    rows = [("site", "cost"), *((name, 0.5) for name in names)]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(rows)
    load.path.write_bytes(text.getvalue().encode())
    assert list(Model(specs[0]).members(load.set).names) == names
