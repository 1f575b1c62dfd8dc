"""Ctrl-C outside the search, which handles its own."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

_pressed = Event()


def watch_interrupts() -> None:
    """Remember a Ctrl-C, even if the code that it lands in swallows the exception."""

    def interrupt(*_: object) -> None:
        _pressed.set()
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)


def was_interrupted() -> bool:
    return _pressed.is_set()


@contextmanager
def finishing() -> Iterator[None]:
    """Let work that saves a plan outlast one Ctrl-C. A second still ends it."""
    previous = signal.getsignal(signal.SIGINT)
    held = Event()

    def hold(*_: object) -> None:
        held.set()
        signal.signal(signal.SIGINT, previous)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if held.is_set():
        signal.raise_signal(signal.SIGINT)
