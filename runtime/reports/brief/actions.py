"""What to do: each thing that the plan changes from today, where, and at what cost."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import fsum

from ....compiler.amounts import Amount, amount, counted, decimals_for
from ....grammar.diagnostics import listing
from ...results import Member, Result, Value
from ...results.brief import Spending
from ...results.changes import Change, same
from ..blocks import Block, Cell, Heading, Sentence, Table
from ..wording import capital, described, identified, members_of, noun, numbered, series

_THING, _PLACE = "Measure", "Site"
_MOST_ROWS = 8
_MOST_PLACES = 5
_MOST_ALIKE = 8
_LONGEST_HEADER = 16

Key = tuple[str, Member | None]
"""A set and one of its members; or a decision, and None."""


@dataclass
class _Action:
    changes: list[Change] = field(default_factory=list)
    cost: float = 0
    units: dict[Member | None, float] = field(default_factory=lambda: defaultdict(float))
    """By site, or under None."""

    @property
    def decisions(self) -> list[str]:
        return list(dict.fromkeys(change.decision for change in self.changes))


def action_blocks(result: Result, title: str) -> Iterator[Block]:
    if not any(figure.role == "decision" for figure in result.figures.values()):
        return
    spending, changes = result.spending, _changes(result)
    free = free_decisions(result)
    actions: dict[Key, _Action] = defaultdict(_Action)
    for change in changes:
        if change.decision not in free:
            actions[_key(result, change)].changes.append(change)
    if spending:
        _charge(result, spending, actions)
    yield Heading(title, in_brief=True)
    yield Sentence(_headline(result, actions, changed=bool(changes)), "headline")
    if actions:
        yield _table(result, actions)
    for name in free:
        count = counted(sum(change.decision == name for change in changes), "choice")
        words = described(name, result.figures[name].description)
        yield Sentence(f"Also {count} at no cost to the budget: “{words}”.", "aside")


def free_decisions(result: Result) -> list[str]:
    """Those that the plan changes, and that the spending does not depend on."""
    outlays = result.spending.outlays if result.spending else []
    paid = {name for outlay in outlays for name in outlay.decisions}
    return [
        name
        for name, figure in result.figures.items()
        if paid and figure.role == "decision" and name not in paid
        if _entries(figure.baseline) != _entries(result.values[name])
    ]


def _entries(value: Value | None) -> dict[tuple[Member, ...], float]:
    rows = value if isinstance(value, list) else [[value or 0]]
    return {tuple(m for m in row[:-1] if not isinstance(m, float)): float(row[-1]) for row in rows}


def _changes(result: Result) -> list[Change]:
    changes = []
    for name, figure in result.figures.items():
        if figure.role == "decision":
            old, new = _entries(figure.baseline), _entries(result.values[name])
            pairs = ((index, old.get(index, 0), new.get(index, 0)) for index in new | old)
            changes += [
                Change.model_construct(decision=name, index=list(index), plan=was, instead=now)
                for index, was, now in pairs
                if was != now and not same(was, now)
            ]
    return changes


def _thing_at(result: Result, decision: str) -> int | None:
    """Which index names the thing that is chosen. None if the decision itself does."""
    sets = result.figures[decision].sets
    if _THING in sets:
        return sets.index(_THING)
    return next((at for at, of in enumerate(sets) if of != _PLACE), None)


def _key(result: Result, change: Change) -> Key:
    at = _thing_at(result, change.decision)
    if at is None:
        return change.decision, None
    return result.figures[change.decision].sets[at], change.index[at]


def _charge(result: Result, spending: Spending, actions: dict[Key, _Action]) -> None:
    """Give each cost to the one action that can have caused it. The rest stay unassigned."""
    for outlay in spending.outlays:
        things = {
            name if (at := _thing_at(result, name)) is None else result.figures[name].sets[at]
            for name in outlay.decisions
            if name in result.figures
        }
        if len(things) != 1:
            continue
        [thing] = things
        for index, cost, units in outlay.entries:
            members = dict(zip(outlay.sets[::-1], index[::-1], strict=True))
            if action := actions.get((thing, members.get(thing))):
                action.cost += cost
                if units:
                    action.units[members.get(_PLACE)] += units


def _headline(result: Result, actions: dict[Key, _Action], *, changed: bool) -> str:
    spending = result.spending
    cost = amount(spending.total, spending.unit, 4) if spending else None
    if not changed:
        return "Change nothing." + (f" That costs {cost}." if cost and cost.value else "")
    if not spending:
        [name, *others] = {name for action in actions.values() for name in action.decisions}
        words = described(name, result.figures[name].description)
        is_chosen = result.figures[name].kind == "truth" and not result.figures[name].baseline
        if is_chosen and not others:
            return "Choose these." if len(actions) > 1 else "Choose this."
        return "Make these changes." if others else f"Change “{words}” as follows."
    if not actions:
        return f"Spend {cost}."
    sites = {
        member
        for action in actions.values()
        for change in action.changes
        for of, member in zip(result.figures[change.decision].sets, change.index, strict=True)
        if of == _PLACE
    }
    funded = [of for (of, member), action in actions.items() if member is not None and action.cost]
    things = listing([members_of(of, funded.count(of)) for of in dict.fromkeys(funded)])
    is_placed = all(
        _PLACE in result.figures[name].sets for each in actions.values() for name in each.decisions
    )
    text = f"Spend {cost}"
    if before := spending.before:
        step = amount(abs(spending.total - before), spending.unit, 4)
        text += f", which is {step} {'more' if spending.total >= before else 'less'} than today"
        text += ", with changes" * is_placed
    elif things and not any(result.sets[of].ordered and of != _THING for of in funded):
        text += f" on {things}"
    return f"{text} at {members_of(_PLACE, len(sites))}." if is_placed else f"{text}."


def _table(result: Result, actions: dict[Key, _Action]) -> Table:
    spending = result.spending
    places = {key: _places(result, action) for key, action in actions.items()}
    keys = [key for key in actions if places[key] is not None]
    if len(keys) > _MOST_ROWS + 1 or all(member is not None for _, member in keys):
        keys.sort(key=lambda key: -abs(actions[key].cost))
    rows = [[key] for key in keys]
    if len(keys) > _MOST_ROWS + 1 and not any(places.values()):
        # A plain list fits one screen if what costs the same shares a row.
        alike = [list(run) for _, run in groupby(keys, lambda key: actions[key].cost)]
        rows = [
            run[at : at + _MOST_ALIKE] for run in alike for at in range(0, len(run), _MOST_ALIKE)
        ]
    rows = rows if len(rows) <= _MOST_ROWS + 1 else rows[:_MOST_ROWS]
    shown = [key for row in rows for key in row]
    names = [series([_name(result, key, actions) for key in row]) for row in rows]
    costs = [fsum(actions[key].cost for key in row) for row in rows]
    units = [fsum(n for key in row for n in actions[key].units.values()) for row in rows]
    priced = spending is not None and any(action.cost for action in actions.values())
    added = spending.total - (spending.before or 0) if spending and priced else 0
    rest = added - fsum(costs)
    if len(shown) < len(keys):
        unchanged = not same(rest, fsum(actions[key].cost for key in keys[len(shown) :]))
        names.append(f"{len(keys) - len(shown):,} more{', and all else' * unchanged}")
        costs.append(rest)
    elif not same(fsum(costs), added):
        names.append("All else")
        costs.append(rest)
    blank: list[Cell] = [None] * (len(names) - len(rows))
    columns: list[tuple[str, Sequence[Cell]]] = [("What", names)]
    if any(places[key] for key in shown):
        located = any(_rest_of(result, actions[key].changes[0]) for key in shown)
        columns.append(("Where" if located else "To", [*(places[key] for key in shown), *blank]))
    if spending and any(units):
        numbers = [amount(number, None, 3) if number else None for number in units]
        columns.append((_unit_header(spending), [*numbers, *blank]))
    if spending and priced:
        decimals = decimals_for(costs, spending.unit)
        cells = [Amount(cost, spending.unit, decimals) for cost in costs]
        columns.append(("Added cost" if spending.before else "Cost", cells))
    return Table.of_columns(columns)


def _unit_header(spending: Spending) -> str:
    [header, *others] = {outlay.counts for outlay in spending.outlays if outlay.counts is not None}
    return header if header and not others and len(header) <= _LONGEST_HEADER else "Units"


def _name(result: Result, key: Key, actions: dict[Key, _Action]) -> str:
    of, member = key
    [name, *others] = actions[key].decisions
    figure = result.figures[name]
    words = described(name, figure.description)
    if member is None:
        return capital(noun(name, figure.description) if figure.kind == "truth" else words)
    if figure.description and figure.kind == "truth" and result.sets[of].label(member).isdigit():
        return f"{capital(noun(name, figure.description))}: {member}"
    # With no cost to show that it is bought, a member does not say what is decided of it.
    is_plain = result.spending or others or all(name in a.decisions for a in actions.values())
    return _member(result, of, member) if is_plain else f"{words}: {_member(result, of, member)}"


def _member(result: Result, of: str, member: Member) -> str:
    return numbered(of, identified(result.sets[of], member))


def _places(result: Result, action: _Action) -> str | None:
    """None for an action that only makes way for another, as the old level does for the new."""
    clauses = []
    for name in action.decisions:
        own = [change for change in action.changes if change.decision == name]
        if result.figures[name].kind != "truth":
            clauses.append(_amounts(result, name, own))
            continue
        ended = [] if _is_one_of(result, name) else [change for change in own if change.plan]
        if added := [change for change in own if change.instead]:
            clauses.append("start at " * bool(ended) + _where(result, name, added, action.units))
        if ended:
            clauses += _endings(result, name, ended)
    return "; ".join(filter(None, clauses)) if clauses else None


def _endings(result: Result, name: str, ended: Sequence[Change]) -> Iterator[str]:
    """A site that keeps a measure for one class of passenger, or one year, has not stopped it."""
    sets, thing = result.figures[name].sets, _thing_at(result, name)
    telling = [at for at, of in enumerate(sets) if at == thing or of == _PLACE]
    if _PLACE not in sets or sets.count(_PLACE) > 1:
        telling = list(range(len(sets)))
    kept = {tuple(index[at] for at in telling) for index in _entries(result.values[name])}
    for verb, stays in (("stop", False), ("cut back", True)):
        if own := [c for c in ended if (tuple(c.index[at] for at in telling) in kept) == stays]:
            where = _where(result, name, own, {})
            yield f"{verb} at {where}" if where else verb


def _is_one_of(result: Result, name: str) -> bool:
    """Whether each place takes exactly one step of a scale, both today and in the plan."""
    figure, at = result.figures[name], _thing_at(result, name)
    if at is None or len(figure.sets) < 2 or not result.sets[figure.sets[at]].ordered:
        return False
    old, new = (
        [index[:at] + index[at + 1 :] for index in _entries(value)]
        for value in (figure.baseline, result.values[name])
    )
    return len(set(old)) == len(old) == len(new) and set(old) == set(new)


def _rest_of(result: Result, change: Change) -> list[tuple[str, Member]]:
    """Its sets and members, other than the thing."""
    pairs = zip(result.figures[change.decision].sets, change.index, strict=True)
    thing = _thing_at(result, change.decision)
    return [pair for at, pair in enumerate(pairs) if at != thing]


def _amounts(result: Result, name: str, changes: Sequence[Change]) -> str:
    unit, parts = result.figures[name].unit, []
    for change in changes[: _MOST_PLACES + 1]:
        text = str(amount(change.instead, unit, 4))
        where = ", ".join(_member(result, *pair) for pair in _rest_of(result, change))
        was = f" (now {amount(change.plan, unit, 4)})" if change.plan else ""
        parts.append(f"{text}{f' for {where}' if where else ''}{was}")
    if len(changes) > _MOST_PLACES:
        return listing(parts, _MOST_PLACES - 2, len(changes))
    return series(parts)


def _where(
    result: Result, name: str, changes: Sequence[Change], units: dict[Member | None, float]
) -> str:
    sets = [of for of, _ in _rest_of(result, changes[0])]
    if not sets:
        return ""
    at = sets.index(_PLACE) if _PLACE in sets else 0
    of, roster = sets[at], result.sets[sets[at]]
    further: dict[Member, list[list[tuple[str, Member]]]] = defaultdict(list)
    for change in changes:
        pairs = _rest_of(result, change)
        further[pairs.pop(at)[1]].append(pairs)
    if len(further) > _MOST_PLACES:
        everywhere = len(further) == len(roster.members)
        return f"{'all ' * everywhere}{members_of(of, len(further))}"
    several = len(further) > 1 and any(number != 1 for number in units.values())
    parts = []
    for place, others in further.items():
        notes = [str(amount(units[place], None, 3))] if several and place in units else []
        notes += filter(None, [_qualifier(result, others)])
        parts.append(_member(result, of, place) + (f" ({', '.join(notes)})" if notes else ""))
    return series(parts)


def _qualifier(result: Result, others: list[list[tuple[str, Member]]]) -> str:
    """The members of any further sets, such as the years or the classes of passenger."""
    if len(others[0]) == 1:
        roster = result.sets[others[0][0][0]]
        members = [member for [(_, member)] in others]
        if roster.ordered and len(members) > 1 and members == roster.members[-len(members) :]:
            return f"from {roster.label(members[0])}"
        if len(members) == len(roster.members):
            return ""
    labels = [" ".join(result.sets[of].label(member) for of, member in each) for each in others]
    return listing(labels, 3)
