"""Charts of how tight the limits are, and of how the search closed in."""

from math import isfinite

import numpy as np

from ....compiler.amounts import amount
from ...results import Result
from ..limits import limit_words, member_labels, rationing
from ..wording import goal_noun
from .canvas import BLUE, FAINT, INK, ORANGE, Drawing, clipped, name_rows, plot, scale, sheet

_ROWS_OF_ONE_LIMIT = 3
_MOST_ROWS = 12
_MOST_TASKS = 3


def tightness(result: Result) -> Drawing | None:
    """Each limit is a line of words, with a bar below it for each of its tightest entries."""
    uses = [
        (name, use)
        for name, limit in rationing(result).items()
        for use in limit.tightest[:_ROWS_OF_ONE_LIMIT]
        if use.limit and isfinite(use.share_to_spare) and use.slack >= 0
    ]
    uses = sorted(uses, key=lambda row: row[1].share_to_spare)[:_MOST_ROWS]
    if len(uses) < 2:
        return None
    names = list(dict.fromkeys(name for name, _ in uses))
    figure, axes = plot(0.2 + 0.23 * (len(uses) + len(names)))
    labels: list[str] = []
    for name in names:
        limit = result.limits[name]
        axes.text(0, len(labels) + 0.1, clipped(limit_words(result, name), 85), va="center")
        labels.append("")
        for use in (use for each, use in uses if each == name):
            taken, row = max(1 - use.share_to_spare, 0), len(labels)
            axes.barh(row, taken, 0.6, color=ORANGE if use.binds else FAINT)
            spare = "binds" if use.binds else f"{amount(use.slack, limit.unit, 3)} to spare"
            axes.text(1.015, row, spare, va="center", size=8.5)
            labels.append(member_labels(result, limit.sets, use.index))
    axes.axvline(1, color=INK, linewidth=1)
    name_rows(axes, labels, 40)
    axes.set(xlim=(0, 1.22), xticks=[])
    axes.spines[:].set_visible(False)
    return Drawing(figure, "The tightest entries of each limit. The line is the limit.")


def closing(result: Result) -> Drawing | None:
    """The best plan and the bound over time, for the last tasks in which either moved."""
    courses: dict[str, list[tuple[float, float | None, float | None]]] = {}
    for moment in result.history:
        courses.setdefault(moment.task, []).append((moment.seconds, moment.objective, moment.bound))
    moving = {}
    for task, course in courses.items():
        steps = np.array(course, dtype=float)
        steps[np.isinf(steps)] = np.nan
        known = steps[:, 1:][~np.isnan(steps[:, 1:])]
        if known.size and not np.allclose(known, known[0], rtol=1e-9, atol=0):
            moving[task] = steps
    tasks = list(moving)[-_MOST_TASKS:]
    if not tasks:
        return None
    figure = sheet(2.6)
    for at, task in enumerate(tasks, start=1):
        axes = figure.add_subplot(1, len(tasks), at)
        seconds, best, bound = moving[task].T
        for values, colour, label in ((bound, ORANGE, "Bound"), (best, BLUE, "Best plan")):
            axes.step(
                seconds, values, ".-", where="post", color=colour, label=label, markevery=[-1]
            )
        axes.fill_between(seconds, best, bound, step="post", color=ORANGE, alpha=0.1, linewidth=0)
        title = goal_noun(result, task) if task in result.goals else task
        axes.set_title(clipped(title, 100 // len(tasks)))
        scale(axes.xaxis, None, "seconds", 4)
        scale(axes.yaxis, result.goals[task].unit if task in result.goals else None, ticks=4)
        axes.grid(axis="y")
    figure.axes[0].legend()
    return Drawing(figure, "No plan can pass the bound. Where the two meet, the plan is proven.")
