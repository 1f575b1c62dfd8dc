"""The members that a table brings to a set that has no other source."""

from dataclasses import dataclass

import numpy as np

from ...grammar.diagnostics import Diagnostic, error
from ..arrays import Ints
from ..ir.members import loosely
from ..ir.spec import Load, Set
from .entries import listed_index
from .given import Listing
from .grid import Cell
from .keys import Names, check_new_members, is_total, read_keys, read_lists, read_members
from .layout import Filling
from .table import Table


@dataclass(frozen=True, eq=False)
class _Places:
    table: Table
    rows: Ints
    columns: Ints

    def __call__(self, member: int) -> Cell:
        return self.table.place(self.rows[member], self.columns[member])


def mentions(
    load: Load, table: Table, fillings: tuple[Filling, ...], of: Set
) -> tuple[Listing | None, list[Diagnostic]]:
    """The members in reading order, and doubts about whether some were meant as members."""
    keys: list[Names] = []
    if not load.set:
        pairs = zip(fillings[0].keys, load.params[0].domain.sets, strict=False)
        keys = [read_keys(table, column, of) for column, keyed in pairs if keyed is of]
    doubts = [doubt for names in keys for doubt in check_new_members(table, names, of)]

    texts: list[str] = []
    places = [np.zeros((2, 0), dtype=np.int64)]
    if load.shape == "matrix" and load.params[0].domain.sets[1] is of:
        texts += [_heading(table, column, of) for column in fillings[0].values]
        places.append(np.array([[-1] * len(texts), fillings[0].values]))
    in_cells = (_in_cells(load, table, filling, of) for filling in fillings)
    for names in (*keys, *filter(None, in_cells)):
        firsts = names.firsts()
        texts += map(names.texts.__getitem__, names.which[firsts].tolist())
        rows, columns = np.divmod(names.cells[firsts], len(names.block.columns))
        places.append(np.array([rows, np.take(names.block.columns, columns)]))
    if not texts:
        return None, doubts

    rows, columns = np.concatenate(places, axis=1)
    # Keys that differ only in case would match one member, so the first of them is the member.
    backwards = np.lexsort((columns, rows))[::-1].tolist()
    first = dict(zip(map(loosely, map(texts.__getitem__, backwards)), backwards, strict=True))
    kept = np.sort(np.fromiter(first.values(), np.int64, len(first)))
    kept = kept[np.lexsort((columns[kept], rows[kept]))]
    members = list(map(texts.__getitem__, kept.tolist()))
    return Listing(members, {}, _Places(table, rows[kept], columns[kept])), doubts


def _in_cells(load: Load, table: Table, filling: Filling, of: Set) -> Names | None:
    if filling.form == "lists":
        if filling.param.domain.sets[listed_index(load)] is of:
            return read_lists(table.block(filling.values))
    elif filling.values and filling.param.member_of is of:
        return read_members(table.block(filling.values))
    return None


def _heading(table: Table, column: int, of: Set) -> str:
    text = table.headers[column]
    if is_total(text):
        message = f"`{text}` is a column of totals, not a member of {of.name}"
        hint = f"remove it; or, if it is a member, list the members of {of.name}"
        raise error(message, table.header_place(column), hint=hint)
    return text
