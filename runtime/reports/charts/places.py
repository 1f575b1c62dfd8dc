"""Charts of where things are, and of what is tied to what."""

from dataclasses import replace

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from ....compiler.amounts import brief
from .canvas import BLUE, FAINT, MUTED, SHADES, Drawing, clipped, plot, scale
from .series import Floats, Series, largest

_MOST_NAMED = 25
_MOST_NODES = 40
_MOST_TIES = 200


def point_map(series: Series) -> Drawing:
    """Members as points. A figure with further indices is summed over them."""
    across, up = (Series(series.result, name, whole=True) for name in series.about.view_arguments)
    x, y, sets = across.values, up.values, series.about.sets
    axis = sets.index(across.about.sets[0])
    exists = np.isin(across.rosters[0].members, series.rosters[axis].members)
    series = replace(series, whole=True)
    values = np.moveaxis(series.values, axis, 0).reshape(len(x), -1).sum(axis=1)
    figure, axes = plot(4.8)
    size, is_zero = float(np.clip(4000 / len(x), 14, 90)), values == 0
    hollow = is_zero & exists
    axes.scatter(x[hollow], y[hollow], size / 2, facecolors="white", edgecolors=MUTED, lw=0.8)
    axes.scatter(x[~exists], y[~exists], size / 4, FAINT, marker="x", linewidths=1)
    if sets == across.about.sets * 2:
        pairs = np.argwhere(series.values)
        if len(pairs) <= 4 * len(x):
            ends = np.column_stack([x, y])[pairs]
            axes.add_collection(LineCollection(list(ends), colors=FAINT, linewidths=0.7, zorder=0))
    drawn, unit = values[~is_zero], series.about.unit
    if series.about.kind == "truth" and values.max() <= 1:
        axes.scatter(x[~is_zero], y[~is_zero], size * 1.3, BLUE, edgecolors="white")
        caption = f"Filled points are chosen: {len(drawn):,} of {exists.sum():,}."
    else:
        steps = SHADES.resampled(9)  # A smooth key would be a bitmap.
        dots = axes.scatter(x[~is_zero], y[~is_zero], size, drawn, cmap=steps, ec=MUTED, lw=0.4)
        key = figure.colorbar(dots, shrink=0.6)
        scale(key.ax.yaxis, unit, series.name)
        if np.ptp(values) < 10 and not (values % 1).any():
            key.set_ticks(np.unique(drawn).tolist())
        summed = ", summed over its other indices" * (len(sets) > 1)
        caption = f"Darker points have more{summed}. Hollow points are 0."
    if not exists.all():
        caption += " Crosses are places where it does not apply."
    named = np.arange(len(x)) if len(x) <= _MOST_NAMED else np.flatnonzero(values)
    for at in named if len(named) <= _MOST_NAMED else largest(values, 5):
        label = clipped(across.labels[0][at], 24)
        axes.annotate(label, (x[at], y[at]), (0, 7), textcoords="offset points", ha="center")
    scale(axes.xaxis, across.about.unit, across.name)
    scale(axes.yaxis, up.about.unit, up.name)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.12)
    axes.grid()
    return Drawing(figure, caption)


def network(series: Series) -> Drawing | None:
    """Members on a ring, joined by lines as heavy as the figure. Direction is not drawn."""
    weights, labels = _ties(replace(series, whole=True))
    strengths = weights.sum(axis=1)
    tied = int(np.count_nonzero(strengths))
    if not tied:
        return None
    kept = sorted(largest(strengths, min(tied, _MOST_NODES)))
    kept = [kept[at] for at in _ring_order(weights[np.ix_(kept, kept)])]
    upper = np.triu(weights[np.ix_(kept, kept)])
    ties = largest(upper.ravel(), min(int(np.count_nonzero(upper)), _MOST_TIES))[::-1]
    pairs = np.column_stack(np.unravel_index(np.array(ties, dtype=int), upper.shape))
    shares = upper.ravel()[ties] / weights.max()
    angles = np.pi / 2 - 2 * np.pi * (np.arange(len(kept)) + 0.5 * (len(kept) == 2)) / len(kept)
    points = np.column_stack([np.cos(angles), np.sin(angles)])

    figure, axes = plot(float(np.clip(1.8 + 0.18 * len(kept), 2.4, 6)))
    colours = [to_rgba(BLUE, 0.18 + 0.55 * share**2) for share in shares]
    axes.add_collection(LineCollection(list(points[pairs]), colors=colours, lw=0.6 + 3 * shares**2))
    sizes = 40 + 160 * strengths[kept] / strengths.max()
    axes.scatter(points[:, 0], points[:, 1], sizes, BLUE, edgecolors="white", zorder=3)
    for at, (x, y) in zip(kept, points, strict=True):
        side = "center" if abs(x) < 0.05 else "left" if x > 0 else "right"
        label, offset = clipped(labels[at]), (12 * x, 14 * y + 8 * y**15)
        axes.annotate(label, (x, y), offset, textcoords="offset points", ha=side, va="center")
    if len(ties) <= 8:
        for (x, y), tie in zip(np.array([0.56, 0.44]) @ points[pairs], ties, strict=True):
            text, box = brief(upper.flat[tie], series.about.unit), {"fc": "white", "ec": "none"}
            axes.text(x, y, text, ha="center", va="center", size=8, color=MUTED, bbox=box)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.14)
    axes.set_axis_off()
    caption = "A heavier line is a stronger tie, and a larger point has more ties in all."
    if len(ties) < (total := np.count_nonzero(weights) // 2):
        caption += f" Of {total:,} ties, {len(ties)} are drawn, among the {len(kept)} most tied."
    return Drawing(figure, caption)


def _ties(series: Series) -> tuple[Floats, list[str]]:
    """A symmetric matrix over the members of both sets, with nothing tied to itself."""
    weights, (first, second) = np.abs(series.values), series.labels
    if series.about.sets[0] != series.about.sets[1]:
        weights, first = np.pad(weights, ((0, len(second)), (len(first), 0))), first + second
    weights = np.maximum(weights, weights.T)
    np.fill_diagonal(weights, 0)
    return weights, first


def _ring_order(weights: Floats) -> list[int]:
    """Each member is followed by the closest of those left, so that clusters sit together."""
    order, left = [0], list(range(1, len(weights)))
    while left:
        order.append(left.pop(int(weights[order[-1], left].argmax())))
    return order
