"""Boxes, their relaxations, and optimality-based range reduction (Ryoo and Sahinidis, 1996)."""

import math
import time
from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ir.program import Program
from ...search.check import rounding
from ...search.executor import thread_map, worker_count
from ...search.search import Bound, Finding, Findings, Plan, Search
from .descent import Descent
from .relaxation import EmptyError, Relaxation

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
    """The state of one search."""

    def __init__(self, program: Program, descent: Descent, search: Search) -> None:
        self.program, self.search = program, search
        self._descent = descent
        self._random = np.random.default_rng(search.options.seed)
        self.workers = worker_count(search.options.workers, _MOST_WORKERS)
        self._last_descent = 0.0, 0.0
        self._resolutions: dict[float, float] = {}

    @property
    def _resolution(self) -> float:
        search = self.search
        if search.incumbent and search.value not in self._resolutions:
            blur = self._descent.resolution(search.incumbent.plan)
            self._resolutions[search.value] = blur + rounding(search.problem, search.incumbent) / 2
        return self._resolutions.get(search.value, 0.0)

    @property
    def _at_zero(self) -> bool:
        """No relative gap can close around 0, so there the resolution takes its place."""
        return abs(self.search.value) <= self._resolution

    @property
    def margin(self) -> float:
        """Only plans this much better are sought: any other leaves the best within the gap."""
        search = self.search
        if self._at_zero:
            return self._resolution
        reported = search.gap * abs(search.value) if search.incumbent else 0.0
        finest = 0.0 if search.incumbent is None else rounding(search.problem, search.incumbent)
        return 0.999 * max(search.allowance, min(self._resolution, reported), finest)

    @property
    def cutoff(self) -> float:
        return self.search.value - self.margin

    def bound(self, value: float) -> Bound:
        if self._at_zero and value >= self.cutoff:
            return Bound(self.search.value)
        return Bound(min(value, self.cutoff))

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
        for candidate in [*plans, self._descent.snapped(plans[0])]:
            if self._descent.value(candidate) < self.search.value:
                yield Plan(candidate)

    def _rested(self, times: float) -> float:
        """When local solves will have had no more than one part in `times` of the time."""
        began, ended = self._last_descent
        return began + times * (ended - began)

    def relax(self, box: Box, columns: Ints | None = None) -> Box:
        """A tighter box, after range reduction on `columns`. Its bound is inf if it is empty."""
        program, precision = self.program.within(box.lower, box.upper), self.margin / 50
        try:
            with np.errstate(all="ignore"):
                relaxation = Relaxation(
                    program, self.cutoff, box.solution, self.bent(box), self.search.clock
                )
                relaxation.solve(precision)
                if columns is not None and len(columns):
                    relaxation.reduce(columns)
                    relaxation.solve(precision)
        except EmptyError:
            return Box(math.inf, box.lower, box.upper)
        bound = max(box.bound, relaxation.bound)
        return Box(bound, *relaxation.box, relaxation.solution, relaxation.blame)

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
            old, new = ((each.upper - each.lower)[columns] for each in (before, box))
            if not len(columns) or not (new / old).mean() < 0.95:
                break
        return box
