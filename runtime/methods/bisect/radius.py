"""A goal that is the largest of some reaches, and what it takes to hold it within a radius."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints, owners_of, reduce_runs, spread, starts_of
from ....compiler.functions import MAX, REACH
from ....compiler.ir.affine import Affine
from ....compiler.ir.circuit import Circuit, Layer
from ....compiler.ir.reaches import Reaches
from ....compiler.numbers import TOLERANCE

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Largest:
    """The largest of `floor` and some reaches, each times a positive weight and plus an offset."""

    parts: list[tuple[Layer, Floats, Floats]]
    floor: float

    @staticmethod
    def of(circuit: Circuit, form: Affine) -> Largest | None:
        """None if the form is anything else."""
        parts, floor = [], -np.inf
        for layer in reversed(circuit.layers):
            if (form.counts > 1).any() or (form.weights <= 0).any():
                return None
            marked = np.zeros(circuit.size, dtype=bool)
            marked[layer.ids] = True
            here = form.has(marked)
            if not here.any():
                continue
            if layer.function not in (MAX, REACH) or not np.isfinite(form.constant[here]).all():
                return None
            terms, form = form.take(here), form.take(~here)
            whole = np.array_equal(terms.columns, layer.ids)
            nodes = layer if whole else layer.of_ids(terms.columns)
            if layer.function is REACH:
                parts.append((nodes, terms.weights, terms.constant))
            else:
                inner = nodes.arguments * terms.weights[nodes.owners] + terms.constant[nodes.owners]
                form = Affine.stack([form, inner])
        if len(form.columns) or not parts:
            return None
        return Largest(parts, float(form.constant.max(initial=floor)))


@dataclass(frozen=True, eq=False)
class Customers:
    """Each reach is a customer, with a run of offers in rising order of distance.

    Distances are in the goal's units, so the goal is at most a radius exactly when the strengths
    of each customer's offers within that radius meet its need.
    """

    need: Floats
    starts: Ints
    distances: Floats
    strengths: Affine
    floor: float

    @staticmethod
    def of(largest: Largest) -> Customers:
        needs, counts, distances, strengths, floor = [], [], [], [], largest.floor
        for layer, weights, offsets in largest.parts:
            reaches = Reaches.of(layer)
            count = np.diff(reaches.starts)
            needs.append(reaches.need)
            counts.append(count)
            distances.append(reaches.distances * weights.repeat(count) + offsets.repeat(count))
            strengths.append(reaches.strengths)
            floor = offsets[reaches.need <= 0].max(initial=floor)
        return Customers(
            np.concatenate(needs),
            starts_of(np.concatenate(counts)),
            np.concatenate(distances),
            Affine.stack(strengths),
            float(floor),
        )

    def __len__(self) -> int:
        return len(self.need)

    @cached_property
    def radii(self) -> Floats:
        """Every finite value that the goal can take, in rising order."""
        radii = np.unique(np.append(self.distances[self.distances > self.floor], self.floor))
        return np.asarray(radii[np.isfinite(radii)])

    @cached_property
    def _matrix(self) -> csr_array:
        return self.strengths.matrix(int(self.strengths.columns.max(initial=0)) + 1)

    def offers(self, chosen: Ints, radius: float) -> tuple[Ints, Ints]:
        """The chosen customers' offers within the radius, and where each one's start among them."""
        first = self.starts[chosen]
        low, high = first, self.starts[chosen + 1]
        while (searching := low < high).any():
            middle = (low + high) // 2
            near = searching & (self.distances[middle * searching] <= radius)
            low, high = np.where(near, middle + 1, low), np.where(near, high, middle)
        return spread(first, low - first), starts_of(low - first)

    def rows(self, chosen: Ints, radius: float) -> Affine:
        """Forms that are at most 0 where the chosen customers are served within the radius."""
        offers, starts = self.offers(chosen, radius)
        return -self.strengths.take(offers).summed(starts) + self.need[chosen]

    def served_at(self, plan: Floats) -> Floats:
        """The distance at which a plan meets each customer's need."""
        strengths = self._matrix @ plan[: self._matrix.shape[1]] + self.strengths.constant
        offers = np.flatnonzero(strengths > 0)
        starts = np.searchsorted(offers, self.starts)
        owners = owners_of(starts)
        # As shares of the need, so that one customer's large numbers do not drown the next one's.
        needy: Bools = self.need > 0
        shares = np.minimum(strengths[offers] / np.where(needy, self.need, 1.0)[owners], 1.0)
        running = np.concatenate([[0.0], np.cumsum(shares)])
        met = running[1:] - running[starts[owners]] >= 1 - TOLERANCE
        reach = reduce_runs(
            np.minimum, np.where(met, self.distances[offers], np.inf), starts, np.inf
        )
        return np.where(needy, np.maximum(reach, self.floor), self.floor)
