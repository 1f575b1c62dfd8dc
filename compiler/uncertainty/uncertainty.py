"""What a model knows of its random values and its recourses."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from ..evaluation.frame import Frame
from ..spec import Random, Recourse
from .outcomes import Outcomes

if TYPE_CHECKING:
    from ..data.binding import Data
    from .recourse import SecondStage

Solver = Callable[["SecondStage", Ints | None], Floats]
"""The minimum in some outcomes, or in all: inf where infeasible, and -inf where unbounded."""


class Uncertainty:
    def __init__(self, data: Data) -> None:
        self._data = data
        self._stages: dict[Recourse, SecondStage] = {}
        self.solver: Solver | None = None
        """The compiler solves nothing, so the runtime supplies this."""
        self.seed, self.samples = 0, 2_000
        self.sampled = False
        """Whether some mean has too many outcomes to be exact."""

    def outcomes(self, randoms: Iterable[Random]) -> Outcomes:
        data = self._data
        ordered = tuple(sorted(randoms, key=data.spec.randoms.index))
        counts = tuple(len(data.entries(random)) for random in ordered)
        sizes = [len(data.members(random.drawn.set)) for random in ordered]
        outcomes = Outcomes(ordered, counts, tuple(np.repeat(sizes, counts).astype(int).tolist()))
        self.sampled |= not outcomes.listed
        return outcomes

    def frame(self, random: Random) -> Frame:
        """Every state of every draw."""
        return self._data.frame(random).extended(
            [random.drawn], [len(self._data.members(random.drawn.set))]
        )

    def draw_name(self, outcomes: Outcomes, draw: int) -> tuple[Random, str]:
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

    def stage(self, recourse: Recourse) -> SecondStage:
        from .recourse import SecondStage  # It grounds a model of its own, which needs this module.

        if recourse not in self._stages:
            self._stages[recourse] = SecondStage(self._data, recourse)
        return self._stages[recourse]

    def optima(self, recourse: Recourse, outcomes: Outcomes, states: Ints) -> Floats:
        """The recourse's optimum in each outcome, and an infinity where it has none."""
        stage = self.stage(recourse)
        assert self.solver is not None, "the runtime has not supplied a solver for the recourse"
        own = outcomes.restrict(states, stage.outcomes)
        if stage.outcomes.listed and outcomes.listed:
            return self.solver(stage, None)[stage.outcomes.numbers(own)]
        return self.solver(stage, own)
