"""Footnotes and other remarks among the rows of a table."""

import re

import numpy as np

from ...grammar.diagnostics import Diagnostic, warning
from ..ir.spec import Load
from .grid import EMPTY, shortened
from .numbers import read_numbers
from .rows import skipped_keys
from .table import Table, spaced
from .words import NOTE_LEADS, is_introduced, is_note

_NUMBERED = re.compile(r"(?:[(\[]\w\w?[)\]]|\d\d?[.)/]?|[a-z][)/]) .*\w+ \w+.*\.", re.DOTALL)
_SENTENCE = re.compile(rf"\S+ .+ [^\sA-Z]+\.|.+。|(?:{NOTE_LEADS})|(?:\S+ ){{5}}.+", re.DOTALL)
_MOST_NOTES = 200


def _is_prose(text: str) -> bool:
    line = " ".join(text.split())[:500]
    return bool(is_note(line) or _NUMBERED.fullmatch(line) or _SENTENCE.fullmatch(line))


def without_notes(load: Load, table: Table) -> tuple[Table, list[Diagnostic]]:
    """The table without the footnotes below it. That is said, unless they are plainly such."""
    start = None if load.skip == () else _first_note(table)
    if start is None:
        return table, []
    column, text = _lead(table, start)
    left, count = table.keeping(np.arange(len(table)) < start), len(table) - start
    plain = table.after_gap[start] and (is_note(text) or _NUMBERED.fullmatch(text))
    if plain or spaced(text) in (spaced(word.text) for word in skipped_keys(load)):
        return left, []
    rows = (
        "was left out as a note" if count == 1 else "and the rows below it were left out as notes"
    )
    hint = "to read every row as data, add `{ skip: [] }` to the load"
    return left, [warning(f"`{shortened(text)}` {rows}", table.place(start, column), hint=hint)]


def _lead(table: Table, row: int) -> tuple[int, str]:
    """The first filled cell of a row."""
    column = next((at for at in table.columns if table.body[row, at] != EMPTY), table.columns[0])
    return column, table.text(row, column)


def _whole_text(table: Table, row: int) -> str:
    return ", ".join(filter(None, (table.text(row, at) for at in table.columns)))


def _could_be_note(table: Table, row: int) -> bool:
    """One cell; or, where commas have cut up a sentence, words and no figures."""
    texts = [text for at in table.columns if (text := table.text(row, at))]
    if len(texts) <= 1 or is_introduced(texts[0]):
        return True
    if table.grid.delimiter != "," or " " not in texts[0] or read_numbers(texts).is_number.any():
        return False
    under_words = [table.text(0, at) for at in table.columns if table.text(row, at)]
    misfits = texts[-1].endswith(".") and read_numbers(under_words[1:]).is_number.any()
    return bool(misfits) or is_note(texts[0])


def _first_note(table: Table) -> int | None:
    first = len(table)
    while first > max(1, len(table) - _MOST_NOTES) and _could_be_note(table, first - 1):
        first -= 1
    leads = {row: _whole_text(table, row) for row in range(first, len(table))}
    if not any(map(_is_prose, leads.values())):
        return None
    # Where the members themselves are sentences, as in a register of risks, prose shows nothing.
    wordy = any(_is_prose(_lead(table, row)[1]) for row in range(min(first, _MOST_NOTES)))
    noted = is_note if wordy else _is_prose
    marks = [noted(text) for text in leads.values()]
    for at, row in enumerate(leads):
        set_apart = table.after_gap[row] and not table.after_gap[1:row].any()
        if (set_apart and any(marks[at : at + 2])) or all(marks[at:]):
            return row if marks[at] or len(table.columns) > 1 else row + 1
    return None
