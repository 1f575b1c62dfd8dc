"""The search of a front: its ends, then a spread of points or all of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .....compiler.arrays import Floats
from ....search.clock import Clock
from ....search.executor import Executor, OnProgress
from ....search.options import Options
from .probes import Point, Probe, Sounding, Terrain, sound
from .spread import Spread
from .zones import Zones

_GRACE_SECONDS = 10.0
"""How long after the time limit a subproblem may take to hand over its incumbent."""


def ranges_of(values: Floats) -> Floats:
    ranges, sizes = np.ptp(values, axis=0), np.abs(values).max(axis=0)
    return np.where(ranges > 1e-9 * sizes, ranges, np.where(sizes > 0, sizes, 1.0))


class Survey:
    def __init__(
        self,
        executor: Executor[Terrain],
        clock: Clock,
        wanted: int | None,
        on_progress: OnProgress | None,
    ) -> None:
        self._executor, self._clock, self._wanted, self._on_progress = (
            executor,
            clock,
            wanted,
            on_progress,
        )
        self.front: list[Point] = []
        self.hopeless: Sounding | None = None
        self.complete, self._proven = False, True
        self.gap: float | None = None
        self.stopped = clock.stopped

    def run(self, count: int, lead: int | None, options: Options) -> None:
        self.gap = options.gap or 0.0 if self._wanted is None else options.gap
        unit, free = np.eye(count), np.full(count, np.inf)
        ends = [
            Probe([unit[at], *np.delete(unit, at, axis=0)], free, gap=self.gap)
            for at in range(count)
        ][: self._wanted]
        self._ask(lambda: ends.pop(0) if ends else None, self._learn_end)
        if self.hopeless or not self.front:
            self.complete = self.hopeless is not None and self.hopeless.status == "infeasible"
            return
        values = np.array([point.values for point in self.front])
        best, ranges = values.min(axis=0), ranges_of(values)
        if self._wanted is not None:
            spread = Spread(ranges)
            self._ask(lambda: spread.propose(self.front), lambda *_: None)
        if lead is not None and not self._enough(0):
            # Whatever a spread could not find may lie between its limits, or not exist.
            slack = np.array([point.steps for point in self.front]).max(axis=0)
            ideal = (
                best - slack
                if self._wanted is None and self._proven and not self.gap
                else best - 1e3 * ranges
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
            self._ask(
                zones.propose, lambda found, displaced: zones.learn(found, displaced=displaced)
            )
            self.complete = zones.exhausted and self._proven and not options.gap

    def _learn_end(self, sounding: Sounding, _: int) -> None:
        if sounding.status in ("infeasible", "unbounded"):
            self.hopeless = sounding

    def _enough(self, pending: int) -> bool:
        return self._wanted is not None and len(self.front) + pending >= self._wanted

    def _ask(
        self, propose: Callable[[], Probe | None], learn: Callable[[Sounding, int], None]
    ) -> None:
        def call(pending: int) -> tuple[Probe, Probe] | None:
            probe = None if self._enough(pending) else propose()
            return probe and (probe, self._with_start(probe))

        for probe, found in self._executor.as_completed(sound, call, grace=_GRACE_SECONDS):
            self._proven &= found.status in ("optimal", "infeasible")
            cut_short = self._clock.interrupted and found.status != "optimal"
            displaced = self._keep(found.point) if found.point and not cut_short else 0
            learn(replace(found, probe=probe), displaced)
            if self._on_progress:
                self._on_progress(len(self.front), self._wanted)
        self.stopped = self._clock.stopped
        self._proven &= not self.stopped  # Some subproblem may have gone unsolved.

    def _with_start(self, probe: Probe) -> Probe:
        within = [point for point in self.front if (point.values <= probe.limits).all()]
        best = min(within, key=lambda point: point.values @ probe.goals[0], default=None)
        return probe if best is None else replace(probe, start=best.plan)

    def _keep(self, point: Point) -> int:
        """Add a point unless it is dominated or known. Returns how many it displaces."""
        if any(known.covers(point) for known in self.front):
            return 0
        before = len(self.front)
        self.front = [*(known for known in self.front if not point.covers(known)), point]
        return before + 1 - len(self.front)
