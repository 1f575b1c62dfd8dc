"""The rows of a table that a load takes for data."""

from dataclasses import replace

import numpy as np

from ...grammar.diagnostics import Diagnostic, warning
from ..ir.members import KnownMembers
from ..ir.spec import Load
from .layout import Layout, lay_out
from .notes import without_notes
from .rows import by_columns, by_keys, idle_skips
from .table import Table


class Selection:
    """Some rows are told by their keys, and which columns are keys is told from the rows."""

    def __init__(self, load: Load, whole: Table) -> None:
        self._load, self._whole = load, whole
        chosen, about_filters = by_columns(load, whole)
        self._table, about_notes = without_notes(load, chosen)
        self._doubts = about_filters + about_notes
        self._by_keys: dict[tuple[int, ...], Table] = {}

    def laid_out(self, known: KnownMembers) -> tuple[Table, Layout]:
        layout = lay_out(self._load, self._table, known)
        if layout.keys not in self._by_keys:
            table = _without_asides(by_keys(self._load, self._table, layout.keys), layout)
            table.refuse_second_header()
            self._by_keys[layout.keys] = table
        return self._by_keys[layout.keys], layout

    def unskipped(self) -> Table:
        """With the rows that `skip` leaves out."""
        if not self._load.skip:
            return self._table
        load = replace(self._load, skip=None)
        return without_notes(load, by_columns(load, self._whole)[0])[0]

    def doubts(self, layout: Layout) -> list[Diagnostic]:
        load = self._load
        found = self._doubts + idle_skips(load, self._whole, layout.keys, layout.used)
        if len(self._whole) and not len(self._by_keys[layout.keys]):
            found.append(warning(f"every row of `{load.file.text}` is left out", load.span))
        return found


def _without_asides(table: Table, layout: Layout) -> Table:
    """Without the rows that hold something only beyond an empty column, beside the table."""
    first, last = min(layout.used), max(layout.used)
    while first - 1 in table.headers:
        first -= 1
    while last + 1 in table.headers:
        last += 1
    if (first, last) == (table.columns[0], table.columns[-1]):
        return table
    return table.keeping(np.asarray(table.body[:, first : last + 1].any(axis=1)))
