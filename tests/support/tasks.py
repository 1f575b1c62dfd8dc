"""Tasks for executors, in a module that a worker's process can import."""

import os
import signal
import time


def scaled(factor, number, _clock):
    return factor / number


def until_stopped(folder, name, clock):
    """Leaves a file to say that it began, with its process id, and another when it is stopped."""
    (folder / f"{name}.began").write_text(str(os.getpid()))
    patience = time.monotonic() + 60
    while not clock.over and time.monotonic() < patience:
        time.sleep(0.01)
    (folder / f"{name}.ended").touch()
    return clock.stopped


def pressing_ctrl_c(_shared, number, _clock):
    signal.raise_signal(signal.SIGINT)
    return number


def dying(*_):
    os._exit(1)


def each_of(arguments):
    calls = ((argument, argument) for argument in arguments)
    return lambda _: next(calls, None)


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()
