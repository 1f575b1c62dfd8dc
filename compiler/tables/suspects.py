"""Keeps what is not data from becoming a member in silence: totals, notes and placeholders."""

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...grammar.diagnostics import Diagnostic, error, listing, warning
from ..arrays import Bools, Floats, Ints
from ..ir.spec import Load, Set
from .columns import holds_words
from .grid import Cell, shortened
from .keys import Names
from .layout import Layout
from .numbers import read_number
from .ranges import read_range
from .rows import skip_hint, skipped_keys
from .sums import find_sums
from .table import Table, refuse
from .words import AVERAGES, NO_MEMBER, is_always_total, is_note, is_total, sound_like_totals

_SAME_AS_SHOWN = 5e-3
"""What a spreadsheet shows is rounded, so a total may miss its sum by this share."""
_FEW_ROWS, _MOST_COLUMNS = 10_000, 30
"""In a table of few rows, the columns that are not read are searched for sums too."""
_MOST_APPENDED = 5
_PART = re.compile(r"(?i)(?:of which|thereof|davon|darunter|dont|di cui|waarvan|varav|w tym)\b")
_HEADING = re.compile(r".*\w:")


def check_keys(load: Load, table: Table, layout: Layout, keys: Names, of: Set) -> list[Diagnostic]:
    """Refuse what is certainly no member, and warn of what may be none."""
    if load.skip == ():
        return []
    firsts = keys.firsts()
    rank = np.zeros(len(keys.texts), dtype=np.int64)
    rank[keys.which[firsts]] = np.arange(len(firsts))
    member = rank[keys.which]
    figures = [np.bincount(member, each).astype(np.float64) for each in _figures(table, layout)]
    names = keys.texts_at(firsts)
    doubts = _check_totals(names, figures, lambda at: keys.place(firsts[at]), of, "row")
    doubts += _check_lone_rows(table, keys, of) or _check_odd_rows(table, keys, of)
    return doubts + check_placeholders(keys, of, NO_MEMBER)


def check_skipped_parts(table: Table, before: Table, layout: Layout, of: Set) -> list[Diagnostic]:
    """A total no longer adds up once `skip` has left out one of its parts."""
    if len(table) == len(before) or len(layout.keys) > 1 or find_sums(_figures(table, layout)):
        return []
    kept = np.isin(before.rows, table.rows)
    rows = [row for found in find_sums(_figures(before, layout)) for row in found.rows if kept[row]]
    (key,) = layout.keys
    return [
        warning(
            f"`{shortened(before.text(row, key))}` was read as a member of {of.name}, "
            "but holds the sum of other rows, with those that are skipped",
            before.place(row, key),
            hint="if it is a total, skip it too",
        )
        for row in rows[:1]
    ]


def check_headings(load: Load, table: Table, layout: Layout, of: Set) -> list[Diagnostic]:
    """The same for the headers of a matrix."""
    if load.skip == ():
        return []
    columns = layout.fillings[0].values
    names = [table.headers[column] for column in columns]
    rows = _numbers(table, columns).reshape(len(table), len(columns))
    figures = [rows.sum(axis=0), *rows[:_MOST_COLUMNS]]
    doubts = _check_totals(names, figures, lambda at: table.header_place(columns[at]), of, "column")
    passed = [at for at in table.columns if at > columns[0] and at not in layout.used]
    skipped = {at for word in skipped_keys(load) for at in table.headed(word.text)}
    return doubts + [
        warning(
            f"the column `{table.title(at)}` holds words, so it is not a member of {of.name}",
            table.header_place(at),
            hint=f"if that is meant, add {skip_hint([table.headers[at]])} to the load",
        )
        for at in passed
        if at not in skipped and holds_words(table, at)
    ]


def check_placeholders(names: Names, of: Set, words: frozenset[str]) -> list[Diagnostic]:
    suspects = words.intersection(map(str.lower, names.texts))
    firsts = names.firsts().tolist() if suspects else []
    return [
        warning(
            f"`{names.text(at)}` was read as a member of {of.name}",
            names.place(at),
            hint=f"if it stands for none, take it out; if not, list the members of {of.name}",
        )
        for at in firsts
        if names.text(at).lower() in suspects
    ]


