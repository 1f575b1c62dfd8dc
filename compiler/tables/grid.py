"""The cells of one sheet or text file, each distinct content held once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...grammar.diagnostics import Label
from ...grammar.records import record
from ..arrays import Ints, ranks_in
from . import limits

Codes = NDArray[np.int32]
EMPTY = 0
_SHOWN_AROUND, _SHOWN_WIDTH = 8, 60


class FileError(Exception):
    """A file cannot be read at all. The loader points at the statement that names it."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        super().__init__(message)
        self.hint = hint


@dataclass(frozen=True)
class Unreadable:
    """A cell that is not empty and yet has no value."""

    shown: str
    cause: str
    hint: str

    @classmethod
    def error(cls, code: str) -> "Unreadable":
        cause = f"this cell holds the spreadsheet error `{code}`"
        return cls(code, cause, "mend its formula, or empty the cell if there is no value")


class Shared(Unreadable):
    """A number merged down a column. It names each row, but as an amount it may be their sum."""


class Formatted(NamedTuple):
    """A number whose format makes a code of it, such as `3.10` or `02035`."""

    value: float
    shown: str


Content = str | float | Formatted | Unreadable
"""A float is a number that a workbook stores as one; all else that is typed is text."""

_ERROR_CODES = {
    *("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
    *("#ERROR!", "#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOM?", "#N/D", "#N/B"),
}


class Merge(NamedTuple):
    """Merged cells, from corner to corner, counted from 0."""

    top: int
    left: int
    bottom: int
    right: int


def text_of(content: Content) -> str:
    """A cell as a key: a stored 7.0 is `7`."""
    if isinstance(content, str):
        return content
    if isinstance(content, Formatted | Unreadable):
        return content.shown
    return str(int(content)) if content.is_integer() and abs(content) < 1e16 else f"{content:.15g}"


def shortened(text: str) -> str:
    """Text on one line, and short enough for a message."""
    line = " ".join(text.split())
    return line if len(line) <= _SHOWN_WIDTH else line[: _SHOWN_WIDTH - 1] + "…"


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


@record
class Grid:
    """Only the rows that hold something. Cell `[row, column]` is `contents[codes[row, column]]`."""

    file: str
    sheet: str | None
    contents: list[Content]
    codes: Codes
    rows: Ints
    """Where each row stands in a spreadsheet, counted from 0."""
    lines: Ints
    """The line on which each row starts, counted from 1."""
    delimiter: str | None = None
    merges: Sequence[Merge] = ()
    code_page_assumed: bool = False
    widths: Ints | None = None
    """In a text file, how many cells each row has, the empty ones included."""
    hidden: Sequence[range] = ()
    """The rows that a spreadsheet does not show, numbered as in `rows`."""

    def text(self, row: int, column: int) -> str:
        return text_of(self.contents[self.codes[row, column]])


@dataclass(frozen=True)
class Cell:
    """A place in a table."""

    grid: Grid
    row: int
    column: int

    @property
    def name(self) -> str:
        return f"{column_letters(self.column)}{self.grid.rows[self.row] + 1}"

    @property
    def content(self) -> Content:
        content: Content = self.grid.contents[self.grid.codes[self.row, self.column]]
        return content

    def label(self, note: str = "") -> Label:
        grid, between = self.grid, {",": ",", ";": ";"}.get(self.grid.delimiter or "", " | ")
        codes = grid.codes[self.row]
        filled = np.flatnonzero(codes)
        start, end = min(filled[0], self.column), max(filled[-1], self.column) + 1
        start = 0 if grid.delimiter else start
        first = max(start, self.column - _SHOWN_AROUND)
        last = min(end, self.column + _SHOWN_AROUND + 1)
        texts = [shortened(text_of(grid.contents[code])) for code in codes[first:last]]
        texts = [f'"{text}"' if between in text else text for text in texts]
        before = ["…"] * bool(first > start) + texts[: self.column - first]
        after = texts[self.column - first :] + ["…"] * bool(last < end)
        return Label(
            file=grid.file,
            line=int(grid.lines[self.row]),
            column=sum(len(text) + len(between) for text in before) + 1,
            width=max(1, len(after[0])),
            text=between.join(before + after),
            note=note,
            sheet=grid.sheet,
            cell=self.name,
        )


class GridBuilder:
    """Takes rows a batch at a time, so that only the distinct contents stay in memory."""

    def __init__(self, content_of: Callable[[Any], Content]) -> None:
        self._content_of = content_of
        # A dict that has held a key other than text stores its hashes, and so grows faster.
        self._first_seen: dict[Content, int] = {0.0: EMPTY, "": EMPTY}
        del self._first_seen[0.0]
        self._cells = 0
        self._firsts: list[Codes] = [np.zeros(0, dtype=np.int32)]
        self._widths: list[Ints] = [np.zeros(0, dtype=np.int64)]

    def add(self, rows: Sequence[Sequence[object]]) -> None:
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        size, contents = int(widths.sum()), map(self._content_of, chain.from_iterable(rows))
        firsts = map(self._first_seen.setdefault, contents, count(self._cells + 1))
        self._firsts.append(np.fromiter(firsts, np.int32, size))
        self._cells += size
        self._widths.append(widths)

    def finish(self) -> tuple[list[Content], Codes, Ints]:
        """The distinct contents, the code of each cell, and how many cells each row has."""
        firsts = np.concatenate(self._firsts)
        # A content's code is its rank among the cells that were the first to hold theirs.
        is_first = np.zeros(self._cells + 1, dtype=bool)
        is_first[firsts] = True
        is_first[EMPTY] = False
        code_of = np.cumsum(is_first, dtype=np.int32)
        return list(self._first_seen), code_of[firsts], np.concatenate(self._widths)


def mark_errors(contents: list[Content]) -> None:
    """A spreadsheet error that was saved as text is still one."""
    for code in _ERROR_CODES.intersection(contents):
        contents[contents.index(code)] = Unreadable.error(code)


def in_rows(cells: Codes, widths: Ints) -> tuple[Codes, Ints]:
    """Rows of these widths as a rectangle, without the empty ones; and which rows are left."""
    if len(cells) and (widths == widths[0]).all():
        return _trimmed(cells.reshape(len(widths), -1))
    filled = cells != EMPTY
    columns = ranks_in(widths)[filled]
    owners = np.repeat(np.arange(len(widths), dtype=np.int32), widths)[filled]
    kept = np.zeros(len(widths), dtype=bool)
    kept[owners] = True
    height, width = int(kept.sum()), int(columns.max(initial=-1)) + 1
    check_size(height, width, limits.TEXT_CELLS)
    codes = np.zeros((height, width), dtype=np.int32)
    codes[(np.cumsum(kept, dtype=np.int32) - 1)[owners], columns] = cells[filled]
    return codes, np.flatnonzero(kept)


def _trimmed(codes: Codes) -> tuple[Codes, Ints]:
    """A rectangle of cells without its empty rows and last columns, and the rows that are left."""
    if codes[:, 0].all() and codes[:, -1].any():
        check_size(len(codes), codes.shape[1], limits.TEXT_CELLS)
        return codes, np.arange(len(codes))
    kept = np.flatnonzero(codes.any(axis=1))
    width = int(np.flatnonzero(codes.any(axis=0)).max(initial=-1)) + 1
    check_size(len(kept), width, limits.TEXT_CELLS)
    return codes[kept, :width], kept


def check_size(height: int, width: int, most: int) -> None:
    if height * width > most or width > limits.COLUMNS:
        raise FileError(
            f"it spans {height:,} rows by {width:,} columns, which is too large",
            f"a table may span {most:,} cells and {limits.COLUMNS:,} columns; "
            "look for a stray cell far from the rest",
        )
