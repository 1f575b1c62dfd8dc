"""A schedule over an ordered set, such as years, above the figures of each period."""

import numpy as np
from matplotlib.axes import Axes

from ....compiler.amounts import brief
from .canvas import BLUE, INK, SHADES, Drawing, clipped, name_rows, sheet, wrapped
from .series import Floats, Series, crossed, largest

_MOST_ROWS = 24
_MOST_LABELLED = 14
_PANEL_HEIGHT = 1.25


def timeline(series: Series) -> Drawing:
    about, periods = series.about, series.labels[-1]
    names, values = crossed(series.labels[:-1]), series.values.reshape(-1, len(periods))
    notes = ["A bar runs over the periods in which its row applies."]
    summed = np.count_nonzero(values.any(axis=1)) > _MOST_ROWS and len(series.labels) > 2
    if summed:
        names = crossed(series.labels[1:-1])
        values = series.values.sum(axis=0).reshape(-1, len(periods))
        notes = [f"Each cell is added up over {about.sets[0]}."]
    used = np.count_nonzero(values.any(axis=1))
    if used > _MOST_ROWS:
        notes.append(f"The fullest {_MOST_ROWS} of {used:,} rows.")
    kept = sorted(largest(np.abs(values).sum(axis=1), min(int(used), _MOST_ROWS)))
    kept.sort(key=lambda row: int(np.argmax(values[row] != 0)))
    panels = [Series(series.result, name, whole=True) for name in about.view_arguments]
    heights = [0.4 + 0.24 * len(kept), *[_PANEL_HEIGHT] * len(panels)]
    figure = sheet(sum(heights))
    top, *below = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[
        :, 0
    ]
    _schedule(top, values[kept], about.unit, counted=summed or about.kind != "truth")
    name_rows(top, [names[row] or series.name for row in kept] or [""], 48)
    top.set_xticks(range(len(periods)), map(clipped, periods), color=INK)
    top.tick_params(axis="x", labeltop=True, labelbottom=False, length=0, labelcolor=INK)
    top.set_xlim(-0.5, len(periods) - 0.5)
    for axes, panel in zip(below, panels, strict=True):
        _columns(axes, panel)
    if any(panel.before is not None and panel.before.any() for panel in panels):
        notes.append("Grey is without the plan.")
    return Drawing(figure, " ".join(notes))


def _schedule(axes: Axes, values: Floats, unit: str | None, *, counted: bool) -> None:
    rows, periods = np.nonzero(values)
    shares = np.abs(values[rows, periods]) / (np.abs(values).max(initial=0) or 1.0)
    axes.barh(
        rows, 1, 0.7, left=periods - 0.5, color=SHADES(shares) if counted else BLUE, ec="white"
    )
    if counted and values.shape[1] <= _MOST_LABELLED:
        for row, period, share in zip(rows.tolist(), periods.tolist(), shares, strict=True):
            ink, text = "white" if share > 0.6 else INK, brief(values[row, period], unit)
            axes.text(period, row, text, ha="center", va="center", color=ink, size=8)
    axes.spines["bottom"].set_visible(False)


def _columns(axes: Axes, panel: Series) -> None:
    values, places = panel.values, np.arange(len(panel.values))
    before = np.zeros(len(values)) if panel.before is None else panel.before
    axes.bar(places, before, 0.74, color="#d3dae2")
    axes.bar(places, values, 0.38, color=BLUE)
    if len(values) <= _MOST_LABELLED:
        for place, old, new in zip(places, before, values, strict=True):
            text = " → ".join(
                brief(each, panel.about.unit) for each in ((old, new) if old else (new,))
            )
            axes.annotate(
                text,
                (place, max(old, new, 0)),
                (0, 2),
                textcoords="offset points",
                ha="center",
                size=8,
            )
    name = wrapped(panel.about.description or panel.name, 28)
    axes.set_ylabel(name, rotation=0, ha="right", va="center", color=INK)
    axes.margins(y=0.25)
    axes.set_yticks([])
    axes.tick_params(axis="x", length=0)
    axes.spines["left"].set_visible(False)
