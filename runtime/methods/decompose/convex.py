"""Branch and bound for blocks of two-way choices under many products, none of negative weight.

With the choices x relaxed to [0, 1], the cost c·x + Σ W·exp(z + A·x) is convex. So its tangent
plane at any point, with any multipliers on the limits, gives a bound. Good points come from a few
steps of accelerated projected gradient (Beck and Teboulle, 2009), for every node of one level of
every block's tree at once. Arrays run over blocks, then nodes, then choices, limits or products.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ....compiler.analysis.layers import Layered
from ....compiler.arrays import Bools, Floats, Ints, ranks_in, reduce_runs, spread, starts_of
from ....compiler.ir.affine import Affine
from ....compiler.numbers import ROUNDING
from ...search.clock import Clock
from .beam import Picks

_ROOT_STEPS, _STEPS, _REFRESH = 100, 10, 5
"""How many steps a node takes, and after how many its curvature is worked out again."""
_BOLDNESS, _MOMENTUM = 1.4, 0.8
_DIVERS = 8
"""One in this many places goes to a node that may hold a better pick, but cannot lift the bound."""
_MOST_LISTING = 2**14


def is_binary(layered: Layered) -> Bools:
    """The blocks whose groups have two options at most, and whose limits hold no product."""
    knapsacks = layered.knapsacks
    widest = reduce_runs(np.maximum, knapsacks.groups.counts, knapsacks.block_starts, 0)
    return np.asarray((widest <= 2) & ~layered.usage.any(axis=(1, 2)))


@dataclass(frozen=True)
class _Blocks:
    """With every group at its first option, and what changes if it takes its second."""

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
        first, second = knapsacks.groups.firsts, knapsacks.groups.starts[1:] - 1
        at = knapsacks.block_of_group, ranks_in(sizes)

        def parted(values: Floats) -> tuple[Floats, Floats]:
            change = np.zeros((count, max(1, sizes.max(initial=0)), values.shape[1]))
            change[at] = values[second] - values[first]
            return reduce_runs(np.add, values[first], knapsacks.block_starts, 0)[:, None], change

        (cost, changes), (base, logs), (used, usage) = map(
            parted, (costs[:, None], layered.logs, knapsacks.usage)
        )
        base, room = base + layered.base[:, None], knapsacks.capacity[:, None] - used
        self._blocks = _Blocks(
            np.arange(count), cost[:, 0], changes.mT, base, logs, weights[:, None], room, usage
        )
        self._free = np.zeros(logs.shape[:2])
        self._free[at] = second - first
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
        second = x[np.arange(x.shape[1]) < sizes[:, None]].astype(np.int64)
        options = knapsacks.groups.firsts[spread(knapsacks.block_starts[blocks], sizes)] + second
        return Picks(blocks, Affine.of(options).summed(starts_of(sizes)))


def _relaxed(blocks: _Blocks, nodes: _Nodes, steps: int) -> tuple[_Nodes, Floats]:
    """The nodes with better points and their own bounds, and the reduced costs of those bounds."""
    low, high, x, multipliers = nodes.low, nodes.high, nodes.x, nodes.multipliers
    free, sizes, usage = high - low, np.abs(blocks.logs), blocks.usage
    crowding, ahead, curvature = free @ sizes, x, np.zeros_like(x)
    for step in range(steps):
        products = blocks.products(ahead)
        gradient = blocks.costs + products @ blocks.logs.mT
        if step % _REFRESH == 0:
            # Row sums of the Hessian bound its curvature. Many choices rest on a bound.
            curvature = np.maximum(curvature / 2, (products * crowding) @ sizes.mT / _BOLDNESS)
            curvature += 1e-3 * np.abs(gradient)
            curvature += 1e-4 * curvature.max(axis=2, keepdims=True)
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
    hopeless = (low @ usage + free @ np.minimum(usage, 0) > blocks.room).any(axis=2)
    # Reduced costs count from this bound, so they are of no use beside an inherited one.
    gradient *= (bound >= nodes.bound)[..., None]
    bound = np.where(hopeless, np.inf, np.maximum(bound, nodes.bound))
    return _Nodes(low, high, x, multipliers, bound), gradient


def _branched(
    blocks: _Blocks, nodes: _Nodes, gradient: Floats, bound: Floats, ceiling: Floats
) -> _Nodes:
    """Two nodes for each. A choice whose reduced cost would pass the ceiling is settled first."""
    spare, free = (ceiling - bound)[..., None], nodes.low < nodes.high
    low = np.where(free & (-gradient > spare), nodes.high, nodes.low)
    high = np.where(free & (gradient > spare), nodes.low, nodes.high)
    x = np.clip(nodes.x, low, high)
    # What the relaxation gains from a fraction grows with the curvature there.
    curvature = blocks.products(x) @ np.square(blocks.logs).mT
    gains = np.where(low < high, curvature * (x * (1 - x) + 1e-3), -1.0)
    chosen = np.arange(x.shape[2]) == gains.argmax(axis=2)[..., None]
    low, high = (
        np.hstack([low, np.where(chosen, high, low)]),
        np.hstack([np.where(chosen, low, high), high]),
    )
    return _Nodes(
        low,
        high,
        np.clip(np.hstack([x, x]), low, high),
        np.hstack([nodes.multipliers] * 2),
        np.hstack([bound, np.where(gains.max(axis=2) < 0, np.inf, bound)]),
    )
