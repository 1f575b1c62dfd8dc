"""Branch and bound for blocks of whole amounts under many products, none of negative weight.

With the amounts x relaxed to reals, the cost c·x + Σ W·exp(z + A·x) is convex. So its tangent
plane at any point, with any multipliers on the limits, gives a bound. Good points come from a few
steps of accelerated projected gradient (Beck and Teboulle, 2009), for every node of one level of
every block's tree at once. Arrays run over blocks, then nodes, then amounts, limits or products.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ....compiler.analysis.knapsacks import Knapsacks
from ....compiler.analysis.layers import Layered
from ....compiler.arrays import Bools, Floats, Ints, ranks_in, reduce_runs, spread, starts_of
from ....compiler.ir.affine import Affine
from ....compiler.numbers import NOISE, ROUNDING, TINY
from ...search.clock import Clock
from .beam import Picks

_ROOT_STEPS, _STEPS, _REFRESH = 100, 10, 5
"""How many steps a node takes, and after how many its curvature is worked out again."""
_BOLDNESS, _MOMENTUM = 1.4, 0.8
_FLOOR = 1e-3
"""Relatively, the least that a curvature or a fraction counts as. No bound depends on it."""
_DIVERS = 8
"""One in this many places goes to a node that may hold a better pick, but cannot lift the bound."""
_MOST_LISTING = 2**14


def is_evenly_spaced(knapsacks: Knapsacks, values: Floats) -> Bools:
    """The blocks in which each option differs from the one before by the same in all its group."""
    groups = knapsacks.groups
    later = np.flatnonzero(ranks_in(groups.counts) >= 2)
    first, second, third = (values[later - back] for back in (2, 1, 0))
    size = np.abs(first) + np.abs(second) + np.abs(third)
    uneven = (np.abs(first - 2 * second + third) > ROUNDING * size).any(axis=1)
    return ~np.isin(np.arange(len(knapsacks)), knapsacks.block_of[later[uneven]])


@dataclass(frozen=True)
class _Blocks:
    """With every group at its first option, and what changes with each next one."""

    seats: Ints
    cost: Floats
    costs: Floats
    base: Floats
    logs: Floats
    weights: Floats
    room: Floats
    usage: Floats

    def take(self, chosen: Bools) -> _Blocks:
        return _Blocks(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def products(self, x: Floats) -> Floats:
        return np.asarray(self.weights * np.exp(self.base + x @ self.logs))

    def value(self, x: Floats, products: Floats) -> Floats:
        return np.asarray(self.cost + (x @ self.costs.mT)[..., 0] + products.sum(axis=2))


@dataclass(frozen=True)
class _Nodes:
    low: Floats
    high: Floats
    x: Floats
    multipliers: Floats
    bound: Floats
    """Infinite in a place that holds no node."""

    def take(self, blocks: Ints, places: Ints) -> _Nodes:
        return _Nodes(*(getattr(self, each.name)[blocks[:, None], places] for each in fields(self)))


class ConvexTree:
    def __init__(
        self, layered: Layered, costs: Floats, weights: Floats, ceiling: Floats, clock: Clock
    ) -> None:
        knapsacks = self._knapsacks = layered.knapsacks
        sizes, count = np.diff(knapsacks.block_starts), len(layered)
        first, last = knapsacks.groups.firsts, knapsacks.groups.starts[1:] - 1
        at = knapsacks.block_of_group, ranks_in(sizes)

        def parted(values: Floats) -> tuple[Floats, Floats]:
            change = np.zeros((count, max(1, sizes.max(initial=0)), values.shape[1]))
            change[at] = (values[last] - values[first]) / np.maximum(last - first, 1)[:, None]
            return reduce_runs(np.add, values[first], knapsacks.block_starts, 0)[:, None], change

        (cost, changes), (base, logs), (used, usage) = map(
            parted, (costs[:, None], layered.logs, knapsacks.usage)
        )
        base, room = base + layered.base[:, None], knapsacks.capacity[:, None] - used
        self._blocks = _Blocks(
            np.arange(count), cost[:, 0], changes.mT, base, logs, weights[:, None], room, usage
        )
        self._free = np.zeros(logs.shape[:2])
        self._free[at] = last - first
        self._ceiling, self._clock = ceiling.copy(), clock
        self._found: list[tuple[Ints, Floats]] = []
        self.dropped = np.full(count, np.inf)
        """For each block, a bound on the picks that a narrow search passed over."""

    def search(self, width: int | None) -> Picks | None:
        """Ever better picks of each block, or all within its ceiling if there is no `width`."""
        blocks, high = self._blocks, self._free[:, None]
        nothing = np.full((len(high), 1), -np.inf)
        # Steps from where the products are steepest do not overshoot.
        steepest = high * (blocks.weights @ blocks.logs.mT > 0)
        nodes = _Nodes(0 * high, high, steepest, 0 * blocks.room, nothing)
        steps = _ROOT_STEPS
        while True:
            nodes, gradient = _relaxed(blocks, nodes, steps)
            self._offer(blocks, nodes, listing=width is None)
            ceiling = self._ceiling[blocks.seats, None]
            open_ = (nodes.bound <= ceiling) & (nodes.bound < np.inf)
            open_ &= (nodes.low < nodes.high).any(axis=2)
            bound = np.where(open_, nodes.bound, np.inf)
            held = open_.sum() + sum(len(x) for _, x in self._found)
            if width is None and (held > _MOST_LISTING or self._clock.over):
                return None
            order = np.argsort(bound, axis=1, kind="stable")
            ranked = np.take_along_axis(bound, order, axis=1)
            if width is not None:
                ranked = self._narrowed(blocks.seats, ranked, 0 if self._clock.over else width)
            counts = (ranked < np.inf).sum(axis=1)
            if not counts.any():
                return self._picks()
            going, most = np.flatnonzero(counts), counts.max()
            order, ranked = order[going, :most], ranked[going, :most]
            nodes, gradient = nodes.take(going, order), gradient[going[:, None], order]
            blocks, steps = blocks if counts.all() else blocks.take(counts > 0), _STEPS
            nodes = _branched(blocks, nodes, gradient, ranked, ceiling[going])

    def _narrowed(self, seats: Ints, ranked: Floats, width: int) -> Floats:
        places = np.arange(ranked.shape[1])
        if width < len(places):
            self.dropped[seats] = np.minimum(self.dropped[seats], ranked[:, width])
        useful = (ranked < self.dropped[seats, None]) | (places <= width // _DIVERS)
        return np.where(useful & (places < width), ranked, np.inf)

    def _offer(self, blocks: _Blocks, nodes: _Nodes, *, listing: bool) -> None:
        x = np.round(nodes.x)
        value = blocks.value(x, blocks.products(x))
        legal = (nodes.bound < np.inf) & (x @ blocks.usage <= blocks.room).all(axis=2)
        ceiling = self._ceiling[blocks.seats, None]
        if listing:
            legal &= (value <= ceiling) & (nodes.low == nodes.high).all(axis=2)
        else:
            value = np.where(legal, value, np.inf)
            legal = (value < ceiling) & (np.arange(x.shape[1]) == value.argmin(axis=1)[:, None])
            self._ceiling[blocks.seats] = np.minimum(ceiling[:, 0], value.min(axis=1))
        self._found.append((blocks.seats[np.nonzero(legal)[0]], x[legal]))

    def _picks(self) -> Picks:
        knapsacks = self._knapsacks
        blocks, x = (np.concatenate(each) for each in zip(*self._found, strict=True))
        sizes = np.diff(knapsacks.block_starts)[blocks]
        amounts = x[np.arange(x.shape[1]) < sizes[:, None]].astype(np.int64)
        options = knapsacks.groups.firsts[spread(knapsacks.block_starts[blocks], sizes)] + amounts
        return Picks(blocks, Affine.of(options).summed(starts_of(sizes)))


def _relaxed(blocks: _Blocks, nodes: _Nodes, steps: int) -> tuple[_Nodes, Floats]:
    """The nodes with better points and their own bounds, and the reduced costs of those bounds."""
    low, high, x, multipliers = nodes.low, nodes.high, nodes.x, nodes.multipliers
    free, sizes, usage = (low < high).astype(np.float64), np.abs(blocks.logs), blocks.usage
    crowding, ahead, curvature = free @ sizes, x, np.zeros_like(x)
    for step in range(steps):
        products = blocks.products(ahead)
        gradient = blocks.costs + products @ blocks.logs.mT
        if step % _REFRESH == 0:
            # Row sums of the Hessian bound its curvature. Many amounts rest on a bound.
            curvature = np.maximum(curvature / 2, (products * crowding) @ sizes.mT / _BOLDNESS)
            curvature += _FLOOR * np.abs(gradient)
            curvature += _FLOOR / 10 * curvature.max(axis=2, keepdims=True)
            stride = free / np.where(curvature > 0, curvature, 1.0)
            stiffness = (stride * np.abs(usage).sum(axis=2)[:, None]) @ np.abs(usage)
            pull = 1 / np.where(stiffness > 0, stiffness, np.inf)
        target = ahead - stride * gradient
        for _ in range(2 if usage.size else 0):
            point = np.clip(target - stride * (multipliers @ usage.mT), low, high)
            multipliers = np.maximum(multipliers + pull * (point @ usage - blocks.room), 0)
        if usage.size:
            target -= stride * (multipliers @ usage.mT)
        point = np.clip(target, low, high)
        momentum = min(_MOMENTUM, (step + 1) / (step + 4))
        ahead, x = np.clip(point + momentum * (point - x), low, high), point
    products = blocks.products(x)
    gradient = blocks.costs + products @ blocks.logs.mT + multipliers @ usage.mT
    descent = (gradient * (np.where(gradient > 0, low, high) - x)).sum(axis=2)
    penalty = (multipliers * (x @ usage - blocks.room)).sum(axis=2)
    value = blocks.value(x, products)
    size = np.abs(value) + np.abs(descent) + (multipliers * np.abs(blocks.room)).sum(axis=2)
    bound = np.nan_to_num(value + descent + penalty - ROUNDING * size, nan=-np.inf, neginf=-np.inf)
    hopeless = (low @ usage + (high - low) @ np.minimum(usage, 0) > blocks.room).any(axis=2)
    # Reduced costs count from this bound, so they are of no use beside an inherited one.
    gradient *= (bound >= nodes.bound)[..., None]
    bound = np.where(hopeless, np.inf, np.maximum(bound, nodes.bound))
    return _Nodes(low, high, x, multipliers, bound), gradient


def _branched(
    blocks: _Blocks, nodes: _Nodes, gradient: Floats, bound: Floats, ceiling: Floats
) -> _Nodes:
    """Two nodes for each. Amounts whose reduced cost would pass the ceiling are ruled out first."""
    reach = np.floor((ceiling - bound)[..., None] / np.abs(gradient))
    reach = np.fmin(nodes.high - nodes.low, np.maximum(reach, 0))
    low = np.where(gradient < 0, nodes.high - reach, nodes.low)
    high = np.where(gradient > 0, nodes.low + reach, nodes.high)
    x = np.clip(nodes.x, low, high)
    below = np.clip(np.floor(x), low, np.maximum(high - 1, low))
    # What the relaxation gains from a fraction grows with the curvature there.
    curvature = blocks.products(x) @ np.square(blocks.logs).mT
    curvature += _FLOOR * curvature.mean(axis=2, keepdims=True) + TINY
    gains = np.where(low < high, curvature * ((x - below) * (below + 1 - x) + _FLOOR), -1.0)
    chosen = (np.arange(x.shape[2]) == gains.argmax(axis=2)[..., None]) & (low < high)
    low, high = (
        np.hstack([low, np.where(chosen, below + 1, low)]),
        np.hstack([np.where(chosen, below, high), high]),
    )
    low, high = _implied(blocks, low, high)
    return _Nodes(
        low,
        high,
        np.clip(np.hstack([x, x]), low, high),
        np.hstack([nodes.multipliers] * 2),
        np.hstack([bound, np.where(gains.max(axis=2) < 0, np.inf, bound)]),
    )


def _implied(blocks: _Blocks, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The ranges, less what a limit has no room for even with all else at its best."""
    usage = blocks.usage
    spare = blocks.room - low @ usage - (high - low) @ np.minimum(usage, 0)
    tight = (spare >= 0) & (spare < (np.abs(usage).max(axis=1, initial=0))[:, None])
    for limit in np.flatnonzero(tight.any(axis=(0, 1))):
        taken = usage[:, None, :, limit]
        barred = tight[..., limit, None] & (np.abs(taken) > spare[..., limit, None] * (1 + NOISE))
        low, high = (
            np.where(barred & (taken < 0), high, low),
            np.where(barred & (taken > 0), low, high),
        )
    return low, high
