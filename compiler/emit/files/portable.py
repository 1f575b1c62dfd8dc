"""A program in the shape that both formats need, so that no solver reads it its own way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ....grammar.records import record
from ...arrays import Bools, Floats, Ints
from ...ir.affine import Affine
from ...ir.expressions import Compare
from ...ir.program import Program, enlargement, without_empty_rows
from ...ir.spec import Constraint
from ...numbers import TINY
from .names import CONSTANT

_TINY_COST = 1e-4
_HUGE_WEIGHT, _LEAST_WEIGHT = 1e6, 1e-2


@record
class Portable:
    """The last column is fixed at 1. It carries the objective's constant, and any empty row."""

    costs: Floats
    maximize: bool
    rows: Affine
    relations: Ints
    """0 for an equation, 1 for at most, and 2 for at least."""
    lower: Floats
    upper: Floats
    integer: Bools
    column_names: pl.Series
    row_names: pl.Series
    notes: Sequence[str]

    @staticmethod
    def of(
        program: Program,
        columns: pl.Series,
        rows: pl.Series,
        *,
        maximize: bool,
        notes: Sequence[str] = (),
    ) -> Portable:
        """If `maximize`, the objective is the negative of the program's cost."""
        notes, lower, upper = list(notes), program.lower, program.upper
        factor = (
            float(enlargement(program.cost)[0])
            if np.abs(program.costs).max(initial=1e-30) < _TINY_COST
            else 1.0
        )
        if factor != 1:
            notes.append(
                f"The objective is multiplied by {factor:g}, or tolerances would swallow it."
            )
        costs = (
            np.append(program.costs, np.nan_to_num(program.cost.constant, posinf=0, neginf=0))
            * factor
        )
        if program.impossible:
            notes.append(
                "Bounds alone show that there is no plan, so the one row here cannot hold."
            )
            lower = upper = np.zeros(program.width)
        as_written = [
            isinstance(origin.declaration, Constraint)
            and isinstance(origin.declaration.body, Compare)
            and origin.declaration.body.relation in (">=", ">")
            for origin in program.origins
        ]
        turned = np.array(as_written)[program.row_from.origin]
        forms, kinds = program.rows, np.where(program.equal, 0, np.where(turned, 2, 1))
        if not len(forms):
            forms, kinds, rows = (
                Affine.constants(np.zeros(1)),
                np.zeros(1, dtype=int),
                pl.Series(["constant.row"]),
            )
        if np.abs(forms.weights).max(initial=0) >= _HUGE_WEIGHT:
            forms = _in_thousands(forms)
            notes.append("Rows with coefficients in the millions may be divided by powers of 1000.")
        factors = enlargement(forms) * np.where(kinds == 2, -1, 1)
        return Portable(
            costs=0.0 - costs if maximize else costs + 0.0,
            maximize=maximize,
            rows=without_empty_rows(
                forms * factors if (factors != 1).any() else forms, program.width
            ),
            relations=kinds,
            lower=np.append(lower, 1.0) + 0.0,
            upper=np.append(upper, 1.0) + 0.0,
            integer=np.append(program.integer, False),
            column_names=pl.concat([columns, pl.Series([CONSTANT])], rechunk=True),
            row_names=rows,
            notes=[
                note.encode("ascii", "replace")
                .decode()
                .translate(dict.fromkeys(range(32), " "))[:200]
                for note in notes
            ],
        )


def _in_thousands(rows: Affine) -> Affine:
    """Beside a budget in dollars, glpsol takes every gain for 0, and calls a poor plan optimal."""
    sizes = np.abs(rows.weights)
    largest = np.maximum(rows.largest(sizes), 1.0)
    finest = np.maximum(rows.largest(1 / np.where(sizes > 0, sizes, np.inf)), TINY)
    wanted = np.floor(np.log10(largest / _HUGE_WEIGHT) / 3) + 1
    allowed = np.floor(-np.log10(finest * _LEAST_WEIGHT) / 3)
    divisors = 1000.0 ** np.maximum(0, np.minimum(wanted, allowed))
    weights = rows.weights / np.repeat(divisors, rows.counts)
    return replace(rows, weights=weights, constant=rows.constant / divisors)


def numerals(values: Floats) -> pl.Series:
    """The shortest text that reads back as each number."""
    integer = np.abs(values).max(initial=0) < 2**53 and (values == np.round(values)).all()
    if integer:
        return pl.Series(values.astype(np.int64)).cast(pl.String)
    return pl.Series(values).cast(pl.String).str.strip_suffix(".0")
