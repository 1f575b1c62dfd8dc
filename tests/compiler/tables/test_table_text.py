"""Text files as spreadsheets save them, and the numbers in them."""

import math
import os
import random
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from vallum.compiler.tables import limits
from vallum.compiler.tables.numbers import read_number, read_numbers

SITES = "param demand[Site] default 0\nload Site from TABLE"
CLEAN = "site,demand\nZürich,1200.5\nb,3\n"


@pytest.mark.parametrize(
    "table",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(CLEAN.encode(code) for code in ("utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", " , ")),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "site;demand\nZürich;1.200,5\nb;3,0",
        "Ports, 2024\nDraft, not final\nsite;demand\nZürich;1200,5\nb;3,0",
        'site,demand\n"Zürich","$1,200.50"\nb, "3"\x1a',
        'site,demand\nZürich,"1200,5"\nb,3',
        "site,links,demand\nZürich,a;b;c;d,1200.5\nb,a;b;c;d,3",
        ",,,,\n,Demand,,,\n,,,,\n, SITE ,,De-mand,\n,Zürich,,1200.5,\n,, ,,\n,b,,3,\n,,,,",
        "Site\n\nid,demand\nZürich,1200.5\nb,3",
        "Prepared by,Finance\n" + CLEAN,
    ],
)
def test_a_messy_file_reads_as_the_clean_one(load, table):
    loaded = load(SITES, table)
    assert loaded["demand"] == {"Zürich": 1200.5, "b": 3}
    assert all("code page" in said for said in loaded.warnings)


NUMBERS = {
    "1_000": 1000,
    "2.5e-9": 2.5e-9,
    "7%": 0.07,
    "85 %": 0.85,
    "150k": 150e3,
    "1.1M": 1.1e6,
    "5B": 5e9,
    "-inf": -math.inf,
    "pi": math.pi,
    "Yes": 1,
    "FALSE": 0,
    "+.5": 0.5,
    "5.": 5,
    "$1,200": 1200,
    "-$5": -5,
    "$-5": -5,
    "($1,200.50)": -1200.5,
    "$ (3)": -3,
    "(5%)": -0.05,
    "1\u202f200 €": 1200,
    "CHF 1'200.5": 1200.5,
    "−4": -4,
    "１，２００．５": 1200.5,
    "12,34,567": 1234567,
    "$ -": 0,
}


@pytest.mark.parametrize(("text", "value"), NUMBERS.items())
def test_numbers_as_they_are_shown(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize(
    "text",
    ["nan", "-", "1,2,3", "1 2", "0,200", "--1", "(-1)", "(1", "5m", "$5%", "1e999", "1-2", "."],
)
def test_what_is_no_number(text):
    assert math.isnan(read_number(text))


@given(st.integers(-(10**12), 10**12), st.sampled_from(["", ",", " ", "'"]), st.integers(0, 4))
def test_a_formatted_number_reads_back(whole, thousands, places):
    value = whole / 10**places
    text = f"{value:,.{places}f}".replace(",", thousands)
    assert read_number(text) == value
    assert read_number(text.translate(str.maketrans(".,", ",.")), ",") == value


@given(
    st.from_regex(r"[-(]?[$€]?9{0,4}([., ]9{1,3}){0,2}(9{16})?(e-?9|%|k|B)?\)?", fullmatch=True),
    st.randoms(),
)
@example("１9", random.Random(1))
@example("9.999", random.Random(1))
@example("($9,999.99)", random.Random(1))
@example("-9,9999999999999999999%", random.Random(1))
@example("9,99e-9", random.Random(1))
def test_reading_in_bulk_agrees_with_reading_one(pattern, draws):
    texts = [re.sub("9", lambda _: draws.choice("00179"), pattern) for _ in range(8)]
    for mark in ".,":
        expected = [read_number(text, mark) for text in texts]
        np.testing.assert_array_equal(read_numbers(texts).under(mark), expected)


@pytest.mark.parametrize(
    ("table", "option", "value"),
    [
        ("site,demand\na,1.200", "", 1.2),
        ('site,demand,floors\na,1.200,"1,2"', "", 1.2),
        ('site,demand\na,"1,200"', "", 1200),
        ("site;demand\na;1.200\nb;0.125", "", 1.2),
        ("site;demand\na;1.200\nb;2,5", "", 1200),
        ("site;demand\na;1.200\nb;1.000.000", "", 1200),
        ("site;demand;share\na;1.200;0,5", "", 1200),
        ("site;demand\na;1.200", '{ decimal: "," }', 1200),
        ("site;demand\na;1.200", '{ decimal: "." }', 1.2),
    ],
)
def test_the_decimal_mark(load, table, option, value):
    assert load(f"{SITES} {option}", table)["demand"]["a"] == value


@pytest.mark.parametrize("number", ["1.200", "1,200", "€ 1.200"])
def test_an_ambiguous_number_asks_for_the_decimal_mark(faults, number):
    (fault,) = faults(SITES, f"site;demand;note\n1.5;{number};see 2.5\nb;7;")
    assert (fault.labels[0].cell, "decimal" in fault.hint) == ("B2", True)


def test_two_decimal_marks_are_refused_showing_both(faults):
    (fault,) = faults(SITES, "site;demand\na;1,5\nb;2.5\nc;3,5")
    assert [label.cell for label in fault.labels] == ["B3", "B2"]


def test_ticks_and_words_are_truths(load):
    table = "site,demand\na,x\nb,\nc,TRUE\nd,no\ne,Y\nf,0"
    assert load(SITES, table)["demand"] == {"a": 1, "c": 1, "e": 1}


def test_a_long_file_reads_the_same_with_quotes_and_without(load, faults):
    rows = "".join(f"s{at},{at + 1}\n" + "\n" * (at % 2) for at in range(12_000))
    for head in ("site,demand\n", '"site",demand\n'):
        assert load(SITES, head + rows)["demand"] == {f"s{at}": at + 1 for at in range(12_000)}
        label = faults(SITES, head + rows + "z,?")[0].labels[0]
        assert (label.cell, label.line) == ("B18002", 18_002)


def test_an_open_quote_is_shown_where_it_opens(faults):
    (fault,) = faults(SITES, 'site,demand\na,1\n"b,2\nc,3\n')
    assert (fault.labels[0].line, "quote" in fault.message) == (3, True)


@pytest.mark.parametrize(
    ("table", "words"),
    [(None, "no such file"), ("", "is empty"), (",\n,", "is empty"), (b"\0\1\2", "neither text")],
)
def test_a_file_that_is_no_table(faults, table, words):
    assert words in faults(SITES, table)[0].message


@pytest.mark.parametrize("make", [os.mkdir, getattr(os, "mkfifo", os.mkdir)])
def test_only_regular_files_are_read(faults, tmp_path, make):
    make(tmp_path / "t.csv")
    assert "not a regular file" in faults(SITES)[0].message


@pytest.mark.parametrize("limit", ["FILE_BYTES", "TEXT_CELLS", "COLUMNS"])
def test_an_oversized_file_is_refused(faults, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    assert "too large" in faults(SITES, CLEAN)[0].message


def test_a_csv_imports_no_heavy_library(load, tmp_path):
    load(SITES, CLEAN)
    script = """if True:
        import pathlib, sys
        from vallum.compiler.ground.model import Model
        from vallum.compiler.resolve import read_spec
        Model(read_spec(pathlib.Path(sys.argv[1])))
        print(*{"pandas", "xarray", "python_calamine"} & set(sys.modules))
    """
    command = [sys.executable, "-c", script, str(tmp_path / "plan.vlm")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "\n"
