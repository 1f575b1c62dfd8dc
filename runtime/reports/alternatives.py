"""The next best plans, beside the best."""

from collections.abc import Iterator, Sequence

from ...compiler.amounts import counted
from ..results import Result
from ..results.changes import changes_between
from .blocks import Block, Heading, Sentence, Table
from .contrast import change_words, effect_columns, effect_words, is_better
from .proof import doubts, stop_words
from .wording import series

_VERBS = ("drop", "add", "change")
_MOST_ROWS = 20


def alternative_sentences(result: Result) -> Iterator[Block]:
    others = result.alternatives
    if others is None or not result.has_plan:
        return
    if not others:
        if result.exhausted:
            yield Sentence("No other plan differs from it in a yes-or-no or whole-number decision.")
        else:
            text = f"No other plan was found, though one may exist. {stop_words(result)}"
            yield Sentence(text.rstrip(), "caution")
        return
    first = others[0]
    which = "next best plan" if first.status == "optimal" else "best other plan found"
    changes = series(change_words(result, changes_between(result, first), _VERBS))
    yield Sentence(f"The {which} would {changes}. It would {effect_words(result, first)}.")
    if result.status == "optimal" or any(is_better(result, each) for each in others):
        yield from doubts(result, others)  # The verdict has said the rest.


def alternative_blocks(result: Result, rest: str | None) -> Iterator[Block]:
    if not (others := result.alternatives):
        return
    shown = others[:_MOST_ROWS] if rest else others
    yield Heading("The next best plans")
    yield _table(result, shown)
    if len(shown) < len(others):
        yield Sentence(f"These are {len(shown)} of {len(others):,}. {rest}", "aside")
    if result.exhausted:
        yield Sentence("No other plan meets the constraints.")
    elif result.stopped or any(each.status != "optimal" for each in others):
        unproven = sum(each.status != "optimal" for each in others)
        text = "A better plan may lie between these." if unproven else "There may be more."
        found = f"{counted(len(others), 'other plan was', 'other plans were')} found."
        yield Sentence(" ".join(filter(None, [found, stop_words(result), text])), "caution")


def _table(result: Result, others: Sequence[Result]) -> Table:
    plans = [result, *others]
    changes = [change_words(result, changes_between(result, each), _VERBS) for each in others]
    return Table.of_columns(
        [
            ("Rank", [str(rank) for rank in range(1, len(plans) + 1)]),
            *effect_columns(result, plans, lambda effect: effect.after),
            ("Changes", ["the plan", *map("; ".join, changes)]),
        ]
    )
