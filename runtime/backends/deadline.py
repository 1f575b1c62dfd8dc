"""What a solver needs to know of the search's clock."""

from typing import Protocol


class Deadline(Protocol):
    @property
    def remaining(self) -> float: ...

    @property
    def interrupted(self) -> bool: ...

    @property
    def over(self) -> bool: ...


class OutOfTimeError(Exception):
    """The clock ran out, or was interrupted, in work that has no partial answer."""


def require_time(clock: Deadline) -> None:
    if clock.over:
        raise OutOfTimeError
