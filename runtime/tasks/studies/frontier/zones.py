"""Every nondominated point, by emptying the search region: what no known point dominates.

It is a union of zones, each below a local upper bound (Klamroth, Lacour and Vanderpooten 2015). A
subproblem minimises one objective within a zone's limits on the others, and either splits zones or
shows them to be empty (Tamby and Vanderpooten 2021).
"""

import numpy as np

from .....compiler.arrays import Floats
from .subproblems import Answer, Point, Subproblem

_EXTENTS = 1e-3, 1e3
"""The least and the most that a zone's side counts for in its volume, in ranges."""


class Zones:
    def __init__(
        self, ideal: Floats, ranges: Floats, lead: int, gap: float, *, to_the_end: bool
    ) -> None:
        """`ideal` bounds each objective from below, and `lead` the one that subproblems minimise.

        Only a search that goes on `to_the_end` is sure to displace a point whose ties are unbroken.
        """
        self._to_the_end = to_the_end
        self._ideal, self._ranges, self._lead, self._gap = ideal, ranges, lead, gap
        self._others = np.arange(len(ideal)) != lead
        self._upper_bounds = np.full((1, len(ideal)), np.inf)
        self._pending: list[Floats] = []
        self._empty: list[Floats] = []
        """Upper bounds of regions that are known to be empty."""
        self._found = self._tied = 0

    @property
    def exhausted(self) -> bool:
        return not len(self._upper_bounds)

    def propose(self) -> Subproblem | None:
        """A subproblem of the largest zone that none under way will settle."""
        open_ = np.ones(len(self._upper_bounds), dtype=bool)
        for limits in self._pending:
            open_ &= ~(self._upper_bounds <= limits).all(axis=1)
        if not open_.any():
            return None
        bounds = self._upper_bounds[open_]
        extent = np.minimum((bounds - self._ideal) / self._ranges, _EXTENTS[1]) + _EXTENTS[0]
        limits = np.where(
            self._others, bounds[extent[:, self._others].prod(axis=1).argmax()], np.inf
        )
        self._pending.append(limits)
        goals = [np.eye(len(limits))[self._lead]]
        # Breaking ties costs a search each time, and not breaking them costs a few for each tie.
        if self._tied > 2 + self._found / 4 or not self._to_the_end:
            goals.append(self._others / self._ranges)
        return Subproblem(goals, limits, gap=self._gap)

    def learn(self, answer: Answer, displaced: int) -> None:
        """`displaced` is how many known points the new one dominates."""
        subproblem, point = answer.subproblem, answer.point
        self._found, self._tied = self._found + (point is not None), self._tied + displaced
        if any(subproblem.limits is limits for limits in self._pending):
            self._pending = [limits for limits in self._pending if limits is not subproblem.limits]
            least = np.inf if point is None else (point.values - point.steps / 2)[self._lead]
            self._empty.append(np.where(self._others, subproblem.limits, least))
            self._upper_bounds = self._upper_bounds[
                ~(self._upper_bounds <= self._empty[-1]).all(axis=1)
            ]
        if point is not None:
            self.add(point)

    def add(self, point: Point) -> None:
        count = len(point.values)
        holds = (point.values - point.steps / 2 <= self._upper_bounds).all(axis=1)
        kept, split = self._upper_bounds[~holds], self._upper_bounds[holds]
        lowered = np.where(np.eye(count, dtype=bool), point.values - point.steps, split[:, None])
        new = np.unique(lowered.reshape(-1, count), axis=0)
        new = new[(new >= self._ideal).all(axis=1)]
        wider = np.vstack([new, kept, *self._empty])
        inside = (new[:, None] <= wider).all(axis=2).sum(axis=1)
        self._upper_bounds = np.vstack([kept, new[inside == 1]])
