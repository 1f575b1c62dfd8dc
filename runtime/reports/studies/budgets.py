"""What a sweep of a budget shows: where more stops helping, and which sites come first.

These are the saturation point and the criticality of Medal's dissertation, 4.6.4 and 6.5.2.1.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from math import inf, isclose
from typing import cast

from ....compiler.amounts import amount
from ...results import Member, Result, Row
from ...results.changes import same
from ...results.study import Study
from ..blocks import Block, Heading, Sentence, Table
from ..figures import LEADING_ROWS, MOST_ROWS
from ..wording import capital, goal_noun, noun
from .columns import Column

_SITE = "Site"


def saturation(study: Study) -> Iterator[Sentence]:
    """For each objective that has a priority to itself, while all before it do."""
    [(swept, unit)] = study.units.items()
    planned = _rising(study)
    (top, last), subject = planned[-1], noun(swept, "")
    if all(_ties(point, last, name) for _, point in planned for name in last.goals):
        return
    sentences: list[str] = []
    start = 0
    for stage in last.stages:
        if len(stage.objectives) > 1:
            break
        [name] = stage.objectives
        level = [_ties(point, last, name) for _, point in planned]
        reached = max((at + 1 for at, is_level in enumerate(level) if not is_level), default=0)
        if sentences and reached <= start:
            continue
        start, what = reached, capital(goal_noun(last, name))
        # A later priority may get worse as an earlier one gains, so only the first "improves".
        verb = "changing" if sentences else "improving"
        if start == len(planned) - 1:
            reach = f"beyond {amount(planned[-2][0], unit, 9)}"
            reach = reach if top == inf else f"at {amount(top, unit, 9)}, where the sweep ends"
            sentences.append(f"{what} is still {verb} {reach}.")
            break
        value = amount(last.objectives[name], last.goals[name].unit)
        extent = "however high it goes" if top == inf else f"up to {amount(top, unit, 9)}"
        sentences.append(
            f"{what} stops {verb} by the time that {subject} is "
            f"{amount(planned[start][0], unit, 9)}, and stays at {value} {extent}."
        )
    if sentences and any(point.status != "optimal" for _, point in planned):
        sentences.append("This rests on plans that are not proven the best.")
    if sentences:
        yield Sentence(" ".join(sentences), lead="Where more stops helping:")


def criticality_blocks(study: Study, rest: str | None) -> Iterator[Block]:
    points = [point for _, point in _rising(study)]
    first = points[0]
    if any(point.sets.get(_SITE) != first.sets.get(_SITE) for point in points):
        return
    totals = {
        name: _received(points, name)
        for name, figure in first.figures.items()
        if figure.role == "decision" and figure.sets.count(_SITE) == 1
    }
    totals = {name: own for name, own in totals.items() if own}
    sites = (
        [site for site in first.sets[_SITE].members if any(site in t for t in totals.values())]
        if totals
        else []
    )
    if len(sites) < 2:
        return
    sites.sort(key=lambda site: [-own.get(site, 0) for own in totals.values()])
    shown = sites[:LEADING_ROWS] if rest and len(sites) > MOST_ROWS else sites
    columns = [
        Column(name, first.figures[name].unit, [own.get(site, 0) for site in shown])
        for name, own in totals.items()
    ]
    yield Heading(
        "Criticality", detail=f"what each site gets, summed over the {len(points):,} plans"
    )
    labels = [first.sets[_SITE].label(site) for site in shown]
    yield Table.of_columns([(_SITE, labels), *((each.header, each.cells()) for each in columns)])
    if len(shown) < len(sites):
        yield Sentence(
            f"The first {len(shown)} of {len(sites):,} sites. A report file has them all.",
            "aside",
        )


def _rising(study: Study) -> list[tuple[float, Result]]:
    values = [value for setting in study.settings for value in setting.values()]
    pairs = zip(values, study.points, strict=True)
    return sorted((pair for pair in pairs if pair[1].has_plan), key=lambda pair: pair[0])


def _ties(point: Result, other: Result, name: str) -> bool:
    """Within what the two searches left unproven."""
    stages = [s for each in (point, other) for s in each.stages if each.status == "optimal"]
    gap = max((stage.gap or 0 for stage in stages if stage.objectives == [name]), default=0)
    one, two = point.objectives[name], other.objectives[name]
    return same(one, two) or isclose(one, two, rel_tol=gap)


def _received(points: Sequence[Result], name: str) -> dict[Member, float]:
    """A decision's total at each site. A choice of one level from a range counts as that level."""
    figure = points[0].figures[name]
    at = figure.sets.index(_SITE)
    plans = [cast(list[Row], point.values[name]) for point in points]
    is_level = (
        figure.kind == "truth"
        and len(figure.sets) == 2
        and all(isinstance(row[1 - at], int) for rows in plans for row in rows)
        and all(
            Counter(row[at] for row in rows) == Counter(point.rosters_of(name)[at].members)
            for point, rows in zip(points, plans, strict=True)
        )
    )
    totals: dict[Member, float] = defaultdict(float)
    for rows in plans:
        for row in rows:
            totals[cast(Member, row[at])] += float(row[1 - at] if is_level else row[-1])
    return totals
