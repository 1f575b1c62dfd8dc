"""Rows of a table at which a formula has no value, or one that no feasible plan gives it."""

import numpy as np

from ..analysis.bounds import Bounds
from ..arrays import Bools, Floats, Ints, owners_of, reduce_runs
from ..numbers import REAL_TOLERANCE, finite_size


def possible(values: Floats, nodes: Ints, bounds: Bounds) -> Bools:
    """Whether each node may have that value at a feasible plan."""
    least, most = bounds.least[nodes], bounds.most[nodes]
    slack = REAL_TOLERANCE * np.maximum(finite_size(least), finite_size(most))
    return ~((values < least - slack) | (values > most + slack))


def with_stand_ins(values: Floats, starts: Ints, pushed_down: Bools) -> Floats:
    """With each run's most tempting value wherever it has none.

    A guard ignores the stand-in. Without one, a solver that can choose it will tend to, and the
    check of its plan then tells the analyst.
    """
    void = np.isnan(values)
    if not void.any():
        return values
    least, most = reduce_runs(np.fmin, values, starts, 0), reduce_runs(np.fmax, values, starts, 0)
    return np.where(
        void, np.nan_to_num(np.where(pushed_down, least, most))[owners_of(starts)], values
    )
