"""Priorities and weights, as a series of problems that each have one goal."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...compiler.analysis.problem import Cap, Goal, Problem
from ...compiler.arrays import Floats
from ...compiler.ground.evaluation.valuation import Valuation
from ...compiler.ground.grounding import Ground
from ...compiler.ir.spec import Objective
from ...compiler.numbers import TINY
from .check import cap_slack, goal_value
from .clock import Clock
from .options import Options
from .outcome import Price, Progress, Stage, Status
from .search import HandedOver, Method, Search, relative_gap

Weighted = Sequence[tuple[Objective, float]]
Aim = tuple[Goal, str, float]
"""A goal, its name, and the sign that makes it the figure shown."""
Ranges = dict[Objective, tuple[float, float]]

_LARGE = 1000
_TIE_GAP = 0.01
"""Ties with a value that is itself only near the best are not worth proving to the same gap."""


class HaltError(Exception):
    """A search ended in a way that leaves nothing to go on from."""

    def __init__(self, search: Search) -> None:
        self.search = search


@dataclass
class Campaign:
    """The searches that one answer takes. Each starts from the plans of those before it."""

    ground: Ground
    method: Method
    options: Options
    clock: Clock
    reason: str = ""
    """Why `auto` took the method."""
    on_progress: Callable[[Progress], None] | None = None
    plans: list[Valuation] = field(default_factory=list)
    start: Floats | None = None
    """The analyst's own plan to begin from. It need not be feasible."""
    history: list[Progress] = field(default_factory=list)
    proven: bool = True
    ran_out: bool = False
    doubt: str = ""
    """Why some search was left unproven, though its solver had given a verdict."""
    handed_over: list[HandedOver | None] = field(default_factory=list)
    """For each search, the method that it was left to, if any."""
    halted: Search | None = None
    searches_left: int = 1
    prices: tuple[Price, ...] = ()
    finite: Sequence[Cap] = ()
    """Caps that every search keeps to."""
    problems: Sequence[Problem] = ()
    """Some that may come up again, and whose analysis is then not repeated."""
    memory: dict[object, Any] = field(default_factory=dict)
    """What methods keep from one search to the next. A study gives all its campaigns the same."""
    ranges: Ranges = field(default_factory=dict)
    """The payoff tables of an earlier campaign, if its scores are to be comparable with these."""

    @property
    def gap(self) -> float:
        return self.method.default_gap if self.options.gap is None else self.options.gap

    @property
    def credit(self) -> tuple[str, str]:
        """The method that did the work, and why if the user did not name it."""
        if all(self.handed_over) and (taken := next(iter(self.handed_over), None)):
            return taken.to, f"method `{self.method.name}` {taken.because}"
        return self.method.name, self.reason

    def minimise(
        self,
        goal: Goal,
        caps: Sequence[Cap],
        task: str,
        sign: float = 1.0,
        gap: float | None = None,
    ) -> Search:
        """One search. `sign` makes its goal the figure that progress shows."""

        def note(search: Search) -> None:
            value, bound, gap = _figures(search, sign)
            progress = Progress(self.clock.elapsed, task, value, bound, gap)
            last = self.history[-1] if self.history else None
            if last is None or (last.task, last.objective, last.bound) != (task, value, bound):
                self.history.append(progress)
            if self.on_progress:
                self.on_progress(progress)

        clock = self.clock.share(min(1.0, 2 / (self.searches_left + 1)))
        caps = [*caps, *self.finite]
        known = (problem for problem in self.problems if problem.goal == goal and not caps)
        problem = next(known, None) or Problem.of(self.ground, goal, tuple(caps))
        gap, earlier = self.gap if gap is None else gap, len(self.history)
        scouted = self.options.solver == "highs"  # A named solver's plan must be its own.
        search = Search(problem, self.options, gap, clock, memory=self.memory, scouted=scouted)
        if self.start is not None and not self.plans:
            search.begin_at(self.start)
        search.run(self.method, self.plans, note)
        if search.status == "unknown" and clock.over and not self.clock.over:
            # Without a plan, the later searches have no use for the time kept for them.
            search.clock = self.clock
            search.run(self.method, (), note)
        # A proof ends with the method's own plan, though the scout may have had a better one.
        self.history[earlier:] = [
            moment
            for moment in self.history[earlier:]
            if moment.objective is None or sign * moment.objective >= search.value
        ]
        self.ran_out |= search.clock.over
        if search.status in ("feasible", "unknown"):
            self.doubt = self.doubt or search.doubt
        self.handed_over.append(search.handed_over)
        self.searches_left = max(1, self.searches_left - 1)
        if search.incumbent is None or search.status == "unbounded":
            raise HaltError(search)
        if not any(search.best is known for known in self.plans):
            self.plans.append(search.best)
        self.proven &= search.status == "optimal"
        return search

    def in_turn(
        self, aims: Sequence[Aim], caps: Sequence[Cap], gap: float | None = None
    ) -> list[Search]:
        """A search for each aim, among the plans that are best for those before it."""
        caps, searches = list(caps), []
        for goal, task, sign in aims:
            searches.append(search := self.minimise(goal, caps, task, sign, gap))
            caps.append(Cap(goal, search.value))
            if self.ground.model.size > _LARGE and relative_gap(search.value, search.bound):
                gap = max(self.gap, _TIE_GAP)
        return searches

    def payoff(self, objectives: Sequence[Objective], caps: Sequence[Cap]) -> Ranges:
        """Each objective's worst and best, over the plans that put each objective first.

        A range can be narrower than the gap on its ends, and is then found again, more exactly.
        """
        aims = [(Goal.of(each), each.name, -1.0 if each.maximize else 1.0) for each in objectives]
        model, gap = self.ground.model, self.gap
        small = model.size <= _LARGE
        finest = 0.0 if small and model.integer.all() else gap / 100
        wanted = gap if small else max(gap, _TIE_GAP)
        while True:
            turns = [
                self.in_turn([aims[at], *aims[:at], *aims[at + 1 :]], caps, gap)
                for at in range(len(aims))
            ]
            corners = [searches[-1].best for searches in turns]
            values = np.array([[goal_value(goal, at)[0] for at in corners] for goal, _, _ in aims])
            unsure = np.array([searches[0].value - searches[0].bound for searches in turns])
            noise = [max(cap_slack(self.ground, goal, at) for at in corners) for goal, _, _ in aims]
            spreads = np.ptp(values, axis=1)
            coarse = unsure > np.maximum(wanted * spreads, noise)
            if not (coarse.any() and self.proven and gap > finest):
                break
            shares = wanted * spreads[coarse] / np.maximum(np.abs(values).max(axis=1)[coarse], TINY)
            # The second round has the gap that the ranges call for, and any third the finest.
            gap = max(finest, min(gap / 10, float(shares.min()) / 2)) if gap == self.gap else finest
            self.searches_left += len(aims) ** 2
        worst = np.where(spreads > noise, values.max(axis=1), values.min(axis=1))
        return {
            objective: (sign * float(high) + 0.0, sign * float(low) + 0.0)
            for objective, (_, _, sign), high, low in zip(
                objectives, aims, worst, values.min(axis=1), strict=True
            )
        }

    def goal_of(self, weighted: Weighted, caps: Sequence[Cap]) -> tuple[Goal, float, Ranges]:
        """One priority's goal, the sign that makes it the figure shown, and its payoff table."""
        if len(weighted) == 1:
            objective = weighted[0][0]
            return Goal.of(objective), -1.0 if objective.maximize else 1.0, {}
        known = {each: self.ranges[each] for each, _ in weighted if each in self.ranges}
        ranges = known or self.payoff([objective for objective, _ in weighted], caps)
        return score(weighted, ranges), -1.0, ranges

    def settle(
        self, priorities: Sequence[Weighted]
    ) -> tuple[Status, Valuation | None, list[Stage]]:
        """Settle each priority in turn, without worsening those before it."""
        self.searches_left = sum(
            1 if len(level) == 1 or self.ranges else len(level) ** 2 + 1 for level in priorities
        )
        caps: list[Cap] = []
        done: list[tuple[Weighted, Search, float, Ranges]] = []
        try:
            for weighted in priorities:
                goal, sign, ranges = self.goal_of(weighted, caps)
                search = self.minimise(
                    goal, caps, weighted[0][0].name if len(weighted) == 1 else "score", sign
                )
                caps.append(Cap(goal, search.value))
                done.append((weighted, search, sign, ranges))
            if not priorities:
                search = self.minimise(Goal(), (), "any feasible plan")
        except HaltError as halt:
            self.halted = halt.search
            return halt.search.status, None, []
        final, self.prices = search.best, done[0][1].prices if done else ()
        return (
            "optimal" if self.proven else "feasible",
            final,
            [_stage(final, *level) for level in done],
        )


