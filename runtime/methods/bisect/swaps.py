"""A local search for a cover within a budget. It proves nothing, and spares most solves.

Each step serves one customer who is short, as greedily as it can, and then gives up what is missed
least until the budget holds. Customers who stay short weigh ever more, which ends any cycle.
"""

import numpy as np

from ....compiler.arrays import Floats, Ints, ranks_in
from ....compiler.numbers import TOLERANCE
from ...search.clock import Clock
from .dominance import Core

_TINY = 1e-12
_TIE = 1e-6
"""Scores this near each other, relatively, are as good."""


class Swaps:
    def __init__(self, core: Core, gains: Floats, costs: Floats, options: Ints) -> None:
        """`gains`, `costs` and the starting `options` are those of the core's sites."""
        self._near, self._gains, self._costs, self.options = core.near, gains, costs, options
        count, every = len(core.need), np.arange(len(options))
        # Each site's customers, padded with one who weighs nothing and is never short.
        sizes = core.near.sum(axis=0)
        self._served = np.full((len(options), sizes.max(initial=0)), count)
        site, customer = np.nonzero(core.near.T)
        self._served[site, ranks_in(sizes)] = customer
        short = core.need * (1 - TOLERANCE) - core.near @ gains[every, options]
        self._short = np.append(short, -np.inf)
        self._weights = np.append(1 / core.need, 0.0)
        self._increments = self._weights.copy()
        self._moved = np.full(len(options), -np.inf)
        self._spent = float(costs[every, options].sum())

    def cover(self, budget: float, steps: int, random: np.random.Generator, clock: Clock) -> bool:
        """Whether `options` came to serve every customer within the budget."""
        budget += TOLERANCE * abs(budget)
        for step in range(steps):
            while self._spent > budget:
                if not self._give_up(step):
                    return False
            short = (self._short > 0).nonzero()[0]
            if not len(short):
                return True
            if step % 64 == 0 and clock.over:
                break
            self._weights[short] += self._increments[short]
            pick, rest = random.random(2)
            self._serve(short[int(pick * len(short))], step + 1, 1 + 3 * rest)
        return False

    def _serve(self, customer: int, step: int, rest: float) -> None:
        sites = self._near[customer].nonzero()[0]
        rested = sites[self._moved[sites] < step - rest]
        sites = rested if len(rested) else sites
        if len(sites):
            harm, cost = self._effects(sites)
            scores = np.where(harm < 0, harm / np.maximum(cost, _TINY), np.inf)
            self._take_least(sites, scores, step)

    def _give_up(self, step: int) -> bool:
        held = self.options.nonzero()[0]
        for sites in (held[self._moved[held] < step], held):
            if len(sites):
                harm, cost = self._effects(sites)
                scores = np.where(cost < 0, harm / np.maximum(-cost, _TINY), np.inf)
                if self._take_least(sites, scores, step):
                    return True
        return False

    def _effects(self, sites: Ints) -> tuple[Floats, Floats]:
        """By site and option: what a change to it adds to the weighted shortfall, and costs."""
        now = np.arange(len(sites)), self.options[sites]
        served, gains, costs = self._served[sites], self._gains[sites], self._costs[sites]
        short = self._short[served][:, None] - (gains - gains[now][:, None])[:, :, None]
        total = (np.maximum(short, 0.0) @ self._weights[served][:, :, None])[:, :, 0]
        return total - total[now][:, None], costs - costs[now][:, None]

    def _take_least(self, sites: Ints, scores: Floats, step: int) -> bool:
        """Make the change of least score, at the site that has rested longest if several tie."""
        least = scores.min()
        if least == np.inf:
            return False
        places, options = (scores <= least + _TIE * abs(least)).nonzero()
        oldest = self._moved[sites[places]].argmin()
        site, option = sites[places[oldest]], options[oldest]
        before, self.options[site], self._moved[site] = self.options[site], option, step
        self._short[self._served[site]] -= self._gains[site, option] - self._gains[site, before]
        self._spent += self._costs[site, option] - self._costs[site, before]
        return True
