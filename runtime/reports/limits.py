"""Which limits bind, and how near the others are."""

from collections.abc import Iterator
from math import floor, log10

from ...compiler.amounts import amount, counted
from ...grammar.diagnostics import listing
from ..results import Member, Result, Use
from .blocks import Block, Cell, Heading, Sentence, Table

NEAR = 0.1
"""Whole-number plans seldom meet a limit exactly, so one with this share to spare is shown too."""
_ROWS_OF_ONE_LIMIT = 4
_LEAST_ROWS = 3
_MOST_ROWS = 16
_WORDS = {"<=": "at most", "<": "below", ">=": "at least", ">": "above"}


def limit_blocks(result: Result, rest: str | None) -> Iterator[Block]:
    if not result.limits:
        return
    uses = [
        (name, use)
        for name, limit in result.limits.items()
        for use in limit.tightest[: _ROWS_OF_ONE_LIMIT if rest else None]
    ]
    uses.sort(key=lambda pair: pair[1].share_to_spare)
    if rest:
        uses = _most_telling(uses)
    yield Heading("Limits")
    yield Sentence(_summary(result))
    yield Table(
        ["Limit", "Plan", "Must be", "To spare"],
        [_row(result, name, use) for name, use in uses],
    )


def _most_telling(uses: list[tuple[str, Use]]) -> list[tuple[str, Use]]:
    """The limits that bind or nearly do, and any that stands alone, such as a budget."""
    return [
        (name, use)
        for at, (name, use) in enumerate(uses)
        if at < _LEAST_ROWS or use.share_to_spare <= NEAR or (use.limit and not use.index)
    ][:_MOST_ROWS]


def _summary(result: Result) -> str:
    binding = {name: limit for name, limit in result.limits.items() if limit.binding}
    if not binding:
        return "No limit is met exactly. The tightest:"
    count = counted(sum(limit.binding for limit in binding.values()), "limit binds", "limits bind")
    names = [
        f"{name} ({limit.binding:,} of {limit.entries:,})" if limit.entries > 1 else name
        for name, limit in binding.items()
    ]
    return f"{count}: {listing(names)}. The tightest:"


def entry_label(result: Result, name: str, sets: list[str], index: list[Member]) -> str:
    labels = [result.sets[s].label(member) for s, member in zip(sets, index, strict=True)]
    return f"{name}: {', '.join(labels)}" if labels else name


def _row(result: Result, name: str, use: Use) -> list[Cell]:
    limit = result.limits[name]
    # Enough digits to tell the plan from the limit, where they differ.
    digits = 4 + (max(0, -floor(log10(use.share_to_spare)) - 2) if use.slack else 0)
    return [
        entry_label(result, name, limit.sets, use.index),
        amount(use.used, limit.unit, digits),
        f"{_WORDS[limit.relation]} {amount(use.limit, limit.unit, digits)}",
        "binds" if use.binds else amount(use.slack, limit.unit, 3),
    ]
