"""Tables fitted to a terminal's width without losing a digit or a letter.

A grid stands as it is, or turned on its side, if either fits. Otherwise it takes whichever is
less to read: its headers set above it in steps, or its columns in several bands.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ....compiler.amounts import Amount
from ..blocks import Cell, Table
from ..text import harmless

_GAP = 2
_NARROWEST_TEXT = 12
_WIDEST_GRID_KEY = 34
_EFFORT_OF_A_BAND = 8


@dataclass(frozen=True)
class _Column:
    header: str
    cells: list[Text]
    is_numeric: bool
    width: int = 0

    @property
    def body_width(self) -> int:
        return max((cell.cell_len for cell in self.cells), default=1)

    @property
    def full_width(self) -> int:
        return max(self.body_width, cell_len(self.header))

    @property
    def snug_width(self) -> int:
        """With the header wrapped between words, on about three lines."""
        words = max(map(cell_len, self.header.split()), default=0)
        return max(self.body_width, words, cell_len(self.header) // 3)


class _Layout(NamedTuple):
    lines: list[Text]
    effort: int
    """How much there is to read, in lines."""


def _span(columns: Sequence[_Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


class TableDrawer:
    def __init__(self, console: Console, width: int) -> None:
        self.console, self.width = console, width
        self.yes, self.no, self.rule, self.stem = "x.-|" if console.options.ascii_only else "●·─│"

    def lines(self, table: Table) -> list[Text]:
        if table.across is None:
            return self._plain(self._squeezed(self._columns(table)))
        grids = [table, table.turned()] if table.keys == 1 else [table]
        for grid in grids:
            if columns := self._with_level_headers(grid):
                return self._plain(columns)
        layouts = [self._banded(grid, stepped) for grid in grids for stepped in (False, True)]
        return min(layouts, key=lambda layout: layout.effort).lines

    def _banded(self, grid: Table, stepped: bool) -> _Layout:
        lines: list[Text] = []
        effort = 0
        for band in self._bands(grid, stepped):
            steps = self._steps(band, grid.keys) if stepped else []
            body = self._plain(band, grid.keys if stepped else None)
            lines += [Text(), *steps, *body]
            # A stepped header counts twice, for the eye must follow its stem.
            effort += 2 * len(steps) + len(body) + _EFFORT_OF_A_BAND
        return _Layout(lines[1:], effort)

    def _columns(self, table: Table) -> list[_Column]:
        columns = []
        for at, header in enumerate(table.headers):
            cells = [row[at] for row in table.rows]
            is_grid = table.across is not None
            is_numeric = any(isinstance(cell, Amount | bool) for cell in cells)
            column = _Column(harmless(header), [self._text(c, is_grid) for c in cells], is_numeric)
            columns.append(replace(column, width=column.full_width))
        return columns

    def _text(self, cell: Cell, in_grid: bool) -> Text:
        if in_grid and (not cell or (isinstance(cell, Amount) and not cell.value)):
            return Text(self.no, "dim")
        if isinstance(cell, bool):
            return Text(self.yes, "green") if in_grid else Text("yes" if cell else "no")
        return Text("" if cell is None else harmless(str(cell)))

    def _squeezed(self, columns: list[_Column], width: int | None = None) -> list[_Column]:
        """Narrow the widest columns of text, which then wrap, until all fit."""
        columns = list(columns)
        wordy = [at for at, column in enumerate(columns) if not column.is_numeric]
        while wordy and _span(columns) > (self.width if width is None else width):
            at = max(wordy, key=lambda at: columns[at].width)
            if columns[at].width <= _NARROWEST_TEXT:
                break
            columns[at] = replace(columns[at], width=columns[at].width - 1)
        return columns

    def _with_level_headers(self, grid: Table) -> list[_Column] | None:
        columns = self._columns(grid)
        keys, others = columns[: grid.keys], columns[grid.keys :]
        snug = [*keys, *(replace(column, width=column.snug_width) for column in others)]
        return next((fit for fit in (columns, snug) if _span(fit) <= self.width), None)

    def _bands(self, grid: Table, stepped: bool) -> list[list[_Column]]:
        """The columns at their narrowest, in as many bands as it takes, each with the keys."""
        columns = self._columns(grid)
        others = [
            replace(column, width=column.body_width if stepped else column.snug_width)
            for column in columns[grid.keys :]
        ]
        room = max(self.width - _span(others) - _GAP, min(_WIDEST_GRID_KEY, self.width // 2))
        keys = self._squeezed(columns[: grid.keys], room)
        bands = [list(keys)]
        for column in others:
            if len(bands[-1]) > len(keys) and _span([*bands[-1], column]) > self.width:
                bands.append(list(keys))
            bands[-1].append(column)
        return bands

    def _steps(self, band: list[_Column], keys: int) -> list[Text]:
        """Headers one under another, each on a stem that leads down to its column.

        They run leftwards, over the keys, where a label has the most room.
        """
        stems = [_span(band[: at + 1]) - 1 for at in range(keys, len(band))]
        lines = []
        for at in reversed(range(len(stems))):
            header = Text(band[keys + at].header)
            for part in self._wrapped(header, stems[at] + 1):
                line = Text.assemble(" " * (stems[at] + 1 - part.cell_len), part)
                for stem in stems[at + 1 :]:
                    line.append(" " * (stem - line.cell_len) + self.stem, "dim")
                lines.append(line)
        return lines

    def _plain(self, columns: list[_Column], stems_from: int | None = None) -> list[Text]:
        headers = [
            [Text(self.stem, "dim")]
            if stems_from is not None and at >= stems_from
            else self._wrapped(Text(column.header), column.width)
            for at, column in enumerate(columns)
        ]
        depth = max(map(len, headers))
        lines = self._row(columns, [[Text()] * (depth - len(parts)) + parts for parts in headers])
        lines.append(Text(self.rule * _span(columns), "dim"))
        for cells in zip(*(column.cells for column in columns), strict=True):
            parts = [self._hung(c, column.width) for c, column in zip(cells, columns, strict=True)]
            lines += self._row(columns, parts)
        return lines

    def _hung(self, cell: Text, width: int) -> list[Text]:
        """A cell that runs on is indented, so that it does not pass for another row."""
        if cell.cell_len <= width:
            return [cell]
        first, *others = self._wrapped(cell, width - _GAP)
        return [first, *(Text.assemble(" " * _GAP, part) for part in others)]

    def _row(self, columns: list[_Column], cells: list[list[Text]]) -> list[Text]:
        lines = []
        for parts in zip_longest(*cells, fillvalue=Text()):
            line = Text()
            for column, part in zip(columns, parts, strict=True):
                pad = " " * (column.width - part.cell_len)
                line += Text.assemble(
                    *((pad, part) if column.is_numeric else (part, pad)), " " * _GAP
                )
            lines.append(line)
        return lines

    def _wrapped(self, text: Text, width: int) -> list[Text]:
        if text.cell_len <= width:
            return [text]
        parts = list(text.wrap(self.console, width, overflow="fold"))
        for part in parts:
            part.rstrip()
        return parts
