"""Charts that compare a figure's entries: bars, before and after, and their distribution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ....compiler.amounts import brief
from ..wording import described, members_of
from .canvas import BLUE, FAINT, ORANGE, SERIES, Drawing, clipped, name_rows, plot, scale
from .series import Floats, Series, largest

_MOST_BARS = 20
_HATCHES = ("", "//", "..", "\\\\", "xx", "--", "||", "++")
"""So that the parts of a bar can be told apart without colour."""


def bars(series: Series) -> Drawing:
    values = series.values.ravel()
    kept = _leading(series, values, values)
    figure, axes = plot(_height(len(kept)))
    axes.barh(range(len(kept)), values[kept], 0.66, color=BLUE)
    _finish(axes, series, series.entry_labels(kept))
    _write_totals(axes, values[kept], np.maximum(values[kept], 0), series.about.unit)
    order = "In their own order." if _is_series(series) else "The largest first."
    return Drawing(figure, _selection(len(kept), series.about.entries, "largest") or order)


def stacked_bars(series: Series) -> Drawing:
    """A bar for each member of the first set, divided among the members of the second."""
    (rows, parts), values, unit = series.labels, series.values, series.about.unit
    weights = np.abs(values).sum(axis=0)
    used = int(np.count_nonzero(weights))
    named = largest(weights, used if used <= len(SERIES) else len(SERIES) - 1)
    if series.rosters[1].is_series:
        named.sort()
    layers = [(clipped(parts[at], 26), values[:, at], SERIES[n]) for n, at in enumerate(named)]
    if used > len(named):
        rest = np.delete(values, named, axis=1).sum(axis=1)
        layers.append((f"{used - len(named):,} others", rest, FAINT))
    in_order = series.rosters[0].is_series
    kept = list(range(len(rows))) if in_order else largest(values.sum(axis=1), _MOST_BARS)
    figure, axes = plot(max(_height(len(kept)), 0.4 + 0.22 * len(layers)))
    above, below = np.zeros((2, len(kept)))
    for (_, layer, colour), hatch in zip(layers, _HATCHES, strict=False):
        part = layer[kept]
        left = np.where(part < 0, below, above)
        axes.barh(range(len(kept)), part, 0.66, left=left, color=colour, ec="white", hatch=hatch)
        above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
    _finish(axes, series, [rows[at] for at in kept])
    _write_totals(axes, above + below, above, unit)
    keys = [f"{name}: {brief(layer.sum(), unit)}" for name, layer, _ in layers]
    swatches = [
        Patch(fc=colour, ec="white", hatch=hatch)
        for (*_, colour), hatch in zip(layers, _HATCHES, strict=False)
    ]
    figure.legend(swatches, keys, loc="outside right upper", handlelength=2, handleheight=1.3)
    down, across = series.about.sets
    caption = f"One bar for each {down}, in parts by {across}. The key gives each part's total."
    return Drawing(figure, f"{caption} {_selection(len(kept), len(rows), 'largest')}".strip())


def before_after(series: Series) -> Drawing:
    if series.before is None:
        return bars(series)
    after, before = series.values.ravel(), series.before.ravel()
    kept = _leading(series, after, before)
    if series.about.entries <= _MOST_BARS:
        kept.sort()  # The order of a set, such as one of cost bands, may be part of its meaning.
    figure, axes = _paired(before[kept], after[kept], series.about.unit)
    _finish(axes, series, series.entry_labels(kept))
    axes.margins(x=0.2)
    if series.about.unit == "%" and 0 <= min(*before, *after) <= max(*before, *after) == 1:
        axes.set_xticks(np.linspace(0, 1, 5))
    selection = _selection(len(kept), series.about.entries, "highest")
    return Drawing(figure, f"Before, and with the plan. {selection}".strip())


def uptake(series: Series) -> Drawing:
    """For a yes or no over too many sites to name: how many have each member of the last set."""

    def counts(values: Floats) -> Floats:
        return np.asarray(values.reshape(len(values), -1, values.shape[-1]).any(axis=1).sum(axis=0))

    after = counts(series.values)
    before = np.zeros_like(after) if series.before is None else counts(series.before)
    kept = [
        at for at in largest(np.maximum(after, before), 2 * _MOST_BARS) if after[at] or before[at]
    ]
    figure, axes = _paired(before[kept], after[kept], None)
    name_rows(axes, [series.labels[-1][at] for at in kept])
    scale(axes.xaxis, None)
    whole = members_of(series.about.sets[0], len(series.values))
    rest = _selection(len(kept), int(np.count_nonzero(after + before)), "commonest")
    return Drawing(
        figure, f"How many of the {whole} have each, before and with the plan. {rest}".strip()
    )


def _paired(before: Floats, after: Floats, unit: str | None) -> tuple[Figure, Axes]:
    figure, axes = plot(_height(len(after)) + 0.3)
    rows = range(len(after))
    axes.barh(rows, before, 0.74, color="#d3dae2", label="Before")
    axes.barh(rows, after, 0.38, color=BLUE, label="With the plan")
    axes.margins(x=0.2)
    for row, pair in enumerate(zip(before, after, strict=True)):
        _write(axes, " → ".join(brief(value, unit) for value in pair), max(*pair, 0), row)
    figure.legend(loc="outside upper left", ncols=2, handlelength=1)
    return figure, axes


def distribution(series: Series) -> Drawing:
    listed = series.values[series.values != 0]
    values = np.concatenate([listed, np.zeros(max(series.about.entries - len(listed), 0))])
    unit, median = series.about.unit, float(np.median(values))
    figure, axes = plot(2.5)
    spread = max(float(np.ptp(values)), 1e-6 * abs(median)) or 1
    bins = int(np.clip(2 * np.sqrt(len(values)), 5, 40))
    axes.hist(
        values, bins, range=(values.min(), values.min() + spread * 1.0001), color=BLUE, ec="white"
    )
    axes.axvline(median, color=ORANGE, linestyle="--", linewidth=1.5)
    scale(axes.xaxis, unit, described(series.name, series.about.description))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set_ylabel("entries")
    axes.grid(axis="y")
    caption = f"How its {len(values):,} entries are spread. The dashed line is the median"
    return Drawing(figure, f"{caption}, {brief(median, unit)}.")


def _leading(series: Series, values: Floats, before: Floats) -> list[int]:
    """The places of the largest entries. A zero is left out if it may be no entry at all."""
    places = np.arange(len(values))
    if series.about.entries < series.size:
        places = np.flatnonzero((values != 0) | (before != 0))
    if _is_series(series):
        return [int(at) for at in places]
    return [int(places[at]) for at in largest(values[places], _MOST_BARS)]


def _is_series(series: Series) -> bool:
    return len(series.rosters) == 1 and series.rosters[0].is_series


def _height(rows: int) -> float:
    return 0.55 + (0.33 if rows < 10 else 0.24) * rows


def _finish(axes: Axes, series: Series, labels: list[str]) -> None:
    name_rows(axes, labels)
    scale(axes.xaxis, series.about.unit)
    axes.grid(axis="x")
    axes.margins(x=0.12)


def _write_totals(axes: Axes, totals: Floats, ends: Floats, unit: str | None) -> None:
    for row, (total, end) in enumerate(zip(totals, ends, strict=True)):
        _write(axes, brief(total, unit), end, row)


def _write(axes: Axes, text: str, end: float, row: int) -> None:
    axes.annotate(text, (end, row), (5, 0), textcoords="offset points", va="center", size=8.5)


def _selection(shown: int, total: int, which: str) -> str:
    return f"The {shown} {which} of {total:,}." if shown < total else ""
