"""Cleaning up before a signal ends the process."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def on_termination(clean_up: Callable[[], object]) -> Iterator[None]:
    """The signal still ends the process. One that is already handled or ignored is left alone.

    Keep the block narrow: Python runs no handler while the main thread is inside a solver.
    """
    on_main = threading.current_thread() is threading.main_thread()
    claimed = [each for each in _SIGNALS if on_main and signal.getsignal(each) == signal.SIG_DFL]

    def terminate(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # `timeout`, for one, sends it twice.
        try:
            clean_up()
        finally:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
            os._exit(128 + number)  # A container's first process has no default action.

    for each in claimed:
        signal.signal(each, terminate)
    try:
        yield
    finally:
        for each in claimed:
            signal.signal(each, signal.SIG_DFL)
