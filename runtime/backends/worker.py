"""The process in which HiGHS does its long or risky work: requests in, answers out, as pickles."""

import math
import os
import pickle
import sys
import threading
import time
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, NamedTuple

from ...compiler.arrays import Floats
from .answer import Answer, Matrices, Option
from .tolerances import allowance

TICK = 0.2
"""Seconds between two reports of the bound."""


class Request(NamedTuple):
    program: Matrices
    options: dict[str, Option]
    seconds: float
    start: Floats | None = None
    gap: float = 0.0
    origins: tuple[float, float] = (0.0, 0.0)
    """The gap is relative to the cost's distance from the nearer of these."""


def _answer(request: Request, stop: threading.Event, replies: IO[bytes]) -> None:
    from .highs import Session

    def send(answer: Answer, *, final: bool = False) -> None:
        pickle.dump((answer, final), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    due, closed = 0.0, False
    zero, constant = request.origins

    def go_on(incumbent: float, bound: float) -> bool:
        nonlocal due, closed
        if time.monotonic() >= due and math.isfinite(bound):
            due = time.monotonic() + TICK
            send(Answer("stopped", None, bound))
        room = allowance(incumbent - zero, constant - zero, request.gap)
        closed |= math.isfinite(incumbent - bound) and incumbent - bound < room
        return not (closed or stop.is_set())

    session = Session(request.program, **request.options)
    if zero == constant == 0:
        session.configure(mip_rel_gap=request.gap)  # Its own rule also prunes.
        request = request._replace(gap=0.0)
    else:
        session.configure(mip_rel_gap=0.0)
    if request.start is not None:
        session.start_from(request.start)
    session.watch(go_on, lambda solution: send(Answer("stopped", solution)))
    answer = session.solve(request.seconds)
    send(replace(answer, verdict="solved") if closed else answer, final=True)


def serve() -> None:
    """A request of None stops the solve in hand. The end of the input ends the process."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever HiGHS prints must not pass for a reply.
    requests: SimpleQueue[tuple[Request, threading.Event]] = SimpleQueue()

    def listen() -> None:
        stop = threading.Event()
        try:
            while True:
                if (request := pickle.load(sys.stdin.buffer)) is None:
                    stop.set()
                else:
                    requests.put((request, stop := threading.Event()))
        finally:
            os._exit(0)

    from . import highs  # noqa: F401  It loads while the caller is still compiling.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _answer(*requests.get(), replies)
