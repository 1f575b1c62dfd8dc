"""A study's figures as columns, with a row for each point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isfinite

from ....compiler.amounts import amount, is_sign, percent
from ....grammar.diagnostics import listing
from ...results import Result
from ...results.changes import same
from ...results.study import Study
from ..blocks import Block, Cell, Heading, Sentence, Table
from ..contrast import aligned
from ..wording import described, spelled, title_in

_MOST_FIGURES = 4


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    values: Sequence[float | None]
    title: str = ""

    @property
    def words(self) -> str:
        return self.title or spelled(self.name)

    @property
    def header(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit and not is_sign(self.unit) else self.words

    def differences(self) -> list[Cell]:
        """From the first point that has a value, which itself has none."""
        first = next((at for at, value in enumerate(self.values) if value is not None), 0)
        base = self.values[first]
        steps = [
            None
            if at == first or value is None or base is None or not isfinite(value - base)
            else (value - base) * (not same(value, base))
            for at, value in enumerate(self.values)
        ]
        return replace(self, values=steps).cells(4)

    def cells(self, digits: int = 5) -> list[Cell]:
        return aligned(self.values, self.unit if is_sign(self.unit) else None, digits)


def objective_columns(study: Study) -> list[Column]:
    goals = {name: goal for point in study.points for name, goal in point.goals.items()}
    others = study.others or [{}] * len(study.points)
    values = [more | point.objectives for point, more in zip(study.points, others, strict=True)]
    return [
        Column(name, goal.unit, [at.get(name) for at in values], title_in(study, name))
        for name, goal in goals.items()
    ]


def figure_columns(study: Study, rest: str | None) -> list[Column]:
    """The reported numbers that have no index, are no objective, and differ between plans."""
    goals = {name for point in study.points for name in point.goals}
    units = {
        name: figure.unit
        for point in study.points
        for name, figure in point.figures.items()
        if figure.shown and figure.kind == "number" and figure.role == "formula" and not figure.sets
    }
    columns = [
        Column(name, unit, [_number(point, name) for point in study.points], title_in(study, name))
        for name, unit in units.items()
        if name not in goals
    ]
    varied = [column for column in columns if len(set(column.values) - {None}) > 1]
    return varied[:_MOST_FIGURES] if rest else varied


def _number(point: Result, name: str) -> float | None:
    value = point.values.get(name)
    return value if isinstance(value, int | float) else None


def status_of(point: Result) -> str:
    if point.has_plan and point.estimates is not None:
        return "estimated"
    if point.status == "feasible" and point.gap:
        return f"gap {percent(point.gap)}"
    return {"unknown": "no plan found", "feasible": "not proven"}.get(point.status, point.status)


def results_table(
    study: Study, keys: Sequence[tuple[str, Sequence[Cell]]], columns: Sequence[Column]
) -> Table:
    shown = list(keys)
    for column in columns:
        shown.append((column.header, column.cells()))
        if study.kind == "compare" and not study.of_methods and any(steps := column.differences()):
            shown.append(("Difference", steps))
    if any(point.status != "optimal" for point in study.points):
        shown.append(("Status", [status_of(point) for point in study.points]))
    return Table.of_columns(shown, len(keys))


def figure_table(
    study: Study, keys: Sequence[tuple[str, Sequence[Cell]]], rest: str | None
) -> Iterator[Block]:
    if columns := figure_columns(study, rest):
        yield Heading("Figures")
        yield Table.of_columns(
            [*keys, *((each.header, each.cells()) for each in columns)], len(keys)
        )


def estimate_blocks(study: Study) -> Iterator[Block]:
    """How far each objective that rests on samples can be trusted."""
    rows: list[list[Cell]] = [
        [
            label,
            title_in(study, name),
            *(amount(end, point.goals[name].unit) for end in (found.low, found.high)),
        ]
        for label, point in zip(study.labels, study.points, strict=True)
        for name, found in (point.estimates or {}).items()
    ]
    if rows:
        yield Heading("Estimates", detail="the 95% confidence interval of each sampled objective")
        yield Table(["At", "Objective", "From", "To"], rows, keys=2)


def conflict_blocks(study: Study) -> Iterator[Block]:
    """What stands in the way of each infeasible point. Points with one cause share a line."""
    causes: dict[str, list[str]] = {}
    for label, point in zip(study.labels, study.points, strict=True):
        if names := list(dict.fromkeys(_rule(point, e.constraint) for e in point.conflict or ())):
            together = " together" if len(names) > 1 else ""
            text = f"No plan meets {listing(names)}{together}.{_remedy(point)}"
            causes.setdefault(text, []).append(label)
    if causes:
        yield Heading("Why there is no plan")
        for text, labels in causes.items():
            yield Sentence(text, lead=f"{listing(labels)}:")


def _remedy(point: Result) -> str:
    for mend in point.causes.remedies if point.causes else ():
        if mend.complete and not mend.index:
            rule = _rule(point, mend.constraint)
            return f" A limit of {amount(mend.needs, mend.unit)} in {rule} allows one."
    return ""


def _rule(point: Result, name: str) -> str:
    statement = point.causes.statements.get(name) if point.causes else None
    return f"“{described(name, statement.description if statement else '')}”"
