"""The plan of each point of a front, hidden until its point is chosen in a chart."""

from collections import defaultdict
from collections.abc import Iterator

from ....compiler.amounts import amount
from ...results import Result, Row
from ...results.study import Study
from ..charts.studies import plan_anchor
from ..wording import goal_noun, noun
from .elements import escaped

_ENTRIES_IN_ALL = 20_000
_LEAST_ENTRIES = 40


def point_plans(study: Study) -> Iterator[str]:
    most = max(_LEAST_ENTRIES, _ENTRIES_IN_ALL // max(len(study.points), 1))
    for at, (label, point) in enumerate(zip(study.labels, study.points, strict=True)):
        title = f"Plan {label}" + ", the balanced compromise" * (at == study.compromise)
        scores = (
            f"{goal_noun(point, n)} {amount(v, point.goals[n].unit)}"
            for n, v in point.objectives.items()
        )
        names = (name for name, it in point.figures.items() if it.role == "decision" and it.shown)
        terms = (term for name in names for term in _terms(point, name, most))
        listed = "".join(f"<dt>{escaped(term)}<dd>{escaped(text)}" for term, text in terms)
        yield (
            f'<aside id="{plan_anchor(at)}"><a href="#close">Close</a><h3>{escaped(title)} '
            f"<small>{escaped(' · '.join(scores))}</small></h3><dl>{listed}</dl></aside>"
        )


def _terms(point: Result, name: str, most: int) -> Iterator[tuple[str, str]]:
    """A decision's entries that are not zero, gathered under all but their last index."""
    value, sets = point.values[name], point.figures[name].sets
    rows = value if isinstance(value, list) else [[value]]
    groups, words = defaultdict(list), noun(name, point.figures[name].description)
    for row in rows[:most]:
        labels = [point.sets[of].label(str(member)) for of, member in zip(sets, row, strict=False)]
        term = f"{words}: {', '.join(labels[:-1])}" if len(labels) > 1 else words
        groups[term].append(_entry(point, name, labels, row))
    yield from ((term, ", ".join(entries)) for term, entries in groups.items())
    if not rows:
        yield words, "none"
    if len(rows) > most:
        yield words, f"and {len(rows) - most:,} more, which --json writes in full"


def _entry(point: Result, name: str, labels: list[str], row: Row) -> str:
    figure = point.figures[name]
    if figure.kind == "truth":
        return labels[-1] if labels else "yes" if row[-1] else "no"
    shown = row[-1] if figure.kind == "member" else amount(float(row[-1]), figure.unit)
    return f"{labels[-1]} ({shown})" if labels else str(shown)
