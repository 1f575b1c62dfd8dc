"""A figure that is reported `as exceedance`: the chance of passing each amount."""

import math
from collections.abc import Iterator

from ...compiler.amounts import Amount, amount, brief
from ...grammar.diagnostics import listing
from ..results import Curve, Result
from .blocks import Block, Cell, Sentence, Table
from .wording import heading_of

_MOST_ROWS = 10
_LEADING_DIGITS = (("1", "2", "5"), ("1", "3"), ("1",))


def exceedance_blocks(result: Result, name: str, curve: Curve) -> Iterator[Block]:
    figure, mean = result.figures[name], result.values[name]
    assert not isinstance(mean, list)
    yield heading_of(name, figure)
    before = isinstance(figure.baseline, float) and amount(figure.baseline, figure.unit)
    text = f"Its mean is {amount(float(mean), figure.unit)}"
    yield Sentence(f"{text}, and was {before} before." if before else f"{text}.")
    rows = {
        curve.amounts[at]: (curve.before[at] if curve.before else None, curve.plan[at])
        for at in _round_ones(curve.amounts)
    }
    rows |= {point.amount: (point.before, point.plan) for point in curve.tolerance}
    if not rows:
        return
    tolerated = {point.amount: point.chance for point in reversed(curve.tolerance)}
    limits = sorted(rows)
    columns: dict[str, list[Cell]] = {
        "Chance of more than": [amount(x, figure.unit) for x in limits]
    }
    if curve.before is not None:
        columns["Before"] = [_chance(rows[x][0]) for x in limits]
    columns["Plan"] = [_chance(rows[x][1]) for x in limits]
    if tolerated:
        columns["Tolerated"] = [_chance(tolerated.get(x)) for x in limits]
        yield tolerance_verdict(curve, figure.unit)
    yield Table(list(columns), list(zip(*columns.values(), strict=True)))


def tolerance_verdict(curve: Curve, unit: str | None) -> Sentence:
    over = [brief(point.amount, unit) for point in curve.tolerance if not point.is_met]
    if not over:
        return Sentence("The plan is within the tolerance.", "good")
    return Sentence(f"The plan is outside the tolerance at {listing(over)}.", "caution")


def _chance(chance: float | None) -> Amount | None:
    """The transform is good to three digits, and to no chance below about 1e-9."""
    return None if chance is None else amount(round(chance, 9), "%", 3)


def _round_ones(amounts: list[float]) -> list[int]:
    """The places of the roundest amounts that fill a short table."""
    for leading in _LEADING_DIGITS:
        places = [at for at, x in enumerate(amounts) if f"{x:.3e}"[:5].rstrip(".0") in leading]
        if _MOST_ROWS / 3 <= len(places) <= _MOST_ROWS:
            return places
    if len(amounts) <= _MOST_ROWS:
        return list(range(len(amounts)))
    least = (amounts[-1] - amounts[0]) / _MOST_ROWS
    power = 10.0 ** math.floor(math.log10(least))
    step = next(digit * power for digit in (1, 2, 5, 10) if digit * power > least)
    return [at for at, x in enumerate(amounts) if math.isclose(x / step, round(x / step))]
