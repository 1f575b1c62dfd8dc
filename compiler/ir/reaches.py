"""The nodes of a layer of `reach`. They have millions of offers, but few distinct strengths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...grammar.source import Span
from ..arrays import Bools, Floats, Ints, any_in_runs, spread, starts_of
from ..functions import REACH, Interval, least_reach
from .affine import Affine
from .circuit import Layer

_AT_ONCE = 2**20
_FIRST_LOOK = 32


@dataclass(frozen=True, eq=False)
class Reaches:
    """Each node has a run of offers, in rising order of their distances."""

    need: Floats
    starts: Ints
    distances: Floats
    offered: NDArray[np.int32]
    """Which of the strengths each offer has."""
    strengths: Affine

    @staticmethod
    def of(layer: Layer) -> Reaches:
        assert isinstance(layer, ReachLayer)
        return layer.reaches

    @staticmethod
    def stack(parts: Sequence[Reaches]) -> Reaches:
        if len(parts) == 1:
            return parts[0]
        firsts = starts_of(np.array([len(part.strengths) for part in parts])).tolist()
        return Reaches(
            np.concatenate([part.need for part in parts]),
            starts_of(np.concatenate([part.counts for part in parts])),
            np.concatenate([part.distances for part in parts]),
            np.concatenate([part.offered + at for part, at in zip(parts, firsts, strict=False)]),
            Affine.stack([part.strengths for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.need)

    @property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def used(self) -> Bools:
        """The strengths that some offer has."""
        used = np.zeros(len(self.strengths), dtype=bool)
        used[self.offered] = True
        return used

    def take(self, nodes: Ints, counts: Ints | None = None) -> Reaches:
        """These nodes, each with only so many of its nearest offers."""
        counts = self.counts[nodes] if counts is None else counts
        if np.array_equal(nodes, np.arange(len(self))) and np.array_equal(counts, self.counts):
            return self
        offers = spread(self.starts[nodes], counts)
        distances, offered = self.distances[offers], self.offered[offers]
        return Reaches(self.need[nodes], starts_of(counts), distances, offered, self.strengths)

    def offering_only(self, marked: Bools) -> Reaches:
        """Without the offers of the other strengths."""
        if marked.all() or (kept := marked[self.offered]).all():
            return self
        offers = np.flatnonzero(kept)
        starts = np.searchsorted(offers, self.starts)
        return Reaches(
            self.need, starts, self.distances[offers], self.offered[offers], self.strengths
        )

    def cut_short(self, counts: Ints, ends: Floats) -> Reaches:
        """With so many offers each, and then one at its end that always meets its need."""
        kept = self.take(np.arange(len(self)), counts)
        ended = (ends < np.inf) | (counts == 0)
        at, sure = kept.starts[1:][ended], len(self.strengths) + np.arange(ended.sum())
        # A node must have some offer, though it gives nothing.
        given = np.where(ends < np.inf, self.need, 0.0)[ended]
        return Reaches(
            self.need,
            starts_of(counts + ended),
            np.insert(kept.distances, at, np.where(ends < np.inf, ends, 0.0)[ended]),
            np.insert(kept.offered, at, sure),
            Affine.stack([self.strengths, Affine.constants(given)]),
        )

    def with_distinct_strengths(self) -> Reaches:
        """The same, with no strength listed twice, and none that is not offered."""
        forms = self.strengths
        # Equal forms have equal fingerprints, and the converse is checked.
        noise = np.random.default_rng(0).random(forms.columns.max(initial=0) + 1)
        listed = np.flatnonzero(self.used)
        _, first, kind = np.unique(forms.at(noise)[listed], return_index=True, return_inverse=True)
        twin = listed[first][kind]
        apart = (forms.take(listed) - forms.take(twin)).merged()
        twin = np.where((apart.counts == 0) & (apart.constant == 0), twin, listed)
        kept, places = np.unique(twin, return_inverse=True)
        if len(kept) == len(forms):
            return self
        renamed = np.zeros(len(forms), dtype=np.int32)
        renamed[listed] = places
        return replace(self, offered=renamed[self.offered], strengths=forms.take(kept))

    def scaled(self, weights: Floats, offsets: Floats) -> Reaches:
        """With each node's distances times a positive weight, plus an offset."""
        if (weights == 1).all() and not offsets.any():
            return self
        distances = weights.repeat(self.counts)
        distances *= self.distances
        distances += offsets.repeat(self.counts)
        return replace(self, distances=distances)

    def count_within(self, radius: Floats | float, nodes: Ints | None = None) -> Ints:
        """How many offers each node has within its radius."""
        nodes = np.arange(len(self)) if nodes is None else nodes
        first = self.starts[nodes]
        low, high = first, self.starts[nodes + 1]
        while (searching := low < high).any():
            middle = (low + high) // 2
            near = searching & (self.distances[middle * searching] <= radius)
            low, high = np.where(near, middle + 1, low), np.where(near, high, middle)
        return low - first

    def within(self, radius: Floats | float, nodes: Ints | None = None) -> Reaches:
        nodes = np.arange(len(self)) if nodes is None else nodes
        return self.take(nodes, self.count_within(radius, nodes))

    def lacking(self) -> Affine:
        """What each node lacks of its need, from all its offers."""
        gathered = self.strengths.take(self.offered.astype(np.int64)).summed(self.starts)
        return (-gathered + self.need).merged()

    def offering(self, marked: Bools) -> Bools:
        """The nodes that have an offer of any of the marked strengths."""
        if not marked.any() or marked.all():
            return (self.counts > 0) & marked.any()
        return any_in_runs(marked[self.offered], self.starts)

    def at(self, strengths: Floats) -> Floats:
        """Each node's value, from those of the strengths. It looks no further than it must."""
        values = np.full(len(self), np.inf)
        values[self.offering(np.isnan(strengths))] = np.nan
        giving = strengths > 0
        if not giving.any():
            return values
        waiting = np.flatnonzero(values == np.inf)
        depth = _FIRST_LOOK + len(giving) // int(giving.sum())
        while len(waiting):
            counts = np.minimum(self.counts[waiting], depth)
            for part in batches(counts):
                nodes = waiting[part]
                offers = spread(self.starts[nodes], counts[part])
                given = np.flatnonzero(giving[self.offered[offers]])
                starts, offers = np.searchsorted(given, starts_of(counts[part])), offers[given]
                values[nodes] = least_reach(
                    self.need[nodes],
                    self.distances[offers],
                    strengths[self.offered[offers]],
                    starts,
                )
            waiting = waiting[(values[waiting] == np.inf) & (counts < self.counts[waiting])]
            depth *= 3
        return values


