"""An event tree, from left to right."""

from ....compiler.amounts import brief
from ..tree import Path, branches_of
from ..wording import capital, noun
from .canvas import BLUE, FAINT, INK, MUTED, Drawing, clipped, plot
from .series import Series

_MOST_LEAVES = 24
_LAST_COLUMN = 0.8
"""The width of the leaves' figures, where each step has 1."""


def tree(series: Series) -> Drawing | None:
    branches, left_out = branches_of(series.result, series.name, _MOST_LEAVES)
    if not branches:
        return None
    about = series.about
    depth = len(about.sets)
    leaves = [each for each in branches if len(each.path) == depth]
    rows: dict[Path, list[int]] = {}
    for row, leaf in enumerate(leaves):
        for length in range(depth + 1):
            rows.setdefault(leaf.path[:length], []).append(row)
    height = {path: (own[0] + own[-1]) / 2 for path, own in rows.items()}

    figure, axes = plot(0.6 + 0.56 * len(leaves))
    for branch in branches:
        x, y = len(branch.path) - 1, height[branch.path]
        axes.vlines(x, height[branch.path[:-1]], y, FAINT, linewidth=1)
        axes.hlines(y, x, x + 1, FAINT, linewidth=1)
        # The first stretch of each line is a bar: wide and pale before, narrow and dark after.
        for chance, colour, width in zip(branch.chance, (FAINT, BLUE), (6, 2.5), strict=True):
            axes.hlines(y, x, x + min(max(chance or 0, 0), 1), colour, linewidth=width)
        axes.text(x + 0.04, y - 0.13, clipped(branch.label, 84 // depth), va="bottom")
        axes.text(x + 0.04, y + 0.13, _change(branch.chance, "%"), va="top", color=MUTED, size=8.5)
    for leaf in leaves:
        axes.text(depth + 0.05, height[leaf.path], _change(leaf.total, about.unit), va="center")
    for x, title in enumerate([*about.sets, noun(series.name, about.description)]):
        axes.text(x + 0.04, -0.85, capital(clipped(title, 28)), weight="bold", color=INK)
    axes.set(xlim=(-0.02, depth + _LAST_COLUMN), ylim=(len(leaves) - 0.4, -1.2))
    axes.set_axis_off()
    caption = (
        "Under each branch is its chance, before → with the plan. "
        "The pale bar shows the first, and the dark bar the second."
    )
    if left_out:
        caption += f" The {left_out:,} smallest ends of the tree are left out."
    return Drawing(figure, caption)


def _change(pair: tuple[float | None, float], unit: str | None) -> str:
    return " → ".join(brief(value, unit) for value in pair if value is not None)
