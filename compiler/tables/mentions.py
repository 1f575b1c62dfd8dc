"""The members that a table brings to a set that has no other source."""

import numpy as np

from ...grammar.diagnostics import Diagnostic
from ...grammar.records import record
from ..arrays import Ints
from ..ir.members import loosely
from ..ir.spec import Load, Set
from .entries import listed_index
from .given import Listing
from .grid import Cell
from .keys import Names, read_keys, read_members
from .layout import Layout
from .lists import collect_lists
from .suspects import check_headings, check_keys, check_placeholders
from .table import Table
from .words import NO_MEMBER, PERHAPS_NO_MEMBER

_HEADER = -1


@record
class _Places:
    table: Table
    rows: Ints
    columns: Ints

    def __call__(self, member: int) -> Cell:
        row, column = self.rows[member], self.columns[member]
        return self.table.header_place(column) if row == _HEADER else self.table.place(row, column)


def mentions(
    load: Load, table: Table, layout: Layout, of: Set
) -> tuple[Listing | None, list[Diagnostic]]:
    """The members in reading order, and doubts about whether some were meant as members."""
    fillings, keys = layout.fillings, list[Names]()
    if not load.set:
        pairs = zip(layout.keys, load.params[0].domain.sets, strict=False)
        keys = [read_keys(table, column, of) for column, keyed in pairs if keyed is of]
    doubts = [doubt for names in keys for doubt in check_keys(load, table, layout, names, of)]

    texts: list[str] = []
    places = [np.zeros((2, 0), dtype=np.int64)]
    if load.shape == "matrix" and load.params[0].domain.sets[1] is of:
        doubts += check_headings(load, table, layout, of)
        texts += [table.headers[column] for column in fillings[0].values]
        places.append(np.array([[_HEADER] * len(texts), fillings[0].values]))
    for filling in fillings:
        if filling.form == "lists" and filling.param.domain.sets[listed_index(load)] is of:
            names, about_commas = collect_lists(load, table.block(filling.values), of)
            doubts += about_commas
        elif filling.values and filling.param.member_of is of:
            names = read_members(table.block(filling.values))
        else:
            continue
        doubts += check_placeholders(names, of, NO_MEMBER | PERHAPS_NO_MEMBER)
        keys.append(names)
    for names in keys:
        firsts = names.firsts()
        texts += names.texts_at(firsts)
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
