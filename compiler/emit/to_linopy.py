"""A program as a `linopy.Model`, with the spec's names and members."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Ints, ranks_in
from ..ground.model import Model
from ..ir.affine import Affine
from ..ir.program import Program, enlargement, without_empty_rows
from ..ir.spec import Constraint, Decision

if TYPE_CHECKING:
    import linopy
    import xarray

_SPARSE = 0.1
"""A declaration that fills less of its full array than this gets one flat dimension."""


def to_linopy(model: Model, program: Program, *, maximize: bool = False) -> linopy.Model:
    """If `maximize`, the objective is the negative of the program's cost."""
    import linopy

    with linopy.options:
        linopy.options["semantics"] = "v1"
        return _Writer(model, program, linopy.Model()).write(maximize=maximize)


class _Writer:
    def __init__(self, model: Model, program: Program, target: linopy.Model) -> None:
        self.model, self.program, self.target = model, program, target
        self.labels = np.full(program.width + 1, -1)

    def write(self, *, maximize: bool) -> linopy.Model:
        program = self.program
        for decision in self.model.decisions:
            self._decision(decision)
        extra = np.arange(program.decisions, program.width)
        for name, columns in (
            ("rewriting.whole", extra[program.integer[extra]]),
            ("rewriting.real", extra[~program.integer[extra]]),
        ):
            if len(columns):
                coords = {f"{name}.entry": np.arange(len(columns))}
                self._variable(name, columns, coords, np.arange(len(columns)))
        # linopy drops a row with no terms and refuses an objective constant, so this carries both.
        one = self.target.add_variables(1, 1, name="constant.one")
        self.labels[-1] = one.labels.item()
        rows = without_empty_rows(program.rows * enlargement(program.rows), program.width)
        for number in np.unique(program.row_from.origin):
            self._constraint(int(number), rows)
        cost = -program.cost if maximize else program.cost
        terms = np.append(cost.columns, program.width), np.append(cost.weights, cost.constant)
        self.target.add_objective(self._expression({}, *terms), sense="max" if maximize else "min")
        return self.target

    def _layout(
        self, declaration: Decision | Constraint, rows: Ints
    ) -> tuple[dict[str, Any], Ints]:
        """Coordinates for some entries of a declaration, and each one's flat place among them."""
        entries, sets = self.model.data.entries(declaration), declaration.domain.sets
        full = int(np.prod(entries.shape, dtype=float))
        if len(entries) < _SPARSE * full or len(np.unique(rows)) < len(rows):
            names = [self.model.row_name(declaration, int(row)) for row in rows]
            if len(set(names)) < len(names):
                names = [f"{name} {count}" for count, name in enumerate(names)]
            return {f"{declaration.name}.entry": names}, np.arange(len(rows))
        coords = {}
        for set_ in sets:
            name = set_.name
            while name in coords:
                name += "_"
            coords[name] = list(self.model.members(set_).keys)
        return coords, rows if entries.keys is None else entries.keys[rows]

    def _decision(self, decision: Decision) -> None:
        columns = self.model.decisions[decision].columns
        if len(columns):
            self._variable(decision.name, columns, *self._layout(decision, np.arange(len(columns))))

    def _variable(self, name: str, columns: Ints, coords: dict[str, Any], places: Ints) -> None:
        program = self.program
        lower, upper = program.lower[columns], program.upper[columns]
        integer = bool(program.integer[columns[0]])
        variable = self.target.add_variables(
            lower=_array(coords, places, lower, 0.0),
            upper=_array(coords, places, upper, 0.0),
            name=name,
            integer=integer,
            mask=_array(coords, places, np.ones(len(places)), 0.0) > 0,
        )
        self.labels[columns] = variable.labels.to_numpy().ravel()[places]

    def _constraint(self, number: int, all_rows: Affine) -> None:
        program = self.program
        origin = program.origins[number]
        chosen = np.flatnonzero(program.row_from.origin == number)
        if isinstance(origin.declaration, Constraint):
            name, (coords, places) = (
                origin.name,
                self._layout(origin.declaration, program.row_from.entry[chosen]),
            )
        else:
            name, places = f"{origin.name}.{number}", np.arange(len(chosen))
            coords = {f"{name}.entry": places}
        rows = all_rows.take(chosen)
        shape = [len(members) for members in coords.values()]
        columns = np.full((int(np.prod(shape)), rows.counts.max()), -1)
        weights = np.zeros(columns.shape)
        at = places[rows.owners], ranks_in(rows.counts)
        columns[at], weights[at] = rows.columns, rows.weights
        left = self._expression(coords, columns.reshape(*shape, -1), weights.reshape(*shape, -1))
        equal = _array(coords, places, program.equal[chosen].astype(float), 0.0)
        self.target.add_constraints(
            left,
            sign=equal.copy(data=np.where(equal.to_numpy() > 0, "=", "<=")),
            rhs=_array(coords, places, -rows.constant, 0.0),
            name=name,
            mask=_array(coords, places, np.ones(len(places)), 0.0) > 0,
        )

    def _expression(
        self, coords: dict[str, Any], columns: Ints, weights: Floats
    ) -> linopy.LinearExpression:
        import linopy
        import xarray

        dims = (*coords, "_term")
        labels = np.where(columns < 0, -1, self.labels[columns])
        data = xarray.Dataset({"coeffs": (dims, weights), "vars": (dims, labels)}, coords=coords)
        return linopy.LinearExpression(data, self.target)


def flat_linopy(program: Program) -> linopy.Model:
    """A program with no names, for a solver: `x` holds its columns, and then one fixed at 1."""
    import linopy
    import xarray

    with linopy.options:
        linopy.options["semantics"] = "v1"
        model, width = linopy.Model(), program.width
        coords, every = {"column": np.arange(width + 1)}, np.arange(width + 1)
        low, high = [
            _array(coords, every, np.append(end, 1), 0) for end in (program.lower, program.upper)
        ]
        x = model.add_variables(low, high, name="x")
        integer = np.flatnonzero(program.integer)
        if len(integer):
            # One linopy variable has one type, so each integer is a twin of its column.
            twins = model.add_variables(low[integer], high[integer], name="whole", integer=True)
            model.add_constraints(x.isel(column=integer) - twins == 0)
        rows = without_empty_rows(program.rows, width)
        if len(rows):
            row = xarray.DataArray(rows.owners, dims="term", name="row")
            terms = xarray.Dataset(
                {
                    "coeffs": (("term", "_term"), rows.weights[:, None]),
                    "vars": (("term", "_term"), rows.columns[:, None]),
                }
            )
            sides = {"row": np.arange(len(rows))}
            model.add_constraints(
                linopy.LinearExpression(terms, model).groupby(row).sum(),
                sign=xarray.DataArray(np.where(program.equal, "=", "<="), sides),
                rhs=xarray.DataArray(-rows.constant, sides),
            )
        costs = np.append(program.costs, 1)
        model.add_objective((x * _array(coords, every, costs, 0)).sum())
        return model


def _array(coords: dict[str, Any], places: Ints, values: Floats, rest: float) -> xarray.DataArray:
    import xarray

    full = np.full([len(members) for members in coords.values()], rest, dtype=np.float64)
    full.reshape(-1)[places] = values
    return xarray.DataArray(full, coords=coords, dims=list(coords))
