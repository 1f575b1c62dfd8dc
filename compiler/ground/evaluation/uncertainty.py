"""What a model knows of its random values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Ints
from ...functions.compound import Compounds
from ...ir.outcomes import Outcomes
from ...ir.spec import Draw, Random
from .frame import Frame

if TYPE_CHECKING:
    from .bindings import Bindings


@dataclass(frozen=True)
class Sampling:
    """How a mean is estimated when its outcomes are too many to list."""

    seed: int = 0
    samples: int = 2_000


class Uncertainty:
    def __init__(self, data: Bindings) -> None:
        self._data = data
        self.compounds = Compounds()

    def outcomes(self, randoms: Iterable[Random]) -> Outcomes:
        """Those of the draws among them."""
        data = self._data
        draws = (random for random in randoms if isinstance(random, Draw))
        ordered = tuple(sorted(draws, key=data.spec.randoms.index))
        counts = tuple(len(data.entries(random)) for random in ordered)
        sizes = [len(data.members(random.drawn.set)) for random in ordered]
        return Outcomes(ordered, counts, tuple(np.repeat(sizes, counts).astype(int).tolist()))

    def frame(self, random: Draw) -> Frame:
        """Every state of every draw."""
        return self._data.frame(random).extended(
            [random.drawn], [len(self._data.members(random.drawn.set))]
        )

    def draw_name(self, outcomes: Outcomes, draw: int) -> tuple[Draw, str]:
        random = next(
            random for random in outcomes.randoms if draw < outcomes.draws_of(random).stop
        )
        positions = self._data.entries(random).positions_of(
            np.array([draw - outcomes.draws_of(random).start])
        )
        return random, self._data.entry_name(random, [at[0] for at in positions])

    def describe(self, outcomes: Outcomes, states: Ints) -> list[str]:
        """One outcome, draw by draw."""
        named = [self.draw_name(outcomes, draw) for draw in range(len(states))]
        members = [
            self._data.members(random.drawn.set).names[int(state)]
            for (random, _), state in zip(named, states, strict=True)
        ]
        return [f"`{name}` is {member}" for (_, name), member in zip(named, members, strict=True)]
