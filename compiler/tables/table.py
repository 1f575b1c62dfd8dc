"""A grid seen as headers above rows, with its cells read as keys or as numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ...grammar.diagnostics import SpecError, error
from ..arrays import Bools, Ints
from . import limits
from .grid import EMPTY, Cell, Codes, Content, Grid, Unreadable, column_letters, shortened, text_of
from .header import folded
from .numbers import Readings, read_numbers


@dataclass(frozen=True, eq=False)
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
        if Unreadable not in self._kinds:
            return np.zeros(len(self.contents), dtype=bool)
        return np.array([isinstance(content, Unreadable) for content in self.contents], dtype=bool)

    def place(self, cell: int) -> Cell:
        row, column = divmod(int(cell), len(self.columns))
        return self.table.place(row, self.columns[column])

    def first(self, marked: Bools) -> Cell:
        """The first cell that holds one of the marked contents."""
        return self.place(int(np.argmax(marked[self.which])))

    def refuse(self, marked: Bools, fault: Callable[[int, Cell], SpecError]) -> None:
        """Report the cells that hold the marked contents, or no value. `fault` takes a content."""

        def at_cell(cell: int) -> SpecError:
            content, place = self.contents[self.which[cell]], self.place(cell)
            if isinstance(content, Unreadable):
                return error(content.cause, place, hint=content.hint)
            return fault(int(self.which[cell]), place)

        marked = marked | self.unreadable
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
    """Columns are numbered as in the grid; `columns` lists those that hold anything."""

    def __init__(self, grid: Grid, header: int) -> None:
        self.grid = _unmerged(grid, header)
        self._header = header
        self.body = self.grid.codes[header + 1 :]
        self.columns: list[int] = np.flatnonzero(self.grid.codes[header:].any(axis=0)).tolist()
        codes = self.grid.codes[header]
        self.headers = {at: text_of(self.grid.contents[codes[at]]) for at in self.columns}
        self._by_folded: dict[str, list[int]] = {}
        for column, text in self.headers.items():
            self._by_folded.setdefault(folded(text), []).append(column)
        self._blocks: dict[tuple[int, ...], Block] = {}
        refuse([at for at in self.columns if self._is_unheaded(at)], self._unheaded)
        if len(self.columns) > 1:
            self._refuse_second_header()

    def __len__(self) -> int:
        return len(self.body)

    def place(self, row: int, column: int) -> Cell:
        return Cell(self.grid, self._header + 1 + int(row), int(column))

    def header_place(self, column: int) -> Cell:
        return Cell(self.grid, self._header, int(column))

    def title(self, column: int) -> str:
        return shortened(self.headers[column]) or f"column {column_letters(column)}"

    def headed(self, name: str) -> list[int]:
        """The columns whose headers match a name."""
        return self._by_folded.get(folded(name), [])

    def block(self, columns: Sequence[int]) -> Block:
        key = tuple(columns)
        if key not in self._blocks:
            codes = self.body[:, list(key)].ravel()
            distinct, which = _distinct(codes, len(self.grid.contents))
            contents = list(map(self.grid.contents.__getitem__, distinct.tolist()))
            self._blocks[key] = Block(self, key, contents, which, codes != EMPTY)
        return self._blocks[key]

    def _is_unheaded(self, column: int) -> bool:
        # The corner of a matrix is often left empty.
        content = self.grid.contents[self.grid.codes[self._header, column]]
        return isinstance(content, Unreadable) or (content == "" and column != self.columns[0])

    def _unheaded(self, column: int) -> SpecError:
        content = self.grid.contents[self.grid.codes[self._header, column]]
        if isinstance(content, Unreadable):
            return error(content.cause, self.header_place(column), hint=content.hint)
        cell = self.place(int(np.argmax(self.body[:, column] != EMPTY)), column)
        hint = f"give it one in {self.header_place(column).name}, or empty the column"
        delimiter = self.grid.delimiter
        if delimiter in (",", ";") and not any(
            self.headers[at] for at in self.columns if at > column
        ):
            hint = f'put quotes around a cell that holds `{delimiter}`, as in "1{delimiter}200"; '
            hint += "or give the column a header"
        message = f"column {column_letters(column)} has a value but no header"
        return error(message, cell, self.header_place(column), hint=hint)

    def _refuse_second_header(self) -> None:
        again = (self.body == self.grid.codes[self._header]).all(axis=1)
        if again.any() and read_numbers(list(self.headers.values())[1:]).is_number.all():
            return  # A matrix headed by numbers may well have such a row.
        message, hint = "this row repeats the header", "keep one table to a sheet or a file"
        refuse(
            np.flatnonzero(again).tolist(),
            lambda row: error(message, self.place(row, self.columns[0]), hint=hint),
        )


def _distinct(codes: Codes, below: int) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but without sorting where the codes are dense."""
    if 16 * len(codes) < below:
        distinct, which = np.unique(codes, return_inverse=True)
        return distinct.astype(np.int64), which
    present = np.zeros(below, dtype=bool)
    present[codes] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[codes]


def _unmerged(grid: Grid, header: int) -> Grid:
    """Text merged down a column stands in each row. Any other merge in the body is a doubt."""
    if not grid.merges:
        return grid
    codes, contents = grid.codes.copy(), list(grid.contents)
    used = np.count_nonzero(codes[header:], axis=0) > 0
    doubt = len(contents)
    cause = "this cell is merged with another, so it is not clear which has the value"
    contents.append(Unreadable("", cause, "unmerge the cells, and give each its own value"))
    for merge in grid.merges:
        top, end = np.searchsorted(grid.rows, [merge.top, merge.bottom + 1])
        if end <= max(top, header) or grid.rows[top] != merge.top or merge.left >= len(used):
            continue
        code = codes[top, merge.left]
        covered = np.flatnonzero(used[merge.left : merge.right + 1]) + merge.left
        if code == EMPTY or not len(covered):
            continue
        if top <= header:
            if len(covered) == 1 and covered[0] == merge.left:
                codes[header, merge.left] = code
        elif len(covered) == 1 and isinstance(contents[code], str):
            codes[top:end, merge.left] = code
        else:
            codes[top:end, covered] = doubt
            codes[top, merge.left] = code
    return replace(grid, codes=codes, contents=contents)
