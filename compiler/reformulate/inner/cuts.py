"""What a master knows of some linear recourses: the greatest of some cuts (Benders, 1962).

One cut for all outcomes takes many rounds, and one for each makes every round slow. So outcomes
share their cuts in a few bundles (Trukhanov, Ntaimo and Schaefer, 2010).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ....grammar.source import Span
from ...arrays import Floats, Ints, starts_of
from ...functions import MAX
from ...ir.affine import Affine
from .linear import Linear
from .workspace import Workspace

_BUNDLES = 16


class Cuts:
    """For a weighted sum of the recourses' minima. Their rows are numbered end to end."""

    def __init__(
        self, space: Workspace, span: Span, linears: Sequence[Linear], weights: Floats
    ) -> None:
        self._space, self._span, self.linears, self.weights = space, span, linears, weights
        self.limits = Affine.stack([each.limits for each in linears])
        self.starts = starts_of(np.array([len(each.limits) for each in linears]))
        self.offset = Affine.row(weights).substituted(Affine.stack([e.offset for e in linears]))
        self.reads = Affine.stack([self.limits, self.offset])
        self._floors = Affine.constants(np.full(1, -np.inf))

    def form(self) -> Affine:
        whole = np.array([0, len(self._floors)])
        return self._space.algebra(self._span).apply(MAX, self._floors, whole)

    def at(self, values: Floats) -> float:
        return float(self._floors.at(values).max())

    def learn(self, bound: float, prices: Floats, limits: Floats) -> None:
        """`prices` prove `bound`, without the offset, where the rows have these `limits`."""
        floor = (self._moved(bound, prices, limits) + self.offset).merged()
        self._floors = Affine.stack([self._floors, floor])

    def rule_out(self, bound: float, ray: Floats, limits: Floats) -> None:
        """`ray` proves that these `limits` leave no solution, by a margin of `bound`."""
        self._space.require(self._moved(bound, ray, limits))

    def _moved(self, bound: float, prices: Floats, limits: Floats) -> Affine:
        return Affine.row(prices, bound).substituted(self.limits - limits)


def bundles(uses: Affine, alone: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Groups of recourses that are only ever read as one sum, with their weights in that sum.

    `uses` has a form for each recourse, over what reads it. Those in `alone` join no group.
    """
    leading = np.append(uses.weights, 1.0)[np.where(uses.counts > 0, uses.starts[:-1], -1)]
    patterns = np.round(np.log(np.abs(uses.weights / leading[uses.owners])), 13) + 0.0
    alike: defaultdict[object, list[int]] = defaultdict(list)
    for at, (first, end) in enumerate(pairwise(uses.starts)):
        key = uses.columns[first:end].tobytes(), patterns[first:end].tobytes()
        alike[at if at in alone else key].append(at)
    for members in alike.values():
        for bundle in np.array_split(members, min(len(members), _BUNDLES)):
            yield bundle, leading[bundle] / leading[bundle[0]]
