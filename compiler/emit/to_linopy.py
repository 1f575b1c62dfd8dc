"""A program as a `linopy.Model`, in memory proportional to its terms."""

import threading
from collections.abc import Sequence
from math import prod
from typing import Any

import linopy
import numpy as np
import xarray
from linopy.csr import Grid
from numpy.typing import NDArray

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints, ranks_in
from ..ir.affine import Affine
from ..ir.program import Program, enlargement, without_empty_rows
from .layouts import LEAST_FILL, Coords, Family

CONSTANT = "constant.one"
"""linopy drops a row with no terms and refuses an objective constant, so this carries both."""

_FEW_CELLS = 100_000
"""Padding up to this size costs too little to matter."""
_OPTIONS_LOCK = threading.Lock()
"""linopy's options belong to the process, and a study translates on several threads."""


@record
class Translation:
    model: linopy.Model
    labels: Ints
    """linopy's label for each column of the program."""


def to_linopy(
    program: Program,
    variables: Sequence[Family],
    constraints: Sequence[Family],
    *,
    maximize: bool = False,
) -> Translation:
    """If `maximize`, the objective is the negative of the program's cost."""
    with _OPTIONS_LOCK, linopy.options:
        linopy.options["semantics"] = "v1"
        # `Model(sparse=True)` would refuse its user's own sums under linopy's default semantics.
        model = linopy.Model()
        labels = np.full(program.width + 1, -1)
        for family in variables:
            labels[family.indices] = _add_variable(model, program, family)
        labels[-1] = model.add_variables(1, 1, name=CONSTANT).labels.item()

        rows = without_empty_rows(program.rows * enlargement(program.rows), program.width)
        rows = rows.renumbered(labels[rows.columns])
        for family in constraints:
            _add_constraint(model, family, rows.take(family.indices), program.equal[family.indices])

        cost = -program.cost if maximize else program.cost
        constant = np.nan_to_num(cost.constant, posinf=0, neginf=0)
        terms = labels[np.append(cost.columns, program.width)], np.append(cost.weights, constant)
        model.add_objective(
            _expression(model, {}, *terms),
            sense="max" if maximize else "min",
            scaling=float(enlargement(cost)[0]),
        )
        return Translation(model, labels[:-1])


def _add_variable(model: linopy.Model, program: Program, family: Family) -> Ints:
    columns = family.indices
    variable = model.add_variables(
        lower=_spread(family, program.lower[columns], 0.0),
        upper=_spread(family, program.upper[columns], 0.0),
        name=family.name,
        integer=bool(program.integer[columns[0]]),
        mask=_mask(family),
    )
    return np.asarray(variable.labels.to_numpy().ravel()[family.places])


def _add_constraint(model: linopy.Model, family: Family, rows: Affine, equal: Bools) -> None:
    """linopy's usual form can be edited, but pads each row to the longest. CSR is frozen."""
    signs, shape = np.where(equal, "=", "<="), (prod(family.shape), int(rows.counts.max()))
    if prod(shape) > max(_FEW_CELLS, len(rows.columns) / LEAST_FILL):
        order = np.argsort(family.places)
        rows = rows.take(order).merged()
        matrix = rows.matrix(sum(model.variables[name].size for name in model.variables))
        grid = Grid.from_dataset(xarray.Dataset(coords=family.coords), family.coords)
        frozen = linopy.CSRConstraint(
            matrix, family.places[order], -rows.constant, signs[order], grid, model
        )
        model.add_constraints(frozen, name=family.name, freeze=True)
        return
    labels, weights = np.full(shape, -1), np.zeros(shape)
    at = family.places[rows.owners], ranks_in(rows.counts)
    labels[at], weights[at] = rows.columns, rows.weights
    full = (*family.shape, -1)
    model.add_constraints(
        _expression(model, family.coords, labels.reshape(full), weights.reshape(full)),
        sign=_spread(family, signs, "<="),
        rhs=_spread(family, -rows.constant, 0.0),
        name=family.name,
        mask=_mask(family),
    )


def _expression(
    model: linopy.Model, coords: Coords, labels: Ints, weights: Floats
) -> linopy.LinearExpression:
    dims = (*coords, "_term")
    data = xarray.Dataset({"coeffs": (dims, weights), "vars": (dims, labels)}, coords=coords)
    return linopy.LinearExpression(data, model)


def _mask(family: Family) -> xarray.DataArray:
    return _spread(family, np.ones(len(family.places), dtype=bool), False)


def _spread(family: Family, values: NDArray[Any], rest: object) -> xarray.DataArray:
    full = np.full(family.shape, rest, dtype=values.dtype)
    full.reshape(-1)[family.places] = values
    return xarray.DataArray(full, coords=family.coords, dims=list(family.coords))
