"""Decisions and reported figures as tables, each in the shape that suits its indices."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import fsum, isfinite, prod
from statistics import median_low
from typing import cast

from ...compiler.amounts import Amount, amount, counted, decimals_for, is_sign
from ...grammar.diagnostics import listing
from ..results import Member, Result, Value
from .blocks import Block, Cell, Sentence, Table
from .exceedance import exceedance_blocks
from .portfolios import portfolio_blocks
from .tree import tree_blocks
from .wording import described, heading_of

MOST_ROWS = 30
"""A longer table is cut to its `LEADING_ROWS`."""
LEADING_ROWS = 10
_MOST_COLUMNS = 40
_MOST_NAMED = 100
_SHORT_NAME = re.compile(r"[\w.-]{1,12}")
_SMALL_GRID = 60
_LEAST_FILLED = 0.15

Key = tuple[Member, ...]
Entry = str | int | float


def figure_blocks(result: Result, names: Sequence[str], rest: str | None) -> Iterator[Block]:
    curves = result.curves or {}
    for apart, run in groupby(
        names, lambda name: bool(result.figures[name].sets) or name in curves
    ):
        if not apart:
            yield _scalars(result, list(run))
            continue
        for name in run:
            if name in curves:
                yield from exceedance_blocks(result, name, curves[name])
            elif result.figures[name].view == "tree":
                yield from tree_blocks(result, name, rest)
            else:
                yield from _Indexed(result, name, rest).blocks()


def _scalars(result: Result, names: list[str]) -> Table:
    figures = [result.figures[name] for name in names]
    columns: dict[str, list[Cell]] = {
        "Figure": [described(name, result.figures[name].description) for name in names]
    }
    if any(figure.baseline for figure in figures):
        columns["Before"] = [_scalar(result, name, result.figures[name].baseline) for name in names]
    header = "Plan" if "Before" in columns else "Value"
    columns[header] = [_scalar(result, name, result.values[name]) for name in names]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _scalar(result: Result, name: str, value: Value | None) -> Cell:
    figure = result.figures[name]
    if value is None or isinstance(value, list):
        return None
    if figure.member_of:
        return result.sets[figure.member_of].label(str(value))
    return bool(value) if figure.kind == "truth" else amount(float(value), figure.unit)


def entries_of(value: Value | None) -> dict[Key, Entry]:
    rows = value if isinstance(value, list) else []
    return {cast(Key, tuple(row[:-1])): row[-1] for row in rows}


class _Indexed:
    """One figure that has indices."""

    def __init__(self, result: Result, name: str, rest: str | None) -> None:
        self.result, self.name, self.rest = result, name, rest
        self.figure = result.figures[name]
        self.rosters = result.rosters_of(name)
        self.entries = entries_of(result.values[name])
        self.before = entries_of(self.figure.baseline)
        self.is_number = self.figure.kind == "number"
        self.numbers = [float(value) for value in self.entries.values()] if self.is_number else []
        self.unit = self.figure.unit if is_sign(self.figure.unit) else None
        self.decimals = decimals_for(self.numbers, self.unit)
        self.is_integer = self.figure.entries == prod(len(r.members) for r in self.rosters)
        """Whether every entry exists, so that one which is not listed is a zero."""

    def blocks(self) -> Iterator[Block]:
        unit = f"({self.figure.unit})" if self.figure.unit and not self.unit else ""
        yield heading_of(self.name, self.figure, unit)
        if not self.entries:
            yield Sentence("0 throughout." if self.is_number else "No throughout.")
        elif self.figure.view == "network" and self.rest:
            yield Sentence(f"A network of {counted(self._ties(), 'tie')}, drawn in an HTML report.")
        elif self.figure.view == "graph" and self.rest:
            taken = listing([", ".join(self._labels(key)) for key in self.entries], MOST_ROWS)
            yield Sentence(f"{taken}. An HTML report draws the graph.")
        elif self._suits_a_sentence():
            yield Sentence(f"{self._tally()} {', '.join(self._labels(k)[0] for k in self.entries)}")
        elif self._suits_a_grid():
            yield from self._grid()
        else:
            yield from self._list()

    def _cell(self, value: Entry | None) -> Cell:
        if self.figure.member_of:
            roster = self.result.sets[self.figure.member_of]
            return None if value is None else roster.label(str(value))
        if self.is_number:
            return Amount(float(value or 0), self.unit, self.decimals)
        return bool(value)

    def _labels(self, key: Key) -> list[str]:
        return [roster.label(member) for roster, member in zip(self.rosters, key, strict=False)]

    def _is_long(self, rows: int) -> bool:
        return self.rest is not None and rows > MOST_ROWS

    def _ties(self) -> int:
        """How many pairs of different members are joined, in either direction."""
        if self.figure.sets[0] != self.figure.sets[1]:
            return len(self.entries)
        return len({frozenset(key) for key in self.entries if key[0] != key[1]})

    def _tally(self) -> str:
        return f"Yes for {len(self.entries):,} of {self.figure.entries:,}:"

    def _suits_a_sentence(self) -> bool:
        """A choice among short names, such as numbered sites, needs no table of its own."""
        if self.figure.kind != "truth" or len(self.rosters) > 1 or self.before or not self.rest:
            return False
        labels = [self._labels(key)[0] for key in self.entries]
        return len(labels) <= _MOST_NAMED and all(map(_SHORT_NAME.fullmatch, labels))

    def _suits_a_grid(self) -> bool:
        if len(self.rosters) < 2:
            return False
        rows = len({key[:-1] for key in self.entries})
        columns = len({key[-1] for key in self.entries})
        if columns > _MOST_COLUMNS or (len(self.entries) == 1 and len(set(self.figure.sets)) == 1):
            return False
        # With one entry to a row, as in an assignment, a list says the same in less room.
        filled = len(self.entries) > max(rows, _LEAST_FILLED * rows * columns)
        return filled or rows * columns <= _SMALL_GRID

    def _grid(self) -> Iterator[Block]:
        first, last = self.rosters[0], self.rosters[-1]
        used = {key[-1] for key in self.entries}
        columns = [member for member in last.members if member in used]
        rows = list(dict.fromkeys(key[:-1] for key in self.entries))
        if len(self.rosters) == 2 and len(first.members) <= min(MOST_ROWS, 2 * len(rows) + 4):
            rows = [(member,) for member in first.members]  # A site that gets nothing is news too.
        is_long = self._is_long(len(rows))
        is_grouped = self.figure.kind == "truth" and len(first.members) > MOST_ROWS
        if is_grouped:
            yield from portfolio_blocks(self.result, self.name, self.entries, self.rest)
            if self.rest:
                return
        if is_long and self.figure.kind != "member":
            if always := self._always_yes(columns):
                names = listing([last.label(member) for member in always], _MOST_COLUMNS)
                yield Sentence(f"Yes throughout for {names}.")
                columns = [member for member in columns if member not in always]
            if columns:
                yield self._by_column(columns)
        if columns:
            yield self._cells(rows[:LEADING_ROWS] if is_long else rows, columns)
        if unused := [last.label(member) for member in last.members if member not in used]:
            # A bare number does not say what it is a member of.
            of = f"{self.figure.sets[-1]} " if isinstance(last.members[0], int) else ""
            yield Sentence(f"None for {of}{listing(unused)}.", "aside")
        if is_long and columns:
            yield self._cut("first", len(rows))

    def _cells(self, rows: list[Key], columns: list[Member]) -> Table:
        *down, across = self.figure.sets
        return Table(
            [*down, *map(self.rosters[-1].label, columns)],
            [
                [*self._labels(row), *(self._cell(self.entries.get((*row, c))) for c in columns)]
                for row in rows
            ],
            keys=len(down),
            across=across,
            figure=self.name,
        )

    @property
    def _height(self) -> int:
        """How many rows the whole grid has."""
        return prod(len(roster.members) for roster in self.rosters[:-1])

    def _always_yes(self, columns: list[Member]) -> list[Member]:
        """A column that never varies tells nothing about any row."""
        if self.is_number:
            return []
        counts = Counter(key[-1] for key in self.entries)
        return [column for column in columns if counts[column] == self._height]

    def _by_column(self, columns: list[Member]) -> Table:
        """A long grid in brief: one row for each of its columns."""
        groups: dict[Member, list[float]] = defaultdict(list)
        for key, value in self.entries.items():
            groups[key[-1]].append(float(value))
        summaries: dict[str, list[float]] = {}
        if self.is_number:
            summaries["Least"] = [min(groups[column]) for column in columns]
            summaries["Most"] = [max(groups[column]) for column in columns]
            if self._adds_up():
                summaries["Total"] = [fsum(groups[column]) for column in columns]
        rows: list[list[Cell]] = [
            [
                self.rosters[-1].label(column),
                amount(len(groups[column])),
                *(Amount(values[at], self.unit, self.decimals) for values in summaries.values()),
            ]
            for at, column in enumerate(columns)
        ]
        count = (
            "Nonzero"
            if self.is_number
            else f"Yes, of {self._height:,}"
            if self.is_integer
            else "Yes"
        )
        return Table([self.figure.sets[-1], count, *summaries], rows, figure=self.name)

    def _adds_up(self) -> bool:
        return self.unit != "%" and all(map(isfinite, self.numbers))

    def _list(self) -> Iterator[Block]:
        keys = list(self.entries)
        if self.figure.kind == "truth" and len(self.rosters) == 1:
            yield Sentence(self._tally())
        elif len(self.rosters) == 1 and self.is_integer and self.figure.entries <= LEADING_ROWS + 5:
            keys = [(member,) for member in self.rosters[0].members]
        left_out = self.figure.entries - len(keys)
        rows = len(keys)
        is_series = len(self.rosters) == 1 and self.rosters[0].is_series
        if is_long := self._is_long(rows) and not is_series:
            if self.is_number:
                yield Sentence(self._spread())
                keys.sort(key=lambda key: -abs(float(self.entries[key])))
            keys = keys[:LEADING_ROWS]

        columns: dict[str, dict[Key, Entry]] = {}
        if self.before:
            columns["Before"] = self.before
        if self.before or self.figure.kind != "truth":
            columns["Plan" if self.before else "Value"] = self.entries
        yield Table(
            [*self.figure.sets, *columns],
            [[*self._labels(k), *(self._cell(c.get(k)) for c in columns.values())] for k in keys],
            keys=len(self.rosters),
            figure=self.name,
        )
        if is_long:
            yield self._cut("largest" if self.is_number else "first", rows)
        if left_out and self.is_number:
            others = counted(left_out, "other entry is", "other entries are")
            yield Sentence(f"{others} 0.", "aside")

    def _spread(self) -> str:
        def shown(value: float) -> Amount:
            return Amount(value, self.unit, self.decimals)

        numbers = self.numbers
        span = f"{len(numbers):,} entries, from {shown(min(numbers))} to {shown(max(numbers))}"
        total = f"; total {shown(fsum(numbers))}" if self._adds_up() else ""
        return f"{span}; median {shown(median_low(numbers))}{total}."

    def _cut(self, which: str, rows: int) -> Sentence:
        return Sentence(f"The {which} {LEADING_ROWS} of {rows:,} rows. {self.rest}", "aside")
