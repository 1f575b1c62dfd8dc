"""Cells read as members."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...grammar.code_page import DOUBTFUL
from ...grammar.diagnostics import SpecError, error
from ...grammar.records import record
from ..arrays import Ints
from ..ir.members import Members
from ..ir.spec import Set
from .grid import Cell, shortened
from .rows import skip_hint
from .table import Block, Table, picked, refuse
from .words import is_total


@record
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
        found = members.match(self.texts)
        if self.texts is self.block.texts:
            for at, stored in self.block.stored_texts.items():
                found[at] = members.position(stored) if found[at] < 0 else found[at]
        found = found[self.which]
        if (found < 0).any():
            firsts = self.firsts()
            unknown = firsts[found[firsts] < 0].tolist()
            refuse(unknown, lambda at: unknown_member(members, self.text(at), self.place(at)))
        return found

    def texts_at(self, mentions: Ints) -> list[str]:
        return picked(self.texts, self.which[mentions])

    def text(self, mention: int) -> str:
        return self.texts[int(self.which[mention])]


def unknown_member(members: Members, text: str, place: Cell) -> SpecError:
    if is_total(text):
        message = f"`{text}` is not a member of {members.set.name}, and looks like a total"
        hint = f"Vallum adds up for itself: remove it, or add {skip_hint([text])} to the load"
        return error(message, place, hint=hint)
    if place.grid.code_page_assumed and DOUBTFUL.search(text):
        message = f"`{shortened(text)}` is not a member of {members.set.name}"
        hint = "the file is not UTF-8, so the Western code page was assumed; save it as CSV UTF-8"
        return error(message, place, hint=hint)
    return members.unknown(shortened(text), place)


def read_keys(table: Table, column: int, of: Set) -> Names:
    """A member in every row."""
    block = table.block([column])
    block.refuse(
        block.empty,
        lambda _, cell: error(
            f"this row names no {of.name}: its key is empty",
            cell,
            hint='fill in the key; or, to leave such rows out, add `{ skip: [""] }` to the load',
        ),
        as_names=True,
    )
    return Names(block, block.texts, block.which, np.arange(len(table)))


def read_row_names(table: Table, columns: Sequence[int], of: Set) -> Names:
    """A member for each row, named by its key, or by several: `a-b`, and then `a-b (2)`."""
    parts = [read_keys(table, column, of) for column in columns]
    if len(parts) == 1:
        return parts[0]
    cells = (map(part.texts.__getitem__, part.which.tolist()) for part in parts)
    names, seen = dict[str, None](), Counter[str]()
    for joined in map("-".join, zip(*cells, strict=True)):
        name = joined
        while name in names:
            seen[joined] += 1
            name = f"{joined} ({seen[joined] + 1})"
        names[name] = None
    return Names(parts[0].block, list(names), parts[0].cells, parts[0].cells)


def read_members(block: Block) -> Names:
    """A member in each cell that is not empty."""
    refuse_unreadable(block)
    cells = np.flatnonzero(block.filled)
    return Names(block, block.texts, block.which[cells], cells)


def refuse_unreadable(block: Block) -> None:
    none = np.zeros(len(block.contents), dtype=bool)
    block.refuse(none, lambda _, cell: error("this cell has no value", cell), as_names=True)


def refuse_repeats(keys: Names, identities: Ints, advice: str = "") -> None:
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
            hint=f"keep one row for each member{advice}",
        ),
    )
