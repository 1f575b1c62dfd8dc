"""The inputs that an answer depends on, with their values and the places that gave them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....compiler.ground.evaluation.values import flat_keys
from ....compiler.ground.model import Model
from ....compiler.ir.dependencies import Declared
from ....compiler.ir.expressions import Constant
from ....compiler.ir.spec import Param
from ....grammar.diagnostics import Label, Place, SpecError
from ...results.brief import Assumption, Input

_MOST_ENTRIES = 50
"""Of one param. More are summed up."""
_YEARS = range(1900, 2200)
"""These take no comma."""


def assumptions_of(model: Model) -> list[Assumption]:
    roots: list[Declared] = [*model.constraints, *model.decisions]
    roots += [each.quantity for each in model.objectives]
    reached = model.data.dependencies.reached(roots)
    found = []
    for param in model.spec.params:
        if param in reached:
            try:
                found.append(_assumption(model, param))
            except SpecError:
                continue  # It has no value, and so the answer cannot have read it.
    return [each for each in found if each.given or each.default]


def _assumption(model: Model, param: Param) -> Assumption:
    stated = model.data.stated(param)
    values = stated.values[~np.isnan(stated.values)]
    is_number = len(values) > 0 and not (param.is_truth or param.member_of)
    default = None
    if isinstance(param.default, Constant) and len(values) < np.prod(model.data.shape(param)):
        default = _input(model, param, [], param.default.value, "")
    return Assumption(
        name=param.name,
        description=param.description,
        unit=param.unit or ("%" if param.type == "probability" else None),
        given=len(values),
        estimates=len(stated.estimated or ()),
        span=(float(values.min()), float(values.max())) if is_number else None,
        places=_places(model, param) if len(values) else [],
        entries=_entries(model, param) if 0 < len(values) <= _MOST_ENTRIES else [],
        default=default,
    )


def _entries(model: Model, param: Param) -> list[Input]:
    stated = model.data.stated(param)
    places: dict[int, Place | None] = {}
    for given in model.data.givens(param):
        keys = np.atleast_1d(flat_keys(given.positions, stated.entries.shape))
        rows = np.flatnonzero(np.isin(keys, np.asarray(stated.entries.keys)))
        places |= {int(keys[row]): given.place(int(row)) for row in rows}
    members = [model.members(of) for of in param.domain.sets]
    entries = []
    for row, key in enumerate(np.asarray(stated.entries.keys).tolist()):
        names = (
            of.names[at[row]] for of, at in zip(members, stated.entries.positions, strict=True)
        )
        labels = [of.labels.get(name, name) for of, name in zip(members, names, strict=True)]
        if not np.isnan(value := stated.values[row]):
            place = places.get(key)
            where = _stretch([place.label()]) if place else "Python"
            entries.append(_input(model, param, labels, value, where))
    return entries


def _input(model: Model, param: Param, labels: list[str], value: float, place: str) -> Input:
    if param.member_of:
        members = model.members(param.member_of)
        word = members.labels.get(name := members.names[int(value)], name)
    elif param.is_truth:
        word = "yes" if value else "no"
    elif param.type == "integer" and not param.unit and value in _YEARS:
        word = f"{value:.0f}"
    else:
        return Input(labels=labels, value=float(value), place=place)
    return Input(labels=labels, value=None, word=word, place=place)


def _places(model: Model, param: Param) -> list[str]:
    """A stretch of cells for each table, and of lines for each file."""
    data, stretches = model.data, []
    for load in data.loads:
        given = data.loaded(load).get(param) if param in load.params else None
        count = 0 if given is None else len(given.positions[0]) if given.positions else 1
        places = [given.place(at) for at in (0, count - 1)] if given and count else []
        if ends := [place.label() for place in places if place]:
            stretches.append(_stretch(ends))
    for case in data.cases:
        spans = [each.span for each in case.assignments if each.param is param]
        for source in dict.fromkeys(span.source for span in spans):
            own = [span for span in spans if span.source is source]
            stretches.append(_stretch([own[0].label(), own[-1].label()]))
    return list(dict.fromkeys([*stretches, *["Python"] * (param.name in model.inputs)]))


def _stretch(ends: Sequence[Label]) -> str:
    first, last = ends[0], ends[-1]
    if first.file.startswith("-"):
        return first.file  # An option, such as --set.
    file = Path(first.file).name.encode(errors="replace").decode()
    if first.cell:
        cells = first.cell if first.cell == last.cell else f"{first.cell}:{last.cell}"
        return ", ".join(filter(None, [file, first.sheet, cells]))
    lines = f"line {first.line}" if first.line == last.line else f"lines {first.line}-{last.line}"
    return f"{file}, {lines}"
