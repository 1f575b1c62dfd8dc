"""The beam search for blocks with a few products.

A product weighs W·exp(z), where z is a sum over the options. For any slope t that is t·z, which
the options can bear, plus W·exp(z) − t·z, which is at least its least over the range still open to
z. The slope is a tangent's where W > 0, and a secant's where W < 0. As groups are decided the range
closes, and the bound becomes the value itself.
"""

import numpy as np

from ....compiler.analysis.components import components
from ....compiler.analysis.layers import Layered
from ....compiler.arrays import Floats, Ints, first_least, reduce_runs, starts_of
from ....compiler.ir.affine import Affine
from ....compiler.numbers import ROUNDING, TOLERANCE
from .beam import STRETCHES, Beam

_SHIFTS = np.array([0.0, 0.9, -0.35, 0.35])
"""Where there are no multipliers to stretch, the other bounds touch this far off, in logarithms."""
_LEADING, _OTHERS = np.array([1.0, 0.0, 1.0, 0.5]), np.array([1.0, 0.0, 0.0, 1.2])
"""The stretches of the limit that is worth most, and of the rest."""
_NARROWINGS = 2
_STEPS, _MOST_STEPS = 12, 40


def _slopes(weights: Floats, touching: Floats, low: Floats, high: Floats) -> Floats:
    span = np.maximum(high - low, TOLERANCE)
    secant = np.exp(high) * -np.expm1(-span) / span
    return np.asarray(weights * np.where(weights > 0, np.exp(np.clip(touching, low, high)), secant))


def _terms(weights: Floats, slopes: Floats) -> Floats:
    """W, t, and the value of W·exp(z) − t·z where it turns. That is NaN unless it is a minimum."""
    turning = np.where(weights > 0, slopes * (1 - np.log(slopes / weights)), np.nan)
    return np.asarray(np.stack([weights, slopes, turning]))


def _rest(terms: Floats, low: Floats, high: Floats) -> Floats:
    """The least of W·exp(z) − t·z between `low` and `high`."""
    weights, slopes, turning = terms
    left, right = weights * np.exp(low), weights * np.exp(high)
    inside = (left < slopes) & (slopes < right)
    left -= slopes * low
    right -= slopes * high
    return np.asarray(np.where(inside, turning, np.minimum(left, right, out=left)))


def _stretched(multipliers: Floats, capacity: Floats) -> Floats:
    """By block, bound and limit. A pick may have room to spare in one limit and none in another."""
    if multipliers.shape[1] < 2:
        return np.asarray(multipliers[:, None, :] * STRETCHES[:, None])
    worth = multipliers * np.abs(capacity)
    leading = np.arange(worth.shape[1]) == worth.argmax(axis=1)[:, None, None]
    return multipliers[:, None, :] * np.where(leading, _LEADING[:, None], _OTHERS[:, None])


