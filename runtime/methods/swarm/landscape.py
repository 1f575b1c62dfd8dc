"""What a swarm needs to know of a problem, and the repair of its particles."""

from typing import Protocol

import numpy as np

from ....compiler.arrays import Floats, Ints
from ...search.clock import Clock

_STEPS = 40
_PENALTIES = (1e-3, 1e12)


class Landscape(Protocol):
    """Positions have a row for each dimension, and a column for each particle."""

    top: Ints
    """The greatest value of each dimension. The least is 0."""
    rows: int
    effort: int
    """Roughly how many numbers one step of one particle computes."""

    def plan(self, position: Ints) -> Floats: ...

    def position(self, plan: Floats) -> Ints: ...

    def measure(self, positions: Ints) -> tuple[Floats, Floats]:
        """The violation of each row, in a unit that makes rows comparable, and the goal."""

    def step(self, positions: Ints, penalties: Floats, rng: np.random.Generator) -> Ints:
        """Nearby positions at which the goal plus the penalised violations is lower."""


class Repair:
    """A descent in which a row's penalty rises for as long as the row is broken.

    The changes that cost least for what they mend thus come first. Penalties are eased before
    each descent, so that it can cross infeasible ground to a better plan.
    """

    def __init__(self, landscape: Landscape, particles: int, rng: np.random.Generator) -> None:
        self._landscape, self._rng = landscape, rng
        self._penalties = np.ones((landscape.rows, particles))
        self.effort = 0

    def __call__(self, positions: Ints, clock: Clock) -> tuple[Ints, Floats, Floats]:
        """The best position on each particle's way, its total violation, and its goal."""
        landscape, rng, penalties = self._landscape, self._rng, self._penalties
        penalties **= 0.8
        penalties *= rng.uniform(0.5, 1.0, len(positions.T))
        np.clip(penalties, *_PENALTIES, out=penalties)
        violation, cost = landscape.measure(positions)
        best, least, lowest = positions.copy(), violation.sum(axis=0), cost
        active = np.arange(len(cost))
        for step in range(_STEPS):
            if not len(active) or clock.over:
                break
            self.effort += len(active) * landscape.effort
            moved = landscape.step(positions, penalties[:, active], rng)
            violation, cost = landscape.measure(moved)
            total = violation.sum(axis=0)
            better = (total < least[active]) | ((total == least[active]) & (cost < lowest[active]))
            gained = active[better]
            best[:, gained], least[gained] = moved[:, better], total[better]
            lowest[gained] = cost[better]
            penalties[:, active] *= np.where(violation > 0, 1.1 + step / _STEPS, 1.0)
            going = (total > 0) | (moved != positions).any(axis=0)
            positions, active = moved[:, going], active[going]
        return best, least, lowest
