"""A local search for a small radius among thousands of sites. It proves nothing.

It keeps trying to serve everyone within a little less than its best radius. Each step makes the
best exchange that helps one customer who is short, and customers who stay short weigh ever more
(Zhang, Lü, Su, Li, Fang and Ma, 2020). Only customers whom some plan has missed are watched.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....compiler.analysis.sites import Sites
from ....compiler.arrays import Floats, Ints, owners_of, ranks_in
from ....compiler.ir.reaches import Reaches, batches
from ....compiler.numbers import TOLERANCE
from ...search.clock import Clock

_NO_OFFER = np.iinfo(np.uint16).max
_MOST_CELLS = 2**27
_MOST_GAINS = 4
_PATIENCE = 1000
"""Steps without a better plan, after which a run ends."""
_MOST_WORK = 2**27
"""Lowerings times customers, over the steps of one run."""
_BOLD, _FINE = 0.95, 0.995
"""The next radius as a share of the best: at first, and once that has proved hard."""
_BOLD_STEPS = 100
_WATCHED_PER_SITE = 20


class Exchanges:
    def __init__(self, reaches: Reaches, sites: Sites, ranks: NDArray[np.uint16]) -> None:
        self.reaches, self.sites, self.ranks = reaches, sites, ranks
        self.hardest = np.zeros(0, dtype=np.int64)
        """The customers who gave the most trouble."""

    @staticmethod
    def of(reaches: Reaches, sites: Sites) -> Exchanges | None:
        """None unless every offer is of a site, no two of the same, and gains are of few sizes."""
        own = np.array_equal(np.sort(sites.of_strength), np.arange(len(sites)))
        few = len(np.unique(sites.gains)) <= _MOST_GAINS
        if not own or not few or len(sites) * len(reaches) > _MOST_CELLS:
            return None
        ranks = np.full((len(sites), len(reaches)), _NO_OFFER, dtype=np.uint16)
        for part in batches(reaches.counts):
            starts = reaches.starts[part.start : part.stop + 1]
            block = np.full((len(starts) - 1, len(sites)), _NO_OFFER, dtype=np.uint16)
            site = sites.of_strength[reaches.offered[starts[0] : starts[-1]]]
            block.ravel()[owners_of(starts) * len(sites) + site] = ranks_in(np.diff(starts))
            if np.count_nonzero(block != _NO_OFFER) < len(site):
                return None
            ranks[:, part] = block.T
        return Exchanges(reaches, sites, ranks)

    def run(self, random: np.random.Generator, clock: Clock) -> Iterator[tuple[float, Ints]]:
        """From nothing, ever better options for the sites, each with its radius."""
        run = _Run(self, random)
        yield from run.improvements(clock)
        self.hardest = np.union1d(self.hardest, run.hardest())


class _Run:
    def __init__(self, shared: Exchanges, random: np.random.Generator) -> None:
        self._reaches, self._sites, self._ranks = shared.reaches, shared.sites, shared.ranks
        self._random, sites = random, shared.sites
        self._need = self._reaches.need * (1 - TOLERANCE)
        self._strengths = sites.gains.copy()
        self._strengths[sites.of_strength] += self._reaches.strengths.at(sites.groups.base)[:, None]
        self._room = sites.room + TOLERANCE * np.abs(sites.room)
        self._options = np.zeros(len(sites), dtype=np.int64)
        self._given = self._strengths[:, 0].copy()
        self._moved = np.full(len(sites), -np.inf)
        self._watched, self._weights = np.zeros(0, dtype=np.int64), np.zeros(0)
        self._near = np.zeros((len(sites), 0), dtype=bool)
        """By site and watched customer."""
        self._work = 0

    def improvements(self, clock: Clock) -> Iterator[tuple[float, Ints]]:
        best = radius = np.inf
        share, last, step = _BOLD, 0, 0
        while step - last < _PATIENCE and self._work < _MOST_WORK and not clock.over:
            step += 1
            giving = self._given.nonzero()[0]
            short = self._need[self._watched] - self._given[giving] @ self._near[giving]
            if share == _BOLD and step - last > _BOLD_STEPS and best < np.inf:
                share, radius = _FINE, best - (1 - _FINE) * abs(best)
                self._near = self._near_within(radius, self._watched)
            elif (short > 0).any():
                self._weights[short > 0] += 1
                self._exchange(short, step)
            else:
                served, nearest = self._served(giving)
                if served.max() < best:
                    best, last = float(served.max()), step
                    yield best, self._options.copy()
                if best <= radius and best < np.inf:
                    radius = np.nextafter(best - (1 - share) * abs(best), -np.inf)
                    self._forget(len(giving))
                    self._near = self._near_within(radius, self._watched)
                self._watch(served, nearest, radius)

    def hardest(self) -> Ints:
        self._forget(int(np.count_nonzero(self._given)))
        return self._watched[self._weights > 1]

    def _served(self, giving: Ints) -> tuple[Floats, Ints]:
        """Each customer's distance, and the nearest of the giving sites."""
        reaches, ranks, given = self._reaches, self._ranks[giving], self._given[giving]
        if not len(giving):
            return np.full(len(reaches), np.inf), np.zeros(len(reaches), dtype=np.int64)
        if given.min() >= self._need.max():
            rank = ranks.min(axis=0)
        else:
            order = np.argsort(ranks, axis=0)
            enough = given[order].cumsum(axis=0) >= self._need
            rank = np.where(enough, np.take_along_axis(ranks, order, 0), _NO_OFFER).min(axis=0)
        met = rank != _NO_OFFER
        served = np.where(met, reaches.distances[reaches.starts[:-1] + rank * met], np.inf)
        return served, ranks.argmin(axis=0)

    def _near_within(self, radius: float, customers: Ints) -> NDArray[np.bool_]:
        counts = self._reaches.count_within(radius, customers).astype(np.uint16)
        return np.asarray(self._ranks.take(customers, axis=1) < counts)

    def _watch(self, served: Floats, nearest: Ints, radius: float) -> None:
        """Add the farthest of the missed customers around each site."""
        missed = self._random.permutation(np.flatnonzero((served > radius) | (served == np.inf)))
        missed = missed[np.argsort(-served[missed], kind="stable")]
        added = missed[np.unique(nearest[missed], return_index=True)[1]]
        self._watched = np.append(self._watched, added)
        self._weights = np.append(self._weights, np.ones(len(added)))
        self._near = np.hstack([self._near, self._near_within(radius, added)])

    def _forget(self, giving: int) -> None:
        kept = np.argsort(-self._weights, kind="stable")[: _WATCHED_PER_SITE * (giving + 1)]
        self._watched, self._weights = self._watched[kept], self._weights[kept]

    def _exchange(self, short: Floats, step: int) -> None:
        """Raise a site near a customer who is short, and lower another if that needs the room."""
        sites, options, random = self._sites, self._options, self._random
        waiting = (short > 0).nonzero()[0]
        near = self._near[:, waiting[random.integers(len(waiting))]] & (self._moved < step - 2)
        rising, higher, gain, use = self._changes(near.nonzero()[0], 1)
        held = options.nonzero()[0]
        room = np.maximum(self._room - sites.uses[held, options[held]].sum(axis=0), 0)
        if not len(rising):
            return
        falling, lower, loss, freed = self._changes(held, -1)
        # The last row is that of lowering nothing.
        after = np.vstack([short + loss[:, None] * self._near[falling], short])
        fits = (use[:, None] + np.vstack([freed, 0 * room]) <= room).all(axis=2)
        rested = self._moved[falling] < step - random.integers(1, 3)
        fits[:, :-1] &= (rising[:, None] != falling) & (rested | ~rested.any())
        shortfall = np.maximum(after, 0)
        base = shortfall @ self._weights
        harm = np.empty(fits.shape)
        for size in np.unique(gain):
            helped = self._near[rising[gain == size]]
            at = (helped.any(axis=0) & shortfall.any(axis=0)).nonzero()[0]
            relief = (np.minimum(shortfall[:, at], size) * self._weights[at]).astype(np.float32)
            harm[gain == size] = base - helped[:, at].astype(np.float32) @ relief.T
        self._work += after.size
        if fits.any():
            # Among equals, to lower nothing comes first.
            up, down = np.unravel_index(np.where(fits, harm, np.inf)[:, ::-1].argmin(), fits.shape)
            self._set(rising[up], higher[up], step)
            down = len(falling) - down
        else:
            down = base[:-1].argmin() if len(falling) else np.intp(0)
        if down < len(falling):
            self._set(falling[down], lower[down], step)

    def _changes(self, among: Ints, sign: int) -> tuple[Ints, Ints, Floats, Floats]:
        """Each site and option that moves a strength that way: by how much, and what it uses."""
        gains, uses, now = self._sites.gains, self._sites.uses, self._options[among]
        change = sign * (gains[among] - gains[among, now][:, None])
        at, option = (change > 0).nonzero()
        site = among[at]
        return site, option, change[at, option], uses[site, option] - uses[site, now[at]]

    def _set(self, site: int, option: int, step: int) -> None:
        self._options[site], self._moved[site] = option, step
        self._given[site] = self._strengths[site, option]
