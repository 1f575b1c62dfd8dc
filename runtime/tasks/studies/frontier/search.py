"""The search of a front: its lexicographic optima, then a spread of points or all of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .....compiler.arrays import Floats
from .....compiler.numbers import ROUNDING
from ....search.clock import Clock
from ....search.executor import Executor, OnProgress
from ....search.options import Options
from .spread import Spread
from .subproblems import Answer, Multiobjective, Point, Subproblem, solve_subproblem
from .zones import Zones

_IDEAL_MARGIN = 1e3
"""How many ranges below the best known values an unproven ideal point is put."""
_GRACE_SECONDS = 10.0
"""How long after the time limit a subproblem may take to hand over its incumbent."""


def ranges_of(values: Floats) -> Floats:
    ranges, sizes = np.ptp(values, axis=0), np.abs(values).max(axis=0)
    return np.where(ranges > ROUNDING * sizes, ranges, np.where(sizes > 0, sizes, 1.0))


class FrontSearch:
    def __init__(self, clock: Clock, wanted: int | None, on_progress: OnProgress | None) -> None:
        self._clock, self._wanted, self._on_progress = clock, wanted, on_progress
        self.front: list[Point] = []
        self.no_optimum: Answer | None = None
        self.complete, self._proven = False, True
        self.gap: float | None = None

    def run(
        self, executor: Executor[Multiobjective], count: int, lead: int | None, options: Options
    ) -> None:
        solve = partial(self._solve, executor)
        self.gap = options.gap or 0.0 if self._wanted is None else options.gap
        unit, free = np.eye(count), np.full(count, np.inf)
        extremes = [
            Subproblem([unit[at], *np.delete(unit, at, axis=0)], free, gap=self.gap)
            for at in range(count)
        ][: self._wanted]
        solve(lambda: extremes.pop(0) if extremes else None, self._learn_extreme)
        if self.no_optimum or not self.front:
            self.complete = self.no_optimum is not None and self.no_optimum.status == "infeasible"
            return
        values = np.array([point.values for point in self.front])
        best, ranges = values.min(axis=0), ranges_of(values)
        if self._wanted is not None:
            spread = Spread(ranges)
            solve(lambda: spread.propose(self.front), lambda *_: None)
        if lead is not None and not self._enough(0):
            # Whatever a spread could not find may lie between its limits, or not exist.
            slack = np.array([point.steps for point in self.front]).max(axis=0)
            ideal = (
                best - slack
                if self._wanted is None and self._proven and not self.gap
                else best - _IDEAL_MARGIN * ranges
            )
            zones = Zones(
                np.nextafter(ideal, np.inf),
                ranges,
                lead,
                options.gap or 0.0,
                to_the_end=self._wanted is None,
            )
            for point in self.front:
                zones.add(point)
            solve(zones.propose, zones.learn)
            self.complete = zones.exhausted and self._proven and not options.gap

    def _learn_extreme(self, answer: Answer, _: int) -> None:
        if answer.status in ("infeasible", "unbounded"):
            self.no_optimum = answer

    def _enough(self, pending: int) -> bool:
        return self._wanted is not None and len(self.front) + pending >= self._wanted

    def _solve(
        self,
        executor: Executor[Multiobjective],
        propose: Callable[[], Subproblem | None],
        learn: Callable[[Answer, int], None],
    ) -> None:
        def call(pending: int) -> tuple[Subproblem, Subproblem] | None:
            subproblem = None if self._enough(pending) else propose()
            return None if subproblem is None else (subproblem, self._warm_started(subproblem))

        for subproblem, found in executor.as_completed(
            solve_subproblem, call, grace=_GRACE_SECONDS
        ):
            self._proven &= found.status in ("optimal", "infeasible")
            cut_short = self._clock.interrupted and found.status != "optimal"
            displaced = self._keep(found.point) if found.point and not cut_short else 0
            learn(replace(found, subproblem=subproblem), displaced)
            if self._on_progress:
                self._on_progress(len(self.front), self._wanted)
        self._proven &= not self._clock.over  # Some subproblem may have gone unsolved.

    def _warm_started(self, subproblem: Subproblem) -> Subproblem:
        within = [point for point in self.front if (point.values <= subproblem.limits).all()]
        best = min(within, key=lambda point: point.values @ subproblem.goals[0], default=None)
        return subproblem if best is None else replace(subproblem, start=best.plan)

    def _keep(self, point: Point) -> int:
        """Add a point unless it is dominated or known. Returns how many it displaces."""
        if any(known.weakly_dominates(point) for known in self.front):
            return 0
        before = len(self.front)
        self.front = [*(known for known in self.front if not point.weakly_dominates(known)), point]
        return before + 1 - len(self.front)
