"""The charts of a simulation: how each plan changes each measure, and how sure that is."""

from math import ceil

import numpy as np

from ...results.simulation import Simulation
from ..simulation import verdict
from .canvas import (
    BLUE,
    FAINT,
    MUTED,
    ORANGE,
    Drawing,
    clipped,
    line_style,
    name_rows,
    scale,
    sheet,
    wrapped,
)

_MOST_PLANS, _COLUMNS = 8, 3
_COLOURS = {"better": BLUE, "worse": ORANGE}


def intervals(simulation: Simulation) -> Drawing | None:
    leaders = simulation.portfolios.nondominated if simulation.portfolios else []
    every = list(dict.fromkeys([*(trial.name for trial in simulation.featured[1:]), *leaders]))
    if not (names := every[:_MOST_PLANS]):
        return None
    changes = [simulation.difference(name, simulation.plans[0].name) for name in names]
    rows = ceil(len(simulation.measures) / _COLUMNS)
    figure = sheet(rows * (1.1 + 0.22 * len(names)))
    for at, (measure, gauge) in enumerate(simulation.measures.items()):
        axes = figure.add_subplot(rows, _COLUMNS, at + 1)
        axes.axvline(0, color=FAINT, linewidth=1)
        for row, change in enumerate(each[measure] for each in changes):
            colour = _COLOURS.get(verdict(change, gauge), MUTED)
            axes.errorbar(change.mean, row, xerr=change.margin, fmt="o", color=colour, capsize=3)
        name_rows(axes, [name if at % _COLUMNS == 0 else "" for name in names], 20)
        scale(axes.xaxis, gauge.unit, "change", ticks=4)
        axes.set_title(wrapped(gauge.description, 30))
    caption = (
        "The change from no investment, with its 95% confidence interval. Blue is better, "
        "orange is worse, and grey cannot be told from no change."
    )
    if len(every) > len(names):
        caption += f" Only the first {len(names)} of {len(every):,} plans are drawn."
    return Drawing(figure, caption)


def swept(simulation: Simulation) -> Drawing:
    [(name, unit)] = simulation.units.items()
    inputs = np.array([setting[name] for setting in simulation.settings])
    order = np.argsort(inputs)[: np.isfinite(inputs).sum()]
    courses = list(simulation.courses.items())[:_MOST_PLANS]
    rows = ceil(len(simulation.measures) / _COLUMNS)
    figure = sheet(0.4 + 1.7 * rows)
    for at, (measure, gauge) in enumerate(simulation.measures.items()):
        axes = figure.add_subplot(rows, _COLUMNS, at + 1)
        for place, (_, trials) in enumerate(courses):
            found = [trials[point].measures[measure] for point in order]
            means, margins = [each.mean for each in found], [each.margin for each in found]
            axes.errorbar(
                inputs[order], means, margins, capsize=2, label=str(place), **line_style(place)
            )
        scale(axes.xaxis, unit, name, ticks=3)
        scale(axes.yaxis, gauge.unit if gauge.unit == "%" else None, ticks=4)
        axes.set_title(wrapped(gauge.description + f" ({gauge.unit})" * (gauge.unit != "%"), 30))
    handles, _ = figure.axes[0].get_legend_handles_labels()
    figure.legend(
        handles, [clipped(plan) for plan, _ in courses], loc="outside upper left", ncols=4
    )
    return Drawing(figure, f"Each measure at each value of {name}, with its 95% interval.")
