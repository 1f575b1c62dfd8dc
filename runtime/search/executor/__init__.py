"""Running tasks in parallel: on threads, in processes or on a Dask cluster."""

from typing import TypeVar

from ..clock import Clock
from .threads import Executor, OnProgress, thread_map, worker_count

__all__ = ["Executor", "OnProgress", "start_executor", "thread_map", "worker_count"]

Shared = TypeVar("Shared")
_MOST_BY_DEFAULT = 8


def start_executor(
    shared: Shared,
    workers: int | None,
    cluster: str | None,
    clock: Clock,
    *,
    processes: bool = False,
) -> Executor[Shared]:
    """With `processes`, or on a cluster, `shared`, the arguments and the results are pickled."""
    size = worker_count(workers, _MOST_BY_DEFAULT)
    if cluster is not None:
        from .cluster import ClusterExecutor

        return ClusterExecutor(cluster, shared, workers, clock)
    if processes and size > 1:
        from .processes import ProcessExecutor

        return ProcessExecutor(shared, size, clock)
    return Executor(shared, size, clock)
