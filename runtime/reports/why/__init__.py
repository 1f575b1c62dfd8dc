"""The report of `why`."""

from collections.abc import Iterator

from ....compiler.amounts import amount, duration
from ....grammar.diagnostics import listing
from ...results import Result
from ...results.changes import Change
from ...results.why import Comparison, Condition, Why
from ..blocks import Block, Sentence
from ..causes import cause_blocks
from ..contrast import change_words, contrast_blocks, effect_words
from ..proof import bound_words, doubts, stop_words
from ..solution import solution_report, title_of
from ..wording import capital, entry_words, rule_words, series
from .items import item_blocks

_RELATIONS = {
    "<=": "at most",
    "<": "below",
    ">=": "at least",
    ">": "above",
    "==": "at",
    "!=": "at anything but",
}


def why_report(why: Why, rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables are cut short."""
    if not why.plan.has_plan:
        title, *verdict = solution_report(why.plan, rest)
        return [title, Sentence("There is no plan to ask about."), *verdict]
    if why.instead and why.condition:
        body = _answer(why, why.instead, why.condition, rest)
    else:
        body = item_blocks(why, rest)
    others = [why.instead, *(item.instead for item in why.items)]
    methods = dict.fromkeys(each.method for each in (why.plan, *others) if each and each.has_plan)
    footer = Sentence(f"Method {listing(list(methods))}, {duration(why.seconds)}.", "footer")
    return [title_of(why.plan), *body, footer]


def _answer(why: Why, instead: Result, condition: Condition, rest: str | None) -> Iterator[Block]:
    plan, step = why.plan, capital(_step(why, condition))
    if instead.has_plan:
        found = "" if instead.status == "optimal" else ", in the best plan found,"
        text = f"{step} would{found} {effect_words(plan, instead)}."
        others = [each for each in why.changes if not _is_asked(each, condition)]
        if clauses := change_words(plan, others, ("displace", "bring in", "change")):
            text += f" It would {series(clauses)}."
        yield Sentence(text + " Nothing else would change." * (not clauses))
    elif instead.status == "infeasible":
        yield Sentence(f"{step} is not possible: {_obstacle(instead, condition)}")
    elif instead.status == "unbounded":
        yield Sentence(f"{step} would let the objective improve without end.", "caution")
    else:
        text = f"{step} may be possible, but no such plan was found. {stop_words(instead)}"
        yield Sentence(text.rstrip(), "caution")
    if condition.closed:
        text = "An amount can come as near to a limit as one likes, so the limit itself is allowed."
        yield Sentence(text, "aside")
    yield from doubts(plan, [instead])
    if instead.status == "feasible" and instead.estimates is None:
        text = f"The other plan is not proven the best of its kind. {stop_words(instead)}"
        yield Sentence(f"{text.rstrip()} {bound_words(instead)}".rstrip(), "caution")
    if instead.has_plan:
        yield from contrast_blocks(plan, instead, why.changes, rest)
    else:
        yield from cause_blocks(_without_own_remedy(instead, condition), rest)


def _step(why: Why, condition: Condition) -> str:
    """What is done to the plan, as the subject of a sentence."""
    if (asked := condition.comparison) is None:
        return f"{'ruling out' if why.holds else 'requiring'} `{why.question}`"
    words = entry_words(why.plan, asked.name, asked.index, asked.figure)
    if asked.figure.role == "decision" and asked.relation == "==":
        if asked.value == 0:
            return f"leaving out {words}"
        if _is_choice(asked):
            return f"adding {words}"
    if _is_choice(asked):
        return f"{'requiring' if asked.value else 'ruling out'} {words}"
    value = amount(asked.value, asked.figure.unit, 9)
    return f"having {words} {_RELATIONS[asked.relation]} {value}"


def _is_choice(asked: Comparison) -> bool:
    return asked.figure.kind == "truth" and asked.relation == "==" and asked.value in (0, 1)


def _is_asked(change: Change, condition: Condition) -> bool:
    """Whether the subject of the sentence already says it."""
    asked = condition.comparison
    if asked is None or asked.relation != "==":
        return False
    return (change.decision, change.index) == (asked.name, asked.index)


def _obstacle(instead: Result, condition: Condition) -> str:
    causes = instead.causes
    if causes and causes.infinite:
        return "the objective would be infinitely bad."
    entries = [each for each in instead.conflict or () if each.constraint != condition.constraint]
    if not (causes and entries):
        return "it is out of reach even without the constraints."
    text = f"it conflicts with {rule_words(instead, entries)}"
    text += "." if causes.minimal else ", though some of these may not be to blame."
    for mend in causes.remedies:
        own = [each for each in entries if each.constraint == mend.constraint]
        if own and mend.complete and not mend.index:
            needs, has = (amount(value, mend.unit, 9) for value in (mend.needs, mend.has))
            where = "" if own == entries else f" in {rule_words(instead, own)}"
            return f"{text} A limit of {needs} in place of {has}{where} would allow it."
    return text


def _without_own_remedy(instead: Result, condition: Condition) -> Result:
    """To ask for less is no way to get what was asked, unless it says how near one can come."""
    asked = condition.comparison
    if instead.causes is None or not (asked and asked.figure.role == "decision"):
        return instead
    remedies = [mend for mend in instead.causes.remedies if mend.constraint != condition.constraint]
    causes = instead.causes.model_copy(update={"remedies": remedies})
    return instead.model_copy(update={"causes": causes})
