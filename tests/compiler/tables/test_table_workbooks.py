"""xlsx, ods and xls. The xls files were written with xlwt, and hold made-up figures."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

import vallum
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


def restyled(book, change):
    opened, saved = openpyxl.load_workbook(io.BytesIO(book)), io.BytesIO()
    change(opened.active)
    opened.save(saved)
    return saved.getvalue()


def with_format(rows, cell, pattern):
    return restyled(xlsx(S=rows), lambda sheet: setattr(sheet[cell], "number_format", pattern))


@pytest.mark.parametrize(
    ("stored", "pattern", "key"),
    [
        (3.1, "0.00", "3.10"),
        (2035, "00000", "02035"),
        (123456, "00000", "123456"),
        (20351234, "00000\\-0000", "02035-1234"),
        (7, '"C"000', "C007"),
        (3.14159, "0.00", "3.14159"),
        (1200, "#,##0", "1200"),
    ],
)
def test_a_key_is_read_as_its_cell_shows_it(load, stored, pattern, key):
    book = with_format([HEAD, [stored, 5]], "A2", pattern)
    assert load(SITES, book, "t.xlsx")["demand"] == {key: 5}
    book = with_format([HEAD, ["a", stored]], "B2", pattern)
    assert load(SITES, book, "t.xlsx")["demand"] == {"a": stored}


def test_a_shown_key_finds_its_member_or_else_the_stored_one(load):
    book = with_format([HEAD, [3.1, 50]], "A2", "0.00")
    spec = "set Site = {%s}\nparam demand[Site] default 0\nload demand from TABLE"
    assert load(spec % '"3.1", "3.10"', book, "t.xlsx")["demand"] == {"3.10": 50}
    stored = load(spec % '"3.1"', book, "t.xlsx")
    assert (stored["demand"], stored.warnings) == ({"3.1": 50}, ["`3.10` was read as `3.1`"])


ODS_KEY = '<table:table-cell office:value-type="string"><text:p>a</text:p>'
ODS_ONE = ods('office:value-type="float" office:value="1"', "1")


@pytest.mark.parametrize(
    ("cell", "key"),
    [
        ('"float" office:value="3.1"><text:p>3.10</text:p>', "3.10"),
        ('"string"><draw:rect><text:p>see note</text:p></draw:rect><text:p>a</text:p>', "a"),
    ],
)
def test_an_ods_key_is_read_as_its_cell_shows_it(load, cell, key):
    book = edited(ODS_ONE, ODS_KEY, f"<table:table-cell office:value-type={cell}")
    assert load(SITES, book, "t.ods")["demand"] == {key: 1}


def test_a_workbooks_dates_meet_those_of_a_text_file(load, tmp_path):
    (tmp_path / "b.csv").write_text("site,b\n1/5/2026,1\n1/6/2026,2")
    spec = 'param demand[Site]\nparam b[Site]\nload b from "b.csv"\nload demand from TABLE'
    book = xlsx(S=[HEAD, [dt.date(2026, 1, 5), 1], [dt.date(2026, 1, 6), 2]])
    loaded = load(spec, book, "t.xlsx")
    assert loaded["demand"] == loaded["b"] == {"1/5/2026": 1, "1/6/2026": 2}


def test_hidden_rows_are_read_and_said_to_be(load):
    book = xlsx(S=[HEAD, ["a", 1], ["withdrawn", 5]])
    book = restyled(book, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    loaded = load(SITES, book, "t.xlsx")
    assert (loaded.names("Site")[1], loaded.warnings) == ("withdrawn", [HIDDEN])
    assert not load(SITES + " { skip: [withdrawn] }", book, "t.xlsx").warnings
    row = 'table:number-rows-repeated="1"'
    book = edited(ODS_ONE, row, row + ' table:visibility="filter"')
    assert load(SITES, book, "t.ods").warnings == [HIDDEN]


HIDDEN = "a hidden row was read with the rest"


def test_a_merged_header_of_two_rows(load, faults):
    rows = [["site", "demand", None, "Effect"], [None, "Capital", "Yearly", "Low", "High"]]
    book = xlsx(["A1:A2", "B1:C1", "D1:E1"], S=[*rows, ["a", 100, 10, 1, 2], ["b", 200, 20, 3, 4]])
    assert load(SITES + ' { demand: "Capital" }', book, "t.xlsx")["demand"] == {"a": 100, "b": 200}
    assert "two rows" in faults(SITES, book, "t.xlsx")[0].message


def test_a_side_note_and_a_note_merged_below(load):
    book = xlsx(["A5:B5"], S=[HEAD, ["a", 1, None, "ask finance"], ["b", 2], [], ["Source: none"]])
    loaded = load(SITES, book, "t.xlsx")
    assert (loaded["demand"], loaded.names("Site")) == ({"a": 1, "b": 2}, ["a", "b"])


def test_a_workbook_may_keep_its_parts_elsewhere(load, faults):
    def moved(book):
        with zipfile.ZipFile(io.BytesIO(book)) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        return zipped({n.replace("xl/", ""): text.replace("xl/", "") for n, text in parts.items()})

    assert load(SITES, moved(xlsx(S=[HEAD, ["a", 1]])), "t.xlsx")["demand"] == {"a": 1}
    assert "#N/A" in faults(SITES, moved(xlsx(S=[HEAD, ["a", "#N/A"]])), "t.xlsx")[0].message


@pytest.mark.parametrize("pattern", ["[h]:mm", "[h]:mm:ss"])
def test_a_duration_that_overflows_stops_nothing(load, pattern):
    book = with_format([[*HEAD, "phone"], ["a", 1, 4155550123]], "C2", pattern)
    assert load(SITES, book, "t.xlsx")["demand"] == {"a": 1}


def test_an_xls_formula_with_no_result_is_not_read_as_empty(faults):
    book = Path(__file__).with_name("uncomputed.xls").read_bytes()
    (fault,) = faults("param cost[Site] default 0\nload Site from TABLE", book, "t.xls")
    assert (fault.labels[0].cell, "not saved" in fault.message) == ("B3", True)


def test_a_password_is_named(faults):
    locked = edited(ODS_ONE, "<m/>", "<m><manifest:encryption-data/></m>")
    assert "password" in faults(SITES, locked, "t.ods")[0].message
    # An xlsx with a password is a compound file, as an xls is, with a stream of another name.
    name, at = "EncryptedPackage\0".encode("utf-16-le"), XLS.index("Workbook".encode("utf-16-le"))
    locked = XLS[:at] + name.ljust(64, b"\0") + bytes([len(name), 0]) + XLS[at + 66 :]
    assert "password" in faults(SITES, locked, "t.xlsx")[0].message


def test_an_xls_tells_its_formats_and_hidden_rows(load):
    general, row = b"\x07\0\0General", b"\x08\x02\x10\0\x01\0"
    at = XLS.index(row) + 16
    book = (XLS[:at] + b"\x20" + XLS[at + 1 :]).replace(general, b"\x07\0\x000000000")
    loaded = load(SITES + ' sheet "S"', book, "t.xls")
    assert (loaded["demand"], loaded.warnings) == ({"a": 1.5, "0000007": 2}, [HIDDEN])


def test_a_sheet_is_named_for_a_decision_in_rare_letters(tmp_path):
    name, spec = "𠮷" * 20, tmp_path / "plan.vlm"
    text = f"set S = {{a, b}}\nvar {name}[S]: binary\nmaximize v: {name}[a] - {name}[b]"
    spec.write_text(text, encoding="utf-8")
    vallum.solve(spec).report(tmp_path / "r.xlsx")
    assert vallum.evaluate(spec, tmp_path / "r.xlsx").objective == 1
