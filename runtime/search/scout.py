"""Local search in a thread beside a proof, which mostly waits for a solver's process."""

import threading
from contextlib import suppress

from ...compiler.analysis.problem import Problem
from ...compiler.arrays import Floats
from ..backends.deadline import OutOfTimeError, require_time
from .check import Checked
from .clock import Clock
from .local.heuristic import Heuristic

_DELAY = 0.5
"""Seconds that a proof has to itself. Most need no more, and so pay nothing for the scout."""
_PAUSE = 1.5
"""Seconds more after the opening, which already gives a plan to stop with."""
_TICK = 0.05


class Scout:
    """Its opening and its last plan are the same on every run. What lies between is not."""

    def __init__(
        self, problem: Problem, origin: Floats, seed: int, clock: Clock, *, brief: bool = False
    ) -> None:
        """`brief` ends it after the opening, to leave the cores to others."""
        self._given, self._clock, self._brief = (problem, origin, seed), clock.share(), brief
        self._heuristic: Heuristic | None = None
        self._opening: Checked | None = None
        self._wanted, self._opened = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def best(self) -> Checked | None:
        return None if self._heuristic is None else self._heuristic.best

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def opening(self) -> Checked | None:
        """Waits for it."""
        self._wanted.set()
        while not self._opened.wait(_TICK):  # An endless wait is deaf to Ctrl-C on Windows.
            pass
        return self._opening

    def close(self) -> None:
        self._clock.cancel()
        self._wanted.set()
        self._thread.join()
        if self._failure is not None:
            raise self._failure

    def _run(self) -> None:
        try:
            self._wanted.wait(min(_DELAY, self._clock.remaining / 4))
            with suppress(OutOfTimeError, MemoryError):
                require_time(self._clock)
                self._heuristic = heuristic = Heuristic(*self._given, self._clock)
                heuristic.open()
                self._opening = heuristic.best
                self._opened.set()
                if not self._brief:
                    self._wanted.wait(min(_PAUSE, self._clock.remaining / 10))
                    heuristic.finish()
        except Exception as failure:
            self._failure = failure
        finally:
            self._opened.set()
