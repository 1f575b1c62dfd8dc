"""The curve of a figure that is reported `as exceedance`."""

import math
from contextlib import suppress

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.evaluation.exceedance import Exceedance, exceedance
from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ir.expressions import Expected
from ....compiler.ir.spec import Let, Report
from ....grammar.diagnostics import SpecError
from ...results import Curve, Tolerated

_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_FEW = 12
_MOST_DECADES = 6
_RAREST = 1e-3


def curve_of(report: Report, after: Valuation, before: Valuation) -> Curve:
    quantity = report.quantity
    assert isinstance(quantity, Let)
    assert isinstance(quantity.body, Expected)
    laws = [exceedance(after.evaluator, quantity.body)]
    if quantity.decisions:
        with suppress(SpecError):  # As for any figure, the baseline may leave it undefined.
            before.value(quantity)
            laws.append(exceedance(before.evaluator, quantity.body))
    limits, tolerated = [after.entries(each).values for each in report.arguments] or np.zeros(
        (2, 0)
    )
    order = np.argsort(limits, kind="stable")
    limits, tolerated = limits[order], tolerated[order]
    amounts = _amounts(laws, limits[np.isfinite(limits) & (limits > 0)])
    plan, *baseline = (law.chances(np.append(amounts, limits)).tolist() for law in laws)
    count = len(amounts)
    return Curve(
        amounts=amounts.tolist(),
        plan=plan[:count],
        before=baseline[0][:count] if baseline else None,
        tolerance=[
            Tolerated(
                amount=limits[at],
                chance=tolerated[at],
                plan=plan[count + at],
                before=baseline[0][count + at] if baseline else None,
            )
            for at in range(len(limits))
        ],
    )


def _amounts(laws: list[Exceedance], limits: Floats) -> Floats:
    """Round ones, from what is nearly sure to be exceeded to what very rarely is."""
    ends = list(limits)
    for law in laws:
        if any_loss := float(law.chances(np.zeros(1))[0]):
            ends += [law.roughly(0.95 * any_loss) / 2, law.roughly(min(_RAREST, any_loss / 20))]
    if not (ends := [end for end in ends if 0 < end < math.inf]):
        return np.zeros(0)
    high = max(ends)
    low = max(min(ends), high / 10**_MOST_DECADES)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    rounded = np.array([float(f"{digits}e{power}") for power in powers for digits in _ROUND])
    first, last = np.searchsorted(rounded, [low, high])
    amounts = rounded[max(first - 1, 0) : last + 1]
    if len(amounts) >= _FEW:
        return amounts
    step = 10.0 ** math.floor(math.log10(amounts[-1] / 20))
    return np.arange(math.ceil(amounts[0] / step), math.floor(amounts[-1] / step) + 1) * step