def _ranges(layered: Layered, logs: Floats, starts: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """The least and most that each group adds to each logarithm, and that each can come to."""
    least, most = (reduce_runs(pick, logs, starts, 0) for pick in (np.minimum, np.maximum))
    low, high = (
        layered.base + reduce_runs(np.add, each, layered.knapsacks.block_starts, 0)
        for each in (least, most)
    )
    return least, most, low, high


class Tuning:
    """Multipliers for each block's limits, and points of tangency, that make its bound high."""

    def __init__(self, layered: Layered) -> None:
        from scipy.sparse import csr_array

        self._layered, knapsacks = layered, layered.knapsacks
        *_, self._low, self._high = _ranges(layered, layered.logs, knapsacks.groups.starts)
        self._sums = np.hstack([knapsacks.usage, layered.logs])
        options, places = np.nonzero(self._sums)
        width = self._sums.shape[-1]
        self._priced = csr_array(
            (self._sums[options, places], (options, knapsacks.block_of[options] * width + places)),
            shape=(len(self._sums), len(layered) * width),
        )
        self.multipliers = np.zeros(knapsacks.capacity.shape)
        self.touching = np.maximum((self._low + self._high) / 2, self._high - 4)
        self._first = True

    def _span(self, values: Floats) -> Floats:
        knapsacks = self._layered.knapsacks
        top, bottom = (
            reduce_runs(f, values, knapsacks.groups.starts, 0) for f in (np.maximum, np.minimum)
        )
        return reduce_runs(np.add, top - bottom, knapsacks.block_starts, 0)

    def tune(self, costs: Floats, weights: Floats) -> None:
        """Each steps against the sign of its subgradient, by less when that sign turns."""
        layered, low, high = self._layered, self._low, self._high
        knapsacks, limits = layered.knapsacks, layered.usage.shape[1]
        sizes = np.exp(self.touching)
        worth = self._span(costs) + (np.abs(weights) * sizes).sum(axis=1)
        taken = self._span(knapsacks.usage) + np.einsum("bkp,bp->bk", np.abs(layered.usage), sizes)
        natural = np.nan_to_num(worth[:, None] / taken, posinf=0)
        trial = np.maximum(self.multipliers, natural / (10 if self._first else 300))
        touching, height = self.touching.copy(), np.full(len(layered), -np.inf)
        step = np.full((len(layered), self._sums.shape[1]), 1.0 if self._first else 0.3)
        last = np.zeros_like(step)
        for taken_steps in range(1, _MOST_STEPS):
            loaded = weights + np.einsum("bk,bkp->bp", trial, layered.usage)
            slopes = _slopes(loaded, touching, low, high)
            priced = costs + self._priced @ np.hstack([trial, slopes]).ravel()
            chosen = first_least(priced, knapsacks.groups.starts)
            bound = (
                reduce_runs(np.add, priced[chosen], knapsacks.block_starts, 0)
                + (slopes * layered.base + _rest(_terms(loaded, slopes), low, high)).sum(axis=1)
                - (trial * knapsacks.capacity).sum(axis=1)
            )
            better = bound > height
            height[better] = bound[better]
            self.multipliers[better], self.touching[better] = trial[better], touching[better]
            sums = reduce_runs(np.add, self._sums[chosen], knapsacks.block_starts, 0)
            logs = layered.base + sums[:, limits:]
            used = sums[:, :limits] + np.einsum("bkp,bp->bk", layered.usage, np.exp(logs))
            over = np.sign(np.hstack([used - knapsacks.capacity, logs - touching]))
            step = np.minimum(step * np.where(over * last < 0, 0.45, 1.2), 3)
            move, last = over * step, over
            trial = np.minimum(trial * np.exp(move[:, :limits]), 1e4 * natural)
            before, touching = touching, np.clip(touching + move[:, limits:], low, high)
            # After a leap in the prices, the points may have far to go.
            near = np.abs(touching - before).max(initial=0) < 1
            if near and taken_steps >= _STEPS * (1 + self._first):
                break
        self._first = False


class LayeredBeam(Beam):
    """A partial pick also carries, after its measures' room, the least of each logarithm."""

    _comparable = False

    def __init__(
        self,
        layered: Layered,
        costs: Floats,
        weights: Floats,
        duals: tuple[Floats, Floats],
        ceiling: Floats,
    ) -> None:
        knapsacks, (multipliers, touching) = layered.knapsacks, duals
        self._layered, self._knapsacks = layered, knapsacks
        self._limits = limits = knapsacks.capacity.shape[1]
        block_of, block_starts = knapsacks.block_of_group, knapsacks.block_starts
        stretched = _stretched(multipliers, knapsacks.capacity)
        mixes = np.hstack([stretched, np.tile(np.eye(limits), (len(layered), 1, 1))])
        costed = np.arange(mixes.shape[1]) < len(STRETCHES)
        loaded = mixes @ layered.usage + costed[:, None] * weights[:, None, :]
        shifts = np.zeros(len(costed)) if limits else _SHIFTS
        touching = touching[:, None, :] + shifts[:, None]
        allowance = np.einsum("bmk,bk->bm", mixes, knapsacks.capacity)

        options, starts = np.arange(len(costs)), knapsacks.groups.starts
        self._lows, self._highs, low, high = _ranges(layered, layered.logs, starts)
        dearest = reduce_runs(np.maximum, np.abs(costs), starts, 0)
        dearest = reduce_runs(np.add, dearest, block_starts, 0)
        dearest += (np.abs(weights) * np.exp(high)).sum(axis=1)
        self._ceiling = np.minimum(ceiling, 2 * dearest + 1)
        self.dropped = np.full(len(layered), np.inf)
        # Options that are ruled out narrow the ranges, which rules out more.
        for narrowing in range(_NARROWINGS + 2):
            used = slice(1) if narrowing < _NARROWINGS else slice(None)
            ends = low[:, None, :], high[:, None, :]
            slopes = _slopes(loaded[:, used], touching[:, used], *ends) * costed[used, None]
            groups, logs = knapsacks.groups.group_of[options], layered.logs[options]
            blocks, usage = block_of[groups], knapsacks.usage[options]
            measures = costs[options, None] + np.einsum(
                "ok,omk->om", usage, stretched[blocks, used]
            )
            measures += np.einsum("op,omp->om", logs, slopes[blocks, : len(STRETCHES)])
            if narrowing >= _NARROWINGS:
                measures = np.hstack([measures, usage])
            least = reduce_runs(np.minimum, measures, starts, np.inf)
            measures -= least[groups]
            rest = slopes * layered.base[:, None, :] + _rest(_terms(loaded[:, used], slopes), *ends)
            room = self._ceiling[:, None] * costed[used] + allowance[:, used] - rest.sum(axis=2)
            size = np.abs(allowance[:, used]) + np.abs(rest).sum(axis=2)
            size += reduce_runs(np.add, np.abs(least), block_starts, 0)
            room += ROUNDING * np.nan_to_num(size, posinf=0) * costed[used]
            room -= reduce_runs(np.add, least, block_starts, 0)
            if narrowing > _NARROWINGS:
                break
            kept = (measures <= room[blocks]).all(axis=1)
            options = options[kept]
            starts = starts_of(np.bincount(groups[kept], minlength=len(block_of)))
            self._lows, self._highs, low, high = _ranges(layered, logs[kept], starts)
        order = np.lexsort((measures[:, 0], groups))
        self._options, self._groups, self._starts = options[order], groups[order], starts
        self._measures = measures[order]
        self._uses = np.hstack([measures, self._lows[groups] - logs])[order]
        self._room, self._low = np.hstack([room, low]), low
        self._curved = np.flatnonzero(loaded.any(axis=(0, 2)))
        self._terms = _terms(loaded[:, self._curved], slopes[:, self._curved])

    def _in_order(self, contested: Ints) -> Ints:
        """Groups that share products stay together, so that few products are open at a time.

        The coarsest come first, since their slopes fit worst.
        """
        contested = super()._in_order(contested)
        blocks = self._knapsacks.block_of_group[contested]
        spans = (self._highs - self._lows)[contested]
        at, places = np.nonzero(spans)
        counts = np.bincount(at, minlength=len(contested))
        shared = Affine.of(len(contested) + blocks[at] * spans.shape[1] + places)
        ties = Affine.of(np.arange(len(contested))) + shared.summed(starts_of(counts))
        parts = components(ties, len(contested) + self._low.size)[: len(contested)]
        coarseness = np.zeros(len(contested))
        np.maximum.at(coarseness, parts, np.where(counts > 0, spans.max(axis=1, initial=0), np.inf))
        order = np.lexsort((-spans.sum(axis=1), parts, -coarseness[parts], blocks))
        contested, blocks, spans = contested[order], blocks[order], spans[order]

        touched = np.argsort(spans == 0, axis=1, kind="stable")[:, : counts.max(initial=0)]
        # Sums within each block, from its last group back.
        ahead, depth = np.zeros_like(spans), np.bincount(blocks)
        ends = starts_of(depth)[1:]
        for back in range(2, depth.max(initial=0) + 1):
            at = ends[depth >= back] - back
            ahead[at] = ahead[at + 1] + spans[at + 1]
        self._seat = np.zeros(len(self._lows), dtype=np.int64)
        self._seat[contested] = np.arange(len(contested))
        # From here on the long axis comes last, where numpy is fastest.
        self._touched = np.ascontiguousarray(touched.T)
        self._open, self._ahead = (
            np.ascontiguousarray(np.take_along_axis(each, touched, axis=1).T)
            for each in (ahead + spans, ahead)
        )
        terms = self._terms.transpose(0, 2, 1, 3)[:, :, blocks, self._touched]
        self._touched_terms = np.ascontiguousarray(terms)
        return contested

    def _extended(
        self, room: Floats, group: Ints, parents: Ints, option: Ints
    ) -> tuple[Floats, Ints]:
        count, seats = self._measures.shape[1], self._seat[group]
        touched, terms = self._touched.take(seats, axis=1), self._touched_terms.take(seats, axis=-1)
        low = room[np.arange(len(room)), count + touched]
        before = _rest(terms, low, low + self._open.take(seats, axis=1))
        room = room.take(parents, axis=0) - self._uses.take(option, axis=0)
        fitting = np.flatnonzero((room[:, :count] >= 0).all(axis=1))
        parents, room = parents[fitting], room.take(fitting, axis=0)
        low = room[np.arange(len(room)), count + touched.take(parents, axis=1)]
        high = low + self._ahead.take(seats[parents], axis=1)
        after = _rest(terms.take(parents, axis=-1), low, high)
        after -= before.take(parents, axis=-1)
        left = room.T[self._curved] - after.sum(axis=1)
        kept = np.flatnonzero((left >= 0).all(axis=0))
        room = room.take(kept, axis=0)
        room[:, self._curved] = left.take(kept, axis=1).T
        return room, fitting[kept]
