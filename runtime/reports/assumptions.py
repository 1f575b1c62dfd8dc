"""The inputs that an answer rests on, with their values and where they were given."""

from collections.abc import Iterator, Sequence
from math import inf

from ...compiler.amounts import amount, counted
from ..results.brief import Assumption, Input
from .blocks import Block, Cell, Heading, Sentence, Table
from .wording import described


def assumption_blocks(assumptions: Sequence[Assumption], caveats: Sequence[str]) -> Iterator[Block]:
    if assumptions or caveats:
        yield Heading("Assumptions")
    yield from map(Sentence, caveats)
    given = [each for each in assumptions if each.given]
    summaries = [[_words(each), _summary(each), "; ".join(each.places)] for each in given]
    cells = [
        [None if at else _words(each), ", ".join(entry.labels), value_of(each, entry), entry.place]
        for each in given
        for at, entry in enumerate(each.entries)
        if entry.labels
    ]
    defaults = [
        [_words(a), value_of(a, a.default)] for a in assumptions if a.default and not a.given
    ]
    for caption, headers, rows in (
        ("What was given", ["Input", "Values", "From"], summaries),
        ("Entry by entry", ["Input", "For", "Value", "From"], cells),
        ("What was left at its default", ["Input", "Default"], defaults),
    ):
        if rows:
            yield Heading(caption, 3)
            yield Table(headers, rows)


def value_of(assumption: Assumption, entry: Input) -> Cell:
    return entry.word if entry.value is None else _number(assumption, entry.value)


def _words(assumption: Assumption) -> str:
    return described(assumption.name, assumption.description)


def _number(assumption: Assumption, value: float) -> Cell:
    return "unlimited" if value == inf else amount(value, assumption.unit, 4)


def _summary(each: Assumption) -> str:
    if len(each.entries) == 1:
        [entry] = each.entries
        text = " for ".join(filter(None, [str(value_of(each, entry)), ", ".join(entry.labels)]))
    else:
        ends = dict.fromkeys(str(_number(each, end)) for end in each.span or ())
        text = ": ".join(filter(None, [counted(each.given, "entry", "entries"), " to ".join(ends)]))
    if each.estimates:
        text += f" (the mean{'s' * (each.estimates > 1)} of {counted(each.estimates, 'estimate')})"
    return f"{text}; otherwise {value_of(each, each.default)}" if each.default else text
