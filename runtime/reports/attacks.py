"""The worst attack before and with the plan: what each adversary does, and what it gains."""

import math
from collections.abc import Iterator

from ...compiler.amounts import amount
from ..results import Adversary, Result, Value
from .blocks import Block, Cell, Heading, Sentence, Table
from .figures import LEADING_ROWS, MOST_ROWS, Entry, Key, entries_of
from .wording import heading_of, spelled


def attack_blocks(result: Result, rest: str | None) -> Iterator[Block]:
    for at, (name, adversary) in enumerate((result.adversaries or {}).items()):
        if not at:
            yield Heading("Worst attack")
        yield heading_of(name, result.figures[name])
        yield from _gains(result, name, adversary, rest)
        for move in adversary.moves:
            yield from _moves(result, move, rest)


def _by_entry(value: Value | None) -> dict[Key, Entry] | None:
    if value is None:
        return None
    return entries_of(value) if isinstance(value, list) else {(): value}


def _gains(result: Result, name: str, adversary: Adversary, rest: str | None) -> Iterator[Block]:
    figure = result.figures[name]
    shut_out = -math.inf if adversary.maximize else math.inf
    before, after = (_by_entry(v) for v in (figure.baseline, result.values[name]))
    assert after is not None

    def gain(value: Entry) -> Cell:
        if math.isinf(float(value)):
            return "shut out" if value == shut_out else "no limit"
        return amount(float(value), figure.unit or adversary.unit)

    aim = f"{'maximize' if adversary.maximize else 'minimize'} {spelled(adversary.aim)}"
    if not figure.sets and after[()] == shut_out:
        yield Sentence("It has no legal move against this plan.", "good", f"{name} is shut out.")
    keys = list(dict.fromkeys([*after, *(before or ())]))
    rows = [
        [
            *([] if figure.sets else [aim]),
            *_labels(result, name, key),
            *([] if before is None else [gain(before.get(key, 0))]),
            gain(after.get(key, 0)),
        ]
        for key in keys
    ]
    if figure.sets:
        yield Sentence(f"Each aims to {aim}.")
    if rows:
        yield from _table(figure.sets or ["Its aim"], before is not None, rows, rest)


def _moves(result: Result, name: str, rest: str | None) -> Iterator[Block]:
    """The entries that it uses against either plan."""
    figure = result.figures[name]
    before, after = (_by_entry(v) for v in (figure.baseline, result.values[name]))
    assert after is not None

    def used(value: Entry) -> Cell:
        return bool(value) if figure.kind == "truth" else amount(float(value), figure.unit)

    own = name.rpartition(".")[2]
    rows = [
        [
            *(_labels(result, name, key) or [own]),
            *([] if before is None else [used(before.get(key, 0))]),
            used(after.get(key, 0)),
        ]
        for key in dict.fromkeys([*after, *(before or ())])
    ]
    if rows:
        if figure.sets:
            yield Sentence("", lead=figure.description or own)
        yield from _table(figure.sets or ["Move"], before is not None, rows, rest)


def _labels(result: Result, name: str, key: Key) -> list[Cell]:
    sets = result.figures[name].sets
    return [result.sets[of].label(member) for of, member in zip(sets, key, strict=True)]


def _table(
    keys: list[str], has_before: bool, rows: list[list[Cell]], rest: str | None
) -> Iterator[Block]:
    is_long = rest is not None and len(rows) > MOST_ROWS
    headers = [*keys, *["Before"] * has_before, "Plan"]
    yield Table(headers, rows[:LEADING_ROWS] if is_long else rows, keys=len(keys))
    if is_long:
        yield Sentence(f"The first {LEADING_ROWS} of {len(rows):,} rows. {rest}", "aside")
