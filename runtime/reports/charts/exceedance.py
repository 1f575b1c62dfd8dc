"""The loss exceedance curve."""

from statistics import median

from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ....compiler.amounts import brief
from ...results import Curve
from ..wording import described
from .canvas import BLUE, FAINT, ORANGE, Drawing, plot, scale
from .series import Series

_VISIBLE = 0.02
"""On an even axis, a chance below this share of the highest cannot be told from 0."""


def exceedance(series: Series) -> Drawing | None:
    curve, unit = (series.result.curves or {}).get(series.name), series.about.unit
    if curve is None or not curve.amounts:
        return None
    figure, axes = plot(3.4)
    if curve.before is not None:
        axes.plot(curve.amounts, curve.before, color=FAINT, linewidth=2, label="Before")
    axes.plot(curve.amounts, curve.plan, color=BLUE, linewidth=2, label="With the plan")
    points = [(p.amount, p.chance) for p in curve.tolerance if 0 < p.amount <= curve.amounts[-1]]
    if points:
        axes.plot(*zip(*points, strict=True), "o--", color=ORANGE, markersize=4, label="Tolerance")
    axes.set_xscale("log")
    decades = curve.amounts[-1] / curve.amounts[0]
    steps = (1,) if decades > 2000 else (1, 2, 5) if decades > 10 else range(1, 10)
    scale(axes.xaxis, unit, described(series.name, series.about.description))
    axes.xaxis.set_major_locator(LogLocator(subs=list(steps)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: brief(value, unit)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    scale(axes.yaxis, "%", "Chance of more")
    axes.set(xlim=(curve.amounts[0], curve.amounts[-1]), ylim=(0, None))
    if least := _least_chance(curve):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: brief(value, "%")))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_ylim(least, min(1.1, 2 * _most_chance(curve)))
    axes.grid()
    axes.legend()
    caption = "The chance of exceeding each amount, which runs on a logarithmic axis."
    caption += " So does the chance." * bool(least)
    return Drawing(figure, caption + " The plan should lie below the tolerance." * bool(points))


def _most_chance(curve: Curve) -> float:
    return max(*curve.plan, *curve.before or (), *(point.chance for point in curve.tolerance), 0)


def _least_chance(curve: Curve) -> float | None:
    """Where a logarithmic axis ends, if an even one would hide a tolerance or most of the curve."""
    tolerated = [point.chance for point in curve.tolerance if point.chance > 0]
    visible, higher = _VISIBLE * _most_chance(curve), curve.before or curve.plan
    if min(*tolerated, median(higher), 1) >= visible:
        return None
    return min(*tolerated, visible / 20, 1) / 10
