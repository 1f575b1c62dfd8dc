"""How the best plan answers to one input, or to two."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import floor, isfinite, log10

from ....compiler.amounts import amount
from ...results import Result
from ...results.changes import changes_between, same
from ...results.study import Study
from ..blocks import Block, Cell, Heading, Sentence, Table
from .budgets import criticality_blocks, saturation
from .changes import change_blocks
from .columns import (
    Column,
    conflict_blocks,
    figure_table,
    objective_columns,
    results_table,
    status_of,
)
from .cuts import cut_blocks, cut_sentence, sets_a_ceiling

_INPUT_DIGITS = 9


def sweep_blocks(study: Study, rest: str | None) -> Iterator[Block]:
    inputs = [
        Column(name, study.units.get(name), [setting[name] for setting in study.settings])
        for name in study.settings[0]
    ]
    first, *others = study.points
    if others and first.has_plan and all(_is_alike(first, each) for each in others):
        yield Sentence("Every point has the same plan and the same objectives.", "caution")
    yield from _line(study, inputs[0], rest) if len(inputs) == 1 else _grids(study, inputs, rest)
    yield from conflict_blocks(study)


def _is_alike(one: Result, other: Result) -> bool:
    return one.objectives == other.objectives and other.has_plan and not changes_between(one, other)


def _line(study: Study, swept: Column, rest: str | None) -> Iterator[Block]:
    values = swept.cells(_INPUT_DIGITS)
    keys, objectives = [(swept.header, values)], objective_columns(study)
    cuts = sets_a_ceiling(study)
    if cuts:
        yield cut_sentence(study)
        yield from saturation(study)
    yield Heading("Objectives")
    yield results_table(study, keys, objectives)
    yield from figure_table(study, keys, rest)
    pairs = list(pairwise(at for at, point in enumerate(study.points) if point.has_plan))
    if pairs and objectives:
        yield from _returns(study, swept, objectives, pairs)
    steps = [(str(values[b]), study.points[a], study.points[b]) for a, b in pairs]
    if cuts:
        yield from cut_blocks(study)
        yield from criticality_blocks(study, rest)
    if not (cuts and rest):
        yield from change_blocks("What changes at each step", swept.header, steps, rest)


def _returns(
    study: Study, swept: Column, objectives: list[Column], pairs: list[tuple[int, int]]
) -> Iterator[Block]:
    values, widths = swept.cells(_INPUT_DIGITS), _differences(swept, pairs)
    columns = [replace(each, values=_differences(each, pairs)) for each in objectives]
    sizes = [abs(width) for width in widths if width]
    if len(sizes) == len(widths) and not same(min(sizes), max(sizes)):
        # Steps of unequal width can be compared only by their rates.
        per = 10.0 ** floor(log10(min(sizes)) + 1e-9)
        rates = [
            None if gain is None else gain / size * per
            for gain, size in zip(columns[0].values, sizes, strict=True)
        ]
        name = f"{columns[0].words} per {amount(per, swept.unit)}"
        columns.insert(1, Column(name, columns[0].unit, rates, name))
    yield Heading("The return on each step", detail="the change in each objective")
    ends = [("From", [values[a] for a, _ in pairs]), ("To", [values[b] for _, b in pairs])]
    yield Table.of_columns([*ends, *((each.header, each.cells(4)) for each in columns)], keys=2)
    if any(point.status == "feasible" for point in study.points):
        yield Sentence("A step to or from an unproven plan may be misjudged.", "aside")


def _differences(column: Column, pairs: list[tuple[int, int]]) -> list[float | None]:
    def difference(old: float | None, new: float | None) -> float | None:
        if old is None or new is None or not isfinite(new - old):
            return None
        return 0.0 if abs(new - old) <= 1e-12 * abs(old) else new - old

    return [difference(column.values[a], column.values[b]) for a, b in pairs]


def _grids(study: Study, inputs: list[Column], rest: str | None) -> Iterator[Block]:
    down, across = inputs
    rows, columns = (dict(zip(c.values, c.cells(_INPUT_DIGITS), strict=True)) for c in inputs)
    places = {pair: at for at, pair in enumerate(zip(down.values, across.values, strict=True))}

    def grid(cells: list[Cell]) -> Table:
        body = [
            [str(name), *(cells[places[row, c]] if (row, c) in places else None for c in columns)]
            for row, name in rows.items()
        ]
        return Table([down.header, *map(str, columns.values())], body, across=across.header)

    if objectives := objective_columns(study):
        yield Heading("Objectives")
    for objective in objectives:
        yield Heading(objective.header, 3, f"by {down.words} (down) and {across.words} (across)")
        cells = zip(study.points, objective.cells(), strict=True)
        yield grid([cell if point.has_plan else status_of(point) for point, cell in cells])
    if not objectives or any(point.status == "feasible" for point in study.points):
        yield Heading("Status")
        yield grid([status_of(point) for point in study.points])
    if rest is None:
        planned = [at for at, point in enumerate(study.points) if point.has_plan]
        steps = [
            (study.labels[b], study.points[a], study.points[b])
            for a, b in pairwise(planned)
            if down.values[a] == down.values[b]
        ]
        yield from change_blocks(f"What changes at each step of {across.words}", "At", steps, rest)
