"""HiGHS in worker processes, so that it can neither crash Vallum nor outstay its time.

This module loads no numerical library, so that a worker can start while the caller loads its own.
"""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from ..spawning import spawn
from .deadline import Deadline

if TYPE_CHECKING:
    from .answer import Answer
    from .worker import Request

_POLL = 0.05
_GRACE = 0.3
"""Seconds that HiGHS gets to stop by itself. Some of its steps never look."""


class _Worker:
    def __init__(self) -> None:
        self._process = spawn(
            f"{__package__}.worker",
            stderr=subprocess.DEVNULL,
            environment={"OPENBLAS_NUM_THREADS": "1"},
        )
        self._replies: SimpleQueue[tuple[Answer | None, bool]] = SimpleQueue()
        self.busy = False
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def _read(self) -> None:
        assert self._process.stdout
        # A reply that a crash cuts short can fail in any way, and `run` must hear of the end.
        with self._process.stdout as replies, suppress(Exception):
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put((None, True))

    def send(self, request: Request | None) -> None:
        assert self._process.stdin
        self.busy = True
        with suppress(OSError):  # Its death shows in the replies.
            pickle.dump(request, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()

    def receive(self, seconds: float) -> tuple[Answer | None, bool]:
        """An answer if there is one, and whether it is the last. A crash ends with none."""
        try:
            answer, final = self._replies.get(timeout=seconds)
        except Empty:
            return None, False
        self.busy = not final or answer is None
        return answer, final

    def stop(self) -> Answer | None:
        """The last answer, if it comes in time."""
        self.send(None)
        until, final = time.monotonic() + _GRACE, False
        while not final and time.monotonic() < until:
            answer, final = self.receive(_POLL)
        return answer if final else None

    def kill(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()


_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()


def start_worker() -> None:
    """Have one ready by the time that it is needed."""
    if not _idle:
        _idle.append(_Worker())


def _take_worker() -> _Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).alive:
            worker.kill()
        return worker
    return _Worker()


def run(request: Request, clock: Deadline) -> Generator[Answer, None, Answer]:
    """Solve, and meanwhile yield the bound and the best solution a few times a second."""
    from dataclasses import replace

    from .answer import Answer
    from .worker import TICK

    known = Answer("stopped")
    if clock.over:
        return known
    worker, due, stopped = _take_worker(), time.monotonic() + TICK, False
    try:
        worker.send(request)
        while not clock.over:
            news, final = worker.receive(_POLL)
            if final:
                return news or replace(known, verdict="failed")
            if news is not None:
                solution = known.solution if news.solution is None else news.solution
                known = Answer("stopped", solution, max(known.bound, news.bound))
            if time.monotonic() >= due and news is None:
                yield known
                due = time.monotonic() + TICK
        stopped = True
        return worker.stop() or known
    finally:
        if worker.busy and not stopped:
            worker.stop()
        if worker.busy:
            worker.kill()
        else:
            _idle.append(worker)
