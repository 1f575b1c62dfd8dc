"""xlsx, ods and xls. `made_up.xls` was written with xlwt; its sheets hold what the tests expect."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from vallum.compiler.tables import limits

SITES = "param demand[Site] default 0\nload Site from TABLE"
HEAD = ["site", "demand"]
XLS = Path(__file__).with_name("made_up.xls").read_bytes()


def xlsx(merges=(), **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for merge in merges:
            sheet.merge_cells(merge)
    book.save(saved)
    return saved.getvalue()


def zipped(parts):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return saved.getvalue()


def edited(book, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(old in text for text in parts.values())
    return zipped({name: text.replace(old, new) for name, text in parts.items()})


def with_demand_cell(cell):
    return edited(xlsx(S=[HEAD, ["a", 1]]), '<c r="B2" t="n"><v>1</v></c>', cell)


def ods(attributes, shown="", repeat=1):
    def text(word):
        start = '<table:table-cell office:value-type="string">'
        return f"{start}<text:p>{word}</text:p></table:table-cell>"

    paragraph = f"<text:p>{shown}</text:p>" if shown else ""
    spaces = " ".join(
        f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        '<table:table table:name="S">'
        '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
        f"<table:table-row>{text('site')}{text('demand')}</table:table-row>"
        f'<table:table-row table:number-rows-repeated="{repeat}">{text("a")}'
        f"<table:table-cell {attributes}>{paragraph}</table:table-cell></table:table-row>"
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def test_a_dressed_sheet_reads_as_a_clean_one(load):
    rows = [
        [None, "Demand by sector"],
        [],
        [None, "Site", None, "Demand", "Notes"],
        [None, 7.0, None, 1.234, "#N/A"],
        [],
        [None, "007", None, "$1,200", "=A1"],
        [None, dt.date(2024, 1, 31), None, True],
    ]
    loaded = load(SITES, xlsx(["B1:E1"], S=rows), "t.xlsx")
    assert loaded["demand"] == {"7": 1.234, "007": 1200, "2024-01-31": 1}


def test_which_sheet_is_read(load, faults):
    book = xlsx(Empty=[], Old=[HEAD, ["a", 1]], New=[HEAD, ["a", 2]])
    assert load(SITES + ' sheet "new"', book, "t.xlsx")["demand"] == {"a": 2}
    first = load(SITES, book, "t.xlsx")
    assert (first["demand"], "several sheets" in first.warnings[0]) == ({"a": 1}, True)
    named = load(SITES, xlsx(Cover=[["Plan"]], Site=[HEAD, ["a", 3]]), "t.xlsx")
    assert (named["demand"], named.warnings) == ({"a": 3}, [])
    assert "`New`" in faults(SITES + ' sheet "News"', book, "t.xlsx")[0].hint


@pytest.mark.parametrize(
    ("book", "demand"),
    [
        (with_demand_cell('<c r="B2"><f>2*3</f><v>6</v></c>'), {"a": 6}),
        (with_demand_cell('<c r="B2" t="str"><f>""</f><v></v></c>'), {}),
        (with_demand_cell("<c><v>6</v></c>"), {"a": 6}),
        (ods('table:formula="of:=2*3" office:value-type="float" office:value="6"', "6"), {"a": 6}),
        (ods('office:value-type="percentage" office:value="0.85"', "85%"), {"a": 0.85}),
        (XLS, {"a": 1.5, "7": 2}),
    ],
    ids=["formula", "empty text", "unnamed cell", "ods formula", "ods percent", "xls"],
)
def test_stored_values_are_read(load, book, demand):
    assert load(SITES + ' sheet "S"', book, "t.book")["demand"] == demand


ODS_ERROR = 'table:formula="of:=NA()" office:value-type="string" office:string-value=""'


@pytest.mark.parametrize(
    ("book", "sheet", "cell", "words"),
    [
        (xlsx(S=[HEAD, ["a", "#N/A"]]), "S", "B2", "#N/A"),
        (xlsx(S=[HEAD, ["a", 1], ["#REF!", "#REF!"]]), "S", "A3", "#REF!"),
        (xlsx(S=[HEAD, ["a", "=2*3"]]), "S", "B2", "not saved"),
        (with_demand_cell('<c r="B2"><f>2*3</f><v>0</v></c>'), "S", "B2", "not saved"),
        (with_demand_cell('<c t="e"><f>A1</f><v>#SPILL!</v></c>'), "S", "B2", "#SPILL!"),
        (xlsx(S=[HEAD, ["a", dt.date(2024, 1, 2)]]), "S", "B2", "a date"),
        (xlsx(["B2:B3"], S=[HEAD, ["a", 5], ["b"]]), "S", "B3", "merged"),
        (ods(ODS_ERROR + ' calcext:value-type="error"', "#N/A"), "S", "B4", "#N/A"),
        (ods(ODS_ERROR, "Err:502"), "S", "B4", "Err:502"),
        (ods('table:formula="of:=2*3"'), "S", "B4", "not saved"),
        (XLS, "Errors", "B3", "#DIV/0!"),
        (XLS, "Merged", "B3", "merged"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_a_cell_with_no_value_is_not_read_as_empty(faults, book, sheet, cell, words):
    fault = faults(f'{SITES} sheet "{sheet}"', book, "t.book")[0]
    assert (fault.labels[0].sheet, fault.labels[0].cell) == (sheet, cell)
    assert words in str(fault)


def test_a_key_merged_down_stands_in_each_row(load):
    rows = [["site", "risk", "seen"], ["a", "x", 1], [None, "y", 2]]
    spec = "param seen[Site, Risk]\nload seen from TABLE"
    assert load(spec, xlsx(["A2:A3"], S=rows), "t.xlsx")["seen"] == {("a", "x"): 1, ("a", "y"): 2}


@pytest.mark.parametrize(
    "book",
    [
        with_demand_cell('<c r="XFD1048576"><v>1</v></c>'),
        ods('office:value-type="float" office:value="1"', repeat=10**9),
    ],
    ids=["xlsx", "ods"],
)
def test_a_small_file_that_spans_too_many_cells_is_refused(faults, book):
    assert "too large" in faults(SITES, book, "t.book")[0].message


def test_a_workbook_that_unpacks_to_too_much_is_refused(faults, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1 << 20)
    book = edited(xlsx(S=[HEAD]), "<sheetData>", "<sheetData>" + " " * (2 << 20))
    assert "unpacks to more than 1 MB" in faults(SITES, book, "t.xlsx")[0].message


@pytest.mark.parametrize(
    "book",
    [xlsx(S=[HEAD])[:900], XLS[:2000], zipped({"a.txt": "a"}), b"<html></html>"],
    ids=["cut xlsx", "cut xls", "zip", "html"],
)
def test_a_damaged_workbook_is_a_clear_error(faults, book):
    assert "save it as xlsx or CSV" in faults(SITES, book, "t.xlsx")[0].hint
