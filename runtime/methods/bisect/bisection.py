"""The least radius within which some plan serves every customer."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Cap, Goal, Problem
from ....compiler.functions import REACH
from ....compiler.numbers import TOLERANCE
from ....compiler.reformulate import lower
from ...search.search import Bound, Finding, Findings, Method, Plan, Search
from ..compact import Compact
from ..median import Median, wants_short_reaches
from .covering import Covering, Reply
from .radius import Customers

_GLANCE, _EFFORT = 2, 20
"""How hard the local search tries: while bisecting, and before a MIP."""
_MANY_OFFERS = 2**17
_SHORTFALLS = (0.32, 0.16, 0.08, 0.04, 0.02, 0.01)
"""How far below the best plan, relatively, the relaxation is asked for a bound."""
_CHECK_EVERY = 2.0
"""Seconds. The check of a plan can take longer than finding a better one."""


def fallback(problem: Problem) -> Method:
    """The method for what is no search over a radius."""
    return Median() if wants_short_reaches(problem) else Compact()


def _without_sums(problem: Problem) -> Problem:
    """A relaxation without the rows that add up long reaches. The check of a plan keeps them."""
    if not wants_short_reaches(problem):
        return problem
    circuit, rows = problem.circuit, problem.rows
    reaching = np.zeros(circuit.size, dtype=bool)
    for layer in circuit.layers:
        reaching[layer.ids] = layer.function is REACH
    summing = rows.forms.has(circuit.above(reaching)) & (rows.forms.counts > 1)
    return replace(problem, stated=rows.take(~summing), caps=(), cuts=())


class Bisection:
    """The radii before `_low` are proven too small, and `_high` is that of the best plan."""

    def __init__(self, problem: Problem, customers: Customers, search: Search) -> None:
        self._problem, self._search, self._radii = problem, search, customers.radii
        self._large = len(customers.reaches.distances) >= _MANY_OFFERS
        self._rest = replace(problem, goal=Goal())
        self._covering: Covering | None = None
        if (customers.reaches.strengths.columns < problem.circuit.decisions).all():
            program = lower(_without_sums(self._rest), trials=())
            self._covering = Covering(program, customers, search.options.seed, search.clock)
        self._low, self._high = 0, self._place(search.value)

    def findings(self) -> Findings:
        yield self._bound()
        if self._covering is not None and self._covering.can_guess:
            if self._large:
                yield from self._explore(self._covering)
                yield from self._refute(self._covering)
            yield from self._guess(self._covering)
        # A plan from the local search or an earlier goal is often the best: one proof then ends it.
        hopes = 2 if self._search.incumbent is not None else 0
        while self._low < self._high and not self._search.clock.over:
            close = hopes > 0 or self._high == len(self._radii)
            at = self._high - 1 if close else (self._low + self._high - 1) // 2
            reply = yield from self._decide(at)
            if reply.impossible:
                self._low, hopes = at + 1, 1
            elif self._high > at:
                return
            elif not reply.guessed:
                hopes -= 1
            yield self._bound()

    def _explore(self, covering: Covering) -> Findings:
        clock, unchecked, due = self._search.clock, None, 0.0
        for reply in covering.explore():
            unchecked = unchecked if reply.plan is None else reply.plan
            if unchecked is not None and (reply.plan is None or clock.elapsed >= due):
                yield Plan(unchecked)
                unchecked, due = None, clock.elapsed + _CHECK_EVERY
        self._high = self._place(self._search.value)

    def _refute(self, covering: Covering) -> Findings:
        """Raise the bound towards the best plan, for as long as the relaxation can."""
        search = self._search
        if search.incumbent is None:
            return
        enough = search.gap * (1 - _SHORTFALLS[-1])
        for share in sorted({*_SHORTFALLS, max(enough, _SHORTFALLS[-1])}, reverse=True):
            at = self._place(search.value - share * abs(search.value)) - 1
            if at >= self._low:
                if search.clock.over or not covering.refutes(float(self._radii[at])):
                    return
                self._low = at + 1
                yield self._bound()

    def _guess(self, covering: Covering) -> Findings:
        """Bisect with the local search and the relaxation alone."""
        clock, low, high = self._search.clock, self._low, self._high
        unchecked, due = None, 0.0
        while low < high and not clock.over:
            at = (low + high) // 2
            reply = covering.ask(self._radii[at], _GLANCE, exact=False)
            if reply.plan is None:
                low = at + 1
            else:
                unchecked, high = reply.plan, int(np.searchsorted(self._radii, reply.radius))
            if unchecked is not None and (clock.elapsed >= due or low >= high or clock.over):
                yield Plan(unchecked)
                unchecked, due = None, clock.elapsed + _CHECK_EVERY
            if reply.impossible:
                self._low = at + 1
                yield self._bound()
        if unchecked is not None:
            yield Plan(unchecked)
        self._high = self._place(self._search.value)

    def _decide(self, at: int) -> Generator[Finding, None, Reply]:
        """Find a plan within the radius, or prove that there is none, unless time runs out."""
        search, radius, reply = self._search, float(self._radii[at]), Reply()
        if self._covering is not None:
            reply = self._covering.ask(radius, _EFFORT, exact=True)
        if reply.plan is not None:
            yield Plan(reply.plan)
        if not reply.impossible and self._place(search.value) > at and not search.clock.over:
            # Strengths that are not linear, or a plan that held only to the solver's tolerance.
            capped = self._rest.capped(Cap(self._problem.goal, radius))
            inner = Search(capped, search.options, search.gap, search.clock)
            inner.run(fallback(capped))
            reply = Reply(impossible=inner.status == "infeasible")
            if inner.incumbent is not None:
                yield Plan(inner.incumbent.plan)
        self._high = self._place(search.value)
        return reply

    def _place(self, value: float) -> int:
        """How many radii are less than the value, by more than rounding."""
        if value == math.inf:
            return len(self._radii)
        return int(np.searchsorted(self._radii, value - 2 * TOLERANCE * abs(value)))

    def _bound(self) -> Bound:
        if self._low >= self._high:
            return Bound(self._search.value)
        return Bound(float(self._radii[self._low]))
