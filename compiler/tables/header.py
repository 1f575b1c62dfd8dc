"""How headers match names, and which row holds them."""

import re
import unicodedata

import numpy as np

from ...grammar.diagnostics import error
from ..arrays import Ints
from ..spec import Load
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
    if not keys:
        keys = others
    return frozenset(map(folded, keys)), frozenset(map(folded, others))


def header_row(grid: Grid, keys: frozenset[str], others: frozenset[str]) -> int:
    """The row of headers, below any titles and notes.

    To take a row of data for the header would lose rows in silence. So a row is passed over only
    if it is narrower than the header, or names nothing where the header names several things.
    """
    top = grid.codes[: limits.TITLE_ROWS]
    filled = np.count_nonzero(top, axis=1)
    word_of = {code: folded(text_of(grid.contents[code])) for code in np.unique(top).tolist()}
    words = [set(map(word_of.__getitem__, row)) for row in top.tolist()]
    # A lone cell such as `cost` is as likely a title or a member as a header.
    named = np.array(
        [
            len(row & (keys | others if count > 1 else keys))
            for row, count in zip(words, filled, strict=True)
        ]
    )
    best = int(np.argmax(named * (top.shape[1] + 1) + filled * (named > 0)))
    best = best if _follows_titles(best, named, filled) else int(np.argmax(named))
    if named[best] and _follows_titles(best, named, filled):
        return best
    return _first_wide_row(grid, filled)


def _follows_titles(row: int, named: Ints, filled: Ints) -> bool:
    narrower = filled[:row] < filled[row]
    outnamed = (named[:row] == 0) & (named[row] > 1 or filled.max() == 1)
    return bool((narrower | outnamed).all())


def _first_wide_row(grid: Grid, filled: Ints) -> int:
    """Where no header is known by name, go by the look of the rows."""
    gaps = np.diff(grid.rows[: len(filled)]) > 1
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
