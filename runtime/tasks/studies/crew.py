"""Running a study's points side by side."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from os import cpu_count
from typing import Any, Generic, Protocol, TypeVar

from ...search.clock import Clock
from .cluster import cluster_at
from .processes import processes_for

Shared = TypeVar("Shared")
Done = TypeVar("Done")
Task = Callable[[Shared, Any, Clock], Done]
"""A module's own function of what all points share, of one point, and of a clock to obey."""

_MOST_BY_DEFAULT = 8


class Crew(Protocol[Shared]):  # type: ignore[misc]
    size: int
    """How many tasks run at once."""

    def submit(self, task: Task[Shared, Done], point: object) -> Future[Done]: ...


class _Threads(Generic[Shared]):
    """HiGHS and numpy let go of the interpreter, and threads share what is already loaded."""

    def __init__(self, pool: ThreadPoolExecutor, size: int, shared: Shared, clock: Clock) -> None:
        self._pool, self.size, self._shared, self._clock = pool, size, shared, clock

    def submit(self, task: Task[Shared, Done], point: object) -> Future[Done]:
        return self._pool.submit(task, self._shared, point, self._clock)


@contextmanager
def crew_for(
    shared: Shared,
    workers: int | None,
    cluster: str | None,
    clock: Clock,
    *,
    processes: bool = False,
) -> Iterator[Crew[Shared]]:
    """`processes` is for tasks that hold the interpreter.

    With them, or on a cluster, `shared`, the points and the answers are pickled.
    """
    if cluster is not None:
        with cluster_at(cluster, shared, workers, clock) as crew:
            yield crew
        return
    size = workers or min(cpu_count() or 1, _MOST_BY_DEFAULT)
    if processes and size > 1:
        with processes_for(shared, size, clock) as hired:
            yield hired
        return
    pool = ThreadPoolExecutor(size)
    try:
        yield _Threads(pool, size, shared, clock)
    except BaseException:
        clock.interrupt()  # The fault is not kept waiting for the other points.
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def finished(running: set[Future[Done]], clock: Clock) -> set[Future[Done]]:
    """Wait for some of the tasks to end. None are returned once Ctrl-C is pressed."""
    while running and not clock.interrupted:
        if done := wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
            return done
    return {future for future in running if future.done()}
