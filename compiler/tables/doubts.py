"""Warnings about what had to be assumed to read a table."""

import numpy as np

from ...grammar.code_page import DOUBTFUL, code_page_warning
from ...grammar.diagnostics import Diagnostic, warning
from ..ir.spec import Load
from .grid import Cell, shortened, text_of
from .header import expected_headers, folded
from .layout import Layout
from .numbers import read_numbers
from .table import Table

_USUAL_HEADERS = frozenset({"id", "name", "names", "key", "code", "member", "members", "item"})


def assumed_code_page(table: Table) -> list[Diagnostic]:
    """Shows the first text that another code page would spell otherwise."""
    grid = table.grid
    if not grid.code_page_assumed:
        return []
    texts = list(map(text_of, grid.contents))
    doubtful = np.flatnonzero(list(map(bool, map(DOUBTFUL.search, texts))))
    doubtful = doubtful[~read_numbers([texts[code] for code in doubtful]).is_number]
    cells = np.argwhere(np.isin(grid.codes, doubtful[:1]))
    return [
        code_page_warning(shortened(texts[doubtful[0]]), Cell(grid, row, column), "CSV UTF-8")
        for row, column in cells[:1].tolist()
    ]


def missing_header(load: Load, table: Table, layout: Layout) -> list[Diagnostic]:
    """Where no header is known by name, the first row may be data, which would be lost."""
    if load.key or load.keys or any(filling.form == "matrix" for filling in layout.fillings):
        return []
    keys, others = expected_headers(load)
    headers = set(map(folded, table.headers.values()))
    if headers & (others | _USUAL_HEADERS) or headers & {
        key + ending for key in keys for ending in ("", "s", "es", "name", "id", "code")
    }:
        return []
    columns = layout.fillings[0].keys if layout.key is None else (layout.key,)
    texts = [table.headers[column] for column in columns]
    # `from, to` is an ordinary header of a long table, unless the rows below use those names too.
    if not all(texts) or (not load.set and set(texts).isdisjoint(table.block(columns).texts)):
        return []
    quoted = ", ".join(f'"{shortened(text)}"' for text in texts)
    option = f"key: {quoted}" if load.set else f"keys: [{quoted}]"
    return [
        warning(
            f"the row that starts with `{shortened(texts[0])}` was read as headers, not as data",
            table.header_place(columns[0]),
            hint=f"if it is data, add a row of headers; if not, add `{{ {option} }}` to the load",
        )
    ]
