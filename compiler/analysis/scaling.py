"""A program at the scale that solvers' absolute tolerances were chosen for."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..ir.affine import Affine
from ..ir.program import Program
from ..numbers import finite_size

_NEGLIGIBLE = 1e-11
"""A term this small beside the rest of its row is replaced by its bound."""
_LARGEST = 1e6


@dataclass(frozen=True)
class Scaled:
    program: Program
    columns: Floats
    """A scaled column times this is the original."""
    rows: Floats
    cost: float
    """The original rows and cost times these are the scaled ones."""


def _power_of_two(values: Floats) -> Floats:
    return np.exp2(np.round(np.log2(np.where((values > 0) & np.isfinite(values), values, 1.0))))


def centring(forms: Affine) -> Floats:
    """Factors that put each form's coefficients around 1, with none above `_LARGEST`."""
    sizes = np.abs(forms.weights)
    largest, smallest = forms.largest(sizes), 1 / forms.largest(1 / sizes)
    return _power_of_two(np.minimum(1 / np.sqrt(largest * smallest), _LARGEST / largest))


def _folded(forms: Affine, program: Program) -> Affine:
    fixed = (program.lower == program.upper)[forms.columns]
    if not fixed.any():
        return forms
    settled, _ = forms.keep_terms(fixed).interval(program.lower, program.upper)
    return forms.keep_terms(~fixed).with_constant(settled)


def _column_scales(program: Program, rows: Affine) -> Floats:
    """The natural size of each real column, where that is far from 1."""
    bounded = np.isfinite(program.lower) & np.isfinite(program.upper)
    reach = np.where(bounded, np.maximum(np.abs(program.lower), np.abs(program.upper)), np.inf)
    # A column that every row holds to a tiny size is tiny, whatever its bounds say.
    implied = finite_size(rows.constant)[rows.owners] / np.abs(rows.weights)
    hinted = np.zeros(program.width)
    np.maximum.at(hinted, rows.columns, implied)
    size = np.where((hinted > 0) & ~bounded, hinted, reach)
    tiny = ~program.integer & (size > 0) & (size < 1e-2)
    return np.where(tiny, _power_of_two(size), 1.0)


@np.errstate(all="ignore")
def scaled(program: Program) -> Scaled:
    rows, cost = _folded(program.rows, program), _folded(program.cost, program)
    columns = _column_scales(program, rows)
    lower, upper = program.lower / columns, program.upper / columns
    if (columns != 1).any():
        rows = replace(rows, weights=rows.weights * columns[rows.columns])
        cost = replace(cost, weights=cost.weights * columns[cost.columns])
    # A solver would drop these terms, and so might lose a plan. Their bounds lose none.
    sizes = np.abs(rows.weights)
    reach = np.maximum(np.abs(lower), np.abs(upper))[rows.columns]
    negligible = sizes * np.maximum(reach, 1) < _NEGLIGIBLE * np.repeat(
        rows.largest(sizes), rows.counts
    )
    if negligible.any():
        least, _ = rows.keep_terms(negligible).interval(lower, upper)
        rows = rows.keep_terms(~negligible).with_constant(
            np.where(program.equal, rows.constant, least)
        )
    by_row = centring(rows)
    by_row = np.where(rows.counts == 0, _power_of_two(1 / np.abs(rows.constant)), by_row)
    by_cost = float(centring(cost)[0])
    if (by_row != 1).any():
        rows = rows * by_row
    return Scaled(
        replace(program, rows=rows, cost=cost * by_cost, lower=lower, upper=upper),
        columns,
        by_row,
        by_cost,
    )


def noise(program: Program) -> float:
    """How far a solver's tolerances may move the cost, where that is more than its rounding."""
    cost = program.cost
    sizes = np.abs(cost.weights) * np.minimum(1.0, program.upper - program.lower)[cost.columns]
    if not sizes.any():
        return 0.0
    made = (cost.columns >= program.decisions) & ~program.integer[cost.columns]
    wide = sizes.max() > 1e9 * sizes[sizes > 0].min()
    return float(max(1e-6 * sizes[made].max(initial=0), 1e-12 * sizes.max() * wide))
