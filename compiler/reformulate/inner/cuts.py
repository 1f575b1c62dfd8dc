"""What a master knows of some linear recourses: the greatest of some cuts (Benders, 1962).

One cut for all outcomes takes many rounds, and one for each makes every round slow. So outcomes
share their cuts in a few bundles (Trukhanov, Ntaimo and Schaefer, 2010).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....grammar.source import Span
from ...arrays import Floats, starts_of
from ...ir.affine import Affine
from .linear import Linear
from .workspace import Workspace

_BUNDLES = 16


class Cuts:
    """For a weighted sum of the recourses' minima. Their rows are numbered end to end."""

    def __init__(
        self, space: Workspace, span: Span, linears: Sequence[Linear], weights: Floats
    ) -> None:
        self._space, self.linears, self.weights = space, linears, weights
        self.limits = Affine.stack([each.limits for each in linears])
        self.starts = starts_of(np.array([len(each.limits) for each in linears]))
        self.offset = Affine.row(weights).substituted(Affine.stack([e.offset for e in linears]))
        self.reads = Affine.stack([self.limits, self.offset])
        self._estimate = space.variables("estimate", span, np.full(1, -np.inf), np.full(1, np.inf))
        self._floors = Affine.stack([])

    def form(self) -> Affine:
        return self._estimate if len(self._floors) else Affine.constants(np.full(1, -np.inf))

    def at(self, values: Floats) -> float:
        return float(self._floors.at(values).max(initial=-np.inf))

    def learn(self, bound: float, prices: Floats, limits: Floats) -> None:
        """`prices` prove `bound`, without the offset, where the rows have these `limits`."""
        floor = (self._moved(bound, prices, limits) + self.offset).merged()
        self._floors = Affine.stack([self._floors, floor])
        self._space.require(floor - self._estimate)

    def rule_out(self, bound: float, ray: Floats, limits: Floats) -> None:
        """`ray` proves that these `limits` leave no solution, by a margin of `bound`."""
        self._space.require(self._moved(bound, ray, limits))

    def _moved(self, bound: float, prices: Floats, limits: Floats) -> Affine:
        limit, fixed = self.limits, float(prices @ (self.limits.constant - limits))
        terms = limit.weights * prices[limit.owners]
        return Affine(
            np.array([0, len(terms)]), limit.columns, terms, np.array([bound + fixed])
        ).keep_terms(terms != 0)


def bundles(uses: Mapping[int, Affine | None]) -> Iterator[tuple[list[int], Floats]]:
    """Groups of nodes that are only ever read as one sum, with their weights in that sum.

    `uses` has each node's weights in all that reads it, or None if it must stay alone.
    """
    alike: defaultdict[object, dict[int, float]] = defaultdict(dict)
    for node, use in uses.items():
        if use is None or not len(use.weights):
            alike[node][node] = 1.0
        else:
            ratios = tuple(f"{ratio:.13g}" for ratio in use.weights / use.weights[0])
            alike[use.columns.tobytes(), ratios][node] = use.weights[0]
    for weights in alike.values():
        for bundle in np.array_split(list(weights), min(len(weights), _BUNDLES)):
            nodes = bundle.tolist()
            yield nodes, np.array([weights[node] for node in nodes]) / weights[nodes[0]]
