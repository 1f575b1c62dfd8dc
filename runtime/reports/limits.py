"""Which limits bind, and how near the others are."""

from collections.abc import Iterator
from math import floor, log10

from ...compiler.amounts import amount, counted, is_money
from ..results import Limit, Member, Result, Use
from .blocks import Block, Cell, Heading, Sentence, Table
from .wording import described, numbered

NEAR = 0.1
"""Whole-number plans seldom meet a limit exactly, so one with this share to spare is shown too."""
_ROWS_OF_ONE_LIMIT = 4
_LEAST_ROWS = 3
_MOST_ROWS = 16
_WORDS = {"<=": "at most", "<": "below", ">=": "at least", ">": "above"}


def limit_blocks(result: Result, rest: str | None) -> Iterator[Block]:
    if not (limits := rationing(result)):
        return
    uses = [
        (name, use)
        for name, limit in limits.items()
        for use in limit.tightest[: _ROWS_OF_ONE_LIMIT if rest else None]
    ]
    uses.sort(key=lambda pair: pair[1].share_to_spare)
    if rest:
        uses = _most_telling(uses)
    rows = []
    for name in dict.fromkeys(name for name, _ in uses):
        own = [_row(result, name, use) for each, use in uses if each == name]
        rows += [[None if at else limit_words(result, name), *row] for at, row in enumerate(own)]
    headers = ["Limit", "For", "Plan", "Must be", "To spare"]
    columns = zip(headers, zip(*rows, strict=True), strict=True)
    yield Heading("Limits")
    yield Sentence(_summary(result))
    yield Table.of_columns(
        [(head, cells) for head, cells in columns if head != "For" or any(cells)]
    )


def rationing(result: Result) -> dict[str, Limit]:
    """The limits that could hold a plan back, those on money first."""
    kept = [pair for pair in result.limits.items() if not pair[1].is_rule]
    return dict(sorted(kept, key=lambda pair: not is_money(pair[1].unit)))


def limit_words(result: Result, name: str) -> str:
    return described(name, result.limits[name].description if name in result.limits else "")


def _most_telling(uses: list[tuple[str, Use]]) -> list[tuple[str, Use]]:
    """The limits that bind or nearly do, and any that stands alone, such as a budget."""
    return [
        (name, use)
        for at, (name, use) in enumerate(uses)
        if at < _LEAST_ROWS or use.share_to_spare <= NEAR or (use.limit and not use.index)
    ][:_MOST_ROWS]


def _summary(result: Result) -> str:
    if not (binding := sum(limit.binding for limit in rationing(result).values())):
        return "No limit is met exactly. The tightest:"
    return f"{counted(binding, 'limit binds', 'limits bind')}. The tightest:"


def entry_label(result: Result, name: str, sets: list[str], index: list[Member]) -> str:
    return f"{name}: {member_labels(result, sets, index)}" if sets else name


def member_labels(result: Result, sets: list[str], index: list[Member]) -> str:
    labels = [result.sets[of].label(member) for of, member in zip(sets, index, strict=True)]
    return ", ".join(map(numbered, sets, labels) if len(sets) > 1 else labels)


def _row(result: Result, name: str, use: Use) -> list[Cell]:
    limit = result.limits[name]
    # Enough digits to tell the plan from the limit, where they differ.
    digits = 4 + (max(0, -floor(log10(use.share_to_spare)) - 2) if use.slack else 0)
    return [
        member_labels(result, limit.sets, use.index),
        amount(use.used, limit.unit, digits),
        f"{_WORDS[limit.relation]} {amount(use.limit, limit.unit, digits)}",
        "binds" if use.binds else amount(use.slack, limit.unit, 3),
    ]
