"""Boxes, their relaxations, and optimality-based range reduction (Ryoo and Sahinidis, 1996)."""

import math
import time
from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ir.program import Program
from ...search.executor import thread_map, worker_count
from ...search.search import Bound, Finding, Findings, Plan, Search
from .descent import Descent
from .relaxation import EmptyError, Relaxation

_ROUNDING = 1e-11
_STARTS = 2
_MOST_WORKERS = 4
_ROOT_REDUCED = 32


@dataclass(order=True)
class Box:
    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    solution: Floats | None = field(default=None, compare=False)
    blame: Floats | None = field(default=None, compare=False)
    """For each curve, how much of the gap its error accounts for."""


class Tree:
    """The state of one search. Its program's cost is the goal times `scale`."""

    def __init__(self, program: Program, scale: float, descent: Descent, search: Search) -> None:
        self.program, self.scale, self.search = program, scale, search
        self._descent = descent
        self._random = np.random.default_rng(search.options.seed)
        self.workers = worker_count(search.options.workers, _MOST_WORKERS)
        self._last_descent = 0.0, 0.0

    @property
    def cutoff(self) -> float:
        """Only plans below this are sought: any other leaves the best one within the gap."""
        value, gap = self.search.value * self.scale, 0.999 * self.search.gap
        return value - gap * abs(value) if math.isfinite(value) else math.inf

    def bound(self, value: float) -> Bound:
        # No relative gap can close around 0, so there a difference of rounding is none.
        if -_ROUNDING <= value <= 0 and abs(self.search.value * self.scale) <= _ROUNDING:
            return Bound(self.search.value)
        return Bound(min(value, self.cutoff) / self.scale)

    def offer(self, solution: Floats, *, descend: bool = False) -> Findings:
        """Try a relaxed solution as a plan, and now and then as the start of a local solve."""
        plan, began = self._descent.rounded(solution), time.monotonic()
        plans = [plan]
        patient = 2 if self.search.incumbent is None else 25
        if (
            descend
            or self._descent.value(plan) < self.search.value
            or began > self._rested(patient)
        ):
            plans.insert(0, self._descent.from_(plan))
            self._last_descent = began, time.monotonic()
        for candidate in plans:
            if self._descent.value(candidate) < self.search.value:
                yield Plan(candidate)

    def _rested(self, times: float) -> float:
        """When local solves will have had no more than one part in `times` of the time."""
        began, ended = self._last_descent
        return began + times * (ended - began)

    def relax(self, box: Box, columns: Ints | None = None) -> Box:
        """A tighter box, after range reduction on `columns`. Its bound is inf if it is empty."""
        cutoff = self.cutoff
        precision = self.search.gap / 50 * abs(cutoff) if cutoff < math.inf else 0.0
        try:
            with np.errstate(all="ignore"):
                relaxation = Relaxation(
                    self.program,
                    box.lower.copy(),
                    box.upper.copy(),
                    cutoff,
                    box.solution,
                    self.bent(box),
                )
                relaxation.solve(precision)
                if columns is not None and len(columns):
                    relaxation.reduce(columns, self.search.clock)
                    relaxation.bound = -math.inf
                    relaxation.solve(precision)
                solution = relaxation.solution
                if solution is None:
                    return Box(box.bound, relaxation.lower, relaxation.upper)
                blame = relaxation.errors(solution) * (relaxation.weights + 1e-6)
        except EmptyError:
            return Box(math.inf, box.lower, box.upper)
        return Box(
            max(box.bound, relaxation.bound), relaxation.lower, relaxation.upper, solution, blame
        )

    @np.errstate(all="ignore")
    def bent(self, box: Box) -> Ints:
        """The arguments of the curves that tangents cannot close."""
        curves = self.program.curves
        return np.unique(
            curves.argument[~curves.convex(box.lower[curves.argument], box.upper[curves.argument])]
        )

    def worst(self, box: Box, count: int) -> Ints:
        """The bent arguments whose curves' errors cost most."""
        arguments = self.program.curves.argument
        arguments = arguments if box.blame is None else arguments[np.argsort(-box.blame)]
        return arguments[np.isin(arguments, self.bent(box))][:count]

    def reduced(self, box: Box) -> Box:
        """After one round of range reduction, shared among the workers."""
        columns = self.worst(box, _ROOT_REDUCED)
        count = max(1, min(self.workers, len(columns) // 8))
        parts = [columns[first::count] for first in range(count)]
        boxes = thread_map(lambda part: self.relax(box, part), parts, self.workers)
        lower, upper = (
            np.max([each.lower for each in boxes], axis=0),
            np.min([each.upper for each in boxes], axis=0),
        )
        bound = max(each.bound for each in boxes)
        return (
            self.relax(Box(bound, lower, upper, boxes[0].solution))
            if bound < math.inf
            else Box(bound, lower, upper)
        )

    def root(self) -> Generator[Finding, None, Box]:
        """Find good plans, and reduce the ranges against the best for as long as that pays."""
        box = self.relax(Box(-math.inf, self.program.lower, self.program.upper))
        if box.solution is not None:
            yield from self.offer(box.solution, descend=True)
        yield self.bound(box.bound)
        lower, span = (
            np.nan_to_num(box.lower, neginf=0),
            np.nan_to_num(box.upper - box.lower, posinf=0),
        )
        for _ in range(_STARTS if box.bound < math.inf and len(self.bent(box)) else 0):
            start = lower + span * self._random.random(len(span)) ** 3
            yield from self.offer(start, descend=True)
        while box.bound < math.inf and not self.search.clock.over:
            before, box = box, self.reduced(box)
            if box.solution is not None:
                yield from self.offer(box.solution)
            yield self.bound(box.bound)
            columns = self.bent(box)
            widths = [(each.upper - each.lower)[columns].sum() for each in (before, box)]
            if not widths[1] < 0.95 * widths[0]:
                break
        return box
