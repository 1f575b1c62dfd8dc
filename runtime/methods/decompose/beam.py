"""Multiple-choice knapsacks, solved exactly for all blocks at once by a widening beam search.

Partial picks grow by one group at a time. One is dropped when a limit, or a Lagrangian bound at any
of a few multipliers, leaves no room to complete it below the block's ceiling.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....compiler.analysis.knapsacks import Knapsacks
from ....compiler.arrays import Bools, Floats, Ints, ranks_in, reduce_runs, spread, starts_of
from ....compiler.ir.affine import Affine
from ....compiler.numbers import NOISE, ROUNDING, TINY, TOLERANCE

STRETCHES = np.array([1.0, 0.0, 0.6, 1.7])
"""Multiples of the best multipliers. Off the best path, another one gives the better bound."""
_WIDTHS = (6, 100, 2_000, 30_000)
_MERGING = 300
"""A beam this wide may be full of picks that differ only in which of like measures they take."""
_AT_ONCE = 3_000_000


@dataclass(frozen=True)
class Picks:
    """Legal picks, each as a form with weight 1 on its options."""

    blocks: Ints
    options: Affine

    @staticmethod
    def stack(parts: Sequence[Picks]) -> Picks:
        blocks = np.concatenate([np.zeros(0, dtype=np.int64), *(part.blocks for part in parts)])
        return Picks(blocks, Affine.stack([part.options for part in parts]))

    def within(self, blocks: Ints, options: Ints) -> Picks:
        """Picks of a part that has these blocks and options, as picks of the whole."""
        return Picks(blocks[self.blocks], self.options.renumbered(options[self.options.columns]))


class KnapsackSolver:
    def __init__(self, knapsacks: Knapsacks, widths: tuple[int, ...] = _WIDTHS) -> None:
        self._knapsacks, self._widths = knapsacks, widths
        self._multipliers: Floats | None = None

    def cheapest(
        self, costs: Floats, ceiling: Floats, lesser: Floats | None = None
    ) -> tuple[Picks, Floats, Bools]:
        """Picks that cost at most `ceiling`, a bound for each block, and where it is exact.

        `lesser` are other costs, at which no legal pick is dearer. They rule out more.
        """
        multipliers = self._tune(costs)
        ceiling, floor = ceiling.copy(), np.full(len(ceiling), -np.inf)
        waiting, found = np.arange(len(ceiling)), []
        rounding = 10 * NOISE * (1 + np.abs(costs).max(initial=0))
        for width in self._widths:
            batches = 1 + len(waiting) * width * 16 // _AT_ONCE
            for batch in (
                np.array_split(waiting, min(batches, len(waiting))) if len(waiting) else ()
            ):
                knapsacks, options = self._knapsacks.take(batch)
                tolls, top = multipliers[batch], ceiling[batch]
                if lesser is not None:
                    top = top - rounding / 2  # Or it would wade through all the ties.
                    knapsacks = _with_limit(knapsacks, lesser[options], top)
                    tolls = np.pad(tolls, [(0, 0), (0, 1)])
                beam = Beam(knapsacks, costs[options], tolls, top)
                picks = beam.search(width)
                assert picks is not None
                found.append(picks.within(batch, options))
                np.minimum.at(ceiling, found[-1].blocks, found[-1].options.at(costs))
                floor[batch] = np.minimum(beam.dropped, np.minimum(top, ceiling[batch]))
            exact = floor >= ceiling - rounding
            waiting = np.flatnonzero(~exact)
        return Picks.stack(found), floor, exact

    def all_within(self, costs: Floats, ceiling: Floats) -> Picks | None:
        """Every pick that costs at most `ceiling`, or None if there are too many."""
        return Beam(self._knapsacks, costs, self._tune(costs), ceiling).search(None)

    def _tune(self, costs: Floats) -> Floats:
        """Multipliers for each block's limits that make its Lagrangian bound high."""
        knapsacks = self._knapsacks
        if not knapsacks.usage.size:
            return np.zeros(knapsacks.capacity.shape)

        def span(values: Floats) -> Floats:
            top, bottom = (
                reduce_runs(f, values, knapsacks.groups.starts, 0) for f in (np.maximum, np.minimum)
            )
            return reduce_runs(np.add, top - bottom, knapsacks.block_starts, 0)

        natural = np.nan_to_num(span(costs)[:, None] / span(knapsacks.usage), posinf=0)
        first = self._multipliers is None
        trial = (
            natural if self._multipliers is None else np.maximum(self._multipliers, natural / 200)
        )
        best, height = np.zeros_like(trial), np.full(len(knapsacks), -np.inf)
        step, last = np.full(trial.shape, 1.0 if first else 0.4), np.zeros_like(trial)
        sizes = np.diff(knapsacks.groups.starts[knapsacks.block_starts])
        for _ in range(14 if first else 7):
            priced = costs + np.einsum("ok,ok->o", knapsacks.usage, np.repeat(trial, sizes, axis=0))
            least = np.minimum.reduceat(priced, knapsacks.groups.starts[:-1])
            ties = np.flatnonzero(priced == least[knapsacks.groups.group_of])
            chosen = ties[np.diff(knapsacks.groups.group_of[ties], prepend=-1) > 0]
            bound = reduce_runs(np.add, least, knapsacks.block_starts, 0) - (
                trial * knapsacks.capacity
            ).sum(axis=1)
            better = bound > height
            best[better], height[better] = trial[better], bound[better]
            over = np.sign(
                reduce_runs(np.add, knapsacks.usage[chosen], knapsacks.block_starts, 0)
                - knapsacks.capacity
            )
            step *= np.where(over * last < 0, 0.45, 1.3)
            trial, last = (
                np.minimum(trial * np.exp(over * np.minimum(step, 3)), 1e4 * natural),
                over,
            )
        self._multipliers = best
        return best


