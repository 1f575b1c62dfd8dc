"""What each funded item is worth."""

from collections.abc import Iterator, Sequence

from ....compiler.amounts import counted
from ...results import Result
from ...results.why import Item, Why
from ..blocks import Block, Cell, Heading, Sentence, Table
from ..contrast import change_words, effect_columns, effect_words
from ..proof import doubts
from ..wording import capital, entry_words, rule_words, series

_MOST_ROWS = 30


def item_blocks(why: Why, rest: str | None) -> Iterator[Block]:
    plan = why.plan
    if not why.items:
        yield Sentence("The plan funds nothing beyond what there is today.")
        yield from doubts(plan, [])
        return
    tried = [(item, item.instead) for item in why.items if item.instead]
    needed = [pair for pair in tried if pair[1].status == "infeasible"]
    valued = [pair for pair in tried if pair[1].has_plan]
    yield Sentence(_answer(why, len(needed), valued))
    yield from doubts(plan, [instead for _, instead in tried])
    if unproven := sum(instead.status == "feasible" for _, instead in valued):
        text = f"For {counted(unproven, 'item')}, the plan without it is not proven the best"
        yield Sentence(f"{text}, so the item may be worth less.", "caution")
    settled = {id(item) for item, _ in (*needed, *valued)}
    if left := [_name(plan, item) for item in why.items if id(item) not in settled]:
        text = f"Nothing is known of {series(left, 3 if rest else None)}."
        yield Sentence(f"{text} {_why_unsettled(why)}", "caution")
    if valued:
        yield Heading(
            "What each item is worth", detail="the change if the plan had to do without it"
        )
        yield from _cut(_worth(plan, valued), rest)
    if needed:
        yield Heading("What cannot be left out")
        rows = [[capital(_name(plan, item)), _obstacle(instead)] for item, instead in needed]
        yield from _cut(Table(["Item", "Needed for"], rows), rest)


def _answer(why: Why, needed: int, valued: Sequence[tuple[Item, Result]]) -> str:
    plan, count = why.plan, len(why.items)
    parts = [f"The plan funds {counted(count, 'item')}"]
    if needed:
        share = {count: "none can"}.get(needed, f"{needed:,} cannot") if count > 1 else "it cannot"
        parts[0] += f", and {share} be left out"
    for (item, instead), rank in zip(
        [*valued[:1], *valued[1:][-1:]], ("most", "least"), strict=False
    ):
        name, effect = _name(plan, item), effect_words(plan, instead)
        if len(valued) == 1:
            parts.append(f"Leaving out {name} would {effect}")
        else:
            among = "the rest" if needed + len(valued) == count else f"the {len(valued):,} valued"
            partial = rank == "most" and len(valued) < count
            opening = f"Of {among}, {name}" if partial else capital(name)
            parts.append(f"{opening} is worth {rank}: leaving it out would {effect}")
    return ". ".join(parts) + "."


def _why_unsettled(why: Why) -> str:
    if why.stopped == "interrupted":
        return "The search was interrupted."
    if why.stopped:
        return "Time ran out: give a longer --time-limit, or ask about one item."
    return "No plan was found that does without, though one may exist."


def _name(plan: Result, item: Item) -> str:
    words = entry_words(plan, item.decision, item.index)
    return f"{words} ({counted(item.entries, 'use')})" if None in item.index else words


def _worth(plan: Result, valued: Sequence[tuple[Item, Result]]) -> Table:
    items, others = zip(*valued, strict=True)
    columns: list[tuple[str, Sequence[Cell]]] = [
        ("Item", [capital(_name(plan, item)) for item in items]),
        *effect_columns(plan, others, lambda effect: effect.difference),
        ("Other changes", [_other_changes(plan, item) for item in items]),
    ]
    if any(each.status != "optimal" for each in others):
        columns.append(("Proven", ["yes" if e.status == "optimal" else "no" for e in others]))
    return Table.of_columns(columns)


def _other_changes(plan: Result, item: Item) -> str:
    others = [each for each in item.changes if not (item.covers(each) and each.plan)]
    return "; ".join(change_words(plan, others, ("drop", "add", "change")))


def _obstacle(instead: Result) -> str:
    if instead.causes and instead.causes.infinite:
        return "a finite objective"
    doubt = "some of " if instead.conflict and instead.causes and not instead.causes.minimal else ""
    return doubt + rule_words(instead, instead.conflict or ()) or "its own bounds"


def _cut(table: Table, rest: str | None) -> Iterator[Block]:
    rows = table.rows[:_MOST_ROWS] if rest else table.rows
    yield Table(table.headers, rows)
    if len(rows) < len(table.rows):
        yield Sentence(f"These are {len(rows)} of {len(table.rows):,} items. {rest}", "aside")
