"""Threads, for work in HiGHS and numpy, which release the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from ..clock import Clock

T = TypeVar("T")
R = TypeVar("R")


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
