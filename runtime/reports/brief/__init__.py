"""The first screen: what to do, what it achieves, what holds it back, how sure, and on what."""

from collections.abc import Iterator, Sequence

from ....compiler.amounts import amount, counted, is_money, percent
from ....grammar.diagnostics import listing
from ...results import Limit, Result
from ..assumptions import value_of
from ..blocks import Block, Heading, Sentence
from ..limits import limit_words, member_labels, rationing
from ..wording import described, members_of, series
from .actions import action_blocks
from .effects import effect_blocks

_MOST_LIMITS = 3
_MOST_NAMED = 3
_NEARLY = 0.05


def brief_blocks(result: Result, sureness: Sequence[Block]) -> Iterator[Block]:
    yield from action_blocks(result, "What to do")
    yield from effect_blocks(result)
    for title, blocks in (
        ("What holds it back", list(_obstacles(result))),
        ("How sure it is", sureness),
        ("What it assumes", list(_premises(result))),
    ):
        if blocks:
            yield Heading(title, in_brief=True)
            yield from blocks


def _obstacles(result: Result) -> Iterator[Block]:
    limits = rationing(result)
    budget = limits.pop(result.spending.limit or "", None) if result.spending else None
    if budget and (use := budget.tightest[0]):
        left = "none" if use.binds else amount(use.slack, budget.unit, 4)
        text = f"Of the budget of {amount(use.limit, budget.unit)}, {left} is left."
        goal = result.goals.get(result.spending.name) if result.spending else None
        if goal and goal.rank == 1 and not goal.maximize:
            text += " Spending less is itself an aim."
        yield Sentence(text, lead="Money." * is_money(budget.unit))
    # Whole purchases seldom use a sum of money to the last cent.
    tight = [
        name
        for name, limit in limits.items()
        if limit.binding or (is_money(limit.unit) and limit.tightest[0].share_to_spare < _NEARLY)
    ]
    for name in tight[:_MOST_LIMITS]:
        yield Sentence(f"“{limit_words(result, name)}” {_standing(result, limits[name])}.")
    if len(tight) > _MOST_LIMITS:
        yield Sentence(f"{counted(len(tight) - _MOST_LIMITS, 'more limit')} under Limits.", "aside")
    elif limits and not tight:
        yield Sentence(f"No {'other ' * bool(budget)}limit is reached.")


def _standing(result: Result, limit: Limit) -> str:
    first = limit.tightest[0]
    whole = members_of(limit.sets[0] if len(limit.sets) == 1 else "case", limit.entries)
    places = [member_labels(result, limit.sets, use.index) for use in limit.tightest[:_MOST_NAMED]]
    near = sum(use.share_to_spare < _NEARLY for use in limit.tightest)
    if is_money(limit.unit) and near > max(_MOST_NAMED, limit.binding):
        more = " or more" * (near == len(limit.tightest) < limit.entries)
        return f"is within {percent(_NEARLY)} of its limit for {near:,}{more} of {whole}"
    if not limit.binding:
        where = f" for {places[0]}" * bool(limit.sets)
        return f"has only {amount(first.slack, limit.unit, 3)} to spare{where}"
    if not limit.sets:
        return f"is at its limit of {amount(first.limit, limit.unit)}"
    if limit.binding > _MOST_NAMED:
        return f"is at its limit for {limit.binding:,} of {whole}"
    return f"is at its limit for {series(places[: limit.binding])}"


def _premises(result: Result) -> Iterator[Block]:
    yield from map(Sentence, result.origin.caveats)
    given = [each for each in result.assumptions or () if each.given]
    if not given:
        return
    settings = [
        f"{described(each.name, each.description)}: {value_of(each, entry)}."
        for each in given
        for entry in each.entries
        if not entry.labels and entry.word is None and not each.name.endswith("budget")
    ]
    if settings:
        yield Sentence(" ".join(settings[:_MOST_NAMED]))
    files = dict.fromkeys(place.partition(", ")[0] for each in given for place in each.places)
    count = counted(sum(each.given for each in given), "figure")
    yield Sentence(f"It rests on {count} from {listing(list(files), _MOST_NAMED)}.", "aside")
