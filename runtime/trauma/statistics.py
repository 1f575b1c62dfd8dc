"""Confidence intervals and Pareto dominance. In `losses`, less is better."""

from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from ...compiler.arrays import Bools, Floats, Ints

SIGNIFICANCE = 0.05
FEWEST_KEPT = 4


def half_widths(samples: Floats, alpha: float = SIGNIFICANCE) -> Floats:
    """Half the width of Student's interval for the mean of each column."""
    count = len(samples)
    standard_error = samples.std(axis=0, ddof=1) / np.sqrt(count)
    return np.asarray(stdtrit(count - 1, 1 - alpha / 2) * standard_error)


def differ(one: Floats, other: Floats, rivals: int) -> bool:
    """Whether any column differs, by paired t-tests with Bonferroni's correction."""
    gaps = one - other
    return bool(
        (abs(gaps.mean(axis=0)) > half_widths(gaps, SIGNIFICANCE / (rivals * gaps.shape[1]))).any()
    )


def dominators(losses: Floats) -> Ints:
    """For each row, how many others are as good in every column and better in one."""
    beaten = (((losses <= row).all(axis=1) & (losses < row).any(axis=1)).sum() for row in losses)
    return np.fromiter(beaten, dtype=np.int64, count=len(losses))


def survivors(losses: Floats) -> Bools:
    """The half that fewest others dominate, and every row that none does."""
    beaten = dominators(losses)
    kept: Bools = beaten == 0
    kept[np.argsort(beaten, kind="stable")[: max(FEWEST_KEPT, -(-len(losses) // 2))]] = True
    return kept


def picks(losses: Floats, costs: Floats) -> Ints:
    """The cheapest of the rows that are on most of the fronts of two columns: (5.4) to (5.6)."""
    pairs = combinations(range(losses.shape[1]), 2)
    fronts = np.sum([dominators(losses[:, pair]) == 0 for pair in pairs], axis=0)
    fronts[dominators(losses) > 0] = -1  # A tie in two columns must not let a dominated row win.
    leading = fronts == fronts.max()
    return np.flatnonzero(leading & (costs == costs[leading].min()))
