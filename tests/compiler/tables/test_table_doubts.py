"""What has to be assumed is said, and what cannot be seen makes no difference."""

import openpyxl
import pytest

from vallum.compiler.ground.model import Model
from vallum.compiler.resolve import read_spec

SITES = "param demand[Site] default 0\nload Site from TABLE"
LINKS = "param link[Site, Site] default 0\nload link from TABLE"


@pytest.mark.parametrize(
    ("name", "encoding", "read"),
    [("Zürich", "cp1252", "Zürich"), ("Łódź", "cp1250", "£ódŸ"), ("Омск", "cp1251", "Îìñê")],
)
def test_an_assumed_code_page_is_shown(load, name, encoding, read):
    (said,) = load(SITES, f"site,demand\n{name},1".encode(encoding)).warnings
    assert f"code page was assumed, which gives `{read}`" in said


def test_currency_signs_raise_no_doubt(load):
    loaded = load(SITES, "site,demand\na,£5\nb,€6".encode("cp1252"))
    assert (loaded["demand"], loaded.warnings) == ({"a": 5, "b": 6}, [])


def test_a_garbled_key_is_blamed_on_the_code_page(faults):
    (fault,) = faults("set Site = {Омск}\n" + LINKS, "a,b\nОмск,Омск".encode("cp1251"))[:1]
    assert "code page" in fault.hint


def test_a_specs_code_page_is_shown_where_it_meets_a_table(tmp_path):
    (tmp_path / "t.csv").write_text("site\nŁeba", encoding="utf-8")
    (tmp_path / "plan.vlm").write_bytes('site "Łeba"\nload Site from "t.csv"'.encode("cp1250"))
    assert any(
        "£eba" in found.message for found in Model(read_spec(tmp_path / "plan.vlm")).warnings
    )


def test_unseen_differences_make_no_new_member(load):
    loaded = load(LINKS, "from,to\nZu\u0308rich,New York\nNew\xa0York,Zürich\u200b")
    assert loaded["link"] == {("Zürich", "New York"): 1, ("New York", "Zürich"): 1}


@pytest.mark.parametrize(
    ("spec", "table"),
    [(SITES, "north\nsouth"), (SITES, "north,N\nsouth,S"), (LINKS, "a,b\na,c\nd,c")],
)
def test_a_first_row_that_may_be_data_is_pointed_out(load, spec, table):
    assert any("read as headers" in said for said in load(spec, table).warnings)


@pytest.mark.parametrize("table", ["Sites\na", "Name\na", "Port,demand\na,1"])
def test_an_ordinary_header_raises_no_doubt(load, table):
    assert not load(SITES, table).warnings


def test_a_sheet_of_notes_is_passed_over(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported on Monday"])
    data = book.create_sheet("Data")
    data.append(["site", "demand"])
    data.append(["a", 2])
    book.save(tmp_path / "t.xlsx")
    loaded = load(SITES, name="t.xlsx")
    assert loaded["demand"] == {"a": 2}
    assert "`Data`, was read" in loaded.warnings[0]
