"""Fast interchange (Whitaker, 1983): open a site, close one, or both, while the sum falls.

It is extended to customers who need their k-th nearest site. It proves nothing.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....compiler.arrays import Floats, Ints, owners_of
from ....compiler.ir.reaches import batches
from ....compiler.numbers import TOLERANCE
from ...search.clock import Clock
from .facilities import Facilities

_MOST_CELLS = 2**26
_MOST_NEEDED = 8
_AT_ONCE = 2**17
_FEWEST_AT_ONCE = 64
_NOISE = 1e-6
"""What single precision may get wrong of a sum."""
_SHAKEN = 3
_REPORT_EVERY = 1.0
"""Seconds between the plans of one descent."""

Singles = NDArray[np.float32]


class Interchange:
    """Each site is closed, or else takes the option that gives most for its share of the rows."""

    def __init__(self, facilities: Facilities, random: np.random.Generator, clock: Clock) -> None:
        self._facilities, self._random, self._clock = facilities, random, clock
        sites, reaches = facilities.sites, facilities.reaches
        every, gains = np.arange(len(sites)), np.minimum(sites.gains, reaches.need.max())
        load = np.maximum(sites.uses / np.maximum(sites.room, TOLERANCE), 0).sum(axis=2)
        self._option = (gains / (load + TOLERANCE)).argmax(axis=1)
        self._uses = sites.uses[every, self._option]
        self._room = sites.room + TOLERANCE * np.abs(sites.room)
        self._useful = self._option > 0
        self.hopeful = self._useful
        """The sites that are worth opening."""
        gain = gains[every, self._option][self._useful].min(initial=np.inf)
        self._needed = int(np.clip(np.ceil(reaches.need.max() / gain - TOLERANCE), 1, _MOST_NEEDED))
        self._fits = len(reaches.strengths) * len(reaches) <= _MOST_CELLS
        self._best, self._least = np.zeros(0, dtype=np.int64), math.inf
        if self._fits:
            self._tabulate(facilities.costs[every, self._option])

    def _tabulate(self, costs: Floats) -> None:
        facilities, reaches = self._facilities, self._facilities.reaches
        ends = reaches.distances[[reaches.starts[:-1], reaches.starts[1:] - 1]]
        span = float((ends[1] - ends[0]).max() + np.abs(costs).max()) or 1.0
        self._costs, unserved = costs / span, 2.0 * len(reaches)
        table = np.empty((len(reaches.strengths), len(reaches)), dtype=np.float32)
        for part in batches(reaches.counts):
            starts = reaches.starts[part.start : part.stop + 1]
            offers, owners = slice(starts[0], starts[-1]), owners_of(starts)
            block = np.full((len(starts) - 1, len(table)), unserved, dtype=np.float32)
            extra = (reaches.distances[offers] - ends[0, part][owners]) / span
            block.ravel()[(owners * len(table) + reaches.offered[offers])[::-1]] = extra[::-1]
            table[:, part] = block.T
        self._table, self._rows = table, facilities.strength_of
        """By strength and customer: how much farther it is than the customer's nearest offer."""
        built = np.sort(table[facilities.base > 0], axis=0)[: self._needed + 1]
        nothing = np.full((self._needed + 1, len(reaches)), unserved, dtype=np.float32)
        self._always = np.vstack([built, nothing])

    def descend(self, favourites: Ints) -> Iterator[Floats]:
        """Plans that are better than any before, from as many of the favourite sites as fit."""
        if not self._fits:
            return
        held, room = [], self._room
        for site in favourites[self._useful[favourites]]:
            if (self._uses[site] <= np.maximum(room, 0)).all():
                held.append(site)
                room = room - self._uses[site]
        state = _State(self, np.array(held, dtype=np.int64))
        candidates = self._random.permutation(np.flatnonzero(self.hopeful & self._useful))
        size = max(_FEWEST_AT_ONCE, _AT_ONCE // self._table.shape[1])
        groups = np.array_split(candidates, 1 + len(candidates) // size)
        turn, calm, most_held = 0, 0, len(state.held)
        due = self._clock.elapsed + _REPORT_EVERY
        while calm < len(groups) and not self._clock.over:
            moved = state.best_move(groups[turn % len(groups)])
            after = state if moved is None else _State(self, moved)
            # Too few sites serve no one, so more are welcome at a loss: once, or it would cycle.
            better = after.total < state.total or most_held < len(after.held) < self._needed
            most_held = max(most_held, len(after.held))
            state, calm, turn = (after, 0, turn + 1) if better else (state, calm + 1, turn + 1)
            if self._clock.elapsed >= due:
                yield from self._kept(state)
                due = self._clock.elapsed + _REPORT_EVERY
        yield from self._kept(state)

    def shake(self, times: int) -> Iterator[Floats]:
        """Descend again from the best plan, with a few of its sites moved at random."""
        for _ in range(times):
            others = np.setdiff1d(np.flatnonzero(self.hopeful), self._best)
            fresh = self._random.permutation(others)[:_SHAKEN]
            yield from self.descend(np.append(fresh, self._random.permutation(self._best)))

    def _kept(self, state: "_State") -> Iterator[Floats]:
        if state.total < self._least and (state.room >= 0).all():
            self._best, self._least = state.held, state.total
            options = np.zeros_like(self._option)
            options[state.held] = self._option[state.held]
            yield self._facilities.plan(options)


class _State:
    """Some open sites, and each customer's nearest few."""

    def __init__(self, search: Interchange, held: Ints) -> None:
        self._search, self.held, needed = search, held, search._needed
        far = np.vstack([search._table[search._rows[held]], search._always])
        nearest = np.argpartition(far, range(needed + 1), axis=0)[: needed + 1]
        self._far: Singles = np.vstack([0 * far[:1], np.take_along_axis(far, nearest, axis=0)])
        self._owners = np.minimum(nearest[:needed], len(held))
        self.room = search._room - search._uses[held].sum(axis=0)
        self.total = float(self._far[needed].sum(dtype=np.float64) + search._costs[held].sum())

    def best_move(self, candidates: Ints) -> Ints | None:
        """The sites held after opening a candidate or none, and closing a site or none."""
        search, held, needed = self._search, self.held, self._search._needed
        candidates = candidates[~np.isin(candidates, held)]
        before, now, after = self._far[needed - 1 :]
        offered = np.vstack([search._table[search._rows[candidates]], after])
        kept = np.clip(offered, before, now)
        change = np.zeros((len(offered), len(held) + 1))
        for rank, owners in enumerate(self._owners, start=1):
            lost = np.clip(offered, before if rank == needed else now, after) - kept
            order = np.argsort(owners, kind="stable")
            sites, firsts = np.unique(owners[order], return_index=True)
            change[:, sites] += np.add.reduceat(lost.take(order, axis=1), firsts, axis=1)
        change[:, -1] = 0
        change += (kept - now).sum(axis=1)[:, None]
        change += np.append(search._costs[candidates], 0)[:, None]
        change -= np.append(search._costs[held], 0)
        none = np.zeros_like(self.room)
        taken, freed = (np.vstack([search._uses[sites], none]) for sites in (candidates, held))
        change[(taken[:, None] - freed > np.maximum(self.room, 0)).any(axis=2)] = np.inf
        if len(held) + 1 < needed and (change[:-1, -1] < np.inf).any():
            return np.append(held, candidates[change[:-1, -1].argmin()])
        opened, closed = np.unravel_index(change.argmin(), change.shape)
        if change[opened, closed] >= -_NOISE * abs(self.total):
            return None
        return np.concatenate([held[:closed], held[closed + 1 :], candidates[opened : opened + 1]])
