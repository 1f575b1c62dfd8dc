"""Each outcome solved once, on all cores, and remembered."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ...compiler.arrays import Floats, Ints
from ...compiler.ground.data.recourse import SecondStage
from ...compiler.ir.outcomes import Outcomes
from ..backends.deadline import require_time
from .clock import Clock
from .executor import thread_map, worker_count

if TYPE_CHECKING:
    from ..backends.recourse.batches import Batches

_MOST_STAGES = 8
_MOST_REMEMBERED = 2**20
_FEWEST_SHARED = 2048
_TICK = 0.1


@dataclass
class _Known:
    """What has been solved of one stage."""

    table: Floats | None = None
    minima: dict[bytes, float] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)


_allowed: ContextVar[tuple[Clock, int | None]] = ContextVar("allowed")


@contextmanager
def solving_recourses(clock: Clock, workers: int | None = None) -> Iterator[None]:
    """The time and the cores for any recourse that valuing a formula comes to need."""
    token = _allowed.set((clock, workers))
    try:
        yield
    finally:
        _allowed.reset(token)


def allowed_time() -> Clock:
    return _allowed.get((Clock(), None))[0]


class RecourseSolver:
    """Gives a stage's minimum in each outcome: inf where infeasible, and -inf where unbounded."""

    def __init__(self) -> None:
        self._known: OrderedDict[bytes, _Known] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type[RecourseSolver], tuple[()]]:
        return type(self), ()  # Another process works out its own tables.

    def __call__(self, stage: SecondStage, states: Ints | None) -> Floats:
        """No `states` means every outcome, in order. That table is shared, and so read-only."""
        clock = allowed_time()
        with self._holding(stage.key, clock) as known:
            if states is None:
                if known.table is None:
                    known.table = self._table(stage, clock)
                return known.table
            if known.table is not None:
                return known.table[stage.outcomes.numbers(states)]
            return self._some(stage, states, known.minima, clock)

    @contextmanager
    def _holding(self, key: bytes, clock: Clock) -> Iterator[_Known]:
        """What is known of a stage, for one thread at a time."""
        with self._lock:
            known = self._known.setdefault(key, _Known())
            self._known.move_to_end(key)
            if len(self._known) > _MOST_STAGES:
                self._known.popitem(last=False)
        while not known.lock.acquire(timeout=_TICK):
            require_time(clock)
        try:
            yield known
        finally:
            known.lock.release()

    def _table(self, stage: SecondStage, clock: Clock) -> Floats:
        outcomes = stage.outcomes
        table = np.empty(outcomes.count)

        def fill(batches: Batches, positions: Ints) -> None:
            states = _winding(outcomes, positions)
            table[outcomes.numbers(states)] = batches.minima(states)

        self._share(stage, len(table), fill, clock)
        table.flags.writeable = False
        return table

    def _some(
        self, stage: SecondStage, states: Ints, known: dict[bytes, float], clock: Clock
    ) -> Floats:
        distinct, back = np.unique(states, axis=0, return_inverse=True)
        compact = distinct.astype(np.min_scalar_type(max(stage.outcomes.sizes, default=0)))
        keys = [row.tobytes() for row in compact]
        minima = np.array([known.get(key, np.nan) for key in keys], dtype=np.float64)
        new = np.flatnonzero(np.isnan(minima))

        def fill(batches: Batches, positions: Ints) -> None:
            minima[new[positions]] = batches.minima(distinct[new[positions]])

        if len(new):
            self._share(stage, len(new), fill, clock)
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            known.update(zip(keys, minima.tolist(), strict=True))
        return minima[back.ravel()]

    def _share(
        self, stage: SecondStage, count: int, fill: Callable[[Batches, Ints], None], clock: Clock
    ) -> None:
        """Fill `count` positions, in batches of neighbours."""
        from ..backends.recourse.batches import Batches  # Most specs need no solver of their own.

        workers = worker_count(_allowed.get((clock, None))[1])
        own = clock.share()
        batches = Batches(stage, own)
        size = min(batches.size, max(_FEWEST_SHARED, -(-count // workers)))

        def work(start: int) -> None:
            fill(batches, np.arange(start, min(start + size, count)))

        thread_map(work, range(0, count, size), workers, own)


def _winding(outcomes: Outcomes, positions: Ints) -> Ints:
    """States along a path through all outcomes, on which each step moves one draw by one state."""
    states = outcomes.states(positions)
    backwards = np.zeros(len(positions), dtype=bool)
    for draw, size in enumerate(outcomes.sizes):
        states[backwards, draw] = size - 1 - states[backwards, draw]
        backwards ^= states[:, draw] % 2 == 1
    return states
