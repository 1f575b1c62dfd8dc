"""Blocks with products, priced without listing their plans, and with as much effort as is asked."""

from collections.abc import Iterator

import numpy as np

from ....compiler.analysis.layers import Layered
from ....compiler.arrays import Bools, Floats, Ints, reduce_runs
from ....compiler.numbers import NOISE
from ...search.clock import Clock
from .beam import Picks
from .convex import ConvexTree, is_evenly_spaced
from .slopes import LayeredBeam, Tuning

MANY_PRODUCTS = 6
"""Where a group bears on more products than this, slopes that are fixed at the root fit badly."""
FIRST_EFFORT = 2**17
"""How many partial picks all blocks together may keep, at first."""
_MOST_EFFORT = 2**23
NARROWEST, _GROWTH, _WIDEST = 6, 8, 2**16
_NODE = 128
"""The effort of a node of the convex tree, beside a partial pick's."""
_AT_ONCE = 2**22


class LayeredSolver:
    def __init__(self, layered: Layered, clock: Clock) -> None:
        self._layered, self._clock, self._effort = layered, clock, FIRST_EFFORT
        self._tuning = Tuning(layered)
        touched = layered.touches.sum(axis=1)
        self._touched = int(touched.max(initial=0))
        crowded = reduce_runs(np.maximum, touched, layered.knapsacks.block_starts, 0)
        self._crowded = (crowded > MANY_PRODUCTS) & ~layered.usage.any(axis=(1, 2))
        for values in (layered.logs, layered.knapsacks.usage):
            self._crowded &= is_evenly_spaced(layered.knapsacks, values)

    def try_harder(self) -> bool:
        self._effort *= 4
        return self._effort <= _MOST_EFFORT

    def cheapest(
        self, costs: Floats, weights: Floats, ceiling: Floats, tolerance: float
    ) -> tuple[Picks, Floats, Floats]:
        """Picks that cost at most `ceiling`, a bound for each block, and how far it may be short.

        The search widens until the bounds together are within `tolerance`, or the effort is spent.
        """
        ceiling, floor = ceiling.copy(), np.full(len(ceiling), -np.inf)
        found: list[Picks] = []
        convex = self._prepared(costs, weights)
        waiting, width, widest = np.arange(len(ceiling)), NARROWEST, False
        while True:
            for batch in self._batches(waiting, convex, width):
                if found and self._clock.over:
                    break
                search, options = self._search(batch, convex, costs, weights, ceiling)
                picks = search.search(width)
                assert picks is not None
                found.append(picks := picks.within(batch, options))
                products = self._layered.values(picks.blocks, picks.options) * weights[picks.blocks]
                np.minimum.at(ceiling, picks.blocks, picks.options.at(costs) + products.sum(axis=1))
                floor[batch] = np.minimum(np.maximum(floor[batch], search.dropped), ceiling[batch])
            short = np.where(np.isclose(floor, ceiling, 10 * NOISE, 0), 0.0, ceiling - floor)
            order = np.argsort(short)
            waiting = np.sort(order[np.cumsum(short[order]) > tolerance / 2])
            affordable = self._effort // max(1, int(np.where(convex, _NODE, 1)[waiting].sum()))
            if widest or short.sum() <= tolerance or affordable <= width:
                # A block with no pick at all is worth any effort.
                waiting, affordable = np.flatnonzero(short == np.inf), _WIDEST
            if not len(waiting) or width >= _WIDEST or self._clock.over:
                return Picks.stack(found), floor, short
            width, widest = min(_GROWTH * width, affordable), affordable <= _GROWTH * width

    def all_within(self, costs: Floats, weights: Floats, ceiling: Floats) -> Picks | None:
        """Every pick that costs at most `ceiling`, or None if there are too many."""
        convex, found = self._prepared(costs, weights), []
        for kind in (convex, ~convex):
            if len(batch := np.flatnonzero(kind & (ceiling > -np.inf))):
                search, options = self._search(batch, convex, costs, weights, ceiling)
                picks = search.search(None)
                if picks is None or len(picks.options.columns) > 2 * _AT_ONCE:
                    return None
                found.append(picks.within(batch, options))
        return Picks.stack(found)

    def _prepared(self, costs: Floats, weights: Floats) -> Bools:
        """The blocks for the convex tree. The others' slopes are tuned."""
        convex = self._crowded & (weights >= 0).all(axis=1)
        convex &= is_evenly_spaced(self._layered.knapsacks, costs[:, None])
        if not convex.all():
            self._tuning.tune(costs, weights)
        return np.asarray(convex)

    def _batches(self, blocks: Ints, convex: Bools, width: int) -> Iterator[Ints]:
        cells = width * 4 * (sum(self._layered.usage.shape[1:]) + 8 * self._touched)
        for alike in (blocks[convex[blocks]], blocks[~convex[blocks]]):
            if count := len(alike):
                yield from np.array_split(alike, min(count, 1 + count * cells // _AT_ONCE))

    def _search(
        self, batch: Ints, convex: Bools, costs: Floats, weights: Floats, ceiling: Floats
    ) -> tuple[ConvexTree | LayeredBeam, Ints]:
        layered, options = self._layered.take(batch)
        costs, weights, ceiling = costs[options], weights[batch], ceiling[batch]
        if convex[batch].all():
            return ConvexTree(layered, costs, weights, ceiling, self._clock), options
        duals = self._tuning.multipliers[batch], self._tuning.touching[batch]
        return LayeredBeam(layered, costs, weights, duals, ceiling), options
