"""A report as an Excel workbook: a summary, and then a sheet for each table."""

import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import count
from math import ceil, isfinite
from typing import TYPE_CHECKING, Any

import xlsxwriter

from ....compiler.amounts import Amount, is_sign
from ....compiler.tables.formats.sheet_names import LONGEST_NAME, sheet_name
from ...results import Result
from ..blocks import Block, Cell, Code, Formula, Heading, Sentence, Table
from ..text import harmless
from .long_tables import decision_tables, entry_list, study_tables
from .workbook_charts import Placed, bar_chart, opening_charts

if TYPE_CHECKING:
    from ...results.simulation import Simulation
    from ...results.study import Study

MOST_ROWS = 2**20 - 1
"""Excel's limit, less the row of headers."""
_RESERVED = "history"
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\U00010000-\U0010ffff]")
_LONGEST_UNIT = 60
_NARROWEST, _WIDEST, _ROWS_MEASURED = 9, 70, 500
_WORDS_WIDE, _NUMBER_WIDE, _COLUMNS, _LINE = 40, 17, 4, 115
_ROW_PIXELS = 20
_MOST_CHARTS = 3
_STYLES: dict[str, dict[str, object]] = {
    "plain": {},
    "plain wrapped": {"text_wrap": True, "valign": "top"},
    "aside wrapped": {"text_wrap": True, "valign": "top", "font_color": "#595959"},
    "right": {"align": "right"},
    "title": {"bold": True, "font_size": 16},
    "section": {"bold": True, "font_size": 13},
    "bold": {"bold": True},
    "aside": {"font_color": "#595959"},
    "code": {"font_name": "Consolas"},
    "header": {"bold": True, "bottom": 1, "bg_color": "#E8EDF3"},
    "header right": {"bold": True, "bottom": 1, "bg_color": "#E8EDF3", "align": "right"},
}


def workbook(blocks: Sequence[Block], answer: "Result | Study | Simulation | None") -> bytes:
    book = _Book()
    decisions = decision_tables(answer) if isinstance(answer, Result) else {}
    # `evaluate` takes any sheet with a decision's name for that decision.
    book.reserve([*decisions, *(name.rpartition(".")[2] for name in decisions)])
    names = {name: _decision_sheet(name) for name in decisions}
    distinct = len({sheet.casefold() for sheet in names.values()}) == len(names)
    if isinstance(answer, Result) and not distinct:
        # Where no sheet is named for a decision, it reads the first.
        book.add_table("Plan", entry_list(answer))
    summary = _Page(book, "Summary")
    summary.sheet.activate()

    placed: dict[str, list[str]] = {}
    for name, table in decisions.items():
        if distinct and len(table.rows) <= MOST_ROWS:
            book.fill(names[name], table)
            placed[name] = [names[name]]
        else:
            placed[name] = book.add_table(name, table)
    opening = _opening(blocks)
    _summarise(summary, blocks[:opening], getattr(answer, "kind", None))
    details = _Page(book, "Details")
    _detail(details, summary, blocks[opening:], placed)
    if answer is not None and not isinstance(answer, Result) and answer.kind != "simulate":
        details.add_line("Every point in full", "section", apart=True)
        for name, table in study_tables(answer):
            details.point_to(book.add_table(name, table))
    summary.add_line(f"The sheet “{details.name}” leads to everything else.", "aside", apart=True)
    return book.content()


def _decision_sheet(name: str) -> str:
    return f"{name}_" if name.casefold() == _RESERVED else sheet_name(name)


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name)).casefold()


