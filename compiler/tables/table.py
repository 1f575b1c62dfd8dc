"""A grid seen as headers above rows, with its cells read as keys or as numbers."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ...grammar.diagnostics import SpecError, error
from ...grammar.records import record
from ..arrays import Bools, Ints
from ..ir.members import loosely
from . import limits
from .grid import (
    EMPTY,
    Cell,
    Codes,
    Content,
    Formatted,
    Grid,
    Shared,
    Unreadable,
    column_letters,
    shortened,
    text_of,
)
from .header import folded
from .heading import read_heading
from .numbers import Readings, read_numbers
from .words import is_introduced, is_note

T = TypeVar("T")
_SAMPLE_ROWS, _MOST_NOTES = 2000, 200


def spaced(text: str) -> str:
    """Text as `skip` and `only` compare it: loosely, and with single spaces."""
    return " ".join(loosely(text).split())


@record
class Block:
    """The body of some columns, row by row. Its cell `i` holds `contents[which[i]]`."""

    table: "Table"
    columns: tuple[int, ...]
    contents: list[Content]
    which: Ints
    filled: Bools

    @cached_property
    def texts(self) -> list[str]:
        if self._kinds <= {str}:
            return cast("list[str]", self.contents)
        return list(map(text_of, self.contents))

    @cached_property
    def loose_texts(self) -> NDArray[np.object_]:
        return np.array(list(map(spaced, self.texts)), dtype=object)

    @cached_property
    def stored_texts(self) -> dict[int, str]:
        """For each content that a number format has changed, its text without that."""
        contents = enumerate(self.contents) if Formatted in self._kinds else ()
        return {at: text_of(each.value) for at, each in contents if isinstance(each, Formatted)}

    @cached_property
    def _kinds(self) -> set[type]:
        return set(map(type, self.contents))

    @cached_property
    def empty(self) -> Bools:
        """Marks the content of the empty cells."""
        marked = np.zeros(len(self.contents), dtype=bool)
        marked[self.which[~self.filled]] = True
        return marked

    @cached_property
    def readings(self) -> Readings:
        return read_numbers(self.contents)

    @cached_property
    def unreadable(self) -> Bools:
        if self._kinds.isdisjoint((Unreadable, Shared)):
            return np.zeros(len(self.contents), dtype=bool)
        return np.array([isinstance(content, Unreadable) for content in self.contents], dtype=bool)

    def place(self, cell: int) -> Cell:
        row, column = divmod(int(cell), len(self.columns))
        return self.table.place(row, self.columns[column])

    def first(self, marked: Bools) -> Cell:
        """The first cell that holds one of the marked contents."""
        return self.place(int(np.argmax(marked[self.which])))

    def refuse(
        self, marked: Bools, fault: Callable[[int, Cell], SpecError], *, as_names: bool = False
    ) -> None:
        """Report the cells that hold the marked contents, or no value. `fault` takes a content."""

        def at_cell(cell: int) -> SpecError:
            content, place = self.contents[self.which[cell]], self.place(cell)
            if isinstance(content, Unreadable):
                return error(content.cause, place, hint=content.hint)
            return fault(int(self.which[cell]), place)

        unreadable = self.unreadable
        if as_names and Shared in self._kinds:
            unreadable = unreadable & ~np.array([type(each) is Shared for each in self.contents])
        marked = marked | unreadable
        if marked.any():
            refuse(np.flatnonzero(marked[self.which]).tolist(), at_cell)


def refuse(items: Sequence[int], fault: Callable[[int], SpecError]) -> None:
    """Raise the faults of the first few items, and count the rest."""
    found = [one for item in items[: limits.FAULTS_SHOWN] for one in fault(item).diagnostics]
    if (left := len(items) - limits.FAULTS_SHOWN) > 0:
        more = "1 more cell" if left == 1 else f"{left:,} more cells"
        after = fault(items[limits.FAULTS_SHOWN]).diagnostics[0].labels[0]
        found += error(f"and {more} to mend, from this one on", after).diagnostics
    if found:
        raise SpecError(found)


class Table:
    """Columns are numbered as in the grid, and rows from the first that is kept."""

    def __init__(self, grid: Grid, header: int) -> None:
        heading = self._heading = read_heading(grid, header)
        self.grid = _unmerged(grid, heading.last)
        self.body = self.grid.codes[heading.last + 1 :]
        self.rows: Ints = np.arange(heading.last + 1, len(grid.codes))
        """Where each row stands in the grid."""
        self._blocks: dict[tuple[int, ...], Block] = {}

        counts = np.count_nonzero(self.body[: self._above_notes()], axis=0)
        filled = sorted({*np.flatnonzero(counts).tolist(), *heading.titles})
        # The corner of a matrix is often left empty, and so is the header of row numbers.
        corner = [at for at in filled[:1] if 2 * counts[at] > len(self)]
        self.columns = [at for at in filled if at in heading.titles or at in corner]
        for column in self.columns[:1] if heading.titles else range(grid.codes.shape[1]):
            if fault := self.header_fault(column):
                raise fault
        self.unheaded = sorted(set(filled) - set(self.columns))
        """Columns that hold something under no header, such as side notes."""
        self.headers = {at: heading.titles.get(at, "") for at in self.columns}
        self._by_folded: dict[str, list[int]] = {}
        self._by_alias: dict[str, list[int]] = {}
        for column, text in self.headers.items():
            self._by_folded.setdefault(folded(text), []).append(column)
            for alias in set(map(folded, filter(None, heading.aliases.get(column, ())))):
                self._by_alias.setdefault(alias, []).append(column)
        if self.unheaded:
            self._refuse_overflow()
            kept = self.body[:, self.columns].any(axis=1)
            self.body, self.rows = self.body[kept], self.rows[kept]

    def __len__(self) -> int:
        return len(self.body)

    def keeping(self, kept: Bools) -> "Table":
        """The table with only the marked rows."""
        if kept.all():
            return self
        table = copy(self)
        for name in ("sample", "after_gap", "cells_filled"):
            vars(table).pop(name, None)
        table.body, table.rows, table._blocks = self.body[kept], self.rows[kept], {}
        return table

    @cached_property
    def sample(self) -> "Table":
        """Enough of its rows to tell what a column holds."""
        return self.keeping(np.arange(len(self)) < _SAMPLE_ROWS)

    @cached_property
    def after_gap(self) -> Bools:
        """Marks the rows that follow an empty one."""
        return np.asarray(self.grid.rows[self.rows] - self.grid.rows[self.rows - 1] > 1)

    @cached_property
    def cells_filled(self) -> Ints:
        return np.asarray(np.count_nonzero(self.body[:, self.columns], axis=1))

    def text(self, row: int, column: int) -> str:
        return self.grid.text(self.rows[row], column)

    def place(self, row: int, column: int) -> Cell:
        return Cell(self.grid, int(self.rows[row]), int(column))

    def first_filled(self, column: int) -> Cell:
        below = self.grid.codes[self._heading.last + 1 :, column]
        return Cell(self.grid, self._heading.last + 1 + int(np.argmax(below != EMPTY)), column)

    def header_place(self, column: int) -> Cell:
        return Cell(self.grid, self._heading.rows.get(column, self._heading.last), int(column))

    def header_fault(self, column: int) -> SpecError | None:
        """Why a header that is not empty cannot be read."""
        content = self.grid.contents[self.grid.codes[self._heading.last, column]]
        if isinstance(content, Unreadable):
            return error(content.cause, self.header_place(column), hint=content.hint)
        return None

    def title(self, column: int) -> str:
        return shortened(self.headers.get(column, "")) or f"column {column_letters(column)}"

    def headed(self, name: str) -> list[int]:
        """The columns whose headers match a name."""
        return self._by_folded.get(folded(name)) or self._by_alias.get(folded(name), [])

    def block(self, columns: Sequence[int]) -> Block:
        key = tuple(columns)
        if key not in self._blocks:
            codes = self.body[:, list(key)].ravel()
            distinct, which = _distinct(codes, len(self.grid.contents))
            contents = picked(self.grid.contents, distinct)
            self._blocks[key] = Block(self, key, contents, which, codes != EMPTY)
        return self._blocks[key]

    def refuse_second_header(self) -> None:
        header = self.grid.codes[self._heading.last, self.columns]
        alike = np.flatnonzero(self.body[:, self.columns[-1]] == header[-1])
        again = alike[(self.body[alike][:, self.columns] == header).all(axis=1)]
        # A matrix headed by numbers may well have such a row.
        if len(again) and not read_numbers(list(self.headers.values())[1:]).is_number.all():
            message, hint = "this row repeats the header", "keep one table to a sheet or a file"
            refuse(
                again.tolist(),
                lambda row: error(message, self.place(row, self.columns[0]), hint=hint),
            )

    def _above_notes(self) -> int:
        """How many rows precede a `Note:` near the end that its commas make longer than them."""
        widths, end = self.grid.widths, len(self)
        if widths is not None:
            for row in range(end - 1, max(0, end - _MOST_NOTES), -1):
                too_long = widths[self.rows[row]] > widths[self._heading.last]
                if too_long and is_introduced(self.text(row, 0)):
                    end = row
                elif np.count_nonzero(self.body[row]) > 1 and not is_note(self.text(row, 0)):
                    break
        return end

    def _refuse_overflow(self) -> None:
        """A row that is longer than the header may have a cell cut in two, shifting the rest."""
        widths, mark, column = self.grid.widths, self.grid.delimiter, self.columns[-1] + 1
        if widths is None or column not in self.unheaded:
            return
        longer = widths[self.rows] > widths[self._heading.last]
        for row in np.flatnonzero(longer & (self.body[:, column] != EMPTY))[:1].tolist():
            hint = f"give it one in {self.header_place(column).name}, or empty the column"
            if mark in (",", ";"):
                hint = f'put quotes around a cell that holds `{mark}`, as in "1{mark}200"; '
                hint += "or give the column a header"
            message = f"column {column_letters(column)} has a value but no header"
            raise error(message, self.place(row, column), self.header_place(column), hint=hint)


def picked(items: list[T], positions: Ints) -> list[T]:
    """By a slice where the positions are evenly spaced, as those of a column of ids often are."""
    steps = np.diff(positions)
    if len(steps) and steps[0] > 0 and (steps == steps[0]).all():
        return items[positions[0] : positions[-1] + 1 : steps[0]]
    return list(map(items.__getitem__, positions.tolist()))


def _distinct(codes: Codes, below: int) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but without sorting where the codes are dense."""
    if 16 * len(codes) < below:
        distinct, which = np.unique(codes, return_inverse=True)
        return distinct.astype(np.int64), which
    present = np.zeros(below, dtype=bool)
    present[codes] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[codes]


