"""Which charts an answer gets. Only its shape and the spec's `report` lines decide."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ...results import Result
from ...results.simulation import Simulation
from ...results.stress import Stress
from ...results.study import Study
from ..figures import entries_of
from . import bars, graphs, grids, places, search, studies
from .canvas import Drawing, house_style, inline_svg
from .exceedance import exceedance
from .intervals import intervals, swept
from .maps import layered_map, shares_a_map
from .series import Series
from .timeline import timeline
from .tornado import tornadoes
from .tree import tree

Topic = Literal["figure", "limits", "search", "study", "guesses"]
_MOST_CELLS = 5_000_000
_MOST_SITES = 60


def _is_a_large_choice(series: Series) -> bool:
    """Many sites that each choose among fewer things."""
    about, sizes = series.about, [len(labels) for labels in series.labels]
    is_choice = about.role == "decision" and about.kind == "truth" and len(sizes) > 1
    is_filled = is_choice and len(entries_of(series.result.values[series.name])) > sizes[0]
    return is_filled and sizes[0] > _MOST_SITES >= sizes[-1]


FIGURES: list[tuple[Callable[[Series], bool], Callable[[Series], Drawing | None]]] = [
    (lambda s: s.about.view == "exceedance", exceedance),
    (lambda s: s.about.view == "timeline", timeline),
    (lambda s: s.about.view == "tree", tree),
    (lambda s: s.about.view == "network", places.network),
    (lambda s: s.about.view == "graph", graphs.graph),
    (lambda s: s.about.view == "before_after", bars.before_after),
    (lambda s: s.about.view == "distribution", bars.distribution),
    (lambda s: s.is_money and len(s.labels) == 1, bars.bars),
    (lambda s: s.is_money and len(s.labels) == 2, bars.stacked_bars),
    (_is_a_large_choice, bars.uptake),
    (lambda s: s.about.role == "decision" and len(s.labels) > 1, grids.heat_map),
    (lambda s: s.about.role == "decision" and s.about.kind == "number" and s.size > 1, bars.bars),
]
"""Unless it is on a map, a figure gets the chart of the first row that fits it."""

STUDIES: dict[str, list[Callable[[Study], Iterator[Drawing]]]] = {
    "frontier": [studies.pairwise, studies.parallel],
    "compare": [studies.side_by_side, studies.radar],
    "sweep": [studies.curves, studies.surfaces],
}


@dataclass(frozen=True)
class Chart:
    topic: Topic
    name: str
    """That of the figure which it shows, if it shows one."""
    svg: str
    caption: str


def charts_of(answer: Result | Study | Simulation | Stress) -> list[Chart]:
    charts = []
    with house_style():
        drawings = _of_result(answer) if isinstance(answer, Result) else _of_study(answer)
        for at, (topic, name, drawing) in enumerate(drawings):
            if drawing:
                charts.append(Chart(topic, name, inline_svg(drawing, str(at)), drawing.caption))
    return charts


def _of_study(study: Study | Simulation | Stress) -> Iterator[tuple[Topic, str, Drawing | None]]:
    if isinstance(study, Stress):
        yield from (("guesses", "", drawing) for drawing in tornadoes(study))
        return
    if isinstance(study, Simulation):
        yield "study", "", swept(study) if study.points else intervals(study)
        return
    for draw in STUDIES[study.kind]:
        for drawing in draw(study):
            yield "study", "", drawing


def _of_result(result: Result) -> Iterator[tuple[Topic, str, Drawing | None]]:
    maps: list[list[Series]] = []
    for name, figure in result.figures.items():
        series = Series(result, name)
        if not figure.shown or figure.kind == "member":
            continue
        draw = next((draw for fits, draw in FIGURES if fits(series)), None)
        if figure.view == "map" and _can_be_drawn(series):
            layers = next((layers for layers in maps if shares_a_map(layers, series)), None)
            if layers is None:
                maps.append(layers := [])
            layers.append(series)
        elif draw and _can_be_drawn(series):
            yield "figure", name, draw(series)
    for layers in maps:
        yield "figure", layers[0].name, layered_map(layers)
    yield "limits", "", search.tightness(result)
    yield "search", "", search.closing(result)


def _can_be_drawn(series: Series) -> bool:
    about, values = series.about, series.result.values
    has_news = bool(values[series.name] or about.baseline or about.view == "map")
    if about.view == "tree":
        return has_news
    # These two views place every member, whether or not it has an entry.
    size = replace(series, whole=about.view in ("map", "network")).size
    axes = [
        Series(series.result, name)
        for name in about.view_arguments
        if about.view in ("map", "timeline")
    ]
    return (
        has_news
        and 0 < size <= _MOST_CELLS
        and all(part.name in values and part.is_finite for part in (series, *axes))
    )
