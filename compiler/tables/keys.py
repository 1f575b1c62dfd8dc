"""Cells read as members."""

import re
from dataclasses import dataclass

import numpy as np

from ...grammar.code_page import DOUBTFUL
from ...grammar.diagnostics import Diagnostic, SpecError, error, warning
from ..arrays import Bools, Ints, starts_of, take_runs
from ..ir.members import Members
from ..ir.spec import Set
from .grid import Cell, shortened
from .table import Block, Table, refuse

_ALWAYS_TOTAL = re.compile(r"(grand|sub)[ -]?totals?:?|totals?:", re.IGNORECASE)
_TOTALS = ("total", "totaal", "totale", "summe", "gesamt", "insgesamt", "合计", "合計")
_TOTAL = re.compile(f"(?:{'|'.join(_TOTALS)})s?", re.IGNORECASE)
_MAYBE_TOTAL = re.compile(
    rf"\b(?:grand|sub)?(?:{_TOTAL.pattern}|sum)\b|^(?:all|overall)\b", re.IGNORECASE
)
_NOTE = re.compile(r"(?:sources?|notes?) ?:.*|[*†#]+ .*", re.IGNORECASE | re.DOTALL)
_BETWEEN_MEMBERS = re.compile(r"[;\n]")
_REMOVE_TOTAL = "remove it, as Vallum adds up for itself; if it is a member, give it another name"


@dataclass(frozen=True, eq=False)
class Names:
    """Mentions of members. Mention `i` is `texts[which[i]]`, in the block's cell `cells[i]`."""

    block: Block
    texts: list[str]
    which: Ints
    cells: Ints

    def place(self, mention: int) -> Cell:
        return self.block.place(self.cells[mention])

    def firsts(self) -> Ints:
        """The first mention of each text, in order."""
        first = np.full(len(self.texts), len(self.which))
        np.minimum.at(first, self.which, np.arange(len(self.which)))
        return np.sort(first[first < len(self.which)])

    def positions(self, members: Members) -> Ints:
        if members.names == self.texts:
            return self.which
        found = members.match(self.texts)[self.which]
        if (found < 0).any():
            firsts = self.firsts()
            unknown = firsts[found[firsts] < 0].tolist()
            refuse(unknown, lambda at: unknown_member(members, self.text(at), self.place(at)))
        return found

    def text(self, mention: int) -> str:
        return self.texts[int(self.which[mention])]


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text) or _ALWAYS_TOTAL.fullmatch(text))


def unknown_member(members: Members, text: str, place: Cell) -> SpecError:
    if is_total(text):
        message = f"`{text}` is not a member of {members.set.name}, and looks like a total"
        return error(message, place, hint="remove the totals, as Vallum adds up for itself")
    if place.grid.code_page_assumed and DOUBTFUL.search(text):
        message = f"`{shortened(text)}` is not a member of {members.set.name}"
        hint = "the file is not UTF-8, so the Western code page was assumed; save it as CSV UTF-8"
        return error(message, place, hint=hint)
    parts = text.split(",")
    if len(parts) > 1 and (members.match(parts) >= 0).all():
        message = f"`{shortened(text)}` is not a member of {members.set.name}"
        return error(message, place, hint="where a cell lists members, semicolons separate them")
    return members.unknown(shortened(text), place)


def read_keys(table: Table, column: int, of: Set) -> Names:
    """A member in every row."""
    block = table.block([column])
    block.refuse(
        block.empty,
        lambda _, cell: error(
            f"this row names no {of.name}: its key is empty",
            cell,
            hint="fill in the key, or remove the row if it is a total or a note",
        ),
    )
    return Names(block, block.texts, block.which, np.arange(len(table)))


def read_members(block: Block) -> Names:
    """A member in each cell that is not empty."""
    _refuse_unreadable(block)
    cells = np.flatnonzero(block.filled)
    return Names(block, block.texts, block.which[cells], cells)


