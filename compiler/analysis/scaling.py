"""A program at the scale that solvers' absolute tolerances were chosen for.

An integer column has its own unit. A real one is sized by the other terms of its rows, so the
scaled program is the same, up to powers of two, whatever units the analyst chose.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, reduce_runs
from ..ir.affine import Affine
from ..ir.program import Program
from ..numbers import finite_size

_NEGLIGIBLE = 1e-11
"""A term this small beside the rest of its row is replaced by its bound."""
_LARGEST = 1e6
_ORDINARY = (1 / 32, 128)
"""A column of such a size is left as it is."""
_PASSES = 4


@dataclass(frozen=True)
class Scaled:
    program: Program
    columns: Floats
    """A scaled column times this is the original."""
    rows: Floats
    cost: float
    """The original rows and cost times these are the scaled ones."""


@np.errstate(all="ignore")
def scaled(program: Program, sizes: Floats | None = None, *, exact: bool = False) -> Scaled:
    """`sizes` are those of the real columns where they are positive and finite.

    Unless `exact`, terms that a solver would drop are replaced by their bounds.
    """
    rows, cost = _folded(program.rows, program), _folded(program.cost, program)
    columns = _column_sizes(program, rows, cost, sizes)
    columns = np.where((columns < _ORDINARY[0]) | (columns > _ORDINARY[1]), columns, 1.0)
    columns = power_of_two(columns)
    lower, upper = program.lower / columns, program.upper / columns
    if (columns != 1).any():
        rows = replace(rows, weights=rows.weights * columns[rows.columns])
        cost = replace(cost, weights=cost.weights * columns[cost.columns])
    if not exact:
        rows = _without_negligible(rows, program.equal, lower, upper)
    by_row = np.where(rows.counts == 0, power_of_two(1 / np.abs(rows.constant)), _centring(rows))
    by_cost = float(_centring(cost)[0])
    if (by_row != 1).any():
        rows = rows * by_row
    curves = program.curves.in_units(columns)
    program = replace(
        program, rows=rows, cost=cost * by_cost, lower=lower, upper=upper, curves=curves
    )
    program = replace(program, products=program.products.in_units(columns))
    return Scaled(program, columns, by_row, by_cost)


@np.errstate(all="ignore")
def widest_row(rows: Affine) -> float:
    """The greatest ratio of two coefficients of one row."""
    sizes = np.abs(rows.weights)
    return float((rows.largest(sizes) * rows.largest(1 / sizes)).max(initial=1))


def power_of_two(values: Floats) -> Floats:
    return np.exp2(np.round(np.log2(np.where((values > 0) & np.isfinite(values), values, 1.0))))


def _centring(forms: Affine) -> Floats:
    """Factors that put each form's coefficients around 1, with none above `_LARGEST`."""
    sizes = np.abs(forms.weights)
    largest, smallest = forms.largest(sizes), 1 / forms.largest(1 / sizes)
    return power_of_two(np.minimum(1 / np.sqrt(largest) / np.sqrt(smallest), _LARGEST / largest))


def _folded(forms: Affine, program: Program) -> Affine:
    fixed = (program.lower == program.upper)[forms.columns]
    if not fixed.any():
        return forms
    settled, _ = forms.keep_terms(fixed).interval(program.lower, program.upper)
    return forms.keep_terms(~fixed).with_constant(settled)


def _without_negligible(rows: Affine, equal: Bools, lower: Floats, upper: Floats) -> Affine:
    sizes = np.abs(rows.weights)
    reach = np.maximum(np.maximum(np.abs(lower), np.abs(upper)), 1)[rows.columns]
    negligible = sizes * reach < _NEGLIGIBLE * np.repeat(rows.largest(sizes), rows.counts)
    if not negligible.any():
        return rows
    least, _ = rows.keep_terms(negligible).interval(lower, upper)
    return rows.keep_terms(~negligible).with_constant(np.where(equal, rows.constant, least))


def _column_sizes(program: Program, rows: Affine, cost: Affine, given: Floats | None) -> Floats:
    """Sizes spread from constants and integers. Bounds, then costs, serve where those do not."""
    real = ~program.integer
    if not real.any():
        return np.ones(program.width)
    most = np.log2(np.maximum(np.abs(program.lower), np.abs(program.upper)))
    least = np.log2(np.abs(np.clip(0.0, program.lower, program.upper)))
    logs = np.where(real, np.nan, 0.0)
    logs[real & (program.lower == program.upper)] = np.nan_to_num(most, neginf=0)[
        real & (program.lower == program.upper)
    ]
    if given is not None:
        known = real & (given > 0) & np.isfinite(given)
        logs[known] = np.log2(given[known])
    open_ = np.isnan(logs)
    rows = rows.take(rows.has(open_))

    def spread(forms: Affine) -> None:
        for _ in range(_PASSES):
            unknown = np.isnan(logs)
            if not unknown.any():
                return
            logs[unknown] = np.clip(_suggested(forms, logs), least, most)[unknown]
            if np.array_equal(unknown, np.isnan(logs)):
                return

    spread(rows)
    if (bounded := np.isnan(logs) & np.isfinite(most)).any():
        logs[bounded] = most[bounded]
        spread(rows)
    if (far := np.isnan(logs) & np.isfinite(least)).any():
        logs[far] = least[far]
        spread(rows)
    if np.isnan(logs).any():
        spread(cost.with_constant(np.zeros(1)))
        spread(rows)
    logs = np.nan_to_num(logs)
    if len(rows):
        # The first sizes heard from only a part of each row.
        better = np.clip((logs + _suggested(rows, logs)) / 2, least, most)
        logs = np.where(open_ & ~np.isnan(better), better, logs)
    return np.exp2(logs)


def _suggested(rows: Affine, logs: Floats) -> Floats:
    """In logarithms, the mean size at which a column matches the largest other term of a row."""
    weights = np.log2(np.abs(rows.weights))
    terms = np.nan_to_num(weights + logs[rows.columns], nan=-np.inf, neginf=-np.inf)
    first = reduce_runs(np.maximum, terms, rows.starts, -np.inf)[rows.owners]
    alone = (terms == first) & (rows.total(terms == first) == 1)[rows.owners]
    second = reduce_runs(np.maximum, np.where(alone, -np.inf, terms), rows.starts, -np.inf)
    others = np.where(alone, second[rows.owners], first)
    hints = np.maximum(others, np.log2(finite_size(rows.constant))[rows.owners]) - weights
    heard = np.isfinite(hints)
    columns = rows.columns[heard]
    return np.bincount(columns, hints[heard], len(logs)) / np.bincount(columns, minlength=len(logs))
