"""Branch and bound (Land and Doig, 1960) for what a solver cannot be believed about.

Each node is presolved and scaled anew, so fixing an integer takes its big-M or its tiny
coefficient out of the program, and what is left comes within the solver's reach.
"""

import heapq
import math
from collections.abc import Callable, Generator
from itertools import count

import numpy as np

from ...compiler.analysis.bounds import ImpossibleError
from ...compiler.analysis.presolve import presolved
from ...compiler.arrays import Floats
from ...compiler.ir.program import Program
from .answer import Answer
from .certificates import violated
from .deadline import Deadline
from .incumbent import Incumbent
from .tolerances import INTEGRALITY

Relax = Callable[[Program], Answer]
"""Gives a node a bound that can be believed, and the solution to branch on."""


def branch_and_bound(
    program: Program, incumbent: Incumbent, relax: Relax, nodes: int, clock: Deadline
) -> Generator[Answer, None, float]:
    """Yields each better solution, and returns a bound."""
    order, floor = count(0, -1), math.inf  # The newest first among equals, so that it dives.
    open_ = [(-math.inf, next(order), program.lower, program.upper)]
    while open_ and nodes and not clock.over:
        bound, _, lower, upper = open_.pop() if incumbent.solution is None else heapq.heappop(open_)
        if not incumbent.settles(bound):
            nodes -= 1
            try:
                node = presolved(program.within(lower, upper), incumbent.value - incumbent.rounding)
            except ImpossibleError:
                continue
            answer = relax(node)
            bound = math.inf if answer.verdict == "infeasible" else max(bound, answer.bound)
            point, before = answer.solution, incumbent.value
            if point is not None and (_fractions(node, point) <= INTEGRALITY).all():
                incumbent.offer(point)
                if incumbent.value < before:
                    yield Answer("stopped", incumbent.solution)
            if not incumbent.settles(bound) and (halves := _halves(node, point)):
                open_ += [(bound, next(order), *half) for half in halves]
                bound = math.inf
            if incumbent.solution is not None:
                heapq.heapify(open_)
        floor = min(floor, bound)
    return min([floor, incumbent.value, *(node[0] for node in open_)])


def _fractions(node: Program, point: Floats) -> Floats:
    return np.abs(point - np.round(point)) * node.integer


def _halves(node: Program, point: Floats | None) -> list[tuple[Floats, Floats]]:
    """The bounds on each side of the integer that is most to blame. The nearer side comes last."""
    free, rows = node.integer & (node.lower < node.upper), node.rows
    if not free.any():
        return []
    if point is None:
        point = np.clip(0.0, node.lower, node.upper)
    point = np.clip(point, node.lower, node.upper)
    blame = _fractions(node, point)
    if blame.max() <= INTEGRALITY:
        # Nearly integer: a fraction that leaks through a broken row, or else any part of one.
        broken = violated(node, np.where(node.integer, np.round(point), point))[rows.owners]
        shares = np.abs(rows.weights) / rows.largest(np.abs(rows.weights))[rows.owners]
        filling = (
            rows.weights * point[rows.columns] > rows.term_intervals(node.lower, node.upper)[0]
        )
        part = np.bincount(rows.columns, shares * broken * (1 + filling), node.width)
        costly = np.abs(node.costs) / (np.abs(node.costs).max() or 1.0)
        blame = (1 + (blame > 0) * 100) * (part + costly / 100 + INTEGRALITY)
    column = int(np.where(free, blame, -1).argmax())
    top = min(math.floor(point[column]), node.upper[column] - 1)
    below, above = node.upper.copy(), node.lower.copy()
    below[column], above[column] = top, top + 1
    halves = [(node.lower, below), (above, node.upper)]
    return halves if point[column] > top + 0.5 else halves[::-1]
