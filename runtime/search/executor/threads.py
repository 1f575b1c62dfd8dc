"""Threads, for work in HiGHS and numpy, which release the GIL."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from typing import Any, Generic, Self, TypeVar

from ...backends.deadline import OutOfTimeError
from ..clock import Clock

T = TypeVar("T")
R = TypeVar("R")
Shared = TypeVar("Shared")
Task = Callable[[Shared, Any, Clock], R]
"""A module-level function of what all calls share, of one argument, and of a clock to obey."""
OnProgress = Callable[[int, int | None], None]
"""Is told how many tasks are done, and of how many if that is known."""

_TICK = 0.1
_STOP_SECONDS = 3.0


class Threads(ThreadPoolExecutor):
    """Each task sees the context variables of the thread that submitted it."""

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        return super().submit(copy_context().run, fn, *args, **kwargs)


def worker_count(workers: int | None, most: int | None = None) -> int:
    """The number that was asked for, or else one for each core, up to `most`."""
    cores = os.cpu_count() or 1
    return workers or min(cores, most or cores)


def thread_map(
    function: Callable[[T], R], items: Iterable[T], workers: int | None, clock: Clock | None = None
) -> list[R]:
    """The results in order. A failure cancels `clock`, so that calls which obey it end early."""
    items = list(items)
    size = min(worker_count(workers), len(items))
    if size <= 1:
        return [function(item) for item in items]
    with Threads(size) as pool:
        try:
            return list(pool.map(function, items))
        except BaseException:
            if clock:
                clock.cancel()
            raise


class Executor(Generic[Shared]):
    """Runs `size` tasks at once, on threads unless a subclass sends them elsewhere."""

    def __init__(self, shared: Shared, size: int, clock: Clock) -> None:
        self.size, self._shared, self._clock = size, shared, clock.share()
        self._threads = Threads(size)
        self._running: dict[Future[Any], Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """Cancel what is running. A thread cannot be killed, so one that lingers is abandoned."""
        self._clock.cancel()
        self._threads.shutdown(wait=False, cancel_futures=True)
        wait([future for future in self._running if future.running()], _STOP_SECONDS)

    def as_completed(
        self,
        task: Task[Shared, R],
        propose: Callable[[int], tuple[T, object] | None],
        *,
        backlog: int = 0,
        grace: float = 0.0,
    ) -> Iterator[tuple[T, R]]:
        """Keys with their results, until nothing is running or proposed, or the clock stops.

        `propose` is told how many calls are pending, and gives the key and the argument of the
        next, or None for now. `backlog` calls are queued ahead of the workers. Those under way
        at the time limit have `grace` seconds to return, and are otherwise left out.
        """
        clock, running = self._clock, self._running
        deadline = Clock(clock.remaining + grace)
        while True:
            while len(running) < self.size + backlog and not clock.over:
                if (call := propose(len(running))) is None:
                    break
                running[self._submit(task, call[1])] = call[0]
            while running and not (clock.interrupted or deadline.over):
                if wait(running, _TICK, FIRST_COMPLETED).done:
                    break
            if (future := next(filter(Future.done, running), None)) is None:
                return
            with suppress(OutOfTimeError):
                yield running.pop(future), self._result(future)

    def _submit(self, task: Task[Shared, R], argument: object) -> Future[R]:
        return self._threads.submit(task, self._shared, argument, self._clock)

    def _result(self, future: Future[R]) -> R:
        return future.result()
