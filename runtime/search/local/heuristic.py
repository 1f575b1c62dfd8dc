"""Ever better plans for one problem, each of which has passed the check."""

import hashlib
import math
from collections.abc import Callable

import numpy as np

from ....compiler.analysis.bounds import ImpossibleError, tighten
from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Floats
from ....compiler.functions import REACH
from ..check import Checked, is_costly, passing
from ..clock import Clock
from .completion import completed
from .landscape import Landscape
from .moves import MOST_WORK
from .walk import Walk

_OPENING = 30_000_000, 4
"""The work that it may take, and how many rounds in a row may gain nothing."""
_WHOLE = 1_200_000_000, 40
_MOST_LAYERS = 200
_LARGEST_COMPLETED = 200_000
_COMPLETION = 1_000_000, 200
"""The work that a linear program counts as, and how much more for each term."""
_LONG_REACHES = 300_000
"""Local search writes a reach's offers out one by one. Long ones have methods of their own."""


def suits_local_search(problem: Problem) -> bool:
    reaches = sum(layer.size for layer in problem.circuit.layers if layer.function is REACH)
    return reaches <= _LONG_REACHES and not is_costly(problem)


class Heuristic:
    """The same problem, origin and seed give the same plans, unless the clock cuts them short."""

    def __init__(self, problem: Problem, origin: Floats, seed: int, clock: Clock) -> None:
        self._problem, self._seed, self._clock = problem, seed, clock
        integer = problem.model.integer
        self._origin = np.clip(
            np.where(integer, np.round(origin), origin), problem.lower, problem.upper
        )
        self._mixed = bool((~integer & (problem.lower < problem.upper)).any())
        self._walk: Walk | None = None
        self._tried: set[bytes] = set()
        self.best: Checked | None = None

    @np.errstate(all="ignore")
    def repair(self) -> None:
        """The origin if it is feasible, or else the first feasible plan on the way from it."""
        self._offer(self._origin)
        if self.best is None and (walk := self._set_out()):
            self._run(walk, walk.repair)
            while self.best is None and walk.work < _OPENING[0]:
                self._run(walk, walk.round)

    @np.errstate(all="ignore")
    def open(self) -> None:
        """The origin, its repair, a greedy construction, and a few rounds of local search."""
        self._offer(self._origin)
        if walk := self._set_out():
            self._run(walk, walk.repair)
            self._run(walk, walk.construct)
            self._rounds(walk, *_OPENING)

    @np.errstate(all="ignore")
    def finish(self) -> None:
        """Go on from the opening, until more is unlikely to come."""
        if self._walk is not None:
            self._rounds(self._walk, *_WHOLE)

    def _set_out(self) -> Walk | None:
        if self._mixed and self.best is None:
            upper = self._problem.upper
            self._offer(np.where(np.isfinite(upper), upper, self._origin))
        if (landscape := self._landscape()) is None:
            return None
        plan = self._origin if self.best is None else self.best.plan
        plan = np.clip(plan, landscape.lower, landscape.upper)
        self._walk = Walk(landscape, plan, self._seed, self._clock)
        return self._walk

    def _landscape(self) -> Landscape | None:
        problem, count = self._problem, self._problem.model.size
        if len(problem.circuit.layers) > _MOST_LAYERS:
            return None
        try:
            bounds = tighten(
                problem.circuit, problem.rows, problem.lower, problem.upper, problem.model.integer
            )
        except ImpossibleError:
            return None
        landscape = Landscape(problem, bounds.lower[:count], bounds.upper[:count])
        work = landscape.work[landscape.free]
        return landscape if len(work) and work.max() <= MOST_WORK / 16 else None

    def _rounds(self, walk: Walk, most_work: int, patience: int) -> None:
        idle = 0
        while walk.work < most_work and idle < patience:
            before = self._value
            self._run(walk, walk.round)
            if self._mixed:
                self._offer(walk.kicked())
            idle = 0 if self._value < before else idle + 1

    def _run(self, walk: Walk, phase: Callable[[], None]) -> None:
        try:
            phase()
        finally:  # What was found before the clock ran out still counts.
            if walk.best is not None:
                self._offer(walk.best.plan)
        if self._mixed:
            self._offer(walk.point.plan)

    @property
    def _value(self) -> float:
        return math.inf if self.best is None else self.best.value

    def _offer(self, plan: Floats) -> None:
        problem = self._problem
        key = hashlib.sha256(plan[problem.model.integer].tobytes()).digest()
        if key in self._tried:
            return
        self._tried.add(key)
        whole = self._completed(plan) if self._mixed else plan
        checked = None if whole is None else passing(problem, whole)
        if checked is not None and checked.value < self._value:
            self.best = checked
            if self._mixed and self._walk is not None:
                self._walk.restart(checked.plan)

    def _completed(self, plan: Floats) -> Floats | None:
        problem = self._problem
        forms = [problem.rows.forms, *(layer.arguments for layer in problem.circuit.layers)]
        terms = sum(len(each.columns) for each in forms)
        if self._walk is not None:
            self._walk.work += _COMPLETION[0] + _COMPLETION[1] * terms
        return completed(problem, plan, self._clock) if terms <= _LARGEST_COMPLETED else None