class _Book:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self.native = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._taken = {_RESERVED}
        self._format = cache(self._new_format)

    def content(self) -> bytes:
        self.native.close()
        return self._file.getvalue()

    def reserve(self, names: Iterable[str]) -> None:
        self._taken.update(_folded(sheet_name(name)) for name in names)

    def free_name(self, wanted: str, ending: str = "") -> str:
        legal = " ".join(_NOT_IN_A_NAME.sub(" ", harmless(wanted)).split()).strip("' ") or "Table"
        endings = (ending if n == 1 else f"{ending} ({n})" for n in count(1))
        names = (sheet_name(legal, LONGEST_NAME - len(end)).rstrip("' ") + end for end in endings)
        name = next(name for name in names if _folded(name) not in self._taken)
        self._taken.add(_folded(name))
        return name

    def merge(self, sheet: Any, row: int, columns: int) -> None:
        sheet.merge_range(row, 0, row, columns - 1, "", self._format("plain"))

    def add_sheet(self, name: str) -> Any:
        return self.native.add_worksheet(name)

    def add_table(self, wanted: str, table: Table) -> list[str]:
        """The sheets that now hold the table: several, if it is too long for one."""
        starts = range(0, max(len(table.rows), 1), MOST_ROWS)
        names = []
        for part, start in enumerate(starts, start=1):
            names.append(self.free_name(wanted, f" part {part}" if len(starts) > 1 else ""))
            self.fill(names[-1], replace(table, rows=table.rows[start : start + MOST_ROWS]))
        return names

    def fill(self, name: str, table: Table) -> None:
        sheet = self.add_sheet(name)
        self.write_table(sheet, 0, table)
        sheet.freeze_panes(1, table.keys if table.across else 0)
        sheet.repeat_rows(0)
        sample = [table.headers, *table.rows[:_ROWS_MEASURED]]
        for at, cells in enumerate(zip(*sample, strict=True)):
            widest = max(len(str(cell)) for cell in cells)
            sheet.set_column(at, at, min(max(widest + 3, _NARROWEST), _WIDEST))

    def write_table(self, sheet: Any, top: int, table: Table, style: str = "plain") -> None:
        for at, header in enumerate(table.headers):
            numeric = any(isinstance(row[at], Amount) for row in table.rows[:_ROWS_MEASURED])
            self.write_text(sheet, top, at, header, "header right" if numeric else "header")
        for row, cells in enumerate(table.rows, start=top + 1):
            for at, cell in enumerate(cells):
                self._write_cell(sheet, row, at, cell, style)

    def write_text(self, sheet: Any, row: int, column: int, text: str, style: str) -> None:
        """Never `write`, which would turn some text into formulas and links."""
        text = text.encode(errors="replace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, unless it comes in pieces.
            sheet.write_rich_string(row, column, "<", "r", text[2:], self._format(style))
        else:
            sheet.write_string(row, column, text, self._format(style))

    def _write_cell(self, sheet: Any, row: int, column: int, cell: Cell, style: str) -> None:
        if isinstance(cell, bool):
            self.write_text(sheet, row, column, "yes" if cell else "no", "plain")
        elif isinstance(cell, Amount) and isfinite(cell.value):
            sheet.write_number(row, column, cell.value, self._format(style, _pattern(cell)))
        elif isinstance(cell, Amount):
            self.write_text(sheet, row, column, str(cell), "right")
        elif cell:
            self.write_text(sheet, row, column, cell, style)

    def _new_format(self, style: str, pattern: str = "General") -> Any:
        return self.native.add_format(_STYLES[style] | {"num_format": pattern})


def _pattern(number: Amount) -> str:
    """The number format that shows it as the other reports do."""
    size = abs(number.value) * (100 if number.unit == "%" else 1)
    digits = f"#,##0.{'0' * number.decimals}".rstrip(".")
    if size >= 1e15 or (size and not round(size, number.decimals)):
        digits = "0.00E+00"
    if number.unit == "%":
        return f"{digits}%"
    if not number.unit:
        return digits
    unit = harmless(number.unit)[:_LONGEST_UNIT].replace('"', "”")
    return f'"{unit}"{digits}' if is_sign(unit) else f'{digits}" {unit}"'


class _Page:
    """A sheet of words, with the name of each table's sheet."""

    def __init__(self, book: _Book, name: str) -> None:
        self.book, self.row, self.name = book, 0, book.free_name(name)
        self.sheet = book.add_sheet(self.name)
        self.sheet.hide_gridlines(2)
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_column(0, 1, _WORDS_WIDE)
        self.sheet.set_column(2, 12, _NUMBER_WIDE)

    def add_line(self, text: str, style: str, *, apart: bool = False) -> None:
        self.row += apart
        text = harmless(text)
        if style in ("plain", "aside") and len(text) > _LINE:
            self.book.merge(self.sheet, self.row, _COLUMNS)
            self.sheet.set_row(self.row, _line_height(len(text), _LINE))
            style = f"{style} wrapped"
        self.book.write_text(self.sheet, self.row, 0, text, style)
        self.row += 1

    def add_words(self, block: Heading | Sentence | Code | Formula) -> None:
        match block:
            case Heading():
                style = {1: "title", 2: "section"}.get(block.level, "bold")
                text = ": ".join(filter(None, [block.text, block.detail]))
                self.add_line(text, style, apart=block.level == 2)
            case Sentence():
                styles = {"aside": "aside", "footer": "aside", "headline": "bold"}
                self.add_line(f"{block.lead} {block.text}".strip(), styles.get(block.tone, "plain"))
            case Code() | Formula():
                for line in block.text.expandtabs(4).splitlines():
                    self.add_line(line, "code")

    def add_table(self, table: Table) -> Placed:
        placed = Placed(table, self.name, self.row)
        self.book.write_table(self.sheet, self.row, table, "plain wrapped")
        self.row += len(table.rows) + 2
        return placed

    def add_chart(self, chart: Any) -> None:
        self.sheet.insert_chart(self.row + 1, 0, chart)
        self.row += 1 + ceil(chart.height / _ROW_PIXELS)

    def point_to(self, sheets: list[str]) -> None:
        names = ", ".join(f"“{name}”" for name in sheets)
        if len(sheets) == 1:
            self.add_line(f"See the sheet {names}.", "aside")
        else:
            text = f"See the sheets {names}. To read so long a table back, use --json."
            self.add_line(text, "aside")


def _line_height(characters: int, room: int) -> int:
    """Excel does not fit a row to text in merged cells."""
    return min(15 * ceil(characters / room), 400)


def _opening(blocks: Sequence[Block]) -> int:
    """How many blocks the summary holds: the brief, or else all up to the first short table."""
    brief = [at for at, block in enumerate(blocks) if isinstance(block, Heading) and block.in_brief]
    tables = (at for at, block in enumerate(blocks) if isinstance(block, Table))
    last = brief[-1] if brief else next(tables, len(blocks))
    later = range(last + 1, len(blocks))
    end = next((at for at in later if isinstance(blocks[at], Heading)), len(blocks))
    tall = (
        at for at, b in enumerate(blocks) if isinstance(b, Table) and len(b.rows) > _ROWS_MEASURED
    )
    return min(end, next(tall, end))


def _summarise(summary: _Page, blocks: Sequence[Block], kind: str | None) -> None:
    tables = []
    for block in blocks:
        if isinstance(block, Table):
            tables.append(summary.add_table(block))
        else:
            summary.add_words(block)
    for placed in tables[:1]:
        for chart in opening_charts(summary.book.native, placed, kind):
            summary.add_chart(chart)


def _detail(
    details: _Page, summary: _Page, blocks: Sequence[Block], decisions: dict[str, list[str]]
) -> None:
    """`decisions` has their sheets, which stand in for their plain lists."""
    caption, charts = "Table", 0
    title: list[str | int] = [details.name, 0, 0]
    for block in blocks:
        if not isinstance(block, Table):
            details.add_words(block)
        if isinstance(block, Heading):
            caption, title = block.name or block.text, [details.name, details.row - 1, 0]
            if block.level == 3 and caption in decisions:
                details.point_to(decisions[caption])
        elif isinstance(block, Table) and (
            block.figure != caption or block.across or caption not in decisions
        ):
            sheets = details.book.add_table(
                f"{caption} grid" if caption in decisions else caption, block
            )
            details.point_to(sheets)
            placed = Placed(block, sheets[0])
            if placed.is_before_and_after and charts < _MOST_CHARTS:
                summary.add_chart(bar_chart(details.book.native, placed, [1, 2], title))
                charts += 1
