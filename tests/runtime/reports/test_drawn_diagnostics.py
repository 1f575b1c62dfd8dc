import io

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from vallum.grammar.diagnostics import Label, error, warning
from vallum.runtime.reports.diagnostics import draw_diagnostics


def drawn(diagnostics, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    draw_diagnostics(Console(file=stream, width=80, color_system=None), diagnostics)
    stream.seek(0)
    return stream.read()


def at(text, word, line=9, **more):
    column = text.index(word) + 1
    return Label(file="plan.vlm", line=line, column=column, width=len(word), text=text, **more)


def test_an_error_points_at_its_place():
    text = 'measure scanner "Cargo scanner" { cost: 1.2M, detect: 85% }'
    fault = error("no param `detect`", at(text, "detect"), hint="did you mean `detects`?")
    assert drawn(fault.diagnostics) == (
        "error: no param `detect`\n"
        "  ┌─ plan.vlm:9:47\n"
        f"9 │ {text}\n"
        "  │                                               ^^^^^^\n"
        "  = did you mean `detects`?\n\n"
    )


def test_a_second_place_and_a_cell_in_plain_ascii():
    cell = at("north,12", "12", line=12, cell="B12", sheet="Sites", note="again")
    fault = error("given twice", cell, at("demand[north] = 3", "3", note="first"))
    assert drawn(fault.diagnostics, "ascii") == (
        "error: given twice\n"
        '   --> plan.vlm, sheet "Sites", cell B12\n'
        "12 | north,12\n"
        "   |       ^^ again\n"
        "   --> plan.vlm:9:17\n"
        " 9 | demand[north] = 3\n"
        "   |                 - first\n\n"
    )


def test_errors_come_before_warnings_and_a_flood_is_counted():
    errors = [error(f"fault {n}").diagnostics[0] for n in range(25)]
    assert drawn([warning("mind"), errors[0]]) == "error: fault 0\n\nwarning: mind\n\n"
    assert drawn(errors).endswith("error: fault 19\n\nand 5 more errors\n")


SURROUNDINGS = st.builds(
    str.__mul__, st.text("a 港\t\x1b\u202e[/]", max_size=9), st.integers(0, 200)
)


@given(SURROUNDINGS, SURROUNDINGS)
def test_the_mark_is_under_the_word_on_any_line(before, after):
    fault = error("wrong", at(f"{before}WORD{after}", "WORD"))
    _, _, line, marks, *_ = drawn(fault.diagnostics).splitlines()
    assert cell_len(line[: line.index("WORD")]) == marks.index("^^^^")
    assert line.isprintable()
    assert cell_len(line) <= 100
