"""One map for all the figures that share its coordinates. Layers differ in shape, not only hue."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import NDArray

from ..wording import capital, described
from .canvas import BLUE, FAINT, INK, MUTED, RED, SHADES, Drawing, arrow, clipped, plot, scale
from .series import Floats, Series, largest

_MOST_NAMED = 25
_MOST_ARROWS = 150
_RINGS = ("s", "D", "h", "p")
_LONGEST_KEY = 90
_WARM = LinearSegmentedColormap.from_list("warm", ["#fdf0d9", "#e69f00"])


def shares_a_map(layers: Sequence[Series], other: Series) -> bool:
    """A map has only one scale of shades, so it holds only one figure that is a number."""
    same = layers[0].about.view_arguments == other.about.view_arguments
    return same and not (_is_shaded(other) and any(map(_is_shaded, layers)))


def _is_shaded(layer: Series) -> bool:
    across = layer.result.figures[layer.about.view_arguments[0]].sets
    if layer.about.kind != "truth":
        return True
    return layer.about.sets != across * 2 and _by_place(layer).max() > 1


def _by_place(layer: Series) -> Floats:
    """Summed over any further indices."""
    [of] = layer.result.figures[layer.about.view_arguments[0]].sets
    values = np.moveaxis(replace(layer, whole=True).values, layer.about.sets.index(of), 0)
    return np.asarray(values.reshape(len(values), -1).sum(axis=1))


def layered_map(layers: Sequence[Series]) -> Drawing:
    first = layers[0]
    across, up = (Series(first.result, name, whole=True) for name in first.about.view_arguments)
    x, y = across.values, up.values
    points = np.column_stack([x, y])
    figure, axes = plot(5 + 0.2 * len(layers))
    size = float(np.clip(4000 / len(points), 14, 90))
    exists = np.zeros(len(points), dtype=bool)
    for layer in layers:
        roster = layer.rosters[layer.about.sets.index(across.about.sets[0])]
        exists |= np.isin(across.rosters[0].members, roster.members)
    axes.scatter(x[exists], y[exists], size / 3, facecolors="white", edgecolors=MUTED, lw=0.8)
    axes.scatter(x[~exists], y[~exists], size / 10, FAINT)

    notes, weight, rings = [], np.zeros(len(points)), cycle(_RINGS)
    marked = [layer for layer in layers if not _is_shaded(layer)]
    for layer in layers:
        values = _by_place(layer)
        weight += np.abs(values) / (np.abs(values).max() or 1)
        is_paired = layer.about.sets == across.about.sets * 2
        if is_paired:
            _link(axes, points, layer)
        if _is_shaded(layer):
            notes.append(_shade(axes, points, values, layer, size, beneath=bool(marked)))
            continue
        at = values != 0
        key = _key(layer, at)
        if is_paired and layer.about.role != "decision":
            axes.scatter(x[at], y[at], size * 2.2, RED, marker="X", ec="white", zorder=5, label=key)
            notes.append("An arrow leads from the first of a pair to the second.")
        elif layer is marked[0] and not is_paired:
            axes.scatter(x[at], y[at], size * 1.1, BLUE, edgecolors="white", zorder=3, label=key)
        else:
            ring = next(rings)
            axes.scatter(
                x[at], y[at], size * 2.6, marker=ring, fc="none", ec=INK, lw=1.3, label=key
            )
    if marked:
        figure.legend(loc="outside upper left", labelspacing=0.9)
    named = np.arange(len(points)) if len(points) <= _MOST_NAMED else np.flatnonzero(weight)
    lift = 3 + size**0.5 * (1.2 if len(layers) > 1 else 0.6)
    for place in named if len(named) <= _MOST_NAMED else largest(weight, 5):
        label = clipped(across.labels[0][place], 24)
        axes.annotate(label, points[place], (0, lift), textcoords="offset points", ha="center")
    for axis, along in ((axes.xaxis, across), (axes.yaxis, up)):
        scale(axis, along.about.unit, described(along.name, along.about.description))
    axes.set_aspect("equal", "datalim")
    axes.margins(0.12)
    axes.grid()
    notes.append("Hollow points have none.")
    if not exists.all():
        notes.append("Specks are places where it does not apply.")
    return Drawing(figure, " ".join(dict.fromkeys(notes)))


def _key(layer: Series, chosen: NDArray[np.bool_]) -> str:
    words = described(layer.name, layer.about.description).removeprefix("Whether ")
    return f"{clipped(capital(words), _LONGEST_KEY)} ({np.count_nonzero(chosen):,})"


def _link(axes: Axes, points: Floats, layer: Series) -> None:
    pairs = np.argwhere(replace(layer, whole=True).values)
    colour = FAINT if layer.about.role == "decision" or _is_shaded(layer) else RED
    if len(pairs) <= _MOST_ARROWS:
        for start, end in points[pairs[pairs[:, 0] != pairs[:, 1]]]:
            arrow(axes, start, end, colour, 1)
    elif len(pairs) <= 4 * len(points):
        starts, steps = points[pairs[:, 0]].T, (points[pairs[:, 1]] - points[pairs[:, 0]]).T
        axes.quiver(
            *starts, *steps, color=colour, angles="xy", scale_units="xy", scale=1, width=1e-3
        )


def _shade(
    axes: Axes, points: Floats, values: Floats, layer: Series, size: float, *, beneath: bool
) -> str:
    drawn = values[values != 0]
    # Beneath other marks it is a wide halo, in a hue that is not that of what was funded.
    size, shades = (6 * size, _WARM) if beneath else (1.3 * size, SHADES)
    steps = shades.resampled(9)  # A smooth key would be a bitmap.
    x, y = points[values != 0].T
    dots = axes.scatter(x, y, size, drawn, cmap=steps, ec=MUTED, lw=0.4)
    key = axes.figure.colorbar(dots, shrink=0.8)
    words = described(layer.name, layer.about.description)
    scale(key.ax.yaxis, layer.about.unit, words.partition(": ")[0])
    if np.ptp(values) < 10 and not (values % 1).any():
        key.set_ticks(np.unique(drawn).tolist())
    summed = ", summed over its other indices" * (len(layer.about.sets) > 1)
    return f"Darker discs have more of “{words}”{summed}."
