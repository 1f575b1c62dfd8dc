"""A crew of processes, for tasks that hold the interpreter.

They are not those of `multiprocessing`, which would run the caller's script again in each.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from threading import Lock, local
from typing import IO, Any, cast

from ....grammar.diagnostics import error
from ...search.clock import Clock

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Processes:
    """Each thread of a pool starts a process when it first needs one, and waits on it."""

    def __init__(self, shared: object, size: int, clock: Clock) -> None:
        self.size, self._shared, self._clock = size, shared, clock
        self._pool = ThreadPoolExecutor(size)
        self._own, self._hiring = local(), Lock()
        self._hired: list[subprocess.Popen[bytes]] = []
        self._dismissed = False

    def submit(self, task: Callable[[Any, Any, Clock], Any], point: object) -> Future[Any]:
        return self._pool.submit(self._ask, task, point)

    def dismiss(self) -> None:
        with self._hiring:
            self._dismissed = True
        for process in self._hired:
            process.kill()
        self._pool.shutdown(cancel_futures=True)
        for process in self._hired:
            with suppress(OSError), process:  # Closes its pipes, and waits for it.
                pass

    def _ask(self, task: Callable[[Any, Any, Clock], Any], point: object) -> object:
        try:
            if not hasattr(self._own, "process"):
                self._own.process = self._hire()
                _send(self._shared, self._own.process.stdin)
            _send((task, point, self._clock.remaining), self._own.process.stdin)
            answer, fault = pickle.load(self._own.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            hint = "it may need more memory; `--workers 1` starts no process"
            raise error("a worker's process ended before its work did", hint=hint) from None
        if fault is not None:
            raise fault
        return answer

    def _hire(self) -> subprocess.Popen[bytes]:
        with self._hiring:
            if self._dismissed:
                raise EOFError
            process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # Ctrl-C is for the caller to act on.
            )
            self._hired.append(process)
        return process


@contextmanager
def processes_for(shared: object, size: int, clock: Clock) -> Iterator[Processes]:
    crew = Processes(shared, size, clock)
    try:
        yield crew
    finally:
        crew.dismiss()


def serve() -> None:
    """A worker's life, which ends when its caller does."""
    asked, answers = cast(IO[bytes], sys.stdin.buffer), cast(IO[bytes], sys.stdout.buffer)
    sys.stdout = sys.stderr
    with suppress(EOFError, BrokenPipeError):
        shared = pickle.load(asked)
        while True:
            task, point, seconds = pickle.load(asked)
            try:
                reply = task(shared, point, Clock(seconds)), None
            except Exception as fault:
                _send((None, fault), answers)
            else:
                _send(reply, answers)


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
