"""The least `max` over blocks, by bisection on a cap.

As linking rows, a `max` lets each block mix a good plan with a cheap one, and the bound is weak.
Under a cap it is a limit within each block, and what remains is to ask if there is any plan.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from ....compiler.analysis.blocks import Blocks
from ....compiler.analysis.problem import Cap, Goal, Problem
from ....compiler.functions import MAX
from ....compiler.reformulate.simplify import simplify
from ...search.clock import Clock
from ...search.search import Bound, Finding, Findings, Plan, Search

Attempt = Callable[[Problem, Search], Findings]

_FIRST_SECONDS = 4.0
_MOST_PROBES, _MOST_UNDECIDED = 60, 3


def is_largest_of_blocks(problem: Problem, blocks: Blocks) -> bool:
    spanning = [layer.ids for layer in blocks.spanning if layer.function is MAX]
    if not spanning:
        return False
    objective = simplify(problem).objective
    lone = len(objective.columns) == 1 and objective.weights[0] > 0
    return bool(lone and np.isin(objective.columns, np.concatenate(spanning)).all())


def by_levels(problem: Problem, search: Search, attempt: Attempt) -> Findings:
    simple = simplify(problem)
    least, most = simple.objective.interval(simple.bounds.least, simple.bounds.most)
    proven, top = max(search.bound, float(least[0])), float(most[0])
    if not math.isfinite(top - proven):
        return
    yield Bound(proven)
    undecided: list[float] = []
    seconds, refusals = _FIRST_SECONDS, 0
    for _ in range(_MOST_PROBES):
        if search.clock.over or search.settles(search.bound):
            return
        level = _next_level(search, undecided, refusals) if search.incumbent else top
        if level is None:
            return
        clock = search.clock.share(most=seconds if search.incumbent else math.inf)
        before = search.value
        probe = yield from _probe(problem, search, level, attempt, clock)
        refusals = refusals + 1 if probe.status == "infeasible" else 0
        if refusals:
            yield Bound(level if search.incumbent else math.inf)
        elif search.incumbent is None:
            return
        elif search.value >= before:
            undecided.append(level)
            if not clock.over and len(undecided) >= _MOST_UNDECIDED:
                return  # More time would not help, but the compact model may.
            seconds *= 1.5


def _next_level(search: Search, undecided: list[float], refusals: int) -> float | None:
    """The middle of the range, or of the wider of what lies below and above the undecided caps."""
    low, high = search.bound, search.value
    inside = [level for level in undecided if low < level < high]
    closing = high - 0.9 * search.allowance
    if inside:
        low, high = max((low, min(inside)), (max(inside), high), key=lambda ends: ends[1] - ends[0])
        return (low + high) / 2 if high - low > search.allowance / 4 else None
    # Where cap after cap is refused, the incumbent may well be the best.
    near = refusals >= 2 or high - low < 2 * search.allowance
    return closing if near else min(closing, (low + high) / 2)


def _probe(
    problem: Problem, search: Search, level: float, attempt: Attempt, clock: Clock
) -> Generator[Finding, None, Search]:
    capped = replace(problem.capped(Cap(problem.goal, level)), goal=Goal())
    probe = Search(capped, search.options, search.gap, clock, memory=search.memory)
    for finding in probe.taking(attempt(capped, probe)):
        yield finding if isinstance(finding, Plan) and probe.latest else Bound(search.bound)
    return probe
