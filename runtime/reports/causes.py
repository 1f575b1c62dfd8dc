"""Why there is no best plan, and what would mend that."""

from collections.abc import Iterator
from math import floor, log10

from ...compiler.amounts import amount, counted
from ...grammar.diagnostics import listing
from ..results import Causes, Conflict, DecisionEntry, Infinite, Member, Mend, Result
from .blocks import Block, Code, Heading, Sentence
from .limits import entry_label
from .wording import described

_MOST_MEMBERS = 8


def cause_blocks(result: Result, rest: str | None) -> Iterator[Block]:
    causes = result.causes
    if causes is None:
        return
    yield Heading("Why")
    for entry in causes.crossed[:_MOST_MEMBERS]:
        yield Sentence(
            f"{_name(entry)} ({entry.file}, line {entry.line}) can take no value: its bounds ask "
            f"for at least {amount(entry.lower)} and at most {amount(entry.upper)}."
        )
    if result.status == "unbounded":
        yield _runaways(causes)
    elif result.conflict:
        yield from _conflict(result, result.conflict, causes, rest)
        yield from _remedies(result, causes)
    elif causes.infinite:
        yield Sentence(_infinite(causes.infinite, minimal=causes.minimal))
        yield from _statements(result, causes.infinite.limits, causes, rest)
        yield from _remedies(result, causes)
    elif not causes.crossed:
        yield Sentence(
            "The constraints can be met, but only by plans whose objective is infinitely bad."
        )


def _name(entry: DecisionEntry) -> str:
    return _indexed(entry.decision, entry.index)


def _indexed(name: str, index: list[Member]) -> str:
    return f"`{name}[{', '.join(map(str, index))}]`" if index else f"`{name}`"


def _infinite(cause: Infinite, *, minimal: bool) -> str:
    aims = listing([f"`{name}`" for name in cause.objectives], last="or")
    text = f"The constraints can be met, but only by plans whose {aims} is infinite."
    terms = list(dict.fromkeys(_indexed(term.name, term.index) for term in cause.terms))
    if not terms or not minimal:
        return text + " These constraints may be why:" * bool(cause.limits)
    every = {1: "", 2: "both "}.get(len(terms), "all ")
    text += f" {listing(terms, _MOST_MEMBERS)} cannot {every}be finite"
    if not cause.limits:
        return f"{text}, whatever the plan: look for an `inf` in the data, or a value left out."
    return f"{text} while {'this holds' if len(cause.limits) == 1 else 'these hold'}:"


def _runaways(causes: Causes) -> Sentence:
    if not causes.runaways:
        return Sentence("Some plan makes the objective infinitely good.")
    moves = [f"{_name(entry)} {'rises' if entry.rises else 'falls'}" for entry in causes.runaways]
    first = causes.runaways[0]
    return Sentence(
        f"The objective keeps improving as {listing(moves)}, and no constraint stops that. Give "
        f"`{first.decision}` {'an upper' if first.rises else 'a lower'} bound ({first.file}, line "
        f"{first.line}), or add a constraint that limits it."
    )


def _conflict(
    result: Result, conflict: list[Conflict], causes: Causes, rest: str | None
) -> Iterator[Block]:
    if len(conflict) == 1:
        yield Sentence("This constraint cannot hold, whatever the plan.")
    elif causes.minimal:
        yield Sentence(
            f"These {len(conflict):,} constraints cannot hold together. Without any one of them, "
            "the others could."
        )
    else:
        yield Sentence(
            f"These {len(conflict):,} constraints cannot hold together. Some of them may not be to "
            "blame: a longer --time-limit may narrow them down."
        )
    yield from _statements(result, conflict, causes, rest)


def _statements(
    result: Result, conflict: list[Conflict], causes: Causes, rest: str | None
) -> Iterator[Block]:
    for name, statement in causes.statements.items():
        rosters = [result.sets[of] for of in statement.sets]
        members = [
            ", ".join(
                roster.label(member) for roster, member in zip(rosters, entry.index, strict=True)
            )
            for entry in conflict
            if entry.constraint == name
        ]
        if len(rosters) > 1 and len(members) > 1:
            members = [f"({member})" for member in members]
        detail = (
            f"for {listing(members, _MOST_MEMBERS if rest else len(members))}" if rosters else ""
        )
        yield Heading(described(name, statement.description), 3, detail)
        yield Code(statement.text, f"{statement.file}, line {statement.line}")


def _remedies(result: Result, causes: Causes) -> Iterator[Block]:
    if not causes.remedies:
        return
    yield Heading("What would mend it")
    whole = [mend for mend in causes.remedies if mend.complete]
    if len(whole) > 1:
        yield Sentence(f"Any one of these {counted(len(whole), 'change')} is enough.")
    elif not whole:
        yield Sentence(
            "No one change was found that mends the whole spec, which may have "
            "other conflicts. For this one:"
        )
    for mend in whole or causes.remedies:
        yield Sentence(_mend(result, causes, mend))


def _mend(result: Result, causes: Causes, mend: Mend) -> str:
    stated = causes.statements[mend.constraint]
    name = f"“{stated.description.rstrip('.')}”" if stated.description else f"`{mend.constraint}`"
    name = entry_label(result, name, stated.sets, mend.index)
    # Enough digits to tell the two apart.
    apart = abs(mend.needs - mend.has) / max(abs(mend.needs), abs(mend.has), 1e-300)
    digits = max(6, 2 - floor(log10(max(apart, 1e-15))))
    needs, has = amount(mend.needs, mend.unit, digits), amount(mend.has, mend.unit, digits)
    doubt = "" if mend.least else " A smaller change may do."
    if mend.relation == "<=":
        return f"{name} needs {needs}; it has {has}.{doubt}"
    return f"{name} can reach {needs}; it asks for {has}.{doubt}"
