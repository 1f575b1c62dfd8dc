"""What every function states about itself.

Each method takes the arguments of many calls at once, as a ragged array.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Bools, Floats, Ints

Interval = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    arity: int | None = 1
    """None for any number of arguments."""
    public: bool = True
    """Whether a spec can call it by name."""
    costly: ClassVar[bool] = False
    """Whether one value takes so long that plans should not be tried in bulk."""

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        """NaN where it has no value. `arguments` may have a second axis, for a batch of plans."""
        return self.of(*self._split(arguments))

    def of(self, *arguments: Floats) -> Floats:
        """The value, for arguments that broadcast together."""
        raise NotImplementedError

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        """Bounds on the value, wherever it has one."""
        return np.full(len(starts) - 1, -np.inf), np.full(len(starts) - 1, np.inf)

    def trend(self, lower: Floats, upper: Floats, starts: Ints) -> Floats:
        """For each argument: 1 if the value never falls with it, -1 if never rises, else 0."""
        return np.zeros(len(lower))

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        """Whether the value is a whole number, given which arguments are."""
        return np.zeros(len(starts) - 1, dtype=bool)

    def matters(self, lower: Floats, upper: Floats, starts: Ints) -> Bools:
        """The arguments that can affect the value, within these bounds."""
        return np.ones(len(lower), dtype=bool)

    def narrow(self, value: Interval, starts: Ints) -> Interval:
        """Bounds on the arguments, given bounds on the value."""
        return np.full(starts[-1], -np.inf), np.full(starts[-1], np.inf)

    def guarded(self, starts: Ints) -> Bools:
        """The arguments that need no value when an earlier one settles the result."""
        return np.zeros(starts[-1], dtype=bool)

    def gradient(self, arguments: Floats, starts: Ints) -> Floats:
        """The slope in each argument. At a kink it is that of one side, and at a step 0."""
        return np.zeros(len(arguments))

    def _split(self, arguments: Floats) -> list[Floats]:
        return [arguments[place :: self.arity] for place in range(self.arity or 0)]


def sign_over(lower: Floats, upper: Floats) -> Floats:
    return np.where(lower >= 0, 1.0, np.where(upper <= 0, -1.0, 0.0))
