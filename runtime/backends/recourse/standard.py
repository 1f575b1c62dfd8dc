"""A linear program in the simplex method's standard form, well scaled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Bools, Floats
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program

_SCALING_PASSES = 6


@dataclass(frozen=True, eq=False)
class Standard:
    """Minimise `costs @ x` over `x >= 0`, with `rows` at most their limits, or `equal` to them.

    The program's rows come first, and then its bounds. Scaling leaves the optimum as it was,
    but for the cost's constant, which is left out.
    """

    costs: Floats
    rows: Affine
    equal: Bools
    limits: Floats
    scales: Floats
    """What each row was multiplied by."""

    @staticmethod
    def of(program: Program) -> Standard:
        # Shifting a column to a distant bound would cost digits, so it is split at 0.
        signs = np.column_stack([program.upper > 0, program.lower < 0])
        parts = Affine(
            np.append(0, np.cumsum(signs.sum(axis=1))),
            np.arange(signs.sum()),
            np.where(np.nonzero(signs)[1], -1.0, 1.0),
            np.zeros(program.width),
        )
        columns = Affine.of(np.arange(program.width))
        bounds = Affine.stack([columns - program.upper, -columns + program.lower])
        bounds = bounds.take((bounds.constant != 0) & (bounds.constant > -np.inf))
        rows = Affine.stack([program.rows, bounds]).substituted(parts)
        equal = np.append(program.equal, np.zeros(len(bounds), dtype=bool))
        by_row, by_column = _equilibrium(rows, len(parts.columns))
        weights = rows.weights * by_row[rows.owners] * by_column[rows.columns]
        return Standard(
            program.costs[parts.owners] * parts.weights * by_column,
            Affine(rows.starts, rows.columns, weights, np.zeros(len(rows))),
            equal,
            -rows.constant * by_row,
            by_row,
        )


def least_size(values: Floats) -> Floats:
    """Along the last axis, the smallest size other than 0, or 0 if there is none."""
    least = np.where(values == 0, np.inf, np.abs(values)).min(axis=-1, initial=np.inf)
    return np.where(np.isfinite(least), least, 0.0)


def _equilibrium(rows: Affine, width: int) -> tuple[Floats, Floats]:
    """Powers of two for rows and columns that bring the coefficients near 1."""
    sizes = np.log2(np.abs(rows.weights))
    heights = np.maximum(np.bincount(rows.columns, minlength=width), 1)
    by_row, by_column = np.zeros(len(rows)), np.zeros(width)
    for _ in range(_SCALING_PASSES):
        by_row = -rows.total(sizes + by_column[rows.columns]) / np.maximum(rows.counts, 1)
        by_column = -np.bincount(rows.columns, sizes + by_row[rows.owners], width) / heights
    return np.exp2(np.round(by_row)), np.exp2(np.round(by_column))
