"""One plan beside another: what it gains, loses and changes, in a sentence and in tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import isfinite

from ...compiler.amounts import Amount, amount, counted, decimals_for, is_money, percent
from ...grammar.diagnostics import listing
from ..results import Result
from ..results.changes import Change, same
from .blocks import Block, Cell, Heading, Sentence, Table
from .wording import capital, choice_words, entry_words, from_to, goal_noun, series

_MOST_NAMED = 3
_MOST_EFFECTS = 4
_MOST_ROWS = 20
_SCORE = "weighted score"


@dataclass(frozen=True)
class Effect:
    """One objective or figure, in two plans."""

    name: str
    noun: str
    unit: str | None
    before: float
    after: float

    @property
    def moves(self) -> bool:
        return not same(self.before, self.after)

    @property
    def verb(self) -> str:
        return "raise" if self.after > self.before else "lower"

    @property
    def words(self) -> str:
        size = abs(self.after - self.before)
        if not isfinite(size) or self.unit == "%" or self.noun == _SCORE:
            return f"{self.noun} {from_to(self.before, self.after, self.unit)}"
        if is_money(self.unit) or self.before <= 0 or self.after < 0:
            return f"{self.noun} by {amount(size, self.unit, 4)}"
        return f"{self.noun} by {percent(size / self.before)}"

    @property
    def difference(self) -> float:
        return self.after - self.before if self.moves else 0.0


def effects(plan: Result, instead: Result) -> list[Effect]:
    """Any score that both share, the objectives by priority, and the reported sums of money."""
    goals = sorted(plan.goals.items(), key=lambda pair: pair[1].rank)
    units = {name: goal.unit for name, goal in goals}
    units |= {
        name: figure.unit
        for name, figure in plan.figures.items()
        if figure.role == "formula" and is_money(figure.unit) and not figure.sets
    }
    old, new = (each.values | each.objectives for each in (plan, instead))
    scores = [
        Effect(f"score {rank}", _SCORE, None, own.objective, other.objective)
        for rank, (own, other) in enumerate(zip(plan.stages, instead.stages, strict=False), 1)
        if own.ranges and own.ranges == other.ranges
    ]
    return scores + [
        Effect(name, goal_noun(plan, name), unit, before, after)
        for name, unit in units.items()
        if isinstance(before := old[name], int | float)
        and isinstance(after := new.get(name), int | float)
    ]


def effect_columns(
    plan: Result, others: Sequence[Result], figure: Callable[[Effect], float]
) -> list[tuple[str, Sequence[Cell]]]:
    """A headed column for each objective and sum of money, with a cell for each of `others`."""
    rows = [{each.name: figure(each) for each in effects(plan, other)} for other in others]
    return [
        (capital(each.noun), aligned([row.get(each.name) for row in rows], each.unit))
        for each in effects(plan, plan)
    ]


def aligned(values: Sequence[float | None], unit: str | None, digits: int = 5) -> list[Cell]:
    """A column's cells, all with the same decimals."""
    decimals = decimals_for((value for value in values if value), unit, digits)
    return [None if value is None else Amount(value, unit, decimals) for value in values]


def effect_words(plan: Result, instead: Result) -> str:
    """What follows "would": `lower posture by 4% and raise total cost by $50,000`."""
    every = effects(plan, instead)
    by_verb: dict[str, list[str]] = {}
    for each in [each for each in every if each.moves][:_MOST_EFFECTS]:
        by_verb.setdefault(each.verb, []).append(each.words)
    if not by_verb:
        return "do just as well"
    clauses = [f"{verb} {listing(words)}" for verb, words in by_verb.items()]
    return series([f"leave {every[0].noun} as it is"] * (not every[0].moves) + clauses)


def change_words(plan: Result, changes: Sequence[Change], verbs: tuple[str, str, str]) -> list[str]:
    """A clause each for what leaves, enters and moves, with one of `verbs` at its head."""
    chosen = [each for each in changes if plan.figures[each.decision].kind == "truth"]
    moved = [each for each in changes if plan.figures[each.decision].kind != "truth"]
    amounts = [
        f"{entry_words(plan, each.decision, each.index)} "
        + from_to(each.plan, each.instead, plan.figures[each.decision].unit)
        for each in moved[:_MOST_NAMED]
    ]
    objects = [
        choice_words(plan, [each.choice for each in chosen if each.plan], _MOST_NAMED),
        choice_words(plan, [each.choice for each in chosen if each.instead], _MOST_NAMED),
        series(amounts) if len(moved) <= _MOST_NAMED else counted(len(moved), "amount"),
    ]
    return [f"{verb} {words}" for verb, words in zip(verbs, objects, strict=True) if words]


def is_better(plan: Result, other: Result) -> bool:
    """Whether `other` beats `plan`, in the first priority in which they differ."""
    for own, rival in zip(plan.stages, other.stages, strict=False):
        if not same(own.objective, rival.objective):
            rises = len(own.objectives) > 1 or plan.goals[own.objectives[0]].maximize
            return (rival.objective > own.objective) == rises
    return False


def widest_gap(*results: Result) -> float:
    return max((stage.gap or 0.0 for result in results for stage in result.stages), default=0.0)


def contrast_blocks(
    plan: Result, instead: Result, changes: Sequence[Change], rest: str | None
) -> Iterator[Block]:
    if every := effects(plan, instead):
        yield Heading("Side by side")
        rows: list[list[Cell]] = [
            [capital(e.noun), *aligned([e.before, e.after, e.difference], e.unit)] for e in every
        ]
        yield Table(["Figure", "Plan", "Instead", "Difference"], rows)
    if changes:
        shown = changes[:_MOST_ROWS] if rest else changes
        yield Heading("What changes")
        yield Table(["Decision", "Plan", "Instead"], [_row(plan, each) for each in shown])
        if len(shown) < len(changes):
            yield Sentence(f"These are {len(shown)} of {len(changes):,} changes. {rest}", "aside")


def _row(plan: Result, change: Change) -> list[Cell]:
    figure, values = plan.figures[change.decision], (change.plan, change.instead)
    name = capital(entry_words(plan, change.decision, change.index))
    if figure.kind == "truth":
        return [name, *("yes" if value else "no" for value in values)]
    return [name, *(amount(value, figure.unit) for value in values)]
