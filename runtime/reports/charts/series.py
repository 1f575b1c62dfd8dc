"""One indexed figure of a result, as arrays to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod

import numpy as np
from numpy.typing import NDArray

from ....compiler.amounts import is_sign
from ...results import Figure, Result, Roster, Value

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Series:
    result: Result
    name: str
    whole: bool = False
    """Whether to keep the members that a `where` leaves with no entry."""

    @property
    def about(self) -> Figure:
        return self.result.figures[self.name]

    @property
    def is_money(self) -> bool:
        return is_sign(self.about.unit) and self.about.unit != "%"

    @cached_property
    def rosters(self) -> list[Roster]:
        if self.whole:
            return [self.result.sets[name] for name in self.about.sets]
        return self.result.rosters_of(self.name)

    @cached_property
    def labels(self) -> list[list[str]]:
        """For each index, what its members are called."""
        return [[roster.label(member) for member in roster.members] for roster in self.rosters]

    @property
    def size(self) -> int:
        return prod(map(len, self.labels))

    @cached_property
    def values(self) -> Floats:
        """Every entry. One that does not exist is 0."""
        return self._dense(self.result.values[self.name])

    @cached_property
    def before(self) -> Floats | None:
        """None unless there is a baseline that can be drawn."""
        if self.about.baseline is None:
            return None
        before = self._dense(self.about.baseline)
        return before if np.isfinite(before).all() else None

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.values).all())

    def _dense(self, value: Value) -> Floats:
        dense = np.zeros([len(labels) for labels in self.labels])
        if not isinstance(value, list):
            dense[...] = float(value)
        elif value:
            *columns, entries = zip(*value, strict=True)
            at = []
            for roster, column in zip(self.rosters, columns, strict=True):
                places = {member: at for at, member in enumerate(roster.members)}
                at.append(list(map(places.get, column)))
            dense[tuple(np.array(at))] = entries
        return dense

    def entry_labels(self, places: Sequence[int]) -> list[str]:
        """The names of entries, given their places among the flattened values."""
        if not self.labels:
            return [self.name]
        indices = zip(*np.unravel_index(places, self.values.shape), strict=True)
        return [", ".join(of[at] for of, at in zip(self.labels, i, strict=True)) for i in indices]


def crossed(labels: Sequence[Sequence[str]]) -> list[str]:
    return [", ".join(parts) for parts in product(*labels)]


def largest(sizes: Floats, most: int) -> list[int]:
    """The places of the largest, largest first."""
    return [int(at) for at in np.argsort(-np.abs(sizes), kind="stable")[:most]]
