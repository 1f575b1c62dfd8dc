"""Charts of what is tied to what."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from numpy.typing import NDArray

from ....compiler.amounts import brief
from .canvas import BLUE, MUTED, Drawing, arrow, clipped, plot
from .series import Floats, Series, largest

_MOST_NODES = 40
_MOST_TIES = 200


def network(series: Series) -> Drawing | None:
    """Members on a ring, joined by lines as heavy as the figure."""
    directed, labels = _ties(replace(series, whole=True))
    weights = np.maximum(directed, directed.T)
    is_directed = len(set(series.about.sets)) == 1 and not np.allclose(directed, directed.T)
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
    if is_directed:
        _arrows(axes, points, pairs, directed[np.ix_(kept, kept)] / weights.max())
    else:
        lines = list(points[pairs])
        axes.add_collection(LineCollection(lines, colors=colours, lw=0.6 + 3 * shares**2))
    sizes = 40 + 160 * strengths[kept] / strengths.max()
    axes.scatter(points[:, 0], points[:, 1], sizes, BLUE, edgecolors="white", zorder=3)
    for at, (x, y) in zip(kept, points, strict=True):
        side = "center" if abs(x) < 0.05 else "left" if x > 0 else "right"
        label, offset = clipped(labels[at]), (12 * x, 14 * y + 8 * y**15)
        axes.annotate(label, (x, y), offset, textcoords="offset points", ha=side, va="center")
    if len(ties) <= 8 and not is_directed:
        for (x, y), tie in zip(np.array([0.56, 0.44]) @ points[pairs], ties, strict=True):
            text, box = brief(upper.flat[tie], series.about.unit), {"fc": "white", "ec": "none"}
            axes.text(x, y, text, ha="center", va="center", size=8, color=MUTED, bbox=box)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.14)
    axes.set_axis_off()
    caption = "A heavier line is a stronger tie, and a larger point has more ties in all."
    caption += " An arrow leads from the first of a pair to the second." * is_directed
    if len(ties) < (total := np.count_nonzero(weights) // 2):
        caption += f" Of {total:,} ties, {len(ties)} are drawn, among the {len(kept)} most tied."
    return Drawing(figure, caption)


def _arrows(axes: Axes, points: Floats, pairs: NDArray[np.intp], shares: Floats) -> None:
    for start, end in [*pairs, *pairs[:, ::-1]]:
        if share := shares[start, end]:
            colour, bend = to_rgba(BLUE, 0.3 + 0.55 * share**2), 0.12 * bool(shares[end, start])
            arrow(axes, points[start], points[end], colour, 0.6 + 2 * share**2, bend)


def _ties(series: Series) -> tuple[Floats, list[str]]:
    """A matrix over the members of both sets, with nothing tied to itself."""
    weights, (first, second) = np.abs(series.values), series.labels
    if series.about.sets[0] != series.about.sets[1]:
        weights, first = np.pad(weights, ((0, len(second)), (len(first), 0))), first + second
    np.fill_diagonal(weights, 0)
    return weights, first


def _ring_order(weights: Floats) -> list[int]:
    """Each member is followed by the closest of those left, so that clusters sit together."""
    order, left = [0], list(range(1, len(weights)))
    while left:
        order.append(left.pop(int(weights[order[-1], left].argmax())))
    return order
