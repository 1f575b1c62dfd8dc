"""From a sweep of a limit, such as the budget, the order in which to give things up."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ....compiler.amounts import amount
from ...results import Result
from ...results.changes import Change, changes_between, same
from ...results.study import Study
from ..blocks import Block, Heading, Sentence, Table
from ..contrast import change_words, effect_words
from ..wording import noun, series

_VERBS = ("give up", "take up", "change")
_STEPS_TOLD = 2

Step = tuple[str, Result, Result, list[Change]]
"""The lower limit, the plans above it and at it, and how they differ."""


def sets_a_ceiling(study: Study) -> bool:
    """Whether the one input that is swept is the limit in some constraint of `at most`."""
    if len(study.settings[0]) != 1:
        return False
    limits = [
        {
            (name, *use.index)
            for name, limit in point.limits.items()
            for use in limit.tightest
            if "<" in limit.relation and same(use.limit, value)
        }
        for value, point in _falling(study)
        if point.has_plan and value < float("inf")
    ]
    return len(limits) > 1 and bool(set.intersection(*limits))


def cut_sentence(study: Study) -> Sentence:
    [(name, unit)] = study.units.items()
    points, steps = _falling(study), _steps(study)
    planned = [value for value, point in points if point.has_plan]
    most, least = (_limit(value, unit) for value in (planned[0], planned[-1]))
    subject = noun(name, "")
    told = [
        f"at {limit}, {series(change_words(above, changes, _VERBS))}"
        for limit, above, _, changes in steps[:_STEPS_TOLD]
    ]
    text = f"As {subject} falls from {most}: {'; then '.join(told)}."
    if not steps:
        text = f"The plan stays the same as {subject} falls from {most} to {least}."
    for value, point in points:
        if value < planned[-1] and point.status == "infeasible":
            return Sentence(f"{text} There is no plan at {_limit(value, unit)}.")
    return Sentence(text)


def cut_blocks(study: Study) -> Iterator[Block]:
    if not (steps := _steps(study)):
        return
    yield Heading("The order in which to cut")
    rows = [
        [limit, "; ".join(change_words(above, changes, _VERBS)), effect_words(above, below)]
        for limit, above, below, changes in steps
    ]
    yield Table(["At", "Do this", "Which would"], rows)
    given_up, returns = set(), False
    for *_, changes in steps:
        returns |= any(each.choice in given_up and each.instead > each.plan for each in changes)
        given_up |= {each.choice for each in changes if each.instead < each.plan}
    if returns:
        text = "Something that is given up comes back lower down, so settle the final limit first."
        yield Sentence(text, "caution")


def _limit(value: float, unit: str | None) -> str:
    return "no limit" if value == float("inf") else str(amount(value, unit, 9))


def _falling(study: Study) -> list[tuple[float, Result]]:
    values = [value for setting in study.settings for value in setting.values()]
    return sorted(zip(values, study.points, strict=True), key=lambda pair: -pair[0])


def _steps(study: Study) -> Sequence[Step]:
    [unit] = study.units.values()
    planned = [pair for pair in _falling(study) if pair[1].has_plan]
    return [
        (_limit(value, unit), above, below, changes)
        for (_, above), (value, below) in pairwise(planned)
        if (changes := changes_between(above, below))
    ]
