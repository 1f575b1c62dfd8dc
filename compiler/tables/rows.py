"""The rows that a load leaves out with `skip`, or keeps with `only`."""

import re
from collections.abc import Sequence

import numpy as np

from ...grammar.diagnostics import Diagnostic, did_you_mean, error, listing, warning
from ..arrays import Bools
from ..ir.dates import match_dates
from ..ir.dates import readings as readings_as_dates
from ..ir.spec import Load, Word
from .columns import stated_column
from .grid import shortened
from .numbers import TICKS, read_number
from .table import Block, Table, spaced
from .words import without_mark

_MOST_SUGGESTED = 12
_MOST_SHOWN = 3
_YES = ("yes", "true", "1", *(tick for tick, value in TICKS.items() if value))
_NO = ("no", "false", "0", *(tick for tick, value in TICKS.items() if not value))
_PADDED = re.compile(r"0\d")


def skipped_keys(load: Load) -> list[Word]:
    return [word for rule in load.skip or () if not rule.header for word in rule.values]


def skip_hint(keys: Sequence[str]) -> str:
    """The option that leaves these keys out, ready to paste."""
    distinct = list(dict.fromkeys(keys))
    quoted = [f'"{shortened(key)}"' for key in distinct[:_MOST_SUGGESTED]]
    return f"`{{ skip: [{', '.join(quoted + ['…'] * (len(distinct) > _MOST_SUGGESTED))}] }}`"


def by_columns(load: Load, table: Table) -> tuple[Table, list[Diagnostic]]:
    """The rows that pass every test of a column's value."""
    kept, doubts = np.ones(len(table), dtype=bool), []
    for rule in (*load.only, *(load.skip or ())):
        if rule.header:
            block = table.block([stated_column(load, table, rule.header)])
            marks = [_holding(block, word) for word in rule.values]
            hit_texts = np.any([np.zeros(len(block.contents), dtype=bool), *marks], axis=0)
            hit = hit_texts[block.which]
            kept &= hit if rule in load.only else ~hit
            doubts += _unrepeated(block, hit_texts)
            for word, marked in zip(rule.values, marks, strict=True):
                if marked.any():
                    doubts += _near_misses(block, word, hit_texts)
                    continue
                message = f"no row has `{word.text}` under `{rule.header.text}`"
                if rule in load.only:
                    raise error(message, word.span, hint=_instead(word, block))
                doubts.append(warning(message, word.span, hint=_instead(word, block)))
    return table.keeping(kept), doubts


def by_keys(load: Load, table: Table, keys: Sequence[int]) -> Table:
    """The rows that have no skipped key."""
    kept = np.ones(len(table), dtype=bool)
    for word in skipped_keys(load):
        for column in keys:
            block = table.block([column])
            kept &= ~_holding(block, word)[block.which]
    return table.keeping(kept)


def idle_skips(load: Load, whole: Table, keys: Sequence[int], used: set[int]) -> list[Diagnostic]:
    """A skipped key that is nowhere may be a slip for one that was then read."""
    return [
        warning(
            f"no row has the key `{word.text}`, so there is none to skip",
            word.span,
            hint=_instead(word, whole.block(keys)),
        )
        for word in skipped_keys(load)
        if used.issuperset(whole.headed(word.text)) and not _holding(whole.block(keys), word).any()
    ]


def _unrepeated(block: Block, taken: Bools) -> list[Diagnostic]:
    """A report often writes a year or a region once, and leaves it out in the rows below."""
    filled, written = block.filled, block.which[block.filled]
    if taken[block.empty].any() or len(written) < 2 or not filled[0] or not np.diff(written).all():
        return []
    below = taken[block.which[:-1]] & ~filled[1:] & (block.table.cells_filled[1:] > 1)
    return [
        warning(
            f"this empty cell was not taken for the `{shortened(block.texts[block.which[row]])}` "
            "above it",
            block.place(row + 1),
            hint="if it stands for the same, fill the column down",
        )
        for row in np.flatnonzero(below)[:1].tolist()
    ]


def _near_misses(block: Block, word: Word, taken: Bools) -> list[Diagnostic]:
    """A cell that may be the same value in another spelling, as `2.50` is of `2.5`."""
    readings, lowered = block.readings, spaced(word.text)
    same = (readings.dot == read_number(word.text)) | (
        readings.comma == read_number(word.text, ",")
    )
    truths = [np.isin(block.loose_texts, words) for words in (_YES, _NO)]
    if (truths[0] | truths[1] | block.empty).all():
        same |= truths[0] if lowered in _YES else truths[1] if lowered in _NO else False
    same |= np.array([without_mark(text) == lowered for text in block.loose_texts], dtype=bool)
    missed = same & ~taken
    return [
        warning(
            f"`{block.texts[at]}` was not taken for `{word.text}`",
            block.first(np.arange(len(missed)) == at),
            hint=f'if they are the same, give both: `["{word.text}", "{block.texts[at]}"]`',
        )
        for at in np.flatnonzero(missed)[:_MOST_SHOWN].tolist()
    ]


def _holding(block: Block, word: Word) -> Bools:
    """Marks the contents that a word means: its own text, or else the same number or date."""
    texts, number = block.texts, read_number(word.text)
    marked = block.loose_texts == spaced(word.text)
    if readings_as_dates([word.text]):
        marked |= match_dates(texts, [word.text]) == 0
    if not np.isnan(number):
        equal = np.flatnonzero(block.readings.dot == number).tolist()
        # Where the very text is found, `3.10` is not `3.1`, nor `007` `7`. Yet `7.0` is `7`.
        exact = marked.any()
        whole = number.is_integer() and not _PADDED.match(word.text)
        marked[[at for at in equal if not exact or (whole and not _PADDED.match(texts[at]))]] = True
    return np.asarray(marked, dtype=bool)


def _instead(word: Word, block: Block) -> str | None:
    texts = [shortened(text) for text in block.texts[:2000] if text]
    some = listing([f"`{text}`" for text in texts[:6]], total=len(block.texts) - block.empty.sum())
    return did_you_mean(word.text, texts) or (f"it has {some}" if texts else None)
