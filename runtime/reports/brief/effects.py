"""What a plan achieves, before and after, and who is worse off for it."""

from collections.abc import Iterator
from math import fsum, isclose, isfinite

from ....compiler.amounts import amount, is_money, percent
from ...results import Member, Result, Value
from ...results.changes import same
from ..blocks import Block, Cell, Heading, Sentence, Table
from ..exceedance import tolerance_verdict
from ..limits import member_labels
from ..wording import described, from_to, members_of, numbered
from .actions import free_decisions

_MOST_ROWS = 5
_MOST_SPREADS = 2

Shifts = dict[tuple[Member, ...], tuple[float, float]]
"""Each entry that moves, with its value before and with the plan."""


def effect_blocks(result: Result) -> Iterator[Block]:
    # Against routing no ambulance at all, any purchase would look wonderful.
    unknown = [name for name in free_decisions(result) if not result.figures[name].baseline]
    unknown += result.unsettled or []
    blocks = [*_totals(result, compared=not unknown), *_spreads(result)]
    for name, curve in (result.curves or {}).items():
        if curve.tolerance:
            blocks.append(tolerance_verdict(curve, result.figures[name].unit))
    if blocks and unknown:
        words = described(unknown[0], result.figures[unknown[0]].description)
        text = (
            f"There is no “before” for the totals: the spec does not give “{words}” as it is today."
        )
        blocks.append(Sentence(text, "aside"))
    if blocks:
        yield Heading("What it achieves", in_brief=True)
        yield from blocks


def _totals(result: Result, *, compared: bool) -> Iterator[Block]:
    """The objectives, and then the reported numbers that the plan moves."""
    spent = result.spending.name if result.spending else None
    from_nothing = not any(f.baseline for f in result.figures.values() if f.role == "decision")
    rows: list[list[Cell]] = []
    for name, goal in sorted(result.goals.items(), key=lambda pair: pair[1].rank):
        old, new = goal.baseline, result.objectives[name]
        is_worse = old is not None and not same(old, new) and (new > old) != goal.maximize
        if is_worse and from_nothing and len(result.goals) == 1:
            old = None  # Doing nothing at all scores better only because it is not allowed.
        if name != spent:
            rows.append(_row(name, goal.description, goal.unit, old, new, goal.maximize))
    for name, figure in result.figures.items():
        before, after = figure.baseline, result.values[name]
        is_new = name not in result.goals and name != spent and len(rows) < _MOST_ROWS
        is_outcome = figure.shown and figure.role == "formula" and figure.kind == "number"
        if is_new and is_outcome and isinstance(before, float) and isinstance(after, float):
            # A curve's mean is told under the curve, and money that starts at nothing is a cost.
            is_cost = is_money(figure.unit) and not before
            if not (same(before, after) or figure.view or is_cost):
                sense = figure.more_is_better
                rows.append(_row(name, figure.description, figure.unit, before, after, sense))
    if rows:
        columns = zip(["Figure", "Before", "Plan", "Change"], zip(*rows, strict=True), strict=True)
        yield Table.of_columns(
            [
                (head, cells)
                for head, cells in columns
                if any(cells) and (compared or head in ("Figure", "Plan"))
            ]
        )


def _row(
    name: str, text: str, unit: str | None, before: float | None, after: float, more: bool | None
) -> list[Cell]:
    change = None
    if before is not None and not same(before, after):
        if before > 0 and 0 <= after <= 11 * before and isfinite(before + after) and unit != "%":
            change = f"{'+' if after > before else '-'}{percent(abs(after / before - 1))}"
        if more is not None and (after > before) != more:
            change = f"{change}, worse" if change else "worse"
    old = None if before is None else amount(before, unit, 4)
    return [described(name, text), old, amount(after, unit, 4), change]


def _spreads(result: Result) -> Iterator[Block]:
    """How the gain is shared out. What leaves someone worse off comes first."""
    found = [
        sentence
        for name, figure in result.figures.items()
        if figure.shown and figure.role == "formula" and figure.kind == "number" and figure.sets
        for sentence in _spread(result, name)
    ]
    warnings = [each for each in found if each.lead]
    yield from [*warnings, *(each for each in found if not each.lead)][
        : max(_MOST_SPREADS, len(warnings))
    ]


def _spread(result: Result, name: str) -> Iterator[Sentence]:
    figure = result.figures[name]
    is_judged = figure.more_is_better is not None and figure.unit == "%"
    if not (figure.view == "before_after" or is_judged) or figure.baseline is None:
        return
    old, new = _entries(figure.baseline), _entries(result.values[name])
    pairs = {index: (old.get(index, 0), new.get(index, 0)) for index in new | old}
    if not all(isfinite(before + after) for before, after in pairs.values()):
        return
    totals = fsum(old.values()), fsum(new.values())
    if all(isclose(total, 1) for total in totals):
        return  # The chances of a distribution only move from one band to another.
    rises = {at: pair for at, pair in pairs.items() if pair[1] > pair[0] and not same(*pair)}
    falls = {at: pair for at, pair in pairs.items() if pair[1] < pair[0] and not same(*pair)}
    more = _sense(result, name, totals)
    moves = [(verb, shifts) for verb, shifts in (("rises", rises), ("falls", falls)) if shifts]
    if more:
        moves.reverse()
    if not moves:
        return
    (verb, shifts), *others = moves
    text = f"{verb} for {_extent(result, name, shifts)}"
    text += "".join(f". It {verb} for {len(shifts):,}" for verb, shifts in others)
    is_worse = more is not None and bool(falls if more else rises)
    subject = described(name, figure.description).partition(": ")[0]
    yield Sentence(f"“{subject}” {text}.", lead="Worse off." * is_worse)


def _sense(result: Result, name: str, totals: tuple[float, float]) -> bool | None:
    """The parts of an objective are good or bad as it is."""
    for each, goal in result.goals.items():
        if same(totals[1], result.objectives[each]) and same(totals[0], goal.baseline or 0):
            return goal.maximize
    return result.figures[name].more_is_better


def _extent(result: Result, name: str, shifts: Shifts) -> str:
    figure = result.figures[name]
    index = max(shifts, key=lambda at: abs(shifts[at][1] - shifts[at][0]))
    label = numbered(figure.sets[0], member_labels(result, figure.sets, list(index)))
    change = from_to(*shifts[index], figure.unit)
    if len(shifts) == 1:
        return f"{label}, {change}"
    whole = members_of(figure.sets[0] if len(figure.sets) == 1 else "case", figure.entries)
    share = f"all {whole}" if len(shifts) == figure.entries else f"{len(shifts):,} of {whole}"
    share = share.replace("all 2 ", "both ")
    is_even = all(all(map(same, pair, shifts[index])) for pair in shifts.values())
    return f"{share}, {change}" if is_even else f"{share}, most for {label}: {change}"


def _entries(value: Value) -> dict[tuple[Member, ...], float]:
    rows = value if isinstance(value, list) else []
    return {tuple(m for m in row[:-1] if not isinstance(m, float)): float(row[-1]) for row in rows}