def _numbers(table: Table, columns: Sequence[int]) -> Floats:
    block = table.block(columns)
    readings = block.readings
    by_comma = readings.showing(",").sum() > readings.showing(".").sum()
    values = (readings.comma if by_comma else readings.dot).copy()
    number = partial(read_number, decimal="," if by_comma else ".")
    for at in np.flatnonzero(~readings.is_number)[:_FEW_ROWS].tolist():
        if estimate := read_range(block.texts[at], number):
            values[at] = estimate.arguments[-1]  # A spreadsheet adds up each end.
    return np.where(np.abs(values) < 1e200, values, 0)[block.which]


def _figures(table: Table, layout: Layout) -> list[Floats]:
    """The numbers in each column, row by row."""
    read = [at for filling in layout.fillings if filling.is_numeric for at in filling.values]
    used = layout.used
    unread = [at for at in table.columns if at not in used and table.headers[at]]
    columns = list(dict.fromkeys(read + unread * (len(table) <= _FEW_ROWS or not read)))
    return [_numbers(table, [column]) for column in columns[:_MOST_COLUMNS]]


def _check_totals(
    names: list[str], figures: list[Floats], place: Callable[[int], Cell], of: Set, line: str
) -> list[Diagnostic]:
    """A total by both its name and its figures is an error, and by one of them a warning."""
    suspects = np.flatnonzero(sound_like_totals(names))
    certain = _add_up(figures, suspects) if len(suspects) else np.zeros(0, dtype=bool)
    totals = [
        at
        for at, adds_up in zip(suspects.tolist(), certain, strict=True)
        if adds_up or is_always_total(names[at]) or (line == "column" and is_total(names[at]))
    ]
    skip = skip_hint([names[at] for at in totals])
    refuse(
        totals,
        lambda at: error(
            f"`{shortened(names[at])}` is a {line} of totals, not a member of {of.name}",
            place(at),
            hint=f"Vallum adds up for itself: remove it, or add {skip} to the load",
        ),
    )

    def hint(rows: Sequence[int]) -> str:
        skip = skip_hint([names[at] for at in rows])
        return f"to leave totals out, add {skip} to the load; if there are none, `{{ skip: [] }}`"

    if sums := find_sums(figures):
        rows = sorted({row for found in sums for row in found.rows})
        first, parts = sums[0].rows, [at for at in sums[0].parts if at not in sums[0].rows]
        ends = [f"`{shortened(names[at])}`" for at in (parts[0], parts[-1])]
        others = "all the others" if len(parts) + len(first) == len(names) else " to ".join(ends)
        named = listing([f"`{shortened(names[at])}`" for at in first], most=4)
        holds = "was read as a member of" if len(first) == 1 else "were read as members of"
        message = f"{named} {holds} {of.name}, but {_hold(first)} the sum of {others}"
        return [warning(message, place(first[0]), hint=hint(rows))]
    rows = [at for at in suspects.tolist() if is_total(names[at].rpartition(" ")[2])]
    if len(names) > 2 and names[-1].lower() in AVERAGES:
        means = (np.isclose(each[-1], each[:-1].mean(), rtol=0.05) for each in figures if each[-1])
        rows += [len(names) - 1] * any(means)
    return [
        warning(
            f"`{shortened(names[at])}` was read as a member of {of.name}",
            place(at),
            hint=hint(rows),
        )
        for at in rows[:1]
    ]


def _hold(rows: range) -> str:
    return "holds" if len(rows) == 1 else "together hold"


def _add_up(figures: list[Floats], suspects: Ints) -> Bools:
    """Whether each holds the sum of all that are not suspect, or of a group next to it."""
    found = np.zeros(len(suspects), dtype=bool)
    for column in figures:
        others = column.copy()
        others[suspects] = 0
        edges = np.concatenate([[0], suspects, [len(column) - 1]])
        sums, counts = (
            np.diff(np.append(0, np.cumsum(each)[edges[1:]])) for each in (others, others != 0)
        )
        matches = [
            (
                np.isclose(column[suspects], total, rtol=_SAME_AS_SHOWN, atol=0)
                & (column[suspects] != 0),
                count,
            )
            for total, count in (
                (sums.sum(), counts.sum()),
                (sums[:-1], counts[:-1]),
                (sums[1:], counts[1:]),
            )
        ]
        several = np.any([close & (count > 1) for close, count in matches], axis=0)
        if several.any():  # Only then is a group of one row a group.
            found |= np.any([close for close, _ in matches], axis=0)
    return found


