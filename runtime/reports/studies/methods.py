"""Methods side by side, as in Table 3.4 of Leonard's dissertation."""

from collections.abc import Iterator, Sequence
from math import isfinite

from ....compiler.amounts import duration
from ....grammar.diagnostics import listing
from ...results import Result
from ...results.changes import same
from ...results.study import Study
from ..blocks import Block, Cell, Heading, Sentence, Table
from ..contrast import aligned, effect_words, is_better
from ..wording import capital, goal_noun
from .changes import change_blocks
from .columns import conflict_blocks, status_of


def method_blocks(study: Study, rest: str | None) -> Iterator[Block]:
    planned = {
        label: point
        for label, point in zip(study.labels, study.points, strict=True)
        if point.has_plan
    }
    leader = _leader(planned)
    if leader:
        yield Sentence(_answer(study, planned, leader))
    yield Heading("Results")
    yield _results(study)
    for label, point in zip(study.labels, study.points, strict=True):
        if label != "auto" and point.method != label.partition(":")[0]:
            yield Sentence(f"{point.method} did the work, as {point.reason}.", "aside", f"{label}:")
    if len(planned) > 1 and len(study.points[0].goals) > 1:
        yield Heading("Normalised", detail="from 0 for the worst of these plans to 1 for the best")
        yield _normalised(planned)
    if leader:
        steps = [(name, planned[leader], each) for name, each in planned.items() if name != leader]
        yield from change_blocks(
            f"How each plan differs from that of {leader}", "Method", steps, rest
        )
    yield from conflict_blocks(study)


def _leader(planned: dict[str, Result]) -> str | None:
    """Of those that tie, one with a proof."""
    leader = None
    for name in sorted(planned, key=lambda name: planned[name].status != "optimal"):
        if leader is None or is_better(planned[leader], planned[name]):
            leader = name
    return leader


def _answer(study: Study, planned: dict[str, Result], leader: str) -> str:
    best = planned[leader]
    behind = [name for name, each in planned.items() if is_better(each, best)]
    level = [f"`{name}`" for name in planned if name not in behind]
    proof = "the best plan" if best.status == "optimal" else "the best of these plans"
    found = "found" if len(level) == 1 else "each found"
    parts = [f"{listing(level, len(level))} {found} {proof}."]
    parts += [f"That of `{name}` would {effect_words(best, planned[name])}." for name in behind]
    if lacking := [f"`{name}`" for name in study.labels if name not in planned]:
        parts.append(f"{listing(lacking, len(lacking))} found no plan.")
    return " ".join(parts)


def _results(study: Study) -> Table:
    points, first = study.points, study.points[0]
    columns: list[tuple[str, Sequence[Cell]]] = [("Method", study.labels)]
    for name, goal in first.goals.items():
        values = [point.objectives.get(name) for point in points]
        columns.append((capital(goal_noun(first, name)), aligned(values, goal.unit)))
    if any(point.stages and len(point.stages[0].objectives) > 1 for point in points):
        columns.append(("Score", aligned([point.objective for point in points], None, 4)))
    columns.append(("Status", [status_of(point) for point in points]))
    columns.append(("Time", [duration(point.seconds) for point in points]))
    return Table.of_columns(columns)


def _normalised(planned: dict[str, Result]) -> Table:
    first = next(iter(planned.values()))
    merits = {
        capital(goal_noun(first, name)): _merits(
            [each.objectives[name] * (1 if goal.maximize else -1) for each in planned.values()]
        )
        for name, goal in first.goals.items()
    }
    totals = [sum(row) for row in zip(*merits.values(), strict=True)]
    columns = [(name, aligned(own, None, 3)) for name, own in (*merits.items(), ("Total", totals))]
    return Table.of_columns([("Method", list(planned)), *columns])


def _merits(gains: Sequence[float]) -> list[float]:
    worst, best = min(gains), max(gains)
    if same(worst, best) or not isfinite(best - worst):
        return [float(same(gain, best)) for gain in gains]
    return [(gain - worst) / (best - worst) for gain in gains]
