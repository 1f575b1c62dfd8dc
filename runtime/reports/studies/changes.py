"""What enters and leaves the plan from one point to another."""

from collections.abc import Iterator, Sequence

from ....compiler.amounts import amount
from ...results import Result
from ...results.changes import Change, changes_between
from ..blocks import Block, Heading, Table
from ..wording import choice_words, entry_words, series

_MOST_NAMED = 3


def change_blocks(
    title: str, header: str, steps: Sequence[tuple[str, Result, Result]], rest: str | None
) -> Iterator[Block]:
    """Each step is a label, the point before, and the point after."""
    rows = []
    for label, before, after in steps:
        changes = sorted_changes(before, after, _MOST_NAMED if rest else None)
        for at, (verb, words) in enumerate(changes.items()):
            rows.append(["" if at else label, verb, words])
        if not changes:
            rows.append([label, "none", ""])
    if rows:
        yield Heading(title)
        yield Table([header, "Change", "Decisions"], rows)


def sorted_changes(before: Result, after: Result, most: int | None) -> dict[str, str]:
    """What `enters`, what `leaves` and what `moves`, of those that something does."""
    # Two scenarios may differ in their decisions and members.
    known = {"figures": before.figures | after.figures, "sets": before.sets | after.sets}
    both = after.model_copy(update=known)
    changes = changes_between(before, after)
    kinds = {
        "enters": [each for each in changes if not each.plan],
        "leaves": [each for each in changes if not each.instead],
        "moves": [each for each in changes if len(set(_figures(both, each))) > 1],
    }
    return {verb: _words(both, own, most) for verb, own in kinds.items() if own}


def _figures(point: Result, change: Change) -> list[str]:
    """As they are printed, so that a move too small to be seen is none."""
    unit = point.figures[change.decision].unit
    return [str(amount(value, unit, 4)) for value in (change.plan, change.instead) if value]


def _words(point: Result, changes: Sequence[Change], most: int | None) -> str:
    chosen = [each.choice for each in changes if point.figures[each.decision].kind == "truth"]
    amounts = [
        f"{entry_words(point, each.decision, each.index)} ({' to '.join(_figures(point, each))})"
        for each in changes
        if point.figures[each.decision].kind != "truth"
    ]
    return series([choice_words(point, chosen, most)] * bool(chosen) + amounts, most)
