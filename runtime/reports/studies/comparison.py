"""Scenarios side by side."""

from collections.abc import Iterator

from ....compiler.amounts import amount
from ...results import Result
from ...results.study import Study
from ..blocks import Block, Heading, Table
from ..wording import aim_of
from .changes import change_blocks
from .columns import conflict_blocks, figure_table, objective_columns, results_table


def comparison_blocks(study: Study, rest: str | None) -> Iterator[Block]:
    keys = [("Scenario", study.labels)]
    yield Heading("Objectives")
    yield results_table(study, keys, objective_columns(study))
    aims = [_aims(point) for point in study.points]
    if len(set(aims)) > 1:
        yield Heading("What each aims at")
        yield Table(["Scenario", "Aim"], list(zip(study.labels, aims, strict=True)))
    yield from figure_table(study, keys, rest)
    planned = [pair for pair in zip(study.labels, study.points, strict=True) if pair[1].has_plan]
    if planned:
        (name, first), *others = planned
        steps = [(label, first, point) for label, point in others]
        yield from change_blocks(f"How each plan differs from {name}", "Scenario", steps, rest)
    yield from conflict_blocks(study)


def _aims(point: Result) -> str:
    ranks: dict[int, list[str]] = {}
    for name, goal in point.goals.items():
        weight = "" if goal.weight == 1 else f" × {amount(goal.weight)}"
        aim = aim_of(point, name) + weight
        ranks.setdefault(goal.rank, []).append(aim)
    return "; then ".join(", ".join(ranks[rank]) for rank in sorted(ranks)) or "any feasible plan"
