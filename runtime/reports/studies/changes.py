"""What enters and leaves the plan from one point to another."""

from collections.abc import Iterator, Sequence
from math import isclose

from ....compiler.amounts import amount
from ....grammar.diagnostics import listing
from ...results import Member, Result
from ..blocks import Block, Heading, Table

Choice = tuple[str, tuple[Member, ...]]
"""One entry of a decision."""

_MOST_NAMED = 3


def choices_of(point: Result) -> dict[Choice, float]:
    """The entries of a plan that are not zero."""
    choices: dict[Choice, float] = {}
    for name, figure in point.figures.items():
        if figure.role == "decision":
            value = point.values[name]
            for *index, entry in value if isinstance(value, list) else [[value]]:
                if entry:
                    members = tuple(each for each in index if not isinstance(each, float))
                    choices[name, members] = float(entry)
    return choices


def same(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=1e-6)


def named(point: Result, choice: Choice, *values: float) -> str:
    """An entry as a spec writes it, with its values unless it is a yes or no."""
    name, index = choice
    figure = point.figures[name]
    text = f"{name}[{', '.join(map(str, index))}]" if index else name
    if figure.kind == "truth":
        return text
    return f"{text} {' to '.join(str(amount(value, figure.unit, 4)) for value in values)}"


def change_blocks(
    title: str, header: str, steps: Sequence[tuple[str, Result, Result]], rest: str | None
) -> Iterator[Block]:
    """Each step is a label, the point before, and the point after."""
    rows = []
    for label, before, after in steps:
        changes = [(verb, names) for verb, names in _changes(before, after).items() if names]
        for at, (verb, names) in enumerate(changes):
            entries = listing(names, _MOST_NAMED if rest else len(names))
            rows.append(["" if at else label, verb, entries])
        if not changes:
            rows.append([label, "none", ""])
    if rows:
        yield Heading(title)
        yield Table([header, "Change", "Decisions"], rows)


def _shows(point: Result, choice: Choice, old: float, new: float) -> bool:
    """Whether a move is large enough to be seen in the digits that are printed."""
    return not same(old, new) and named(point, choice, old) != named(point, choice, new)


def _changes(before: Result, after: Result) -> dict[str, list[str]]:
    old, new = choices_of(before), choices_of(after)
    moved = [each for each in new if each in old and _shows(after, each, old[each], new[each])]
    return {
        "enters": [named(after, each, new[each]) for each in new if each not in old],
        "leaves": [named(before, each, old[each]) for each in old if each not in new],
        "moves": [named(after, each, old[each], new[each]) for each in moved],
    }
