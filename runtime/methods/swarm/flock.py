"""Discrete particle swarms (Kennedy and Eberhart, 1995), with mutation.

A position is an integer in each dimension, from 0 to that dimension's `top`. Arrays have one
column for each particle. Dimensions belong to blocks, and each block is a search of its own.
"""

import numpy as np

from ....compiler.arrays import Floats, Ints

_INERTIA = (0.9, 0.4)
_LEARNING = 1.49445
_MUTATIONS = (2.0, 0.5)
"""How many of a block's dimensions mutate in one flight, at first and at last."""


def fittest(violation: Floats, cost: Floats) -> Ints:
    """Along the last axis, the cheapest of those that break the constraints least."""
    least = violation == violation.min(axis=-1, keepdims=True)
    return np.asarray(np.where(least, cost, np.inf).argmin(axis=-1))


class Flock:
    """Swarms of equal size, each following its own best particle."""

    def __init__(
        self, positions: Ints, top: Ints, block_of: Ints, swarms: int, rng: np.random.Generator
    ) -> None:
        self._top, self._block_of, self._swarms, self._rng = top, block_of, swarms, rng
        self._widths = np.bincount(block_of)
        self.positions = positions
        self._bests = positions.copy()
        self._violation, self._cost = np.full((2, len(self._widths), positions.shape[1]), np.inf)
        self._velocity = np.zeros((2, *positions.shape), dtype=np.float32)

    def land(self, positions: Ints, violation: Floats, cost: Floats) -> None:
        """Take up these positions, given how each block of each particle fares there."""
        better = (violation < self._violation) | (
            (violation == self._violation) & (cost <= self._cost)
        )
        self.positions = positions
        self._bests = np.where(better[self._block_of], positions, self._bests)
        self._violation = np.where(better, violation, self._violation)
        self._cost = np.where(better, cost, self._cost)

    def best(self) -> Ints:
        """The best position that any particle has had, block by block."""
        particle = fittest(self._violation, self._cost)[self._block_of]
        return self._bests[np.arange(len(particle)), particle]

    def fly(self, progress: float) -> Ints:
        """The next positions. Inertia and mutation fall as `progress` goes from 0 to 1.

        Options have no order, so a velocity is the odds of jumping to a best position's value.
        """
        here, rng = self.positions, self._rng
        targets = np.stack([self._bests, self._leaders()])
        self._velocity *= float(np.interp(progress, (0, 1), _INERTIA))
        self._velocity += _LEARNING * rng.random(targets.shape, dtype=np.float32)
        self._velocity *= targets != here
        own, social = self._velocity
        draw = rng.random(here.shape, dtype=np.float32) * (1 + own + social)
        moved = np.where(draw < own, targets[0], np.where(draw < own + social, targets[1], here))
        rate = np.minimum(0.5, np.interp(progress, (0, 1), _MUTATIONS) / self._widths)
        dimension, particle = np.nonzero(rng.random(here.shape) < rate[self._block_of, None])
        moved[dimension, particle] = rng.integers(self._top[dimension] + 1)
        return moved

    def _leaders(self) -> Ints:
        """For each particle, the best position of its swarm."""
        size = self.positions.shape[1] // self._swarms
        shape = (len(self._widths), self._swarms, size)
        leader = fittest(self._violation.reshape(shape), self._cost.reshape(shape))
        leader += size * np.arange(self._swarms)
        return np.take_along_axis(self._bests, leader[self._block_of], axis=1).repeat(size, axis=1)
