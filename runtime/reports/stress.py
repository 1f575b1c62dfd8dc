"""The report of a stress test: four questions, each answered in words and then in a table."""

from collections.abc import Iterator, Sequence
from math import floor, inf, isfinite, log10
from typing import TypeVar

from ...compiler.amounts import Amount, amount, counted, decimals_for, duration, is_sign, percent
from ...grammar.diagnostics import listing
from ..results import Member
from ..results.changes import same
from ..results.stress import Break, Choice, Driver, Faring, Rule, Steadiest, Stress, Threshold
from .blocks import Block, Cell, Heading, Sentence, Table, Tone
from .limits import limit_words
from .solution import plan_blocks, solution_report
from .wording import capital, described, entry_words, from_to, goal_noun, noun

GUESSES = "Which guesses matter?"
_Item = TypeVar("_Item")
_MOST_SHOWN, _MOST_WRITTEN = 8, 1000
_FIGURES = {"mean": "mean", "low": "5th percentile", "median": "median", "high": "95th percentile"}
_ROUGH = 20
"""With fewer plans than this, a share of them says little."""
_FIRM, _SAFE, _LIKELY = 0.9, 0.95, 0.5


def stress_report(stress: Stress, rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables are cut short."""
    if not (stress.plan.has_plan or stress.plan.broken):
        title, *others = solution_report(stress.plan, rest)
        hurried = " Finding one gets a third of the time limit." * (stress.stopped == "time limit")
        return [title, Sentence(f"There is no plan to stress.{hurried}", "bad"), *others]
    return list(_blocks(stress, rest))


def label(stress: Stress, name: str, sets: Sequence[str], index: Sequence[Member]) -> str:
    rosters = stress.plan.sets | stress.sets
    members = [rosters[of].label(member) for of, member in zip(sets, index, strict=True)]
    return f"{name}: {', '.join(members)}" if members else name


def tornado_of(stress: Stress, objective: str) -> list[Driver]:
    """The guesses that move an objective, the widest swing first."""
    moving = [each for each in stress.drivers or [] if objective in each.objectives]
    return sorted(moving, key=lambda each: -_swing(each, objective))


def _blocks(stress: Stress, rest: str | None) -> Iterator[Block]:
    variant = [f"scenario {stress.scenario}"] if stress.scenario else []
    yield Heading(stress.title, 1, ", ".join([*variant, *stress.origin.departures]))
    if stress.stopped:
        lead = "Interrupted." if stress.stopped == "interrupted" else "Out of time."
        yield Sentence("Only what was finished is reported.", "caution", lead)
    if stress.holds is not None:
        yield from _opening(stress, stress.holds)
        yield from _faring(stress, rest)
    if stress.drivers is not None:
        yield from _drivers(stress, stress.drivers, rest)
    if stress.solves is not None:
        yield from _stability(stress, rest)
    if stress.rivals is not None:
        yield from _steadier(stress, stress.rivals, rest)
    if rest is None and stress.holds is not None:
        yield from plan_blocks(stress.plan, None)
    yield Sentence(_footer(stress), "footer")


def _opening(stress: Stress, holds: float) -> Iterator[Block]:
    tone: Tone = "good" if holds >= _SAFE else "caution" if holds >= _LIKELY else "bad"
    if stress.plan.broken:
        names = listing(
            [f"“{described(b.name, b.statement.description)}”" for b in stress.plan.broken]
        )
        yield Sentence(f"As the guesses stand, it already breaks {names}.", "bad", "Given plan.")
    failing = {name: each.fails for name, each in stress.objectives.items() if each.fails}
    for name, fails in failing.items():
        chance = _share(fails)
        yield Sentence(
            f"{_aim(stress, name)} is infinitely bad with a chance of {chance}.",
            "bad",
            "It may fail.",
        )
    if not stress.holds_margin:
        yield Sentence(
            "None of these guesses can make the plan break one.", tone, "Its rules hold."
        )
    elif holds == 1:
        most = percent(stress.holds_margin, 1)
        text = f"No rule broke in any draw, so the chance that one does is at most about {most}."
        yield Sentence(text, tone, "Its rules hold.")
    else:
        lead = {"good": "It mostly holds.", "caution": "It may break.", "bad": "It is fragile."}
        odds = _chance(holds, stress.holds_margin)
        yield Sentence(f"All rules hold with a chance of {odds}.", tone, lead[tone])
    if stress.assumed:
        why = "The spec has no estimates to vary"
        if stress.within_figures:
            why = f"The spec's only estimates are those of {_all(stress.within_figures)}"
        yield Sentence(
            f"{why}, so these were doubted: {_all(stress.doubts)}. "
            "Name your own doubts in the same way, or write estimates such as between(50%, 70%).",
            "caution",
        )
    if stress.within_figures:
        yield Sentence(
            f"The estimates of {_all(stress.within_figures)} are not varied: the spec's own "
            "formulas already take in their whole range.",
            "aside",
        )
    if stress.plan.status == "feasible" and stress.plan.method != "given":
        yield Sentence("The plan is the best that was found, and is not proven best.", "aside")


def _faring(stress: Stress, rest: str | None) -> Iterator[Block]:
    yield Heading("How does this plan fare?")
    doubted = stress.guesses - stress.estimates
    varied = [counted(stress.estimates, "estimate")] * bool(stress.estimates)
    named = "" if stress.assumed else f" ({_all(stress.doubts)})"
    varied += [counted(doubted, "doubted figure") + named] * bool(doubted)
    apart = ", each apart from the others" * (stress.guesses > 1)
    yield Sentence(
        f"It was tried on {stress.draws:,} draws of {listing(varied)}{apart}. "
        "A figure from draws is right to within its ±, with 95% confidence.",
        "aside",
    )
    if stress.void:
        left_out = counted(stress.void, "more draw was", "more draws were")
        yield Sentence(f"{left_out} left out, because the spec does not allow them.", "caution")
    yield from (Sentence(_range(stress, name)) for name in stress.objectives)
    if rest is None and stress.objectives:
        rows = [row for name in stress.objectives for row in _spread_rows(stress, name)]
        yield Heading("Objectives", 3)
        yield Table(["Figure", "Value", "±"], rows)
    if stress.breaks:
        yield Heading("Rules that break", 3)
        shown = _cut(stress.breaks, rest)
        yield Table(["Rule", "Chance", "±"], [_break_row(stress, each) for each in shown])
        yield from _more(len(stress.breaks), len(shown), "rules that break", rest)
    equations = [e.constraint for e in stress.breaks if e.relation == "==" and e.chance > _SAFE]
    if equations:
        yield Sentence(
            f"A fixed plan cannot meet an equation whose inputs move, as in {equations[0]}. Write "
            "it with >= or <=, or leave what can be settled later to a recourse.",
            "aside",
        )


def _range(stress: Stress, name: str) -> str:
    spread, unit = stress.objectives[name], stress.plan.goals[name].unit
    guessed, margins = amount(stress.plan.objectives[name], unit), spread.margins
    if spread.low == spread.high == spread.mean == guessed.value:
        return f"{_aim(stress, name)} stays at {guessed}."
    ends = max(margins.low, margins.high)
    low, high = _amounts([spread.low, spread.high], unit, ends)
    [mean] = _amounts([spread.mean], unit, margins.mean)
    return (
        f"{_aim(stress, name)} is {guessed} as guessed. "
        f"In nine draws of ten it is from {low} to {high}"
        f"{_give_or_take(ends, unit)}, and its mean is {mean}{_give_or_take(margins.mean, unit)}."
    )


def _give_or_take(margin: float, unit: str | None) -> str:
    if margin == inf:
        return " (the draws give no margin)"
    return f" (± {_amounts([margin], unit, margin)[0]})" if margin else ""


def _spread_rows(stress: Stress, name: str) -> Iterator[list[Cell]]:
    spread, unit = stress.objectives[name], stress.plan.goals[name].unit
    yield [f"{_aim(stress, name)}: as guessed", amount(stress.plan.objectives[name], unit), None]
    for key, words in _FIGURES.items():
        margin = getattr(spread.margins, key)
        yield [
            f"{_aim(stress, name)}: {words}",
            *_amounts([getattr(spread, key), margin], unit, margin),
        ]


def _break_row(stress: Stress, each: Break) -> list[Cell]:
    return [_rule(stress, each), _share(each.chance), _share(each.margin)]


def _drivers(stress: Stress, drivers: Sequence[Driver], rest: str | None) -> Iterator[Block]:
    yield Heading(GUESSES)
    limits = [(each, threshold) for each in drivers for threshold in each.thresholds]
    limits.sort(key=lambda pair: -pair[1].chance)
    for driver, threshold in limits[:1]:
        yield Sentence(
            f"The plan breaks {_rules(stress, threshold)} "
            f"if {_called(guess_words(stress, driver))} "
            f"is {_beyond(driver, threshold)}, which has a chance of {_share(threshold.chance)}."
        )
    if not limits and stress.breaks and not stress.plan.broken:
        yield Sentence("None of the main guesses breaks a rule alone: it takes several together.")
    for name in stress.objectives:
        for driver in tornado_of(stress, name)[:1]:
            unit = stress.plan.goals[name].unit
            low, high = _amounts(driver.objectives[name], unit, _swing(driver, name) / 10)
            yield Sentence(
                f"{capital(_called(guess_words(stress, driver)))} moves "
                f"{goal_noun(stress.plan, name)} most, from {low} to {high}."
            )
    if not drivers:
        yield Sentence("No guess moves an objective or breaks a rule by itself.")
    if stress.moved < stress.guesses:
        yield Sentence(
            f"Of the {stress.guesses:,} guesses, only the {stress.moved:,} that went most with "
            "the results were moved alone. More draws let more be moved.",
            "aside",
        )
    if limits:
        shown = _cut(limits, rest)
        yield Heading("Where one guess alone breaks a rule", 3)
        rows: list[list[Cell]] = [
            [
                guess_words(stress, driver),
                amount(driver.value, driver.unit, 4),
                _beyond(driver, threshold),
                _share(threshold.chance),
                _rules(stress, threshold),
            ]
            for driver, threshold in shown
        ]
        yield Table(["Guess", "Taken as", "Breaks", "Chance", "Rule"], rows)
        yield from _more(len(limits), len(shown), "such values", rest)
    for name in stress.objectives:
        if moving := tornado_of(stress, name):
            yield Heading(f"What moves {goal_noun(stress.plan, name)}", 3)
            listed = _cut(moving, rest)
            least = _swing(listed[:_MOST_SHOWN][-1], name)
            rows = [_tornado_row(stress, each, name, least) for each in listed]
            yield Table(["Guess", "Low", "High", "At low", "At high"], rows)
            yield from _more(len(moving), len(rows), "guesses that move it most", rest)


def _tornado_row(stress: Stress, driver: Driver, objective: str, least: float) -> list[Cell]:
    unit, swing = stress.plan.goals[objective].unit, min(least, _swing(driver, objective))
    return [
        guess_words(stress, driver),
        *_amounts([driver.low, driver.high], driver.unit, (driver.high - driver.low) / 10),
        *_amounts(driver.objectives[objective], unit, swing / 10),
    ]


def _stability(stress: Stress, rest: str | None) -> Iterator[Block]:
    solves, choices = stress.solves, stress.stability or []
    assert solves is not None
    yield Heading("Which choices are firm?")
    if not solves.draws:
        yield Sentence("There was no time to solve again for other draws.", "caution")
        return
    told = [f"The spec was solved again for {counted(solves.draws, 'draw')}."]
    if solves.infeasible:
        told.append(f"In {solves.infeasible:,}, no plan at all meets every rule.")
    if unsettled := solves.draws - solves.plans - solves.infeasible:
        told.append(f"In {unsettled:,}, the search gave no answer.")
    if solves.plans:
        among = "them" if solves.plans == solves.draws else f"the other {solves.plans:,}"
        told.append(f"This plan is still the best in {solves.same or 'none'} of {among}.")
    if solves.unproven:
        told.append(f"The plan found is not proven best in {solves.unproven:,}.")
    yield Sentence(" ".join(told))
    chosen = [each for each in choices if each.value]
    firm = [_called(_choice(stress, each)) for each in chosen if each.share >= _FIRM]
    if chosen:
        names = f": {_all(firm)}" if 0 < len(firm) <= _MOST_SHOWN else ""
        count = {0: "none is", 1: "1 is"}.get(len(firm), f"{len(firm):,} are")
        of = counted(len(chosen), "choice")
        yield Sentence(f"Of its {of}, {count} kept by at least 90% of the plans found{names}.")
    if 0 < solves.plans < _ROUGH:
        yield Sentence("So few plans give only a rough idea. --solves asks for more.", "aside")
    moving = choices if rest is None else [each for each in choices if each.share < _FIRM]
    if moving:
        shown = _cut(moving, rest)
        yield Heading("The least firm choices", 3)
        rows = [_choice_row(stress, each) for each in shown]
        yield Table(["Choice", "Plan", "Stands in", "±", "Otherwise"], rows)
        yield from _more(len(moving), len(shown), "least firm", rest)


def _choice_row(stress: Stress, choice: Choice) -> list[Cell]:
    figure = stress.plan.figures[choice.decision]
    low, high = (amount(end, figure.unit, 4) for end in (choice.low, choice.high))
    otherwise = f"{low} to {high}" if choice.low != choice.high else str(low)
    if figure.kind == "truth":
        otherwise = "no" if choice.value else "yes"
    shares = Amount(round(choice.share, 2), "%"), Amount(round(choice.margin, 2), "%")
    value = _value(stress, choice.decision, choice.value)
    return [_choice(stress, choice), value, *shares, otherwise if choice.share < 1 else None]


def _steadier(stress: Stress, rivals: int, rest: str | None) -> Iterator[Block]:
    yield Heading("Is there a steadier plan?")
    if (best := stress.steadiest) is None:
        text = (
            f"{counted(rivals, 'other plan was', 'other plans were')} judged on fresh draws, and "
            "none clearly holds more often, or does better in a bad case."
        )
        yield Sentence(text if rivals else "The solves gave no other plan.", lead="None was found.")
        return
    assert best.holds is not None
    assert best.against.holds is not None
    chance = _chance(best.holds, best.holds_margin or 0)
    text = (
        f"All its rules hold with a chance of {chance}, against {_share(best.against.holds)}."
        if best.gain > best.gain_margin
        else "Its rules hold at least as often, and it does better in a bad case."
    )
    yield Sentence(f"{text} {_price(stress, best)}".rstrip(), "good", "Yes.")
    yield Sentence(
        f"It is the best of {counted(rivals, 'other plan')}. These figures are from "
        f"{best.draws:,} fresh draws that had no part in choosing it.",
        "aside",
    )
    yield Table(["Figure", "This plan", "Steadier", "±"], list(_beside(stress, best)))
    shown = _cut(best.changes, rest)
    rows = [
        [
            label(stress, each.decision, stress.plan.figures[each.decision].sets, each.index),
            *(_value(stress, each.decision, value) for value in (each.plan, each.instead)),
        ]
        for each in shown
    ]
    yield Heading("What it changes", 3)
    yield Table(["Choice", "This plan", "Steadier"], rows)
    yield from _more(len(best.changes), len(shown), "changes", rest)


def _price(stress: Stress, best: Steadiest) -> str:
    """What the steadier plan gives up and gains, as the guesses stand."""
    clauses: dict[bool, list[str]] = {True: [], False: []}
    for name, goal in stress.plan.goals.items():
        old, new = stress.plan.objectives[name], best.plan.objectives[name]
        if not same(old, new):
            verb = "rises" if new > old else "falls"
            clauses[(new > old) == goal.maximize].append(
                f"{goal_noun(stress.plan, name)} {verb} {from_to(old, new, goal.unit)}"
            )
    told = [f"The price is that {listing(clauses[False])}."] * bool(clauses[False])
    told += [f"Besides, {listing(clauses[True])}."] * bool(clauses[True])
    return " ".join(told)


def _beside(stress: Stress, best: Steadiest) -> Iterator[list[Cell]]:
    both: tuple[Faring, Faring] = best.against, best
    margin = max(each.holds_margin or 0 for each in both)
    yield ["All rules hold", *(_share(each.holds or 0) for each in both), _share(margin)]
    for name, goal in stress.plan.goals.items():
        bad = "low" if goal.maximize else "high"
        for key, words in (("mean", "mean"), (bad, "bad case, 1 in 20")):
            margin = max(getattr(each.objectives[name].margins, key) for each in both)
            figures = [getattr(each.objectives[name], key) for each in both]
            yield [
                f"{_aim(stress, name)}: {words}",
                *_amounts([*figures, margin], goal.unit, margin),
            ]


def _footer(stress: Stress) -> str:
    text = f"Seed {stress.origin.options.seed}, {duration(stress.seconds)}."
    counts = {"draws": stress.draws + stress.void, "solves": stress.solves and stress.solves.draws}
    if stress.shortened and not stress.stopped:
        flags = " ".join(f"--{what} {counts[what]}" for what in stress.shortened)
        text += (
            f" The {listing(stress.shortened)} were cut short to save time. To repeat this run, "
            f"add {flags}; higher numbers narrow the margins."
        )
    return text


def _amounts(values: Sequence[float], unit: str | None, margin: float = 0.0) -> list[Amount]:
    """To about the digits that `margin` leaves meaningful."""
    if not (margin > 0 and isfinite(margin)):
        return [Amount(value, unit, decimals_for(values, unit, 6)) for value in values]
    places = 1 - floor(log10(margin))
    decimals = max(0, places - 2 * (unit == "%"))
    if is_sign(unit) and unit != "%" and decimals:
        decimals = max(decimals, 2)
    return [Amount(round(value, places) + 0.0, unit, decimals) for value in values]


def _share(share: float) -> Amount:
    """Only what is certain may look so."""
    near = 0 < min(share, 1 - share) < 0.001
    return Amount(round(share, 4 if near else 3) or share, "%", 2 if near else 1)


def _chance(share: float, margin: float) -> str:
    return f"{_share(share)} (± {_share(margin)})" if margin else str(amount(share, "%"))


def _swing(driver: Driver, objective: str) -> float:
    low, high = driver.objectives[objective]
    return abs(high - low)


def _beyond(driver: Driver, threshold: Threshold) -> str:
    return f"{threshold.side} {amount(threshold.value, driver.unit, 4)}"


def _aim(stress: Stress, name: str) -> str:
    return capital(goal_noun(stress.plan, name))


def guess_words(stress: Stress, driver: Driver) -> str:
    about = {each.name: each.description for each in stress.plan.assumptions or ()}
    return label(stress, noun(driver.param, about.get(driver.param, "")), driver.sets, driver.index)


def _rule(stress: Stress, rule: Rule) -> str:
    name = rule.constraint
    words = f"“{limit_words(stress.plan, name)}”"
    if (figure := stress.plan.figures.get(name)) and figure.role == "decision":
        words = f"the bounds of “{described(name, figure.description)}”"
    return label(stress, words, rule.sets, rule.index)


def _rules(stress: Stress, threshold: Threshold) -> str:
    first = _called(_rule(stress, threshold.rules[0])) if threshold.rules else "a rule"
    return f"{first} and {threshold.count - 1:,} more" if threshold.count > 1 else first


def _choice(stress: Stress, choice: Choice) -> str:
    return entry_words(stress.plan, choice.decision, choice.index)


def _value(stress: Stress, decision: str, value: float) -> Cell:
    figure = stress.plan.figures[decision]
    return ("yes" if value else "no") if figure.kind == "truth" else amount(value, figure.unit, 4)


def _all(texts: Sequence[str]) -> str:
    return listing(texts, most=len(texts))


def _called(entry: str) -> str:
    """A label, as it stands in a sentence."""
    name, colon, members = entry.rpartition(": ")
    return f"{name} ({members})" if colon and not entry.endswith("”") else entry


def _cut(items: Sequence[_Item], rest: str | None) -> Sequence[_Item]:
    return items[: _MOST_SHOWN if rest else _MOST_WRITTEN]


def _more(count: int, shown: int, what: str, rest: str | None) -> Iterator[Block]:
    if shown < count:
        where = rest or "A result file holds them all."
        yield Sentence(f"These are {shown:,} of the {count:,} {what}. {where}", "aside")
