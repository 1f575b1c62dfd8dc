"""How headers match names, and which row holds them."""

import re
import unicodedata

import numpy as np

from ...grammar.diagnostics import error
from ..arrays import Bools, Ints
from ..ir.spec import Load
from . import limits
from .grid import Cell, Grid, shortened, text_of

_BETWEEN_WORDS = re.compile(r"[\s_\-‐‑–\u200b\ufeff]+")


def folded(name: str) -> str:
    """A header or a name, without its case, spaces, hyphens and underscores."""
    return _BETWEEN_WORDS.sub("", unicodedata.normalize("NFKC", name)).casefold()


def plain_name(name: str) -> str:
    """`spend`, of `portfolio.spend`."""
    return name.rpartition(".")[2]


def expected_headers(load: Load) -> tuple[frozenset[str], frozenset[str]]:
    """The folded headers that a load looks for: those of keys, and the others."""
    sets = [load.set] if load.set else [s for param in load.params for s in param.domain.sets]
    keys = [plain_name(s.name) for s in sets]
    keys += [word.text for word in (load.key, *(load.keys or ())) if word]
    others = [plain_name(param.name) for param in load.params] + ["label"] * bool(load.set)
    others += [word.text for word in (load.label, *load.headers.values()) if word]
    others += [word.text for param in load.estimates for word in load.columns_of(param)]
    return frozenset(map(folded, keys)), frozenset(map(folded, others))


def header_row(grid: Grid, keys: frozenset[str], others: frozenset[str]) -> int:
    """The row of headers, below any titles and notes.

    To take a row of data for the header would lose rows in silence. So a row is passed over only
    if it is narrower than the header, or names less while the header is plainly one.
    """
    top = grid.codes[: limits.TITLE_ROWS]
    filled = np.count_nonzero(top, axis=1)
    gaps = np.diff(grid.rows[: len(top)]) > 1
    word_of = {code: folded(text_of(grid.contents[code])) for code in set(top.ravel().tolist())}
    words = [set(map(word_of.__getitem__, row)) for row in top.tolist()]
    has_key = np.array([bool(row & keys) for row in words])
    named = np.array([len(row & (keys | others)) for row in words])
    # A lone `cost` is as likely a title or a member, and so is a lone `Site` set above a table.
    named[(filled == 1) & ~has_key] = 0
    named[:-1][(filled[:-1] == 1) & gaps & (filled[1:] > 1)] = 0

    for row in np.lexsort((-filled, ~has_key, -named))[: np.count_nonzero(named)].tolist():
        set_apart = has_key[row] and (filled.max() == 1 or (row and gaps[row - 1]))
        outnamed = (named[:row] < named[row]) & (named[row] > 1) | ~has_key[:row] & bool(set_apart)
        if ((filled[:row] < filled[row]) | outnamed).all():
            return int(row)
    return _first_wide_row(grid, filled, gaps)


def _first_wide_row(grid: Grid, filled: Ints, gaps: Bools) -> int:
    """Where no header is known by name, go by the look of the rows."""
    if filled.max() == 1:
        if len(gaps) > 1 and gaps[0] and not gaps[1]:
            first = Cell(grid, 0, int(np.argmax(grid.codes[0] != 0)))
            text = shortened(text_of(grid.contents[grid.codes[0, first.column]]))
            hint = 'name the header, as in `{ key: "Name" }`, or remove the empty row below it'
            raise error(f"`{text}` could be a title or the header", first, hint=hint)
        return 0
    row = int(np.argmax(filled > 1))
    if row and filled.max() == 2 and not gaps[row - 1]:
        # A matrix of one column, with an empty corner, has a header of one cell.
        above, below = (np.flatnonzero(grid.codes[at]) for at in (row - 1, row))
        if above[0] == below[1]:
            return row - 1
    # Notes of a few cells, such as `Prepared by | Finance`, stand apart from a wider table.
    for after in np.flatnonzero(gaps[row:]) + row + 1:
        if filled[:after].max() < filled[after] - 1:
            return int(after)
    return row
