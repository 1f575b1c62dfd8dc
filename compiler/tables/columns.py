"""Finding a column by its header, and telling what kind of cells it holds."""

from collections.abc import Collection

import numpy as np

from ...grammar.diagnostics import SpecError, did_you_mean, error, listing
from ..ir.members import Members
from ..ir.spec import Load, Word
from .grid import column_letters
from .header import folded
from .numbers import TICKS
from .table import Table
from .words import NO_VALUE

_UNNAMED = frozenset({"", "unnamed:0", "unnamed:0.1", "...1"})
"""What pandas and R call their row numbers, also once they have read and saved them again."""
_COUNTERS = frozenset({"#", "x", "no", "no.", "nr", "nr.", "row", "index", "id", "rowid", "level0"})


def find_column(table: Table, name: str, taken: Collection[int] = ()) -> int | None:
    """The column headed with a name. Of several that match, one spelt exactly so is meant."""
    fits = [column for column in table.headed(name) if column not in taken]
    exact = [column for column in fits if table.headers[column] == name]
    if len(fits) > 1 and len(exact) != 1:
        if folded(table.headers[fits[0]]) == folded(name):
            raise repeated_header(table, fits[1], fits[0])
        titles = listing([f'`"{table.title(column)}"`' for column in fits], last="or")
        message = f"the header has two rows, and `{name}` could be {len(fits)} of its columns"
        hint = f"say which in the braces: {titles}"
        raise error(message, table.header_place(fits[0]), hint=hint)
    return next(iter(exact or fits), None)


def stated_column(load: Load, table: Table, header: Word) -> int:
    column = find_column(table, header.text)
    if column is None:
        message = f"`{load.file.text}` has no column headed `{header.text}`"
        row = table.header_place(table.columns[0]).label("the headers")
        hint = headers_hint(table, header.text)
        if table.grid.sheet and not load.sheet:
            hint += '; to read another sheet, add `sheet "NAME"` after the file'
        raise error(message, header.span, row, hint=hint)
    return column


def filter_columns(load: Load, table: Table) -> set[int]:
    """Those that `only` and `skip` look in."""
    rules = (*load.only, *(load.skip or ()))
    return {stated_column(load, table, rule.header) for rule in rules if rule.header}


def repeated_header(table: Table, column: int, earlier: int) -> SpecError:
    first = table.header_place(earlier).label("the first")
    message = f"two columns are headed `{table.title(column)}`"
    return error(message, table.header_place(column), first, hint="rename or remove one")


def missing_header(table: Table, column: int) -> SpecError:
    """For a column that would be read if it had a header."""
    if fault := table.header_fault(column):
        return fault
    hint = f"give it one in {table.header_place(column).name}, or empty the column"
    message = f"column {column_letters(column)} has a value but no header"
    return error(message, table.first_filled(column), table.header_place(column), hint=hint)


def headers_hint(table: Table, name: str) -> str:
    titles = [table.title(column) for column in table.columns]
    return did_you_mean(name, titles) or f"it has {listing([f'`{t}`' for t in titles], most=10)}"


def holds_figures(table: Table, column: int) -> bool:
    """Whether any of its cells is a number or a tick."""
    block = table.sample.block([column])
    return bool(block.readings.is_number.any()) or not TICKS.keys().isdisjoint(
        map(str.lower, block.texts)
    )


def holds_words(table: Table, column: int) -> bool:
    """Whether half of its cells are names or remarks, and so it is no column of values."""
    block = table.sample.block([column])
    lowered = [text.lower() for text in block.texts]
    wordy = np.array([text not in NO_VALUE and text not in TICKS for text in lowered], dtype=bool)
    wordy &= ~block.readings.is_number & ~block.unreadable
    cells = block.which[block.filled]
    return bool(2 * wordy[cells].sum() >= len(cells) > 0)


def holds_members(table: Table, column: int, members: Members | None) -> bool:
    """Whether most of its cells are known members."""
    texts = table.sample.block([column]).texts
    return bool(members and 2 * (members.match(texts) >= 0).sum() > len(texts))


def is_distinct(table: Table, column: int) -> bool:
    """Whether each row has a cell of its own there."""
    block = table.block([column])
    return bool(block.filled.all()) and len(block.contents) == len(table)


def numbers_rows(table: Table, column: int) -> bool:
    """Whether it holds whole numbers under no header, which sorting may have shuffled."""
    if folded(table.headers[column]) not in _UNNAMED or not len(table):
        return False
    return all(text.removesuffix(".0").isdecimal() for text in table.sample.block([column]).texts)


def counts_rows(table: Table, column: int) -> bool:
    """Whether it is headed as row numbers or ids are, and is different in every row."""
    return folded(table.headers[column]) in _COUNTERS and is_distinct(table, column)
