"""Scenarios side by side."""

from collections.abc import Iterator
from itertools import islice
from typing import cast

from ....compiler.amounts import amount
from ...results import Result, Row
from ...results.study import Study
from ..blocks import Block, Heading, Table
from ..figures import MOST_ROWS
from ..wording import aim_of, described
from .changes import change_blocks
from .columns import Column, conflict_blocks, figure_table, objective_columns, results_table

_BY_MEMBER = ("formula", "number", 1)
_MOST_GRIDS = 1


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
    if len(planned) > 1:
        yield from _by_member(dict(planned), rest)
    if planned:
        (name, first), *others = planned
        steps = [(label, first, point) for label, point in others]
        yield from change_blocks(f"How each plan differs from {name}", "Scenario", steps, rest)
    yield from conflict_blocks(study)


def _by_member(planned: dict[str, Result], rest: str | None) -> Iterator[Block]:
    """Each reported number that has one short index and differs between plans, as a grid."""
    figures = {name: it for point in planned.values() for name, it in point.figures.items()}
    room = _MOST_GRIDS if rest else len(figures)
    for name, figure in figures.items():
        if not figure.shown or (figure.role, figure.kind, len(figure.sets)) != _BY_MEMBER:
            continue
        points = {label: point for label, point in planned.items() if name in point.figures}
        rosters = [roster for point in points.values() for roster in point.rosters_of(name)]
        labels = {member: roster.label(member) for roster in rosters for member in roster.members}
        entries = [
            {row[0]: float(row[1]) for row in cast(list[Row], p.values[name])}
            for p in points.values()
        ]
        if not room or len(labels) > MOST_ROWS or all(each == entries[0] for each in entries):
            continue
        room -= 1
        grid = [each.get(member, 0.0) for member in labels for each in entries]
        column = Column(name, figure.unit, grid, described(name, figure.description))
        cells = iter(column.cells(4))
        rows = [[label, *islice(cells, len(points))] for label in labels.values()]
        yield Heading(column.header)
        yield Table([figure.sets[0], *points], rows, across="Scenario")


def _aims(point: Result) -> str:
    ranks: dict[int, list[str]] = {}
    for name, goal in point.goals.items():
        weight = "" if goal.weight == 1 else f" × {amount(goal.weight)}"
        aim = aim_of(point, name) + weight
        ranks.setdefault(goal.rank, []).append(aim)
    return "; then ".join(", ".join(ranks[rank]) for rank in sorted(ranks)) or "any feasible plan"
