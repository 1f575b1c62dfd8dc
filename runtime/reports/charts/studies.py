"""Charts of many results: a front, scenarios side by side, and sweeps."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ....compiler.amounts import brief
from ...results import Result
from ...results.study import Study
from ..wording import title_in
from .canvas import (
    BLUE,
    FAINT,
    MUTED,
    ORANGE,
    SERIES,
    Drawing,
    clipped,
    line_style,
    plot,
    scale,
    sheet,
    wrapped,
)
from .grids import grid
from .series import Floats

_MOST_MEASURES = 8
_MOST_PAIRED = 4
_UNSEEN = 0.005
"""A share of a radar's radius that is less than the width of a line."""


@dataclass(frozen=True)
class Criterion:
    """One number that the points are compared by. It is NaN for a point that lacks it."""

    name: str
    unit: str | None
    maximize: bool | None
    """None if the spec does not say which way is better, or its scenarios disagree."""
    values: Floats

    @property
    def title(self) -> str:
        aim = {True: " (more is better)", False: " (less is better)", None: ""}[self.maximize]
        return clipped(self.name, 44) + aim

    @property
    def ends(self) -> tuple[float, float]:
        """The worst and the best."""
        least, most = float(np.nanmin(self.values)), float(np.nanmax(self.values))
        return (most, least) if self.maximize is False else (least, most)

    @property
    def merits(self) -> Floats:
        """From 0 at the worst to 1 at the best."""
        worst, best = self.ends
        return (self.values - worst) / (best - worst) if best != worst else self.values * 0 + 1


def criteria(study: Study, with_figures: bool = False) -> list[Criterion]:
    """The objectives, and then the reported numbers."""
    units = {name: goal.unit for point in study.points for name, goal in point.goals.items()}
    for point in study.points if with_figures else []:
        for name, figure in point.figures.items():
            if figure.shown and (figure.role, figure.kind, figure.sets) == (
                "formula",
                "number",
                [],
            ):
                units.setdefault(name, figure.unit)
    found = []
    for name, unit in units.items():
        others = study.others or [{}] * len(study.points)
        pairs = zip(study.points, others, strict=True)
        values = np.array([other.get(name, _number(point, name)) for point, other in pairs])
        values[np.isinf(values)] = np.nan
        aims = {point.goals[name].maximize for point in study.points if name in point.goals}
        if not np.isnan(values).all():
            aim = aims.pop() if len(aims) == 1 else None
            found.append(Criterion(title_in(study, name), unit, aim, values))
    return found[:_MOST_MEASURES]


def _number(point: Result, name: str) -> float:
    value = point.objectives.get(name, point.values.get(name))
    return float(value) if isinstance(value, int | float) else np.nan


def plan_anchor(place: int) -> str:
    return f"plan-{place + 1}"


def _links(study: Study) -> dict[str, str]:
    return {f"#{plan_anchor(at)}": clipped(label) for at, label in enumerate(study.labels)}