def batches(counts: Ints) -> Iterator[slice]:
    """Consecutive runs, with few enough items together to keep temporary arrays small."""
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _AT_ONCE)) + 1
    return map(slice, [0, *cuts], [*cuts, len(counts)] if len(counts) else [])


class ReachLayer(Layer):
    """Its `arguments` take far more room than its `reaches`, and are made only if asked for."""

    reaches: Reaches

    def __init__(self, ids: Ints, reaches: Reaches, span: Span) -> None:
        vars(self).update(function=REACH, ids=ids, reaches=reaches, span=span)

    def __repr__(self) -> str:
        return f"ReachLayer({self.ids!r})"

    @cached_property
    def starts(self) -> Ints:
        return 2 * self.reaches.starts + np.arange(len(self) + 1)

    @cached_property
    def arguments(self) -> Affine:
        reaches = self.reaches
        data = Affine.constants(np.append(reaches.need, reaches.distances))
        distances = len(self) + np.arange(len(reaches.distances))
        pairs = np.column_stack([distances, reaches.offered + np.int64(len(data))]).ravel()
        order = np.insert(pairs, 2 * reaches.starts[:-1], np.arange(len(self)))
        return Affine.stack([data, reaches.strengths]).take(order)

    @property
    def size(self) -> int:
        return len(self) + 3 * len(self.reaches.distances)

    def take(self, nodes: Ints | Bools) -> ReachLayer:
        chosen = np.flatnonzero(nodes) if nodes.dtype == bool else nodes.astype(np.int64)
        return ReachLayer(self.ids[chosen], self.reaches.take(chosen), self.span)

    def reading(self, marked: Bools) -> Bools:
        return self.reaches.offering(self.reaches.strengths.has(marked))

    def read_by(self, nodes: Bools) -> Ints:
        reaches = self.reaches.take(np.flatnonzero(nodes))
        return reaches.strengths.take(reaches.used).columns

    def interval(self, lower: Floats, upper: Floats) -> Interval:
        least, most = self.reaches.strengths.interval(lower, upper)
        return self.reaches.at(most), self.reaches.at(least)

    def at(self, values: Floats) -> Floats:
        strengths = self.reaches.strengths.at(values)
        if values.ndim == 1:
            return self.reaches.at(strengths)
        if self.size * values.shape[1] <= 16 * _AT_ONCE and self.size <= _AT_ONCE // 16:
            return super().at(values)
        found = np.empty((len(self), values.shape[1]))
        for plan, column in enumerate(strengths.T):
            found[:, plan] = self.reaches.at(column)
        return found
