"""Heat maps."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ....compiler.amounts import brief
from .canvas import BLUE, INK, PALE, SHADES, WIDTH, Drawing, clipped, sheet, wrapped
from .series import Floats, Series, crossed, largest

_MOST_NAMED = 30
_MOST_ROWS = 60
_MOST_COLUMNS = 600
_LEVELS = 9
_LARGE_GRID = 1000
_LEAST_FILLED = 0.005


def heat_map(series: Series) -> Drawing | None:
    """The first index against all the others, turned so that the longer names read across."""
    if series.size > _LARGE_GRID and np.count_nonzero(series.values) < _LEAST_FILLED * series.size:
        return None  # A few specks say less than the list of them.
    about = series.about
    rows, columns = series.labels[0], crossed(series.labels[1:])
    values = series.values.reshape(len(rows), -1)
    down, across = about.sets[0], " and ".join(about.sets[1:])
    if len(rows) > _MOST_NAMED or len(rows) < len(columns) > 8:
        rows, columns, values, down, across = columns, rows, values.T, across, down
    is_truth = about.kind == "truth"
    key = "A filled cell is a yes." if is_truth else "Darker is more, and grey is 0."
    notes = [f"{down} down, {across} across.", key]
    if len(rows) > _MOST_ROWS:
        kept = sorted(largest(np.abs(values).sum(axis=1), _MOST_ROWS))
        notes.append(f"The fullest {_MOST_ROWS} of {len(rows):,} rows.")
        rows, values = [rows[at] for at in kept], values[kept]
    if len(columns) > _MOST_NAMED and not (
        columns is series.labels[0] and series.rosters[0].is_series
    ):
        order = np.lexsort([*values[::-1], -np.abs(values).sum(axis=0)])
        notes.append(f"Each column is one {across}, from the fullest to the emptiest.")
        if len(order) > _MOST_COLUMNS:
            notes.append(f"An even sample of {_MOST_COLUMNS} of {len(order):,} is drawn.")
            order = order[np.linspace(0, len(order) - 1, _MOST_COLUMNS).astype(int)]
        values, columns = values[:, order], []
    cells = np.where(values == 0, np.nan, values)
    return Drawing(grid(cells, rows, columns, about.unit, is_truth), " ".join(notes))


def grid(
    cells: Floats,
    rows: Sequence[str],
    columns: Sequence[str],
    unit: str | None,
    is_truth: bool = False,
) -> Figure:
    """Cells shaded by value, and grey where they are NaN. Without `columns`, a dense strip."""
    height, width = cells.shape
    longest = max((len(clipped(column)) for column in columns), default=0)
    is_slanted = width > 8 and longest * width > 80
    head = 0.3 + 0.05 * longest if is_slanted else 0.5
    pitch = 0.36 if height <= 10 else 0.25 if height <= 30 else 0.16
    figure = sheet(head + pitch * height, min(WIDTH, 2 + 1.3 * width) if columns else WIDTH)
    axes = figure.add_subplot()
    known = cells[~np.isnan(cells)]
    least, most = (known.min(), known.max()) if known.size else (0.0, 0.0)
    shares = (cells - least) / (most - least) if most > least else cells * 0 + 1
    levels = np.rint(shares * (_LEVELS - 1))
    _fill(axes, np.isnan(cells), PALE)
    for level in range(_LEVELS):
        _fill(axes, levels == level, BLUE if is_truth else SHADES(level / (_LEVELS - 1)))
    axes.hlines(np.arange(height + 1), 0, width, "white", linewidth=2 if columns else 0.8)
    if columns:
        axes.vlines(np.arange(width + 1), 0, height, "white", linewidth=2)
    if columns and width <= 15 and not is_truth:
        for row, column in np.argwhere(~np.isnan(cells)):
            ink = "white" if shares[row, column] > 0.6 else INK
            text = brief(cells[row, column], unit)
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=ink, size=8)
    elif not is_truth:
        axes.set_xlabel(f"from {brief(least, unit)} (lightest) to {brief(most, unit)} (darkest)")

    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_yticks(np.arange(height) + 0.5, map(clipped, rows), size=9 if pitch > 0.2 else 7.5)
    axes.xaxis.tick_top()
    middles = np.arange(len(columns)) + 0.5
    if is_slanted:
        axes.set_xticks(
            middles, map(clipped, columns), rotation=40, ha="left", rotation_mode="anchor"
        )
    else:
        axes.set_xticks(middles, [wrapped(c, min(16, max(10, 90 // width))) for c in columns])
    axes.tick_params(length=0, labelcolor=INK)
    axes.spines[:].set_visible(False)
    return figure


def _fill(axes: Axes, mask: np.ndarray, colour: str | tuple[float, float, float, float]) -> None:
    """One shape for all cells of a colour, with each run merged, to keep the page small."""
    steps = np.diff(np.pad(mask, ((0, 0), (1, 1))).astype(int))
    (top, left), (_, right) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    if top.size:
        corners = np.array([[left, top], [right, top], [right, top + 1], [left, top + 1]])
        path = Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
        axes.add_artist(PathPatch(path, facecolor=colour, linewidth=0))