class Beam:
    """Each bound and each limit is a measure, whose sum over a pick must stay within some room."""

    _comparable = True
    """Whether the room that partial picks leave says all about them."""

    def __init__(
        self, knapsacks: Knapsacks, costs: Floats, multipliers: Floats, ceiling: Floats
    ) -> None:
        self._limits = knapsacks.capacity.shape[1]
        dearest = reduce_runs(np.maximum, np.abs(costs), knapsacks.groups.starts, 0)
        dearest = reduce_runs(np.add, dearest, knapsacks.block_starts, 0)
        self._ceiling = np.minimum(ceiling, 2 * dearest + 1)
        self.dropped = np.full(len(knapsacks), np.inf)
        """For each block, a bound on the picks that a narrow beam passed over."""
        penalty = np.einsum("ok,ok->o", knapsacks.usage, multipliers[knapsacks.block_of])
        allowance = (multipliers * knapsacks.capacity).sum(axis=1)
        room = np.hstack(
            [self._ceiling[:, None] + allowance[:, None] * STRETCHES, knapsacks.capacity]
        )
        room[:, : len(STRETCHES)] += ROUNDING * (dearest + np.abs(allowance))[:, None]
        # The first bound alone rules out most options, before the others are worked out.
        least = reduce_runs(np.minimum, costs + penalty, knapsacks.groups.starts, 0)
        spare = room[:, 0] - reduce_runs(np.add, least, knapsacks.block_starts, 0)
        block_of = knapsacks.block_of_group
        options = np.flatnonzero(
            costs + penalty <= (least + spare[block_of])[knapsacks.groups.group_of]
        )
        groups = knapsacks.groups.group_of[options]
        bounds = costs[options, None] + penalty[options, None] * STRETCHES
        measures = np.hstack([bounds, knapsacks.usage[options]])
        for last in (False, True):
            starts = starts_of(np.bincount(groups, minlength=len(block_of)))
            least = reduce_runs(np.minimum, measures, starts, np.inf)
            measures = measures - least[groups]
            room = room - reduce_runs(np.add, least, knapsacks.block_starts, 0)
            if last:
                kept = np.lexsort((measures[:, 0], groups))
            else:
                kept = np.flatnonzero((measures <= room[block_of[groups]]).all(axis=1))
            options, groups, measures = options[kept], groups[kept], measures[kept]
        self._options, self._measures, self._room, self._starts = options, measures, room, starts
        self._knapsacks, self._groups = knapsacks, groups

    def search(self, width: int | None) -> Picks | None:
        """The best few picks of each block, or all of them if there is no `width`."""
        knapsacks, starts, measures = self._knapsacks, self._starts, self._measures
        alive = np.asarray((self._room[:, : measures.shape[1]] >= 0).all(axis=1))
        contested = self._in_order(
            np.flatnonzero((np.diff(starts) > 1) & alive[knapsacks.block_of_group])
        )
        depth = np.bincount(knapsacks.block_of_group[contested], minlength=len(knapsacks))
        ends = starts_of(depth)[1:]
        reach = 2 * reduce_runs(np.maximum, measures[:, 0], starts, 0) + TINY
        keys = self._groups + measures[:, 0] / reach[self._groups]
        blocks, room, trail = np.zeros(0, dtype=np.int64), self._room[:0], []
        for left in range(depth.max(initial=0), -1, -1):
            # Blocks join late enough to finish together.
            joining = np.flatnonzero(alive & (depth == left))
            carried = len(blocks)
            blocks, room = np.append(blocks, joining), np.vstack([room, self._room[joining]])
            if not left:
                break
            group = contested[ends[blocks] - left]
            counts = (
                np.searchsorted(
                    keys, group + np.minimum(room[:, 0] / reach[group], 0.6) + TOLERANCE
                )
                - starts[group]
            )
            if width is None and counts.sum() * max(1, room.shape[1] // 8) > _AT_ONCE:
                return None
            parents, option = (
                np.repeat(np.arange(len(blocks)), counts),
                spread(starts[group], counts),
            )
            room, kept = self._extended(room, group, parents, option)
            if width is not None and left > 1:
                best = self._promising(blocks[parents[kept]], room, width)
                room, kept = room[best], kept[best]
            blocks = blocks[parents[kept]]
            trail.append((np.where(parents[kept] < carried, parents[kept], -1), option[kept]))
        final = np.arange(len(blocks))
        if width is not None:
            order = np.lexsort((-room[:, 1], blocks))
            final = order[ranks_in(np.bincount(blocks)) < 2]
        return Picks(
            blocks[final], self._traced(blocks[final], np.where(final < carried, final, -1), trail)
        )

    def _in_order(self, contested: Ints) -> Ints:
        """Groups with a clear favourite come first, so that the open ones can fill the room."""
        regrets = self._measures[self._starts[contested] + 1, 0]
        return contested[np.lexsort((-regrets, self._knapsacks.block_of_group[contested]))]

    def _extended(
        self, room: Floats, group: Ints, parents: Ints, option: Ints
    ) -> tuple[Floats, Ints]:
        """The room that each parent has with its option, where it has any, and which those are."""
        room = room[parents] - self._measures[option]
        kept = np.flatnonzero((room >= 0).all(axis=1))
        return room[kept], kept

    def _promising(self, blocks: Ints, room: Floats, width: int) -> Ints:
        kept = np.arange(len(blocks))
        if self._comparable and self._limits <= 1 and len(kept):
            # With one limit, a pick that leaves less of it and costs more is of no use.
            order = np.lexsort((-room[:, 1], -room[:, -1] * self._limits, blocks))
            rank = np.unique(room[order, 1], return_inverse=True)[1] + blocks[order] * len(order)
            kept = order[np.append(True, rank[1:] > np.maximum.accumulate(rank)[:-1])]
        elif width >= _MERGING and len(kept) > width:
            kept = _distinct(blocks, room)
        counts = np.bincount(blocks[kept])
        if counts.max(initial=0) <= width:
            return kept
        spare = room[kept, : len(STRETCHES)].min(axis=1)
        # Among equals, those that leave the most of their limits are likeliest to be completed.
        limits = slice(len(STRETCHES), len(STRETCHES) + self._limits)
        left = (room[kept, limits] / self._room[blocks[kept], limits]).min(axis=1, initial=1)
        order = np.lexsort((-left, -spare, blocks[kept]))
        ranks = ranks_in(counts)
        cut = order[ranks == width]
        np.minimum.at(
            self.dropped, blocks[kept[cut]], self._ceiling[blocks[kept[cut]]] - spare[cut]
        )
        return kept[order[ranks < width]]

    def _traced(self, blocks: Ints, states: Ints, trail: list[tuple[Ints, Ints]]) -> Affine:
        """The options of each final state."""
        knapsacks = self._knapsacks
        sizes = np.diff(knapsacks.block_starts)[blocks]
        starts = starts_of(sizes)
        chosen = self._starts[spread(knapsacks.block_starts[blocks], sizes)]
        going = np.arange(len(blocks))
        for parents, option in reversed(trail):
            going, states = going[states >= 0], states[states >= 0]
            taken = option[states]
            chosen[starts[going] + self._groups[taken] - knapsacks.block_starts[blocks[going]]] = (
                taken
            )
            states = parents[states]
        return Affine(starts, self._options[chosen], np.ones(len(chosen)), np.zeros(len(blocks)))


def _with_limit(knapsacks: Knapsacks, usage: Floats, capacity: Floats) -> Knapsacks:
    finite = np.minimum(capacity, np.abs(usage).sum() + 1)
    return replace(
        knapsacks,
        usage=np.column_stack([knapsacks.usage, usage]),
        capacity=np.column_stack([knapsacks.capacity, finite]),
    )


def _distinct(blocks: Ints, room: Floats) -> Ints:
    """One of each block's partial picks that leave the same room, but for rounding."""
    order = np.lexsort((room.sum(axis=1), blocks))
    room = room[order]
    apart = np.abs(np.diff(room, axis=0)) > NOISE * np.abs(room[1:])
    first: Bools = np.append(True, apart.any(axis=1) | (np.diff(blocks[order]) > 0))
    return order[first]
