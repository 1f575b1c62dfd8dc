"""The real decisions of a plan, improved by sequential quadratic programming (Kraft, 1988)."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.numbers import TOLERANCE
from ...backends.deadline import OutOfTimeError
from ...backends.tolerances import FINEST_GAP
from ...search.clock import Clock
from .appraisal import Appraiser

_MOST_REALS = 200
_STEP = 1e-3
"""For slopes, as a share of a decision's range. It must dwarf the error in a tail."""
_MARGIN = 2e-5
"""The share of a curved row's size that is left spare, so that the last point meets it."""


def polished(appraiser: Appraiser, plan: Floats, clock: Clock) -> Iterator[Floats]:
    """The last point, and the best one on the way that met the rows."""
    from scipy.optimize import minimize

    reals, forms, bounds = appraiser.reals, appraiser.forms, appraiser.bounds
    if len(reals) > _MOST_REALS:
        return
    lower, upper = bounds.least[reals], bounds.most[reals]
    typical = np.maximum(np.abs(plan[reals]), 1.0)
    units = np.where(np.isfinite(upper - lower) & (lower < upper), upper - lower, typical)
    sizes = np.append(0.0, appraiser.rows.size) + forms.size_at(appraiser.circuit.at(plan))
    sizes[sizes == 0] = 1.0
    margins = _MARGIN * forms.has(appraiser.is_node)
    met: list[tuple[float, Floats]] = []

    def whole(point: Floats) -> Floats:
        moved = plan.copy()
        moved[reals] = np.clip(point * units, appraiser.lower[reals], appraiser.upper[reals])
        return moved

    @lru_cache(maxsize=2 * len(reals) + 4)
    def scaled(point: tuple[float, ...]) -> Floats:
        if clock.over:
            raise OutOfTimeError
        moved = whole(np.array(point))
        values = np.nan_to_num(forms.at(appraiser.circuit.at(moved)) / sizes, nan=1e9, posinf=1e9)
        if (values[1:] <= TOLERANCE).all():
            met.append((float(values[0]), moved))
        return np.asarray(values)

    room = {"type": "ineq", "fun": lambda point: -(scaled(tuple(point)) + margins)[1:]}
    with suppress(OutOfTimeError):
        found = minimize(
            lambda point: scaled(tuple(point))[0],
            np.clip(plan[reals], lower, upper) / units,
            method="SLSQP",
            bounds=np.column_stack([lower, upper]) / units[:, None],
            constraints=[room] if len(forms) > 1 else [],
            options={"eps": _STEP, "ftol": FINEST_GAP, "maxiter": 60},
        )
        yield whole(found.x)
    if met:
        yield min(met, key=lambda each: each[0])[1]