def _unmerged(grid: Grid, header: int) -> Grid:
    """A name merged down a column stands in each row. Any other merge in the body is a doubt."""
    if not grid.merges:
        return grid
    codes, contents = grid.codes.copy(), list(grid.contents)
    used = np.count_nonzero(codes[header:], axis=0) > 0
    doubt = len(contents)
    cause = "this cell is merged with another, so it is not clear which has the value"
    hint = "unmerge the cells, and give each its own value"
    contents.append(Unreadable("", cause, hint))
    shared: dict[int, int] = {}
    for merge in grid.merges:
        top, end = np.searchsorted(grid.rows, [merge.top, merge.bottom + 1])
        if top <= header or end <= top or grid.rows[top] != merge.top or merge.left >= len(used):
            continue
        code = codes[top, merge.left]
        covered = np.flatnonzero(used[merge.left : merge.right + 1]) + merge.left
        if code == EMPTY or not len(covered):
            continue
        if len(covered) == 1 and isinstance(contents[code], str):
            codes[top:end, merge.left] = code
        elif len(covered) == 1 and not isinstance(contents[code], Unreadable):
            if code not in shared:
                shared[code] = len(contents)
                contents.append(Shared(text_of(contents[code]), cause, hint))
            codes[top + 1 : end, merge.left] = shared[code]
        else:
            codes[top:end, covered] = doubt
            codes[top, merge.left] = code
    return replace(grid, codes=codes, contents=contents)
