"""A program with tighter bounds and smaller big-Ms (Savelsbergh, 1994), and the same columns."""

from dataclasses import replace

import numpy as np

from ..ir.affine import Affine
from ..ir.program import Program
from ..numbers import REAL_TOLERANCE, ROUNDING, finite_size
from .bounds import ImpossibleError, imply

_ROUNDS = 6


@np.errstate(all="ignore")
def propagated(program: Program, cutoff: float) -> Program:
    """Within the bounds that its rows imply, for solutions that cost at most `cutoff`.

    Raises `ImpossibleError` if there is none.
    """
    lower, upper = program.lower.copy(), program.upper.copy()
    limits = Affine.stack([program.rows, -program.rows.take(program.equal), program.cost])
    limits.constant[-1] = -np.inf if cutoff == np.inf else limits.constant[-1] - cutoff
    size = finite_size(limits.constant)
    for _ in range(_ROUNDS):
        before = upper - lower
        imply(limits, size, lower, upper, program.integer)
        room = REAL_TOLERANCE * np.maximum(finite_size(lower), finite_size(upper))
        if (lower - upper > room * ~program.integer).any():
            raise ImpossibleError
        lower = np.clip(lower, program.lower, program.upper)
        upper = np.clip(upper, lower, program.upper)
        if not (upper - lower < before * 0.9).any():
            break
    return program.within(lower, upper)


@np.errstate(all="ignore")
def presolved(program: Program, cutoff: float) -> Program:
    """Propagated, without redundant rows, and with no big-M larger than its row can use."""
    program = propagated(program, cutoff)
    lower, upper = program.lower, program.upper
    most = program.rows.interval(lower, upper)[1]
    kept = program.equal | (most > 0)
    rows, equal, most = program.rows.take(kept), program.equal[kept], most[kept]
    two_valued = program.integer & (upper - lower == 1)
    big = (two_valued[rows.columns] & ~equal[rows.owners]) & (
        np.abs(rows.weights) > 2 * most[rows.owners]
    )
    # Once such a column leaves the end that fills its row, the row holds whatever the others do.
    worst = np.where(rows.weights > 0, upper[rows.columns], lower[rows.columns])
    filled = rows.constant + rows.total(np.where(big, rows.weights * worst, 0.0))
    excess = rows.keep_terms(~big).with_constant(filled).interval(lower, upper)[1]
    excess = np.maximum(excess, ROUNDING * finite_size(filled))[rows.owners]
    weights = np.where(big, np.sign(rows.weights) * 2 * excess, rows.weights)
    constant = filled - rows.total(np.where(big, weights * worst, 0.0))
    rows = Affine(rows.starts, rows.columns, weights, constant).keep_terms(weights != 0)
    return replace(program, rows=rows, equal=equal, row_from=program.row_from.take(kept))
