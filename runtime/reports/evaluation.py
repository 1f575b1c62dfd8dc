"""The report of a given plan: what it breaks, what it is worth, and how far it is from the best."""

from collections.abc import Iterator
from math import floor, isfinite, log10

from ...compiler.amounts import amount, counted, percent
from ...grammar.diagnostics import listing
from ..results import Best, Breach, Miss, Result
from .attacks import attack_blocks
from .blocks import Block, Cell, Code, Heading, Sentence, Table
from .brief.actions import action_blocks
from .brief.effects import effect_blocks
from .limits import limit_blocks, member_labels
from .solution import plan_blocks, title_of
from .wording import aim_of, described, entry_words, goal_noun

_MOST_ROWS = 20
_WORDS = {
    "<=": "at most",
    "<": "below",
    ">=": "at least",
    ">": "above",
    "==": "exactly",
    "!=": "other than",
}
_NO_BEST = {
    "infeasible": "There is no best plan: none meets all of the constraints.",
    "unbounded": "There is no best plan: the objective can improve without end.",
    "unknown": "The search ended before it found a plan to compare with.",
}


def evaluation_report(result: Result, rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables are cut short."""
    return list(_blocks(result, rest))


def _blocks(result: Result, rest: str | None) -> Iterator[Block]:
    yield title_of(result)
    yield _verdict(result)
    if result.completed:
        names = listing(result.completed)
        yield Sentence(f"The plan does not give {names}: the best values found are used.", "aside")
    if result.broken:
        yield Heading("Broken")
        for breach in result.broken:
            yield from _breach(result, breach, rest)
    if not result.broken:
        yield from action_blocks(result, "What it does")
        yield from effect_blocks(result)
    yield from _objectives(result)
    if result.best:
        yield from _differences(result, result.best, rest)
    yield from plan_blocks(result, rest)
    yield from attack_blocks(result, rest)
    if not result.broken:
        yield from limit_blocks(result, rest)
    if result.solver:
        yield Sentence(f"The plan was made by {result.solver}, through linopy.", "footer")


def _verdict(result: Result) -> Sentence:
    if result.broken:
        count = counted(sum(len(breach.entries) for breach in result.broken), "rule")
        names = listing([f"“{_rule(breach)}”" for breach in result.broken])
        return Sentence(f"This plan breaks {count}: {names}.", "bad", "Infeasible.")
    if result.status == "optimal":
        gap = max((stage.gap or 0 for stage in result.stages), default=0)
        proof = f"is proven within {percent(gap)} of the best" if gap else "none is better"
        return Sentence(f"This plan meets every constraint, and {proof}.", "good", "Optimal.")
    return Sentence(
        f"This plan meets every constraint. {_distance(result)}".strip(), "good", "Feasible."
    )


def _distance(result: Result) -> str:
    """How the plan fares in the first priority in which it is not level with the best."""
    if result.best is None:
        option = "against_best=True" if result.solver else "--against-best"
        return f"Add {option} to compare it with the best." if result.goals else ""
    found = "the best plan" if result.best.status == "optimal" else "the best plan found"
    for stage, best in zip(result.stages, result.best.stages, strict=False):
        share = abs(best - stage.objective) / (max(abs(best), abs(stage.objective)) or 1)
        if share > 1e-9:
            lone = len(stage.objectives) == 1
            subject = goal_noun(result, stage.objectives[0]) if lone else "score"
            rises = not lone or result.goals[stage.objectives[0]].maximize
            if (best > stage.objective) != rises:
                return f"In {subject}, it is better than the best plan found."
            return f"In {subject}, it is {percent(share, 3)} worse than {found}."
    return "It is level with the best plan found, but not proven the best." if result.stages else ""


def _rule(breach: Breach) -> str:
    return described(breach.name, breach.statement.description)


def _breach(result: Result, breach: Breach, rest: str | None) -> Iterator[Block]:
    statement = breach.statement
    yield Heading(_rule(breach), 3)
    yield Code(statement.text, f"{statement.file}, line {statement.line}")
    worst_first = sorted(breach.entries, key=lambda miss: -(miss.by or 0))
    rows = [
        [
            member_labels(result, statement.sets, miss.index) or "the plan",
            *_sides(miss, breach.unit),
        ]
        for miss in worst_first[: _MOST_ROWS if rest else None]
    ]
    yield Table(["For", "Plan", "Must be", "Off by"], rows)
    yield from _left_out(len(worst_first) - len(rows), rest)


def _sides(miss: Miss, unit: str | None) -> list[Cell]:
    if miss.value is None or miss.relation is None:
        return ["false", "true", None]
    if miss.limit is None or miss.by is None:
        return [amount(miss.value, unit), miss.relation, None]
    # Enough digits to tell the plan from the limit.
    apart = miss.by / max(abs(miss.value), abs(miss.limit)) if miss.by and isfinite(miss.by) else 1
    digits = max(6, 2 - floor(log10(max(apart, 1e-15))))
    must = "a whole number"
    if miss.relation in _WORDS:
        must = f"{_WORDS[miss.relation]} {amount(miss.limit, unit, digits)}"
    return [amount(miss.value, unit, digits), must, amount(miss.by, unit)]


def _left_out(count: int, rest: str | None) -> Iterator[Block]:
    if count:
        yield Sentence(f"And {count:,} more. {rest}", "aside")


def _objectives(result: Result) -> Iterator[Block]:
    if not result.goals:
        return
    best = result.best.objectives if result.best else {}
    rows: list[list[Cell]] = []
    for name, goal in sorted(result.goals.items(), key=lambda pair: pair[1].rank):
        values = [result.objectives[name]]
        if best:
            values += [best[name], 0.0 if values[0] == best[name] else values[0] - best[name]]
        rows.append([aim_of(result, name), *(amount(value, goal.unit) for value in values)])
    yield Heading("Objectives" if len(rows) > 1 else "Objective")
    yield Table(["Aim", "Plan", *(["Best plan", "Difference"] if best else [])], rows)
    for stage, score in zip(result.stages, result.best.stages if result.best else (), strict=False):
        if len(stage.objectives) > 1:
            yield Sentence(
                f"The score of {listing(stage.objectives)} is {amount(stage.objective)}, and the "
                f"best plan's is {amount(score)}.",
                "aside",
            )


def _differences(result: Result, best: Best, rest: str | None) -> Iterator[Block]:
    if best.status in _NO_BEST:
        yield Sentence(_NO_BEST[best.status], "caution")
        return
    if best.status == "feasible":
        yield Sentence("The best plan found is not proven: a better one may exist.", "caution")
    if not best.differences:
        return
    rows: list[list[Cell]] = []
    for entry in best.differences[: _MOST_ROWS if rest else None]:
        figure = result.figures[entry.decision]
        values = [
            bool(value)
            if figure.kind == "truth" and value in (0, 1)
            else amount(value, figure.unit)
            for value in (entry.plan, entry.best)
        ]
        rows.append([entry_words(result, entry.decision, entry.index), *values])
    yield Heading("What differs")
    yield Table(["Decision", "Plan", "Best plan"], rows)
    yield from _left_out(len(best.differences) - len(rows), rest)
