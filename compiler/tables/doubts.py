"""Warnings about what had to be assumed to read a table."""

import numpy as np

from ...grammar.code_page import DOUBTFUL, code_page_warning
from ...grammar.diagnostics import Diagnostic, warning
from ..ir.dates import readings
from ..ir.members import MembersOf
from ..ir.spec import Load
from .columns import holds_words, is_distinct, numbers_rows
from .grid import Cell, column_letters, shortened, text_of
from .header import expected_headers, folded, plain_name
from .layout import Layout
from .numbers import read_numbers
from .rows import skip_hint
from .table import Table

_USUAL_HEADERS = frozenset({"id", "name", "names", "key", "code", "member", "members", "item"})
_RANKS = frozenset({"index", "level0", "rank", "rang", "row", "#", "s.no", "s.no.", "sl.no."})
_MOST_SHOWN = 3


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


def header_as_data(load: Load, table: Table, layout: Layout) -> list[Diagnostic]:
    """Where no header is known by name, the first row may be data, which would be lost."""
    if load.key or load.keys or any(filling.form == "matrix" for filling in layout.fillings):
        return []
    keys, others = expected_headers(load)
    headers = set(map(folded, table.headers.values()))
    if headers & (others | _USUAL_HEADERS) or headers & {
        key + ending for key in keys for ending in ("", "s", "es", "name", "id", "code")
    }:
        return []
    columns = layout.keys
    texts = [table.headers[column] for column in columns]
    # `from, to` is an ordinary header of a long table, unless the rows below use those names too.
    if not all(texts) or (not load.set and set(texts).isdisjoint(table.block(columns).texts)):
        return []
    quoted = ", ".join(f'"{shortened(text)}"' for text in texts)
    option = f"key: {quoted}" if len(layout.naming) == 1 else f"keys: [{quoted}]"
    return [
        warning(
            f"the row that starts with `{shortened(texts[0])}` was read as headers, not as data",
            table.header_place(columns[0]),
            hint=f"if it is data, add a row of headers; if not, add `{{ {option} }}` to the load",
        )
    ]


def hidden_rows(table: Table, layout: Layout) -> list[Diagnostic]:
    if not table.grid.hidden:
        return []
    numbers, hidden = table.grid.rows[table.rows], np.zeros(len(table), dtype=bool)
    for run in table.grid.hidden:
        first, end = np.searchsorted(numbers, [run.start, run.stop])
        hidden[first:end] = True
    rows, key = np.flatnonzero(hidden).tolist(), layout.keys[0]
    if not rows:
        return []
    hint = "if they do not count, delete them, or choose rows with `only` or `skip`"
    if len(layout.keys) == 1:
        skip = skip_hint([table.text(row, key) for row in rows])
        hint = f"to leave such rows out, add {skip} to the load"
    count = "a hidden row was" if len(rows) == 1 else f"{len(rows):,} hidden rows were"
    return [warning(f"{count} read with the rest", table.place(rows[0], key), hint=hint)]


def unheaded_columns(table: Table) -> list[Diagnostic]:
    """One that stands apart from the table is a side note, but one within it may be data."""
    return [
        warning(
            f"column {column_letters(at)} has no header that can be read, and was passed over",
            table.first_filled(at),
            hint=f"if it is data, give it a header in {table.header_place(at).name}",
        )
        for at in table.unheaded
        if at - 1 in table.headers or at + 1 in table.headers
    ][:_MOST_SHOWN]


