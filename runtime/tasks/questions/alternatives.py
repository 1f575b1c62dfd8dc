"""The next best plans. Each is the best once those before it are cut off."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Constraint
from ....grammar.diagnostics import SpecError, error
from ...results import Origin, Result
from ...search.options import Options
from ...search.outcome import Progress, Stop
from ..recording import recommendation_of, result_of
from .formulas import differing, directions, holding, inner
from .inquiry import Inquiry
from .trials import Trial, best_of, ranked

MOST_ALTERNATIVES = 1000


@dataclass(frozen=True)
class Ranking:
    best: Trial
    others: list[Trial]
    exhausted: bool
    """Whether it is proven that there are no more."""
    seconds: float
    stopped: Stop | None

    def result(self, origin: Origin) -> Result:
        model = self.best.model
        outcome = replace(self.best.outcome, seconds=self.seconds, stopped=self.stopped)
        result = recommendation_of(model, outcome, origin)
        result.exhausted = self.exhausted
        result.alternatives = [
            result_of(model, replace(trial.outcome, prices=(), history=()), origin)
            for trial in self.others
        ]
        return result


def next_best(
    model: Model,
    options: Options,
    count: int,
    on_progress: Callable[[Progress], None] | None = None,
    start: Floats | None = None,
) -> Ranking:
    """The best plan, with up to `count` more, no two of which agree in every discrete decision."""
    if not isinstance(count, Integral) or not 1 <= count <= MOST_ALTERNATIVES:
        rule = f"must be a whole number from 1 to {MOST_ALTERNATIVES:,}"
        raise error(f"the number of alternatives {rule}, not {count!r}")
    inquiry = Inquiry(model, options, on_progress, start)
    first, clock = inquiry.first, inquiry.clock
    with clock.listening():
        found, left = ([], [first]) if first.outcome.plan is None else _others(inquiry, count)
    exhausted = len(found) < count and all(each.outcome.status == "infeasible" for each in left)
    stops = (each.outcome.stopped for each in (first, *found, *left))
    stopped = clock.stopped if clock.interrupted else next(filter(None, stops), None)
    return Ranking(first, ranked(found), exhausted, clock.elapsed, stopped)


def _others(inquiry: Inquiry, count: int) -> tuple[list[Trial], list[Trial]]:
    """Those that were found, and the searches of the regions that are left."""
    found: list[Trial] = []
    regions: list[Trial] = []
    last = inquiry.first
    while len(found) < count:
        regions += _rest_of(inquiry, last, count - len(found))
        if not ranked(regions):
            break
        found.append(last := best_of(regions))
        regions = [each for each in regions if each.model is not last.model]
    return found, regions


def _rest_of(inquiry: Inquiry, region: Trial, left: int) -> list[Trial]:
    """Searches that together cover a region, but for the discrete part of its best plan."""
    model, plan = inquiry.model, region.outcome.plan
    assert plan is not None
    either_way = inner(model, plan)
    if not (either_way.any() or directions(model, plan).any()):
        return []
    try:
        return [
            inquiry.under([*region.added, differing(model, plan, either_way)], inquiry.lap(left))
        ]
    except SpecError:
        if not either_way.any():
            raise
    # To say that an integer differs takes a bound on it, which it does not have.
    return [
        inquiry.under([*region.added, *part], inquiry.lap(left)) for part in _parts(model, plan)
    ]


def _parts(model: Model, plan: Floats) -> Iterator[list[Constraint]]:
    """All other plans, split by the first inner entry that moves, and its way (Lawler 1972)."""
    columns, either_way = np.arange(model.size), inner(model, plan)
    for column in np.flatnonzero(either_way):
        kept = holding(model, either_way & (columns < column), "==", plan)
        for relation, step in (("<=", -1), (">=", 1)):
            yield [*kept, *holding(model, columns == column, relation, plan + step)]
    if directions(model, plan).any():
        yield [*holding(model, either_way, "==", plan), differing(model, plan)]
