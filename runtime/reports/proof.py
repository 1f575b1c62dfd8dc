"""How far a comparison between plans can be trusted."""

from collections.abc import Iterator, Sequence

from ...compiler.amounts import amount, percent
from ..results import Result
from ..results.changes import ALIKE
from .blocks import Sentence
from .contrast import is_better, widest_gap
from .wording import goal_noun


def stop_words(result: Result) -> str:
    if result.stopped == "interrupted":
        return "The search was interrupted."
    return "The time limit ended the search." if result.stopped else ""


def bound_words(result: Result) -> str:
    """The most that a longer search could reach, in the first priority that is not settled."""
    for stage in result.stages:
        if stage.bound is None or stage.gap is None:
            return "A much better one may exist."
        if stage.gap > result.gap_target:
            if len(stage.objectives) > 1:
                return f"One with a score of up to {amount(stage.bound)} may exist."
            goal, words = result.goals[stage.objectives[0]], goal_noun(result, stage.objectives[0])
            reach = "high" if goal.maximize else "low"
            return f"One may exist with {words} as {reach} as {amount(stage.bound, goal.unit)}."
    return ""


def doubts(plan: Result, others: Sequence[Result]) -> Iterator[Sentence]:
    """What is unsure about the plan itself, and so about every comparison with it."""
    planned = [each for each in others if each.has_plan]
    proven = [each for each in (plan, *planned) if each.status == "optimal"]
    if plan.estimates is not None:
        text = "Expected values come from samples, so a small difference may be chance."
        yield Sentence(text, "caution", "Estimated.")
    elif any(is_better(plan, each) for each in planned):
        proof = "is not proven the best"
        if plan.status == "optimal":
            proof = f"is proven only to within {percent(max(widest_gap(plan), plan.gap_target))}"
        yield Sentence(f"A better plan turned up than the first, which {proof}.", "caution")
    elif plan.status != "optimal":
        parts = ["The plan itself is not proven the best.", stop_words(plan), bound_words(plan)]
        yield Sentence(" ".join(filter(None, parts)), "caution")
    elif planned and (gap := widest_gap(*proven)) > ALIKE:
        text = f"Proofs are to within {percent(gap)}, so a smaller difference may mean nothing."
        yield Sentence(text, "aside")
