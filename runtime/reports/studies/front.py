"""A trade-off: its points, the compromise among them, and what they all agree on."""

from collections.abc import Iterator
from functools import partial

from ....compiler.amounts import amount, counted
from ....grammar.diagnostics import listing
from ...results import Result
from ...results.changes import Choice, choices_of, same
from ...results.study import Study
from ..blocks import Block, Cell, Heading, Sentence, Table
from ..causes import cause_blocks
from ..figures import figure_blocks
from ..wording import aim_of, entry_words, title_in
from .columns import Column, objective_columns, results_table

_MOST_POINTS = 40
_SAMPLE = 12
_MOST_NAMED = 12
_NO_FRONT = {
    "infeasible": ("No plan meets all of the constraints.", "Infeasible."),
    "unbounded": ("An objective can improve without end.", "Unbounded."),
    "unknown": ("None was found, though one may exist.", "No plan."),
}


def front_blocks(study: Study, rest: str | None) -> Iterator[Block]:
    planned = [point for point in study.points if point.has_plan]
    if not planned:
        text, lead = _NO_FRONT[study.points[0].status if study.points else "unknown"]
        yield Sentence(text, "bad", lead)
        for point in study.points[:1]:
            yield from cause_blocks(point, rest)
        return
    yield _verdict(study, planned)
    yield from _points(study, rest)
    # With fewer points than objectives, the best for some objective was never sought.
    if len(planned) > 1 and (study.complete or len(planned) >= len(planned[0].goals)):
        yield from _penalties(study)
    if study.compromise is not None:
        point = study.points[study.compromise]
        yield Heading(f"The compromise: point {study.labels[study.compromise]}")
        yield Sentence("Of all points, it is the nearest to the best of every objective.", "aside")
        plan = [name for name, it in point.figures.items() if it.role == "decision" and it.shown]
        yield from figure_blocks(point, plan, rest)
    if len(planned) > 1:
        yield from _shared(planned, rest)


def _verdict(study: Study, planned: list[Result]) -> Sentence:
    count = counted(len(planned), "point")
    if study.complete:
        text = f"The front has {count}: every other plan is matched or beaten by one of them."
        return Sentence(text, "good", "Complete.")
    if unproven := sum(point.status != "optimal" for point in planned):
        text = f"None beats another, but {unproven:,} may be beaten by plans that were not found."
        return Sentence(text, "caution", f"{count}.")
    text = "At each, one objective can gain only if another loses. The front may hold more."
    return Sentence(text, "good", f"{count}.")


def _points(study: Study, rest: str | None) -> Iterator[Block]:
    columns, count = objective_columns(study), len(study.points)
    table = results_table(study, [("Point", study.labels)], columns)
    rows = [[*row, "compromise" * (at == study.compromise)] for at, row in enumerate(table.rows)]
    goals = study.points[0].goals
    aims = [aim_of(study.points[0], name) for name in goals]
    yield Heading("The trade-off", detail=", ".join(aims))
    if rest is None or count <= _MOST_POINTS:
        yield Table([*table.headers, ""], rows)
        return
    kept = {round(step * (count - 1) / (_SAMPLE - 1)) for step in range(_SAMPLE)}
    kept |= {_best(column, goals[column.name].maximize) for column in columns}
    kept |= {study.compromise or 0}
    yield Table([*table.headers, ""], [rows[at] for at in sorted(kept)])
    text = f"{len(kept)} of {count:,} points, with the best for each objective. {rest}"
    yield Sentence(text, "aside")


def _penalties(study: Study) -> Iterator[Block]:
    """The relative losses of section 4.6.1 in Medal's dissertation."""
    goals, points = study.points[0].goals, study.points

    def losses(at: int, lead: str) -> list[float]:
        values = points[at].objectives
        return [-values[name] if goals[name].maximize else values[name] for name in (lead, *goals)]

    def penalty(name: str, at: int) -> Cell:
        best = points[leaders[name]].objectives[name]
        loss = abs(points[at].objectives[name] - best)
        return amount(loss / abs(best), "%", 3) if best else amount(loss, goals[name].unit)

    leaders = {name: min(range(len(points)), key=partial(losses, lead=name)) for name in goals}
    rows = [
        [
            title_in(study, name),
            study.labels[at],
            *(None if each == name else penalty(each, at) for each in goals),
        ]
        for name, at in leaders.items()
    ]
    yield Heading("The penalty for ignoring an objective", detail="how much worse than its best")
    yield Table(
        ["Aiming only at", "Point", *(title_in(study, name) for name in goals)], rows, keys=2
    )
    if study.stopped or any(point.status != "optimal" for point in points):
        yield Sentence("Each best is only that of the points found.", "aside")


def _best(column: Column, maximize: bool) -> int:
    known = {at: value for at, value in enumerate(column.values) if value is not None}
    return (max if maximize else min)(known, key=known.__getitem__)


def _named(point: Result, choice: Choice, value: float) -> str:
    figure, words = point.figures[choice[0]], entry_words(point, *choice)
    return words if figure.kind == "truth" else f"{words} ({amount(value, figure.unit, 4)})"


def _shared(points: list[Result], rest: str | None) -> Iterator[Block]:
    first, plans = points[0], [choices_of(point) for point in points]
    always = [
        _named(first, choice, value)
        for choice, value in plans[0].items()
        if all(same(plan.get(choice, 0), value) for plan in plans)
    ]
    ever = len({choice for plan in plans for choice in plan})
    entries = sum(each.entries for each in first.figures.values() if each.role == "decision")
    yield Heading("What all points share")
    if always:
        names = listing(always, _MOST_NAMED if rest else len(always))
        yield Sentence(f"{names}.", lead="In every plan:")
    yield Sentence(
        f"Of {counted(entries, 'choice')}, "
        f"{counted(len(always), 'is', 'are')} taken alike in every plan, "
        f"{entries - ever:,} in none, and {ever - len(always):,} depend on the point."
    )
