"""The time limit and Ctrl-C, as one question that a method asks: is it over?"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .outcome import Stop

_LEAST_SEARCH = 0.5
"""Seconds that are left for a search, however long its spec took to read."""
_command: ContextVar["Clock | None"] = ContextVar("command", default=None)


@contextmanager
def one_command(limit: float | None, started: float | None = None) -> Iterator["Clock"]:
    """Count all that happens within against one time limit, from now or from `started`."""
    clock = Clock(limit)
    clock._started = started or clock._started
    token = _command.set(clock)
    try:
        yield clock
    finally:
        _command.reset(token)


def command_clock(limit: float | None = None) -> "Clock":
    """A clock that starts now, and is over at its own limit or at that of the command."""
    command = _command.get()
    return Clock(limit) if command is None else command.lap(limit)


class Clock:
    def __init__(
        self,
        limit: float | None = None,
        parent: "Clock | None" = None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        """`cancelled` lets a worker ask whether its caller, in another process, has given up."""
        self._started = time.monotonic()
        self._limit = math.inf if limit is None else limit
        self._parent, self._cancelled = parent, cancelled
        self._interrupted = False
        self._zero: float = parent._zero if parent else self._started

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._zero

    @property
    def age(self) -> float:
        """The time since the whole of the work began."""
        return self._parent.age if self._parent else time.monotonic() - self._started

    @property
    def interrupted(self) -> bool:
        inherited = self._parent is not None and self._parent.interrupted
        return self._interrupted or inherited or self._cancelled()

    @property
    def remaining(self) -> float:
        own = self._limit - (time.monotonic() - self._started)
        return max(0.0, min(own, self._parent.remaining if self._parent else math.inf))

    @property
    def stopped(self) -> Stop | None:
        if self.interrupted:
            return "interrupted"
        return None if self.remaining > 0 else "time limit"

    @property
    def over(self) -> bool:
        return self.stopped is not None

    def leave_time_to_search(self) -> None:
        """Call when the spec is read, so that a very short limit still buys a little search."""
        if self._parent:
            self._parent.leave_time_to_search()
        else:
            self._limit = max(self._limit, self.age + min(self._limit, _LEAST_SEARCH))

    def interrupt(self) -> None:
        """Stop the whole of the work, as Ctrl-C does."""
        if self._parent:
            self._parent.interrupt()
        self.cancel()

    def cancel(self) -> None:
        """Stop this part of the work and its own parts, and leave the rest running."""
        self._interrupted = True

    def share(self, fraction: float = 1.0, most: float = math.inf) -> "Clock":
        """A clock for one part of the work."""
        return Clock(min(self.remaining * fraction, most), self)

    def lap(self, limit: float | None) -> "Clock":
        """A clock for one point of a study, whose elapsed time starts from nothing."""
        clock = Clock(limit, self)
        clock._zero = clock._started
        return clock

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Let a first Ctrl-C end the search in good order. A second one is raised as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def on_interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()

        before = signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
