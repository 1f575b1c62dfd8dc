"""Every nondominated point, by emptying the region that no known point dominates.

That region is a union of zones, each all that lies below a corner. A probe minimises one objective
within a zone's limits on the others. Its answer either splits zones, or shows them to be empty.
"""

import numpy as np

from .....compiler.arrays import Floats
from .probes import Point, Probe, Sounding


class Zones:
    def __init__(
        self, ideal: Floats, ranges: Floats, lead: int, gap: float, *, to_the_end: bool
    ) -> None:
        """`ideal` is a bound on each objective, and `lead` the one that probes minimise.

        Only a search that goes on `to_the_end` is sure to displace a point whose ties are unbroken.
        """
        self._to_the_end = to_the_end
        self._ideal, self._ranges, self._lead, self._gap = ideal, ranges, lead, gap
        self._others = np.arange(len(ideal)) != lead
        self._corners = np.full((1, len(ideal)), np.inf)
        self._asked: list[Floats] = []
        self._floors: list[Floats] = []
        """Corners of regions that are known to be empty."""
        self._found = self._tied = 0

    @property
    def exhausted(self) -> bool:
        return not len(self._corners)

    def propose(self) -> Probe | None:
        """A probe of the largest zone that none under way will settle."""
        open_ = np.ones(len(self._corners), dtype=bool)
        for limits in self._asked:
            open_ &= ~(self._corners <= limits).all(axis=1)
        if not open_.any():
            return None
        corners = self._corners[open_]
        extent = np.minimum((corners - self._ideal) / self._ranges, 1e3) + 1e-3
        limits = np.where(
            self._others, corners[extent[:, self._others].prod(axis=1).argmax()], np.inf
        )
        self._asked.append(limits)
        goals = [np.eye(len(limits))[self._lead]]
        # Breaking ties costs a search each time, and not breaking them costs a few for each tie.
        if self._tied > 2 + self._found / 4 or not self._to_the_end:
            goals.append(self._others / self._ranges)
        return Probe(goals, limits, gap=self._gap)

    def learn(self, sounding: Sounding, *, displaced: int) -> None:
        """`displaced` is how many known points the new one dominates."""
        probe, point = sounding.probe, sounding.point
        self._found, self._tied = self._found + (point is not None), self._tied + displaced
        if any(probe.limits is limits for limits in self._asked):
            self._asked = [limits for limits in self._asked if limits is not probe.limits]
            least = np.inf if point is None else (point.values - point.steps / 2)[self._lead]
            self._floors.append(np.where(self._others, probe.limits, least))
            self._corners = self._corners[~(self._corners <= self._floors[-1]).all(axis=1)]
        if point is not None:
            self.add(point)

    def add(self, point: Point) -> None:
        count = len(point.values)
        holds = (point.values - point.steps / 2 <= self._corners).all(axis=1)
        kept, split = self._corners[~holds], self._corners[holds]
        lowered = np.where(np.eye(count, dtype=bool), point.values - point.steps, split[:, None])
        new = np.unique(lowered.reshape(-1, count), axis=0)
        new = new[(new >= self._ideal).all(axis=1)]
        wider = np.vstack([new, kept, *self._floors])
        inside = (new[:, None] <= wider).all(axis=2).sum(axis=1)
        self._corners = np.vstack([kept, new[inside == 1]])
