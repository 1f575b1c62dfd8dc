"""Checks of what a solver says, against the program itself. None depends on the units."""

import math

import numpy as np

from ...compiler.arrays import Bools, Floats
from ...compiler.ir.program import Program
from ...compiler.numbers import NOISE, ROUNDING, finite_size, slack
from .answer import Matrices
from .tolerances import ACCEPTED, CANCELLED


@np.errstate(all="ignore")
def violated(program: Program | Matrices, solution: Floats) -> Bools:
    """The rows that do not hold. A big-M that its integer cancels does not widen the tolerance."""
    rows = program.rows
    terms = rows.weights * solution[rows.columns]
    activity = rows.total(terms) + rows.constant
    size = np.maximum(rows.largest(np.abs(terms)), finite_size(rows.constant))
    real = (~program.integer & (program.lower < program.upper))[rows.columns]
    among_reals = ACCEPTED * rows.largest(np.abs(terms) * real)
    room = np.where(rows.total(real) > 0, among_reals + ROUNDING * size, slack(size))
    return np.asarray(~(np.where(program.equal, np.abs(activity), activity) <= room))


@np.errstate(all="ignore")
def dual_bound(program: Matrices, prices: Floats) -> tuple[float, float]:
    """A bound that holds whatever the prices (Neumaier and Shcherbina, 2004), and its terms' size.

    With y ≥ 0 on the inequalities, no solution costs less than the least of c·x + y·(Ax + k)
    within the bounds.
    """
    prices = np.where(program.equal, prices, np.maximum(prices, 0.0))
    priced = np.flatnonzero(prices)
    rows, prices, width = program.rows.take(priced), prices[priced], len(program.costs)
    terms = rows.weights * np.repeat(prices, rows.counts)
    reduced = program.costs + np.bincount(rows.columns, terms, width)
    size = np.abs(program.costs) + np.bincount(rows.columns, np.abs(terms), width)
    noise = NOISE * np.abs(prices).max(initial=0) * (program.costs == 0)
    cheapest = np.where(reduced > 0, program.lower, program.upper)
    # A reduced cost that is 0 but for rounding must not be multiplied by a distant bound.
    cancelled = np.abs(reduced) <= np.maximum(CANCELLED * size, noise * np.isinf(cheapest))
    cheapest = np.where(cancelled, np.clip(0.0, program.lower, program.upper), cheapest)
    fixed = prices * rows.constant
    bound = float(fixed.sum() + reduced @ cheapest)
    magnitude = float(np.abs(fixed).sum() + size @ finite_size(cheapest))
    return (-math.inf if math.isnan(bound) else bound), magnitude


def proves_infeasible(program: Matrices, ray: Floats | None) -> bool:
    """Farkas's lemma: whether these multiples of the rows add up to one that cannot hold."""
    if ray is None:
        return False
    bound, size = dual_bound(program._replace(costs=np.zeros(len(program.costs))), ray)
    return bound > 100 * NOISE * size


def without_noise(program: Program | Matrices, solution: Floats) -> Floats:
    """A scaled solution within its bounds, with what rounding left of a 0 taken out."""
    solution = np.clip(np.nan_to_num(solution), program.lower, program.upper)
    noise = np.abs(solution) < 10 * NOISE
    return np.where(noise, np.clip(0.0, program.lower, program.upper), solution) + 0.0
