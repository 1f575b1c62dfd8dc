"""Benders' cuts, gathered in one tree over the master's linear relaxation.

This is branch and cut (Fortz and Poss, 2009), in which a cut costs a few pivots rather than a new
search. Its bounds are certified. What it leaves open goes to rounds of the master, with its cuts.
"""

from __future__ import annotations

import heapq
import math
from itertools import count

import numpy as np

from ....compiler.analysis.scaling import scaled
from ....compiler.arrays import Floats
from ....compiler.ir.affine import Affine
from ....compiler.reformulate import lower
from ....compiler.reformulate.inner.master import Master, Relaxation
from ....grammar.diagnostics import SpecError
from ...backends.answer import Matrices
from ...backends.certificates import dual_bound, proves_infeasible, without_noise
from ...backends.highs import Session
from ...backends.tolerances import INTEGRALITY
from ...search.search import Bound, Findings, Plan, Search
from .separation import Separation

_MOST_SOLVES = 2_000
_WORTH_A_CHECK = 0.05
"""The check solves every outcome again, so a smaller gain waits for the end."""


def gather_cuts(
    master: Master, relaxation: Relaxation, separation: Separation, search: Search
) -> Findings:
    try:
        tree = _Tree(master, relaxation)
    except SpecError:
        return
    size, order = search.problem.model.size, count()
    open_ = [(-math.inf, next(order), tree.given.lower, tree.given.upper)]
    best, leader, closed = search.value, None, math.inf
    for _ in range(_MOST_SOLVES):
        worthwhile = best - search.allowance / 2
        if not open_ or open_[0][0] >= worthwhile or search.clock.over:
            break
        known, place, low, high = heapq.heappop(open_)
        bound, point = tree.solve(low, high, search.clock.remaining)
        bound = max(known, relaxation.bound(bound))
        if point is not None and bound < worthwhile:
            if halves := tree.halves(point, low, high):
                for half in halves:
                    heapq.heappush(open_, (bound, next(order), *half))
                continue
            plan = tree.solution(point)[:size]
            if (value := separation.at(plan)) < best:
                best, leader = value, plan
            if tree.take_in_cuts():
                # At its old bound it stays in front, so that its cuts are finished first.
                heapq.heappush(open_, (known, place, low, high))
                continue
        closed = min(closed, bound)
        if leader is not None and search.value - best > _WORTH_A_CHECK * abs(best):
            yield Plan(leader)
            best, leader = search.value, None
        yield Bound(min([closed, *(node[0] for node in open_[:1])]))
    if leader is not None:
        yield Plan(leader)
    yield Bound(min([closed, *(node[0] for node in open_[:1])]))


class _Tree:
    """The master's linear relaxation, scaled, with a basis that it keeps."""

    def __init__(self, master: Master, relaxation: Relaxation) -> None:
        self._space, self._relaxation = master.space, relaxation
        self._taken = len(master.space.rows)
        self._scale = scaled(lower(relaxation.problem), exact=True)
        self.given = Matrices.of(self._scale.program, relaxed=True)
        self._integers = np.flatnonzero(self._scale.program.integer)
        self._session = Session(self.given, presolve="off")

    def solve(self, low: Floats, high: Floats, seconds: float) -> tuple[float, Floats | None]:
        """A proven bound within these limits, and the solution if there is one."""
        self._session.set_bounds(self._integers, low[self._integers], high[self._integers])
        answer, scale = self._session.solve(seconds), self._scale
        node = self.given._replace(lower=low, upper=high)
        if answer.verdict == "infeasible" and proves_infeasible(node, answer.prices):
            return math.inf, None
        if answer.verdict != "solved" or answer.prices is None:
            return -math.inf, None
        bound = dual_bound(node, answer.prices)[0] + float(scale.program.cost.constant[0])
        return bound / scale.cost, answer.solution

    def halves(self, point: Floats, low: Floats, high: Floats) -> list[tuple[Floats, Floats]]:
        fractions = np.abs(point - np.round(point))[self._integers]
        if fractions.max(initial=0) <= INTEGRALITY:
            return []
        column, below, above = self._integers[fractions.argmax()], high.copy(), low.copy()
        below[column], above[column] = np.floor(point[column]), np.ceil(point[column])
        return [(low, below), (above, high)]

    def solution(self, point: Floats) -> Floats:
        point = without_noise(self.given, point)
        point[self._integers] = np.round(point[self._integers])
        return point * self._scale.columns

    def take_in_cuts(self) -> bool:
        """Add the new cuts that are linear in the master's own decisions, if there are any."""
        images, decisions = self._relaxation.images, self._relaxation.problem.model.size
        new, self._taken = self._space.rows[self._taken :], len(self._space.rows)
        cuts = Affine.stack([rows.forms for rows in new])
        is_column = np.zeros(self._space.circuit.size, dtype=bool)
        is_column[: len(images)] = (images.columns >= 0) & (images.columns < decisions)
        cuts = cuts.take(~cuts.has(~is_column) & (cuts.counts > 0)).substituted(images)
        cuts = Affine(
            cuts.starts,
            cuts.columns,
            cuts.weights * self._scale.columns[cuts.columns],
            cuts.constant,
        )
        cuts *= 1 / cuts.largest(np.abs(cuts.weights))
        self._session.add_rows(cuts)
        equal = np.append(self.given.equal, np.zeros(len(cuts), dtype=bool))
        self.given = self.given._replace(rows=Affine.stack([self.given.rows, cuts]), equal=equal)
        return len(cuts) > 0
