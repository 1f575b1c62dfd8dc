"""What a little more of each shared resource would be worth."""

from collections.abc import Iterator
from math import floor, log10

from ...compiler.amounts import Amount, amount, decimals_for, is_sign
from ..results import Result, Worth
from .blocks import Block, Heading, Sentence, Table
from .limits import entry_label, limit_words
from .wording import capital, goal_noun

_MOST_ROWS = 12
_DIRECTIONS = {"<=": "more", "<": "more", "==": "more", ">=": "less", ">": "less"}


def price_blocks(result: Result, rest: str | None) -> Iterator[Block]:
    if not (result.prices and result.stages):
        return
    subject, unit, rises = _first_priority(result)
    steps = [(price, _step(result, price)) for price in result.prices]
    steps.sort(key=lambda pair: -abs(pair[0].gain * pair[1]))
    shown = steps[: _MOST_ROWS if rest else None]
    # Two digits of the smallest are as many as an estimate deserves.
    decimals = max(decimals_for([price.gain * step], unit, 2) for price, step in shown)
    yield Heading("What more would be worth")
    yield Sentence("Estimates, for one small change at a time. To be sure, solve again with --set.")
    yield Table(
        ["Limit", "Change", f"{subject} {'rises' if rises else 'falls'} by about"],
        [
            [
                entry_label(result, limit_words(result, price.constraint), price.sets, price.index),
                f"{amount(step, price.unit)} {_DIRECTIONS.get(price.relation or '', 'looser')}",
                Amount(price.gain * step, unit, decimals),
            ]
            for price, step in shown
        ],
    )
    if len(shown) < len(steps):
        yield Sentence(f"The largest {len(shown)} of {len(steps):,}. {rest}", "aside")


def _first_priority(result: Result) -> tuple[str, str | None, bool]:
    """Its name, its unit, and whether a gain raises it."""
    name, *others = result.stages[0].objectives
    if others:
        return "The score", None, True
    goal = result.goals[name]
    return capital(goal_noun(result, name)), goal.unit, goal.maximize


def _step(result: Result, price: Worth) -> float:
    """One unit; but a point of a percentage, and a round sum up to 1% of a limit on money."""
    if price.unit == "%":
        return 0.01
    limit = result.limits.get(price.constraint)
    if limit is None or not is_sign(price.unit):
        return 1
    size = next((abs(use.limit) for use in limit.tightest if use.index == price.index), 0)
    return 10.0 ** (floor(log10(max(size, 100))) - 2)