def _is_wordier(table: Table, keys: Names, row: int) -> bool:
    """Whether a key has more words than any that has a value beside it."""
    others = keys.texts_at(np.flatnonzero(table.cells_filled > 1)[:_FEW_ROWS])
    return len(keys.text(row).split()) > max(len(text.split()) for text in others)


def _check_lone_rows(table: Table, keys: Names, of: Set) -> list[Diagnostic]:
    """A key with nothing beside it may be a note, or the heading of a section."""
    if len(table.columns) < 2:
        return []
    lone = np.flatnonzero(table.cells_filled == 1).tolist()
    notes = [row for row in lone if is_note(keys.text(row))]
    refuse(
        notes,
        lambda row: error(
            f"this looks like a note, not a member of {of.name}",
            keys.place(row),
            hint="move it above the header or below the table, or remove it",
        ),
    )
    if len(lone) == len(table):
        return []
    gaps = table.after_gap
    spaced_out = len(table) > 3 and gaps[1:].all()
    ends_in_prose = bool(lone) and lone[-1] == len(table) - 1 and _is_wordier(table, keys, lone[-1])
    doubtful = [
        row
        for row in lone
        if (gaps[row] and row and not spaced_out)
        or (ends_in_prose and row == lone[-1])
        or _HEADING.fullmatch(keys.text(row))
        or (len(table.columns) > 2 and lone[0] == 0 and 3 * len(lone) <= len(table))
    ]
    return _doubted(keys, doubtful, of, "is a heading or a note")


def _check_odd_rows(table: Table, keys: Names, of: Set) -> list[Diagnostic]:
    """Rows that have figures, and yet are not like the rest."""
    parts = [at for at, text in enumerate(keys.texts[:_FEW_ROWS]) if _PART.match(text)]
    within = np.flatnonzero(np.isin(keys.which, parts)).tolist()
    return [
        *_doubted(keys, [0] * _numbers_columns(table), of, "only numbers the columns"),
        *_doubted(keys, within, of, "is counted in another"),
        *_doubted(keys, _appended(table, keys), of, "is no part of the table"),
    ]


def _numbers_columns(table: Table) -> bool:
    """Whether the first row is `(1), (2), (3)` or `A, 1, 2`, above names of another kind."""
    if len(table) < 2 or len(table.columns) < 2:
        return False
    first, *rest = (table.text(0, at).strip("()[]") for at in table.columns)
    start = 2 if first == "1" else 1
    if len(first) > 1 or rest != [str(start + at) for at in range(len(rest))]:
        return False
    below = table.text(1, table.columns[0])
    return not below[:1].isdecimal() and (first == "1" or (len(below) > 1 and len(rest) > 1))


def _appended(table: Table, keys: Names) -> list[int]:
    """A few last rows, after the only gap, that have longer names or fewer cells than any above."""
    gaps = np.flatnonzero(table.after_gap[1:]) + 1
    if len(gaps) != 1 or gaps[0] < 2 or len(table) - gaps[0] > _MOST_APPENDED:
        return []
    start, filled = int(gaps[0]), table.cells_filled
    longest = max(len(text.split()) for text in keys.texts_at(np.arange(start)[:_FEW_ROWS]))
    rows = list(range(start, len(table)))
    wordier = any(len(keys.text(row).split()) > longest for row in rows)
    return rows if wordier or filled[start:].max() < filled[:start].min() else []


def _doubted(keys: Names, rows: list[int], of: Set, case: str) -> list[Diagnostic]:
    skip = skip_hint([keys.text(row) for row in rows])
    return [
        warning(
            f"`{shortened(keys.text(row))}` was read as a member of {of.name}",
            keys.place(row),
            hint=f"if this row {case}, add {skip} to the load",
        )
        for row in rows[:1]
    ]
