"""A bound from Lagrangian relaxation (Cornuéjols, Fisher and Nemhauser, 1977).

For any price λ, a reach is at least λ − Σ (λ − distance)⁺ · min(1, strength / need). Adding these
up leaves a knapsack over the sites, under their tightest shared row. The prices are found by the
volume algorithm (Barahona and Anbil, 2000), and the reduced costs close most sites.
"""

import math

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints, reduce_runs
from ....compiler.numbers import NOISE, TOLERANCE
from ...search.clock import Clock
from .facilities import Facilities

_STEPS = 100
"""In one call of `ascend`."""
_MOST_CALLS = 30
_FIRST_STRIDE, _LAST_STRIDE = 0.1, 1e-4
_PATIENCE = 10
_STALL = 0.01
"""The share of the gap that a call must close for another to be worth making."""


class Lagrangian:
    def __init__(self, facilities: Facilities, plan: Floats) -> None:
        self._facilities, self._reaches = facilities, facilities.reaches
        sites, reaches, need = facilities.sites, facilities.reaches, facilities.reaches.need.min()
        need *= 1 - TOLERANCE
        self._base = np.clip(facilities.base / need, 0, 1)
        # An item is an option of a site. That a site takes only one is relaxed too.
        settings = sites.groups.settings.counts.reshape(sites.gains.shape)
        self._site, option = np.nonzero(settings)
        self._strength = facilities.strength_of[self._site]
        raised = (facilities.base[self._strength] + sites.gains[self._site, option]) / need
        self._share = np.clip(raised, 0, 1) - self._base[self._strength]
        self._cost = facilities.costs[self._site, option]
        self._use, self._room = _tightest(sites.uses[self._site, option], sites.room)
        self._constant = float(facilities.program.cost.at(sites.groups.base)[0])
        self._alive = np.ones(len(self._site), dtype=bool)

        served, nearest = (
            reaches.at(reaches.strengths.at(plan)),
            reaches.distances[reaches.starts[:-1]],
        )
        typical = (served - nearest) / facilities.weights
        starts = (served, served + facilities.weights * typical.mean() / 2)
        self._prices = max(starts, key=lambda prices: self._solve(prices)[0])
        self.bound, self._reduced, self._taken, self._slope = self._solve(self._prices)
        """No plan that is better than the incumbent has a goal below the bound."""
        self._stride, self._calls, self._stalls = _FIRST_STRIDE, 0, 0

    @property
    def hopeful(self) -> Bools:
        """The sites that a better plan than the incumbent may open."""
        return np.bincount(self._site[self._alive], minlength=len(self._facilities.sites)) > 0

    @property
    def distances(self) -> Floats:
        """The prices, in the units of the reaches."""
        return self._prices / self._facilities.weights

    def favourites(self) -> Ints:
        """The sites that the relaxation has lately opened, the most often first."""
        taken = np.bincount(self._site, self._taken)
        return np.argsort(-taken, kind="stable")[: np.count_nonzero(taken > 0.01)]

    def ascend(self, incumbent: float, clock: Clock) -> bool:
        """Raise the bound for a while, unless that has stopped paying."""
        self._calls += 1
        if self._calls > _MOST_CALLS or self._stalls > 1 or self._stride < _LAST_STRIDE:
            return False
        before, failures = self.bound, 0
        for _ in range(_STEPS):
            length = self._slope @ self._slope
            if clock.over or self.bound >= incumbent or length < TOLERANCE:
                self._stalls += 1
                break
            prices = self._prices + self._stride * (incumbent - self.bound) / length * self._slope
            bound, reduced, taken, slope = self._solve(prices)
            turn = slope - self._slope
            weight = float(np.clip(-(self._slope @ turn) / (turn @ turn + TOLERANCE), 0.01, 0.1))
            agrees = slope @ self._slope >= 0
            self._slope += weight * turn
            self._taken += weight * (taken - self._taken)
            if bound > self.bound:
                self.bound, self._prices, self._reduced, failures = bound, prices, reduced, 0
                self._stride = min(2.0, self._stride * (1.5 if agrees else 1.0))
            elif (failures := failures + 1) >= _PATIENCE:
                self._stride, failures = self._stride * 0.66, 0
        self._stalls += self.bound - before < _STALL * (incumbent - before)
        self.close(incumbent)
        return not clock.over or self.bound > before

    def close(self, incumbent: float) -> None:
        """Drop the items whose reduced cost carries the bound past the incumbent."""
        self._alive &= self.bound + self._reduced <= incumbent
        wanted = self._base > 0
        wanted[self._strength[self._alive]] = True
        self._reaches = (
            self._reaches.offering_only(wanted) if wanted.mean() < 0.8 else self._reaches
        )

    def _solve(self, prices: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The bound at these prices, each item's reduced cost and amount, and a subgradient."""
        near = self._reaches.within(prices)
        saved = prices.repeat(near.counts)
        saved -= near.distances
        worth = np.bincount(near.offered, saved, len(self._base))
        net = np.where(self._alive, self._cost - self._share * worth[self._strength], math.inf)
        taken, rate = _knapsack(net, self._use, self._room)
        reduced = net + rate * self._use
        terms = np.array(
            [
                self._constant,
                prices.sum(),
                -(self._base @ worth),
                np.minimum(reduced, 0).sum(),
                -rate * self._room,
            ]
        )
        shares = self._base + np.bincount(self._strength, taken * self._share, len(self._base))
        slope = 1 - reduce_runs(np.add, shares[near.offered], near.starts, 0)
        return float(terms.sum() - NOISE * np.abs(terms).sum()), reduced, taken, slope


def _tightest(uses: Floats, room: Floats) -> tuple[Floats, float]:
    """Of the rows that no item loosens, the one with the least room for them, or else none."""
    load = np.where((uses >= 0).all(axis=0), uses.sum(axis=0), 0) / np.maximum(room, TOLERANCE)
    if not load.any():
        return np.zeros(len(uses)), 0.0
    row = load.argmax()
    return uses[:, row], max(float(room[row]), 0.0) * (1 + TOLERANCE)


def _knapsack(costs: Floats, uses: Floats, room: float) -> tuple[Floats, float]:
    """The amounts, from 0 to 1, of least cost that fit the room, and the price of the room."""
    taken = (costs < 0).astype(np.float64)
    paid = np.flatnonzero((costs < 0) & (uses > 0))
    paid = paid[np.argsort(costs[paid] / uses[paid])]
    taken[paid] = np.clip((room - uses[paid].cumsum()) / uses[paid] + 1, 0, 1)
    short = paid[taken[paid] < 1][:1]
    return taken, float(-(costs[short] / uses[short]).sum())
