"""Values with one entry to a row, as a pivot table or `vallum evaluate` wants them."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ....compiler.amounts import Amount, decimals_for
from ...results import Figure, Member, Result, Row
from ..blocks import Cell, Table

if TYPE_CHECKING:
    from ...results.study import Study

Entry = str | int | float


def decision_tables(result: Result) -> dict[str, Table]:
    """Each decision by its members' own names. Labels, which need not be unique, come last."""
    tables = {}
    for name, figure in _decisions(result):
        labelled = _labelled([result], figure)
        headers = [*figure.sets, name, *_label_headers(figure, labelled)]
        tables[name] = Table(headers, _rows(result, name, labelled), keys=len(figure.sets))
    return tables


def entry_list(result: Result) -> Table:
    """The whole plan in one table, with rows such as `deploy["north", "canine"]` and 1."""
    rows: list[list[Cell]] = []
    for name, _ in _decisions(result):
        entries = _entries(result, name)
        values = _cells(result, name, [entry[-1] for entry in entries])
        for entry, value in zip(entries, values, strict=True):
            members = ", ".join('"' + str(m).replace('"', '""') + '"' for m in entry[:-1])
            rows.append([f"{name}[{members}]" if members else name, value])
    return Table(["Decision and members", "Value in the plan"], rows)


def study_tables(study: "Study") -> Iterator[tuple[str, Table]]:
    """One row for each point, and then each indexed figure at every point."""
    labels = study.labels or [str(n) for n in range(1, len(study.points) + 1)]
    figures = {n: f for point in study.points for n, f in point.figures.items() if f.shown}
    yield "Points", _points(study, labels, [name for name, f in figures.items() if not f.sets])
    for name, figure in figures.items():
        if figure.sets:
            labelled = _labelled(study.points, figure)
            rows = [
                [label, *row]
                for label, point in zip(labels, study.points, strict=True)
                if name in point.figures
                for row in _rows(point, name, labelled)
            ]
            headers = ["Point", *figure.sets, name, *_label_headers(figure, labelled)]
            yield f"{name} by point", Table(headers, rows, keys=1 + len(figure.sets))


def _points(study: "Study", labels: Sequence[str], scalars: list[str]) -> Table:
    points = study.points
    columns: list[tuple[str, Sequence[Cell]]] = [("Point", labels)]
    columns += [
        (name, _amounts([setting[name] for setting in study.settings], study.units.get(name)))
        for name in next(iter(study.settings), {})
    ]
    columns.append(("Status", [point.status for point in points]))
    goals = {name: goal for point in points for name, goal in point.goals.items()}
    others = study.others or [{}] * len(points)
    values = [other | point.objectives for other, point in zip(others, points, strict=True)]
    for name, goal in goals.items():
        columns.append((name, _amounts([value.get(name) for value in values], goal.unit)))
    columns += [
        (name, [_rows(p, name, [])[0][0] if name in p.figures else None for p in points])
        for name in scalars
        if name not in goals
    ]
    columns.append(("Gap", _amounts([point.gap for point in points], "%")))
    if study.compromise is not None:
        columns.append(("Compromise", [at == study.compromise for at in range(len(points))]))
    headers, cells = zip(*columns, strict=True)
    return Table(headers, list(zip(*cells, strict=True)))


def _decisions(result: Result) -> list[tuple[str, Figure]]:
    return [(name, f) for name, f in result.figures.items() if f.role == "decision" and f.entries]


def _labelled(results: Sequence[Result], figure: Figure) -> list[int]:
    """The indices whose sets have labels."""
    return [
        at
        for at, name in enumerate(figure.sets)
        if any(name in result.sets and result.sets[name].labels for result in results)
    ]


def _label_headers(figure: Figure, labelled: list[int]) -> list[str]:
    sets = figure.sets
    return [
        f"{sets[at]} (label{f' {at + 1}' if sets.count(sets[at]) > 1 else ''})" for at in labelled
    ]


def _entries(result: Result, name: str) -> list[Row]:
    """Those that are not zero; or one that is, since an empty table would say nothing."""
    figure, value = result.figures[name], result.values[name]
    if not isinstance(value, list):
        return [[value]]
    if value or not figure.entries:
        return value
    return [[*(result.sets[of].members[0] for of in figure.sets), 0]]


def _rows(result: Result, name: str, labelled: list[int]) -> list[list[Cell]]:
    rosters = [result.sets[of] for of in result.figures[name].sets]
    entries = _entries(result, name)
    values = _cells(result, name, [entry[-1] for entry in entries])
    rows: list[list[Cell]] = []
    for entry, value in zip(entries, values, strict=True):
        members: list[Member] = [m if isinstance(m, str) else int(m) for m in entry[:-1]]
        labels = [rosters[at].label(members[at]) for at in labelled]
        rows.append([*map(str, members), value, *labels])
    return rows


def _cells(result: Result, name: str, values: list[Entry]) -> list[Cell]:
    figure = result.figures[name]
    if figure.member_of:
        return [result.sets[figure.member_of].label(str(value)) for value in values]
    return _amounts([float(value) for value in values], figure.unit)


def _amounts(values: Sequence[float | None], unit: str | None) -> list[Cell]:
    decimals = decimals_for([value for value in values if value is not None], unit, 6)
    return [None if value is None else Amount(value, unit, decimals) for value in values]
