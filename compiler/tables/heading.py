"""What each column is called, by a header of one row or of two."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from .grid import EMPTY, Grid, Unreadable
from .header import folded
from .numbers import are_years, read_numbers
from .words import NO_VALUE

_NO_UNIT = NO_VALUE - {"-", "–", "—"}
"""A dash is the unit of a plain number."""


@dataclass(frozen=True)
class Heading:
    last: int
    """The row above the data."""
    titles: dict[int, str]
    aliases: dict[int, tuple[str, ...]] = field(default_factory=dict)
    rows: dict[int, int] = field(default_factory=dict)
    """Where a title stands, if not in the last row."""


def read_heading(grid: Grid, header: int) -> Heading:
    """`header` is the row that was found by its names. Of two rows, it may be either."""
    if header + 1 < len(grid.codes) and _continues(grid, header):
        return _stacked(grid, header, upper_leads=True)
    if header and _adjoin(grid, header - 1) and _groups(grid, header - 1):
        return _stacked(grid, header - 1, upper_leads=False)
    titles = _titles(grid, header)
    for merge in grid.merges:
        if merge.top < grid.rows[header] <= merge.bottom and merge.left == merge.right:
            top = int(np.searchsorted(grid.rows, merge.top))
            if grid.rows[top] == merge.top and (title := _titles(grid, top).get(merge.left)):
                titles[merge.left] = title
    return Heading(header, titles)


def _titles(grid: Grid, row: int) -> dict[int, str]:
    codes = grid.codes[row]
    filled = np.flatnonzero(codes).tolist()
    readable = (at for at in filled if not isinstance(grid.contents[codes[at]], Unreadable))
    return {at: grid.text(row, at) for at in readable}


def _adjoin(grid: Grid, upper: int) -> bool:
    return bool(grid.rows[upper + 1] == grid.rows[upper] + 1)


def _groups(grid: Grid, upper: int) -> dict[int, int]:
    """For each column under a title that spans several, the column where that title stands.

    A text file has lost its merges, so there a title spans the empty cells to its right.
    """
    above, below = grid.codes[upper] != EMPTY, grid.codes[upper + 1] != EMPTY
    merged = [m for m in grid.merges if m.top == m.bottom == grid.rows[upper] and m.left < m.right]
    spans = [range(m.left, min(m.right + 1, len(above))) for m in merged]
    if not spans:
        ends = np.append(np.flatnonzero(above | ~below), len(above))
        starts = np.flatnonzero(above & below)
        spans = list(map(range, starts, ends[np.searchsorted(ends, starts, side="right")]))
    first = int(np.argmax(above | below))
    return {
        at: span.start
        for span in spans
        if below[span].sum() > 1 and above[span.start] and span.start > first
        for at in span
    }


def _continues(grid: Grid, upper: int) -> bool:
    """Whether the next row is more of the header: titles under a spanning one, or units."""
    if not _adjoin(grid, upper):
        return False
    above, below = _titles(grid, upper), _titles(grid, upper + 1)
    if len(above) < 2 or not below:
        return False
    readings = read_numbers(list(below.values()))
    wordy, keyless = not readings.is_number.any(), min(below) > min(above)
    groups = _groups(grid, upper)
    merged = any(merge.top == grid.rows[upper] for merge in grid.merges)
    like_titles = wordy or are_years(readings.dot[readings.is_number].tolist())
    if groups and ((keyless and (merged or like_titles)) or (merged and wordy)):
        return True
    if not like_titles or upper + 2 == len(grid.codes):
        return False
    # Words above figures are titles, if they have none of their own or the row has no key.
    columns = groups.keys() - above.keys()
    if not columns and keyless and wordy and _NO_UNIT.isdisjoint(map(str.lower, below.values())):
        columns = set(below)
    return bool(read_numbers([grid.text(upper + 2, at) for at in columns]).is_number.any())


def _stacked(grid: Grid, upper: int, *, upper_leads: bool) -> Heading:
    above, below, groups = _titles(grid, upper), _titles(grid, upper + 1), _groups(grid, upper)
    counts = Counter(map(folded, below.values()))
    titles, aliases, rows = dict[int, str](), dict[int, tuple[str, ...]](), dict[int, int]()
    for at in above.keys() | below.keys():
        over, under = above.get(groups.get(at, at), ""), below.get(at, "")
        both = f"{over} {under}".strip()
        if not under or (upper_leads and over and at not in groups):
            titles[at], rows[at] = over, upper
        else:
            titles[at] = under if counts[folded(under)] == 1 else both
        # Above a row that is a header by itself, a lone word may be a title and mean no column.
        aliases[at] = (both, under, over) if upper_leads else (both, under)
    return Heading(upper + 1, titles, aliases, rows)
