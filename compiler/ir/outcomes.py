"""The outcomes of some random values."""

from __future__ import annotations

from functools import cached_property
from math import prod

import numpy as np

from ...grammar.records import record
from ..arrays import Floats, Ints
from .spec import Draw

MOST_LISTED = 2**23
"""Past this many outcomes, a mean is estimated from samples."""


@record
class Outcomes:
    """A draw is one entry of one random value. An outcome gives each draw a state.

    States are positions in a set. Outcomes are numbered with the last draw changing fastest.
    """

    randoms: tuple[Draw, ...]
    counts: tuple[int, ...]
    """How many draws each random value has."""
    sizes: tuple[int, ...]
    """How many states each draw has."""

    @cached_property
    def count(self) -> int:
        return prod(self.sizes)

    @property
    def listed(self) -> bool:
        return self.count <= MOST_LISTED

    def draws_of(self, random: Draw) -> slice:
        at = self.randoms.index(random)
        return slice(sum(self.counts[:at]), sum(self.counts[: at + 1]))

    def states(self, numbers: Ints) -> Ints:
        """One row for each outcome, and one column for each draw."""
        if not self.sizes:
            return np.zeros((len(numbers), 0), dtype=np.int64)
        return np.column_stack(np.unravel_index(numbers, self.sizes))

    def numbers(self, states: Ints) -> Ints:
        if not self.sizes:
            return np.zeros(len(states), dtype=np.int64)
        return np.asarray(np.ravel_multi_index(tuple(states.T), self.sizes))

    def restrict(self, states: Ints, part: Outcomes) -> Ints:
        """The states of some of the random values."""
        return np.hstack([states[:, :0], *(states[:, self.draws_of(r)] for r in part.randoms)])

    def split(self, chances: Floats) -> list[Floats]:
        """The chances of all states of all draws, as one array for each draw."""
        return np.split(chances, np.cumsum(self.sizes)[:-1]) if self.sizes else []

    def sample(self, chances: Floats, count: int, random: np.random.Generator) -> Ints:
        """With one seed, plans share their random numbers."""
        luck = random.random((count, len(self.sizes)))
        steps = [np.cumsum(each / each.sum())[:-1] for each in self.split(chances)]
        return np.column_stack(
            [np.searchsorted(s, luck[:, at], "right") for at, s in enumerate(steps)]
        )
