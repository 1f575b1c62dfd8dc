"""A goal that is the largest of some reaches, and what it takes to hold it within a radius."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.functions import MAX, REACH
from ....compiler.ir.affine import Affine
from ....compiler.ir.circuit import Circuit, Layer
from ....compiler.ir.reaches import Reaches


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
    """Each reach is a customer.

    Distances are in the goal's units, so the goal is at most a radius exactly when the strengths
    of each customer's offers within that radius meet its need.
    """

    reaches: Reaches
    floor: float

    @staticmethod
    def of(largest: Largest) -> Customers:
        parts = [Reaches.of(layer).scaled(*scale) for layer, *scale in largest.parts]
        return Customers(Reaches.stack(parts).with_distinct_strengths(), largest.floor)

    def __len__(self) -> int:
        return len(self.reaches)

    @cached_property
    def radii(self) -> Floats:
        """Every finite value that the goal can take, in rising order."""
        radii = np.append(self.reaches.distances, self.floor)
        radii.sort()
        kept = np.append(radii[1:] != radii[:-1], True) & (radii >= self.floor) & np.isfinite(radii)
        return np.asarray(radii[kept])

    def rows(self, chosen: Ints, radius: float) -> Affine:
        """Forms that are at most 0 where the chosen customers are served within the radius."""
        return self.reaches.within(radius, chosen).lacking()

    def served_at(self, plan: Floats) -> Floats:
        """The distance at which a plan meets each customer's need."""
        return np.maximum(self.reaches.at(self.reaches.strengths.at(plan)), self.floor)
