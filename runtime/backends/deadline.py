"""What a solver needs to know of the search's clock."""

import math
import time
from collections.abc import Generator
from typing import Protocol, TypeVar

_Last = TypeVar("_Last")


class Deadline(Protocol):
    @property
    def remaining(self) -> float: ...

    @property
    def interrupted(self) -> bool: ...

    @property
    def over(self) -> bool: ...


class Grace:
    """Time to finish a step that is under way: it is over `seconds` after `clock` is seen to be."""

    interrupted = False

    def __init__(self, clock: Deadline, seconds: float) -> None:
        self._clock, self._seconds, self._end = clock, seconds, math.inf

    @property
    def remaining(self) -> float:
        if not self._clock.over:
            return self._clock.remaining + self._seconds
        self._end = min(self._end, time.monotonic() + self._seconds)
        return max(0.0, self._end - time.monotonic())

    @property
    def over(self) -> bool:
        return not self.remaining


class OutOfTimeError(Exception):
    """The clock ran out, or was interrupted, in work that has no partial answer."""


def require_time(clock: Deadline) -> None:
    if clock.over:
        raise OutOfTimeError


def to_the_end(steps: Generator[object, None, _Last]) -> _Last:
    """What a generator returns, for a caller with no use for what it yields on the way."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        last: _Last = end.value
        return last
