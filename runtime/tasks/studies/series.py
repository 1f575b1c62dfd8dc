"""Solving a list of variants of one spec, each to its own best plan."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ....compiler.arrays import Floats
from ....compiler.ir.spec import Quantity
from ....grammar.diagnostics import SpecError
from ...backends.deadline import OutOfTimeError, require_time
from ...results import Origin, Result
from ...search.check import check
from ...search.clock import Clock
from ...search.executor import OnProgress, start_executor
from ...search.options import Options
from ...search.outcome import Stop
from ...search.recourse import solving_recourses
from ..recording import result_of
from ..solve import campaign_for, conclude, out_of_time
from .recipe import Recipe

_DIAGNOSIS_SECONDS = 2.0


@dataclass(frozen=True)
class Series:
    recipes: Sequence[Recipe]
    origins: Sequence[Origin]
    options: Options
    also: Sequence[Quantity] = ()
    """Scalars to value at every plan."""
    memory: dict[object, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Solved:
    result: Result
    plan: Floats | None
    also: dict[str, float]


def solve_series(
    series: Series, cluster: str | None, clock: Clock, on_progress: OnProgress | None
) -> dict[int, Solved]:
    """The finished points, by their places.

    Every second point is warm-started from its neighbours' plans. The rule is fixed, so that no
    answer depends on how many workers there are, or on which of them ends first.
    """
    count = len(series.recipes)
    solved: dict[int, Solved] = {}
    waiting = list(range(count))

    def propose(_: int) -> tuple[int, object] | None:
        for at in waiting:
            neighbours = [near for near in (at - 1, at + 1) if at % 2 and near < count]
            if all(near in solved for near in neighbours):
                waiting.remove(at)
                plans = (solved[near].plan for near in neighbours)
                return at, (at, [plan for plan in plans if plan is not None])
        return None

    report = on_progress or (lambda *_: None)
    with (
        clock.listening(),
        start_executor(series, series.options.workers, cluster, clock) as executor,
    ):
        report(0, count)
        for at, point in executor.as_completed(_solve_point, propose):
            solved[at] = point
            report(len(solved), count)
    return dict(sorted(solved.items()))


def stop_of(solved: dict[int, Solved], clock: Clock) -> Stop | None:
    cut_short = any(point.result.stopped for point in solved.values())
    return clock.stopped or ("time limit" if cut_short else None)


def _solve_point(series: Series, point: tuple[int, list[Floats]], clock: Clock) -> Solved:
    at, starts = point
    model, options = series.recipes[at].model(), series.options
    lap = clock.lap(options.time_limit)
    try:
        with solving_recourses(lap, options.workers):
            campaign = campaign_for(model, options, lap)
            campaign.memory = series.memory
            for start in starts:
                with suppress(SpecError):  # Other inputs may leave a formula undefined there.
                    if len(start) == model.size and (known := check(campaign.problems[0], start)):
                        campaign.plans.append(known.valuation)
    except OutOfTimeError:
        outcome = out_of_time(options, lap)
    else:
        outcome = conclude(campaign, _DIAGNOSIS_SECONDS)
    require_time(clock)  # A point that was interrupted is left out.
    result = result_of(model, outcome, series.origins[at])
    also = {}
    if outcome.plan is not None:
        valuation = model.at(outcome.plan)
        for quantity in series.also:
            with suppress(SpecError):  # Only its own scenario need give the inputs that it reads.
                value = float(valuation.value(quantity))
                if quantity.name not in result.objectives and not math.isnan(value):
                    also[quantity.name] = value
    return Solved(result, outcome.plan, also)
