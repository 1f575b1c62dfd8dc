"""The best solution of one program that has been seen to hold."""

import math

import numpy as np

from ...compiler.arrays import Floats
from ...compiler.ir.program import Program
from ...compiler.numbers import ROUNDING, TOLERANCE
from . import lp
from .certificates import violated
from .deadline import Deadline, Grace
from .tolerances import allowance

_POLISH_SECONDS = 1.0
"""Past the time limit, so that the solver's last plan is not lost."""


class Incumbent:
    def __init__(self, program: Program, gap: float, constant: float, clock: Deadline) -> None:
        """The gap is relative to the cost both with and without `constant`."""
        self._program, self._gap, self._constant, self._clock = program, gap, constant, clock
        self.solution: Floats | None = None
        self.value = math.inf

    def offer(self, found: Floats) -> Floats:
        """Keep a solver's solution if it holds and is better. Returns it, polished if it can be."""
        solution = polished(self._program, found, self._clock)
        value = float(self._program.cost.at(solution)[0])
        if value < self.value and not violated(self._program, solution).any():
            self.solution, self.value = solution, value
        return solution

    @property
    def size(self) -> float:
        """That of the terms of its cost."""
        return 0.0 if self.solution is None else float(self._program.cost.size_at(self.solution)[0])

    @property
    def rounding(self) -> float:
        if self.solution is None:
            return 0.0
        return allowance(self.value, self._constant, TOLERANCE / 2) + ROUNDING * self.size

    @property
    def allowance(self) -> float:
        return 0.0 if self.solution is None else allowance(self.value, self._constant, self._gap)

    def settles(self, bound: float, noise: float = 0.0) -> bool:
        if self.solution is None:
            return bound == math.inf
        return self.value - bound <= max(self.allowance, self.rounding, noise)


def polished(program: Program, found: Floats, clock: Deadline) -> Floats:
    """With the integers rounded, and the reals solved again for them where that is needed."""
    integer = program.integer
    solution: Floats = (
        np.clip(np.where(integer, np.round(found), found), program.lower, program.upper) + 0.0
    )
    real = ~integer & (program.lower < program.upper)
    if not real.any():
        return solution
    if (
        not (real[: program.decisions].any() and integer.any())
        and not violated(program, solution).any()
    ):
        return solution
    fixed = program.within(
        *(np.where(integer, solution, end) for end in (program.lower, program.upper))
    )
    best = lp.solve(fixed, Grace(clock, _POLISH_SECONDS)).solution
    return solution if best is None else best
