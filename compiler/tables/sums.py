"""Tells a row of totals by its figures alone.

That one figure equals the sum of others is often chance, as in 10, 20, 30. The odds against chance
are about the figure's size in units of the greatest common divisor: 3 there, but 59 in 23, 36, 59.
A total is reported where those odds are long for the number of places in which it was looked for.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, starts_of
from ..numbers import TOLERANCE

_ODDS_OF_PATTERN = 9
"""For totals that account for the whole table, of which there are few ways."""
_ODDS_PER_ROW = 200
"""For a total of any run of rows."""
_ROUNDED_FROM = 1000
"""Figures of this many units may have been rounded one by one, and so miss their total."""
_SMALLEST = 1e-200
"""A power of ten that lifts this to twelve digits is still finite."""
_MOST_ROWS, _MOST_CANDIDATES, _MOST_PARENTS = 100_000, 100, 12


class Sum(NamedTuple):
    """`rows` hold the sum of the rows `parts`, apart from themselves."""

    rows: range
    parts: range


def find_sums(figures: list[Floats]) -> list[Sum]:
    """The rows that are sums of others, given the columns of a table with 0 for an empty cell."""
    # Among shares that make a whole, a half is no total.
    telling = (
        each for each in figures if np.count_nonzero(each) > 2 and abs(each.sum() - 1) > TOLERANCE
    )
    scaled = map(_in_units, telling)
    distinct = {column.tobytes(): column for column in scaled}
    if not distinct:
        return []
    table = np.stack(list(distinct.values()), axis=1)
    found = list(_of_all_others(table))
    if len(table) <= _MOST_ROWS:
        for column in table.T[(table >= 0).all(axis=0)]:
            filled = np.flatnonzero(column)
            for order in (filled, filled[::-1]):
                found += _of_runs(table, column[order], order)
    return sorted(
        {each.rows: each for each in reversed(found)}.values(), key=lambda s: s.rows.start
    )


def _in_units(column: Floats) -> Ints:
    """As whole numbers with no common divisor, to twelve digits."""
    places = 11 - int(np.floor(np.log10(max(np.abs(column).max(), _SMALLEST))))
    places -= max(0, len(str(len(column))) - 6)  # So that the sum cannot overflow.
    whole = np.rint(column * 10.0**places).astype(np.int64)
    return np.asarray(whole // max(1, np.gcd.reduce(whole)))


def _odds(table: Ints, found: Sum) -> float:
    """Against chance. Columns often rise together, so all but the best count for little."""
    rows, odds, against = np.arange(found.parts.start, found.parts.stop), [1.0], 1.0
    within = table[rows[(rows < found.rows.start) | (rows >= found.rows.stop)]]
    for column, total in zip(within.T, table[found.rows].sum(axis=0).tolist(), strict=True):
        parts = column[column != 0]
        if not total or len(parts) < 2:
            continue
        unit = int(np.gcd.reduce(parts, initial=total))
        size, miss = abs(total) // unit, abs(int(parts.sum()) - total) // unit
        if miss <= min(len(parts) / 2, size / _ROUNDED_FROM):
            odds.append(size / (2 * miss + 1))
        elif not parts.min() <= total <= parts.max():  # Neither their sum nor their average.
            against *= 2
    odds.sort()
    return float(odds[-1] * np.minimum(odds[:-1], 10).prod() / against)


def _of_all_others(table: Ints) -> Iterator[Sum]:
    whole = table.sum(axis=0)
    near = np.abs(whole - 2 * table) <= np.abs(table) // _ROUNDED_FROM
    near &= table != 0
    for row in np.flatnonzero(near.any(axis=1))[:_MOST_CANDIDATES].tolist():
        found, terms = Sum(range(row, row + 1), range(len(table))), len(table) - 1
        at_an_end = row in (0, terms)
        needed = _ODDS_OF_PATTERN / min(terms - 1, 3) if at_an_end else _ODDS_PER_ROW
        if _odds(table, found) >= needed:
            yield found


def _of_runs(table: Ints, values: Ints, order: Ints) -> list[Sum]:
    """Totals that follow their parts in `order`, which lists the rows that have a value."""

    def placed(first: int, total: int, end: int) -> Sum:
        rows, parts = (
            sorted(order[[a, b - 1]].tolist()) for a, b in ((total, end), (first, total))
        )
        return Sum(range(rows[0], rows[1] + 1), range(parts[0], parts[1] + 1))

    before, rows = starts_of(values), np.arange(len(values))
    slack = np.minimum(values // _ROUNDED_FROM, 2)
    firsts = np.searchsorted(before, before[:-1] - values - slack)
    hit = (firsts < rows) & (np.abs(before[:-1] - before[firsts] - values) <= slack)
    terms = np.maximum(rows - firsts, 1)

    groups = [placed(firsts[at], at, at + 1) for at in _tiling(values, firsts, hit)]
    if sum(np.log(_odds(table, group)) for group in groups) < np.log(_ODDS_OF_PATTERN) - TOLERANCE:
        groups = []

    needed = _ODDS_PER_ROW * len(values)
    likely = np.flatnonzero(
        hit & (terms > 1) & (values / terms * 10 ** min(table.shape[1] - 1, 2) >= needed)
    )
    runs = [(firsts[at], at, at + 1) for at in likely[:_MOST_CANDIDATES]]
    runs += _parents(before)
    return groups + [
        placed(first, total, end)
        for first, total, end in runs
        if _odds(table, placed(first, total, end)) >= needed * (total - first)
    ]


def _tiling(values: Ints, firsts: Ints, hit: Bools) -> list[int]:
    """Subtotals whose groups leave no row out, but for a grand total at either end."""
    grand = np.abs(3 * values[[0, -1]] - values.sum()) <= values.sum() // _ROUNDED_FROM
    for start, end in ((0, 0), (1, 0), (0, 1)):
        if (start and not grand[0]) or (end and not grand[1]):
            continue
        totals, at = [], len(values) - 1 - end
        while at >= start and hit[at]:
            totals.append(at)
            at = int(firsts[at]) - 1
        sizes = [total - firsts[total] for total in totals]
        if at == start - 1 and len(totals) > 1 and 2 * sizes.count(1) <= len(sizes):
            return totals
    return []


def _parents(before: Ints) -> Iterator[tuple[int, int, int]]:
    """A few last rows that add up to the many before them, as regions do to their states."""
    for end in (len(before) - 1, len(before) - 2):
        for total in islice(range(end - 2, 0, -1), _MOST_PARENTS):
            first = int(np.searchsorted(before, 2 * before[total] - before[end]))
            if before[first] == 2 * before[total] - before[end] and total - first > end - total:
                yield first, total, end