def read_lists(block: Block) -> Names:
    """Any number of members in each cell: `a; b`."""
    _refuse_unreadable(block)
    lists = [list(filter(None, map(str.strip, _BETWEEN_MEMBERS.split(t)))) for t in block.texts]
    counts = np.array(list(map(len, lists)), dtype=np.int64)
    code_of: dict[str, int] = {}
    codes = [code_of.setdefault(text, len(code_of)) for texts in lists for text in texts]
    items, _ = take_runs(starts_of(counts), block.which)
    cells = np.repeat(np.arange(len(block.which)), counts[block.which])
    return Names(block, list(code_of), np.array(codes, dtype=np.int64)[items], cells)


def _refuse_unreadable(block: Block) -> None:
    block.refuse(block.unreadable, lambda _, cell: error("this cell has no value", cell))


def refuse_repeats(keys: Names, identities: Ints) -> None:
    """Each row must be of another member."""
    if np.bincount(identities).max(initial=0) <= 1:
        return
    _, first, which = np.unique(identities, return_index=True, return_inverse=True)
    earlier = first[which]
    refuse(
        np.flatnonzero(earlier != np.arange(len(earlier))).tolist(),
        lambda row: error(
            f"`{shortened(keys.text(row))}` has two rows",
            keys.place(row),
            keys.place(earlier[row]).label("the first"),
            hint="keep one row for each member",
        ),
    )


def check_new_members(table: Table, keys: Names, of: Set) -> list[Diagnostic]:
    """Keep totals and footnotes from becoming members. What is only suspect gives a warning."""
    suspects = np.flatnonzero(_sound_like_totals(keys.texts)[keys.which])
    sums = _adds_up(table, keys.block.columns[0], suspects)
    totals = [
        row
        for row, adds_up in zip(suspects.tolist(), sums, strict=True)
        if adds_up or _ALWAYS_TOTAL.fullmatch(keys.text(row))
    ]
    refuse(
        totals,
        lambda row: error(
            f"`{shortened(keys.text(row))}` is a row of totals, not a member of {of.name}",
            keys.place(row),
            hint=_REMOVE_TOTAL,
        ),
    )
    doubts = [row for row in suspects.tolist() if _TOTAL.fullmatch(keys.text(row))][:1]

    if len(table.columns) > 1:
        lone = np.count_nonzero(table.body, axis=1) == 1
        refuse(
            [row for row in np.flatnonzero(lone).tolist() if _NOTE.fullmatch(keys.text(row))],
            lambda row: error(
                f"this looks like a note, not a member of {of.name}",
                keys.place(row),
                hint="move it above the header, or remove it",
            ),
        )
        if len(table) > 1 and lone[-1] and np.ptp(table.grid.rows[-2:]) > 1:
            doubts.append(len(table) - 1)
    return [
        warning(
            f"`{shortened(keys.text(row))}` was read as a member of {of.name}",
            keys.place(row),
            hint="if this row is a total or a note, remove it",
        )
        for row in doubts
    ]


def _sound_like_totals(texts: list[str]) -> Bools:
    together = "\n".join(texts).lower()
    if not any(word in together for word in (*_TOTALS, "sum", "all")):
        return np.zeros(len(texts), dtype=bool)
    return np.fromiter(map(bool, map(_MAYBE_TOTAL.search, texts)), bool, len(texts))


def _adds_up(table: Table, key: int, rows: Ints) -> list[bool]:
    """Whether each of these rows holds, in some column, the sum of the rows that are not these."""
    found = np.zeros(len(rows), dtype=bool)
    for column in table.columns if len(rows) else ():
        if column == key:
            continue
        block = table.block([column])
        for reading in (block.readings.dot, block.readings.comma):
            values = np.where(np.isfinite(reading), reading, 0)[block.which]
            others = np.delete(values, rows)
            if np.count_nonzero(others) > 1:
                # What a spreadsheet shows is rounded.
                with np.errstate(all="ignore"):
                    close = np.isclose(values[rows], others.sum(), rtol=5e-3, atol=0)
                found |= close & (values[rows] != 0)
    return list(found)