def score(weighted: Weighted, ranges: Ranges) -> Goal:
    """The negative of the sum of weight × (value − worst) / (best − worst)."""
    weights, constant = {}, 0.0
    for objective, weight in weighted:
        worst, best = ranges[objective]
        spread = best - worst
        if not spread:
            spread = (abs(best) or 1.0) * (1 if objective.maximize else -1)
        weights[objective.quantity] = -weight / spread
        constant += weight * worst / spread
    return Goal(weights, constant)


def _figures(search: Search, sign: float) -> tuple[float | None, float | None, float | None]:
    leader = search.leader
    bound = min(search.bound, math.inf if leader is None else leader.value)
    known = math.isfinite(bound)
    if leader is None:
        return None, sign * bound if known else None, None
    gap = relative_gap(leader.value, bound, leader.size) if known else None
    return sign * leader.value, sign * bound if known else None, gap


def _stage(
    final: Valuation, weighted: Weighted, search: Search, sign: float, ranges: Ranges
) -> Stage:
    """The figures of one priority at the final plan, which may have bettered its own search."""
    value, size = goal_value(search.problem.goal, final)
    names = tuple(objective.name for objective, _ in weighted)
    by_name = {objective.name: ends for objective, ends in ranges.items()}
    if search.bound == -math.inf:
        return Stage(names, sign * value + 0.0, None, None, by_name)
    gap = relative_gap(value, search.bound, size)
    if search.status == "optimal":
        # A later priority may use up the tolerance of this one's cap.
        gap = min(gap, relative_gap(search.value, search.bound, size))
    return Stage(
        names, sign * value + 0.0, sign * (search.bound if gap else value) + 0.0, gap, by_name
    )