def _panels(count: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = ceil(count / columns)
    figure = sheet(height * rows if count > 1 else 3.8)
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def pairwise(study: Study) -> Iterator[Drawing]:
    pairs = list(combinations(criteria(study)[:_MOST_PAIRED], 2))
    if not pairs:
        return
    figure, panels = _panels(len(pairs), 2.9)
    links, size = _links(study), float(np.clip(2000 / len(study.points), 12, 42))
    for axes, (up, across) in zip(panels, pairs, strict=True):
        dots = axes.scatter(across.values, up.values, size, BLUE, linewidths=0, alpha=0.8)
        dots.set_urls(list(links))
        dots.set_clip_on(False)
        if (at := study.compromise) is not None:
            mark = axes.scatter(
                across.values[at], up.values[at], 80, ORANGE, marker="D", ec="white"
            )
            mark.set_urls([f"#{plan_anchor(at)}"])
        scale(axes.xaxis, across.unit, across.title, 4)
        scale(axes.yaxis, up.unit, up.title, 5)
        axes.grid()
    marked = " The diamond is the balanced compromise." * (study.compromise is not None)
    yield Drawing(figure, f"Each point is a plan: choose one to open it.{marked}", links)


def parallel(study: Study) -> Iterator[Drawing]:
    axes_of = criteria(study)
    if len(axes_of) < 3 or len(study.points) < 2:
        return
    figure, axes = plot(3.4)
    merits = np.column_stack([criterion.merits for criterion in axes_of])
    lines = [np.column_stack([np.arange(len(axes_of)), row]) for row in merits]
    alpha, links = float(np.clip(25 / len(lines), 0.14, 0.6)), _links(study)
    plans = LineCollection(lines, colors=BLUE, alpha=alpha, linewidths=1.2, clip_on=False)
    plans.set_urls(list(links))
    axes.add_collection(plans)
    if (at := study.compromise) is not None:
        axes.plot(merits[at], "D-", color=ORANGE, linewidth=2.5, url=f"#{plan_anchor(at)}")
    for place, criterion in enumerate(axes_of):
        axes.vlines(place, 0, 1, MUTED, linewidth=1)
        for end, height in zip(criterion.ends, (-0.07, 1.06), strict=True):
            axes.text(place, height, brief(end, criterion.unit, 4), ha="center", va="center")
        axes.text(place, 1.16, clipped(criterion.name, 30), ha="center", weight="bold")
    axes.set(xlim=(-0.2, len(axes_of) - 0.8), ylim=(-0.12, 1.24))
    axes.set_axis_off()
    yield Drawing(figure, "Each line is a plan. The best of every objective is at the top.", links)


def _compared(study: Study) -> str:
    return "methods" if study.of_methods else "scenarios"


def radar(study: Study) -> Iterator[Drawing]:
    """All cases on one radar. Those that would hide each other share a line."""
    planned = [at for at, point in enumerate(study.points) if point.has_plan]
    spokes = [c for c in criteria(study, True) if not np.isnan(c.values[planned]).any()]
    if len(spokes) < 3 or len(planned) < 2:
        return
    figure, axes = plot(4.6)
    angles = np.linspace(0, 2 * np.pi, len(spokes) + 1)
    ring = np.column_stack([np.sin(angles), np.cos(angles)])
    web = [ring * 0.2, ring * 0.6, ring, *(np.array([(0, 0), end]) for end in ring)]
    axes.add_collection(LineCollection(web, colors=FAINT, linewidths=0.6))
    radii = 0.2 + 0.8 * np.column_stack([spoke.merits for spoke in [*spokes, spokes[0]]])
    alike: dict[int, list[str]] = {}
    for at in planned:
        twin = next((one for one in alike if abs(radii[one] - radii[at]).max() < _UNSEEN), at)
        alike.setdefault(twin, []).append(study.labels[at])
    lines = [
        axes.plot(*(ring * radii[at, :, None]).T, linewidth=1.6, **line_style(place))[0]
        for place, at in enumerate(alike)
    ]
    for spoke, (x, y) in zip(spokes, ring, strict=False):
        ends = " to ".join(brief(end, spoke.unit, 4) for end in spoke.ends)
        side = "center" if abs(x) < 0.1 else "left" if x > 0 else "right"
        axes.text(1.07 * x, 1.18 * y, f"{wrapped(spoke.name, 22)}\n{ends}", ha=side, va="center")
    axes.set(xlim=(-1.6, 1.6), ylim=(min(ring[:, 1]) - 0.35, 1.35), aspect="equal")
    axes.set_axis_off()
    labels = [wrapped(", ".join(names), 28) for names in alike.values()]
    figure.legend(lines, labels, loc="outside right center", handlelength=3.5)
    caption = f"Each spoke runs from the least among the {_compared(study)} out to the most"
    turned = ", ".join(spoke.name for spoke in spokes if spoke.maximize is False)
    yield Drawing(figure, caption + (f", but the other way for {turned}." if turned else "."))


def side_by_side(study: Study) -> Iterator[Drawing]:
    compared = criteria(study, True)
    if not compared:
        return
    figure, panels = _panels(len(compared), 0.7 + 0.26 * len(study.points))
    if len(compared) == 1:
        figure.set_figheight(0.7 + 0.3 * len(study.points))
    for axes, criterion in zip(panels, compared, strict=True):
        drawn = axes.barh(range(len(study.points)), np.nan_to_num(criterion.values), color=BLUE)
        texts = [
            brief(value, criterion.unit) if not np.isnan(value) else "" if p.has_plan else p.status
            for value, p in zip(criterion.values, study.points, strict=True)
        ]
        axes.bar_label(drawn, texts, padding=4, size=8.5)
        axes.set_yticks(range(len(texts)), [clipped(label, 20) for label in study.labels])
        spec = axes.get_subplotspec()
        axes.tick_params(length=0, labelleft=bool(spec and spec.is_first_col()))
        axes.set(title=criterion.title, xticks=[], xmargin=0.3, ylim=(len(texts) - 0.4, -0.6))
        axes.spines["bottom"].set_visible(False)
    yield Drawing(figure, f"The {_compared(study)} side by side.")


def curves(study: Study) -> Iterator[Drawing]:
    compared = criteria(study, True)
    if not compared or len(study.settings[0]) != 1:
        return
    (swept,) = study.settings[0]
    inputs = np.array([setting[swept] for setting in study.settings])
    order = np.argsort(inputs)
    lacking = inputs[[not point.has_plan for point in study.points]]
    figure, panels = _panels(len(compared), 2.7)
    for axes, criterion in zip(panels, compared, strict=True):
        axes.plot(inputs[order], criterion.values[order], "o-", color=BLUE, markersize=4)
        floor = axes.get_xaxis_transform()
        axes.plot(lacking, np.full(len(lacking), 0.04), "x", color=SERIES[5], transform=floor)
        axes.set_title(criterion.title)
        scale(axes.xaxis, study.units.get(swept), swept, 4)
        scale(axes.yaxis, criterion.unit, ticks=5)
        axes.grid()
    crosses = " A cross marks a value with no plan." * bool(lacking.size)
    yield Drawing(figure, f"The plan found at each value of {swept}.{crosses}")


def surfaces(study: Study) -> Iterator[Drawing]:
    if not study.settings or len(study.settings[0]) != 2:
        return
    names, labels, places = list(study.settings[0]), [], []
    for name in names:
        steps, at = np.unique([setting[name] for setting in study.settings], return_inverse=True)
        labels.append([brief(step, study.units.get(name), 4) for step in steps])
        places.append(at)
    for criterion in criteria(study):
        cells = np.full([len(steps) for steps in labels], np.nan)
        cells[tuple(places)] = criterion.values
        figure = grid(cells, labels[0], labels[1], criterion.unit)
        figure.set_figheight(figure.get_figheight() + 0.3)
        figure.axes[0].set_ylabel(clipped(names[0]))
        figure.axes[0].set_title(clipped(names[1]), loc="center", color=MUTED, size=9)
        grey = " A grey cell has no plan." * bool(np.isnan(cells).any())
        yield Drawing(figure, f"{criterion.title}, by {names[0]} and {names[1]}.{grey}")
