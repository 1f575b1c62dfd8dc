"""Stopping work that never asks the clock: reading and compiling.

Such work changes nothing outside itself, so it can be dropped at any point, as Ctrl-C drops it.
"""

import _thread
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

from ..backends.deadline import OutOfTimeError
from .clock import Clock

_ROOT = __name__.split(".")[0]
PREPARING = tuple(f"{_ROOT}.{part}" for part in ("grammar", "compiler", "runtime.methods"))
REWRITING = (f"{_ROOT}.compiler.reformulate",)

_SIGNAL = getattr(signal, "SIGVTALRM", signal.SIGABRT)
"""It is only simulated, so any that has no other use will do."""
_POLL = 0.1
_EARLIEST = 1.5
"""Seconds. However short the limit, a small spec is still read, and its faults are found."""


class _Stop(BaseException):
    """A reader that takes any `Exception` for a damaged file must not catch it."""


@contextmanager
def watching(clock: Clock, packages: Sequence[str]) -> Iterator[None]:
    """Raise `OutOfTimeError` out of these packages' code, once the clock is over.

    Only the main thread can be stopped.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_POLL):
            if clock.interrupted or (clock.over and clock.age >= _EARLIEST):
                _thread.interrupt_main(_SIGNAL)

    def stop(_: int, frame: FrameType | None) -> None:
        if _is_inside(frame, tuple(packages)):
            raise _Stop

    before, watcher = signal.signal(_SIGNAL, stop), threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except _Stop:
        raise OutOfTimeError from None
    finally:
        done.set()
        watcher.join()
        signal.signal(_SIGNAL, before or signal.SIG_DFL)


def _is_inside(frame: FrameType | None, packages: tuple[str, ...]) -> bool:
    """Never during an import, which would leave a module half made."""
    inside = False
    while frame is not None:
        module = frame.f_globals.get("__name__") or ""
        if module == __name__ or (not inside and module.startswith("importlib._bootstrap")):
            return False
        inside, frame = inside or module.startswith(packages), frame.f_back
    return inside
