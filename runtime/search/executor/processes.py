"""Processes, for tasks that hold the GIL.

They are not those of `multiprocessing`, which would run the caller's script again in each.
"""

import os
import pickle
import subprocess
import sys
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from threading import Lock, get_ident
from typing import Any

from ....grammar.diagnostics import error
from ...backends.deadline import require_time
from ...spawning import spawn
from ...termination import on_termination
from ..clock import Clock
from .threads import Executor, R, Shared, Task


class ProcessExecutor(Executor[Shared]):
    """Each thread starts a process when it first needs one, and waits on it."""

    def __init__(self, shared: Shared, size: int, clock: Clock) -> None:
        super().__init__(shared, size, clock)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._starting = Lock()
        self._signals = ExitStack()
        self._signals.enter_context(on_termination(self.stop))

    def stop(self) -> None:
        self._signals.close()
        with self._starting:
            self._clock.cancel()
        for process in self._processes.values():
            process.kill()
        super().stop()
        for process in self._processes.values():
            with suppress(OSError), process:  # Closes its pipes, and waits for it.
                pass

    def _submit(self, task: Task[Shared, R], argument: object) -> Future[R]:
        return self._threads.submit(self._call, task, argument)

    def _call(self, task: Task[Shared, R], argument: object) -> Any:
        try:
            process: Any = self._processes.get(get_ident()) or self._start()
            _send((task, argument, self._clock.remaining), process.stdin)
            result, fault = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            hint = "it may need more memory; `--workers 1` starts no process"
            raise error("a worker's process ended before its work did", hint=hint) from None
        if fault is not None:
            raise fault
        return result

    def _start(self) -> subprocess.Popen[bytes]:
        with self._starting:
            require_time(self._clock)
            process = self._processes[get_ident()] = spawn(__name__, os.getpid())
        _send(self._shared, process.stdin)
        return process


def serve(caller: int) -> None:
    """A worker's life, which ends when its caller's does."""
    calls, replies = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        shared = pickle.load(calls)
        while True:
            task, argument, seconds = pickle.load(calls)
            clock = Clock(seconds, cancelled=lambda: os.name == "posix" and os.getppid() != caller)
            try:
                reply: object = task(shared, argument, clock), None
            except Exception as fault:
                reply = None, fault
            _send(reply, replies)
    os._exit(0)  # Python would complain of a reply that it cannot flush.


def _send(message: object, pipe: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