def guessed_keys(load: Load, table: Table, layout: Layout) -> list[Diagnostic]:
    """Keys that were taken for their place alone, and look like something else."""
    if load.key or load.keys:
        return []
    first, unused = layout.keys[0], [at for at in table.columns if at not in layout.used]
    title, is_matrix = table.title(first), any(f.form == "matrix" for f in layout.fillings)
    option = "`key`" if load.set or is_matrix or len(layout.keys) == 1 else "`keys`"
    hint = f"head each column of keys with its set's name, or name it with {option} in the load"
    if not is_matrix and (numbers_rows(table, first) or _ranks_names(load, table, layout, unused)):
        message = f"the numbers in {title} were read as members, but may only count the rows"
    elif load.set and len(layout.naming) == 1 and _names_a_param(load, table, layout):
        message = f"the column `{title}` was read as the members of {load.set.name}, not as a param"
    elif is_matrix and (names := _names_after_values(load, table, layout, unused)):
        message = f"the column `{title}` was read as keys, and `{table.title(names[0])}` was not"
    elif not load.set and _starts_with_ids(load, table, layout, unused):
        message = f"the column `{title}` was read as keys, and `{table.title(unused[0])}` was not"
    else:
        return []
    return [warning(message, table.header_place(first), hint=hint)]


def _ranks_names(load: Load, table: Table, layout: Layout, unused: list[int]) -> bool:
    """As in `Rank, Port, …`, or the `index` that pandas adds, where the names go unread."""
    key, *others = layout.keys
    header = folded(table.headers[key])
    if others or header not in _RANKS or header in expected_headers(load)[0]:
        return False
    named = key + 1 in unused and holds_words(table, key + 1) and is_distinct(table, key + 1)
    return named and layout.label is None and not holds_words(table, key)


def _names_a_param(load: Load, table: Table, layout: Layout) -> bool:
    filled, key = {filling.param for filling in layout.fillings}, layout.naming[0]
    unfilled = [param.name for param in load.params if param not in filled]
    by_name = load.set and key in table.headed(plain_name(load.set.name))
    return not by_name and any(key in table.headed(plain_name(name)) for name in unfilled)


def _names_after_values(load: Load, table: Table, layout: Layout, unused: list[int]) -> list[int]:
    """Where a matrix has figures for keys, the later columns that look more like keys."""
    key, last = layout.keys[0], layout.fillings[0].values[-1]
    if holds_words(table, key) or folded(table.headers[key]) in expected_headers(load)[0]:
        return []
    return [at for at in unused if at > last and is_distinct(table, at) and holds_words(table, at)]


def _starts_with_ids(load: Load, table: Table, layout: Layout, unused: list[int]) -> bool:
    """As in `arc, start, end, length`: the last key has more in common with the next column."""
    keys, sets = layout.keys, load.params[0].domain.sets
    if len(keys) < 2 or not unused or len(table) < 2 or not is_distinct(table, keys[0]):
        return False
    keys_named, _ = expected_headers(load)
    if folded(table.headers[keys[0]]) in keys_named:
        return False
    first, last, after = (set(table.block([at]).texts) for at in (keys[0], keys[-1], unused[0]))
    if sets[0] is sets[-1] and first.isdisjoint(last) and not last.isdisjoint(after):
        return True
    values = [at for filling in layout.fillings for at in filling.values]
    counted = all(text.isdecimal() for text in first) and holds_words(table, unused[0])
    return counted and unused[0] < min(values, default=0)


def guessed_members(
    load: Load, table: Table, layout: Layout, members_of: MembersOf
) -> list[Diagnostic]:
    """Keys that were matched to a member of another spelling, where that could be wrong."""
    found = []
    sets = () if load.set else load.params[0].domain.sets
    for column, of in zip(layout.keys, sets, strict=False):
        block, members = table.block([column]), members_of(of)
        strange = [at for at, text in enumerate(block.texts) if members.position(text) < 0]
        if not strange:
            continue
        stored, orders = block.stored_texts, readings(block.texts)
        dated = bool(orders) and (len(orders) > 1 or len(readings(members.names)) > 1)
        for at in strange:
            if "." in stored.get(at, ""):
                name, hint = stored[at], "its number format adds the zeros; type keys as text"
            elif dated and at in orders[0]:
                name = members.names[int(members.match(block.texts)[at])]
                hint = "write dates as year-month-day, so that day and month cannot be confused"
            else:
                continue
            place = block.first(np.arange(len(block.contents)) == at)
            found.append(warning(f"`{block.texts[at]}` was read as `{name}`", place, hint=hint))
            break
    return found
