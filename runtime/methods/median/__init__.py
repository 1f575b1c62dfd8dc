"""Method `median`: a sum of `reach`es, or any other formula that wants them small."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Goal, Problem
from ....compiler.arrays import Floats
from ....compiler.functions import REACH
from ....compiler.ir.reaches import Reaches
from ....compiler.numbers import TOLERANCE
from ....compiler.reformulate import lower
from ....grammar.diagnostics import SpecError, error
from ...backends import mip
from ...search.search import Bound, Doubt, Finding, Findings, HandedOver, Method, Plan, Search
from ..compact import Compact
from .facilities import Facilities, limited_sum
from .interchange import Interchange
from .lagrangian import Lagrangian
from .truncation import Truncation

_FEW_OFFERS = 400
_MOST_TERMS = 500_000
_RESTARTS = 8
_PRICE_RANGE, _PRICE_STEP = 16.0, 0.05
"""Powers of two."""
_BLUR = 1e-6
"""A bound that passes a whole number by less than this share may owe that to rounding."""
_ROUNDING_NODES = 100
_TOO_LARGE = "too many sites were left in the running for an integer program to choose among them"


def wants_short_reaches(problem: Problem) -> bool:
    """Whether it wants some reaches small that are too long to be worth writing out in full."""
    layers = (layer for layer in problem.circuit.layers if layer.function is REACH)
    offers = sum(len(Reaches.of(layer).distances) for layer in layers)
    return offers > _FEW_OFFERS and Truncation(problem).shortens


class Median(Method):
    name = "median"

    def objection(self, problem: Problem) -> SpecError | None:
        if not any(layer.function is REACH for layer in problem.circuit.layers):
            return error(
                "method `median` needs a `reach` that depends on decisions",
                *(objective.quantity.span for objective in problem.model.objectives[:1]),
                hint="it fits `minimize total: sum(j in Customer: reach(...))`; "
                "otherwise leave out --method",
            )
        truncation = Truncation(problem)
        return Compact().objection(truncation.relaxed() if truncation.shortens else problem)

    def run(self, problem: Problem, search: Search) -> Findings:
        if not Truncation(problem).shortens:
            yield HandedOver(Compact.name)
            yield from Compact().run(problem, search)
            return
        run = _Run(problem, search)
        if facilities := Facilities.of(problem, problem.objective) or (yield from run.price()):
            yield from run.narrow(facilities)
        yield from run.close()


class _Run:
    def __init__(self, problem: Problem, search: Search) -> None:
        self._problem, self._search = problem, search
        self._left = problem
        """It has every plan whose goal is below `_cutoff`."""
        self._cutoff = math.inf
        self._prices: dict[int, float] = {}
        self._settings = mip.Settings(search.gap, search.options.seed, constant=problem.constant)

    @property
    def _best(self) -> Floats | None:
        return None if self._search.incumbent is None else self._search.incumbent.plan

    def price(self) -> Generator[Finding, None, Facilities | None]:
        """Move a limit on a sum of reaches into the goal, at about the least price that keeps it.

        That goal is nowhere above the true one, among the plans that keep the limit.
        """
        problem, search, found = self._problem, self._search, None
        goal, row = problem.objective, limited_sum(problem)
        if row is None:
            return None
        random = np.random.default_rng(search.options.seed)
        unit = (np.abs(goal.weights).sum() or 1.0) / (abs(row.constant[0]) or 1.0)
        low, high = -_PRICE_RANGE, _PRICE_RANGE
        while high - low > _PRICE_STEP and not search.clock.over:
            middle = (low + high) / 2
            facilities = Facilities.of(problem, (goal + row * (unit * 2**middle)).merged())
            if facilities is None:
                return None
            kept, swaps = False, Interchange(facilities, random, search.clock)
            for plan in swaps.descend(facilities.open_in(self._best)):
                yield Plan(plan)
                kept = search.latest is not None
            low, high, found = (low, middle, facilities) if kept else (middle, high, found)
        return found

    def narrow(self, facilities: Facilities) -> Findings:
        """Find good plans and a bound, and close the sites that no better plan opens."""
        search, random = self._search, np.random.default_rng(self._search.options.seed)
        swaps = Interchange(facilities, random, search.clock)
        yield from map(Plan, swaps.descend(facilities.open_in(self._best)))
        if self._best is None:
            yield from self._any_plan()
            yield from map(Plan, swaps.descend(facilities.open_in(self._best)))
        if (best := self._best) is None or not facilities.separable:
            yield from map(Plan, swaps.shake(_RESTARTS))
            return
        relaxation = Lagrangian(facilities, best)
        while relaxation.ascend(search.value, search.clock):
            yield Bound(min(self._raised(relaxation.bound), search.value))
            swaps.hopeful = relaxation.hopeful
            yield from map(Plan, swaps.descend(relaxation.favourites()))
        yield from map(Plan, swaps.shake(_RESTARTS))
        relaxation.close(search.value)
        self._cutoff = search.value
        self._left = facilities.keeping(self._problem, relaxation.hopeful)
        self._prices = dict(zip(facilities.nodes.tolist(), relaxation.distances, strict=True))

    def _any_plan(self) -> Findings:
        """Limits on reaches can be hard to meet, but are a much smaller program by themselves."""
        search, bare = self._search, replace(self._problem, goal=Goal())
        if Truncation(bare).shortens:
            return
        inner = Search(bare, search.options, search.gap, search.clock)
        inner.run(Compact())
        if inner.incumbent is not None:
            yield Plan(inner.incumbent.plan)
        elif inner.status == "infeasible":
            yield Bound(math.inf)

    def close(self) -> Findings:
        """Solve with the reaches cut short, and lengthen those at whose end a solution stands."""
        search, truncation, guide = self._search, self._truncated(self._left), None
        for solved in self._solving(truncation, self._settings, linear=True):
            guide = solved.plan
            yield self._bound(solved)
        if guide is not None:
            yield from self._rounded(guide)
        for solved in self._solving(truncation, self._settings):
            if solved.plan is not None:
                yield Plan(solved.plan)
            yield self._bound(solved)
        if truncation.terms > _MOST_TERMS:
            yield Doubt(_TOO_LARGE)
        elif not search.clock.over and not Compact().objection(self._problem):
            # The solver's tolerances are to blame, which that method knows how to deal with.
            yield from Compact().run(self._problem, search)

    def _rounded(self, guide: Floats) -> Findings:
        """The best plan among the few sites that the relaxation or the incumbent opens."""
        left = self._left
        used = guide if self._best is None else np.maximum(guide, self._best)
        idle = left.model.integer & (used <= left.lower + TOLERANCE)
        if 2 * (~idle).sum() > (left.lower < left.upper).sum():
            return
        few = self._truncated(left.within(left.lower, np.where(idle, left.lower, left.upper)))
        few.cover(guide, {})
        for solved in self._solving(few, replace(self._settings, nodes=_ROUNDING_NODES)):
            if solved.plan is not None:
                yield Plan(solved.plan)

    def _truncated(self, problem: Problem) -> Truncation:
        truncation = Truncation(problem)
        truncation.cover(self._best, self._prices)
        return truncation

    def _solving(
        self, truncation: Truncation, settings: mip.Settings, *, linear: bool = False
    ) -> Iterator[mip.Solved]:
        clock = self._search.clock
        while not clock.over and truncation.terms <= _MOST_TERMS:
            program = lower(truncation.relaxed(), trials=())
            if linear:
                program = replace(program, integer=np.zeros(program.width, dtype=bool))
            for solved in mip.solving(program, settings, clock, self._best):
                yield solved
            if solved.plan is None or not truncation.lengthen(solved.plan, every=not linear):
                return

    def _bound(self, solved: mip.Solved) -> Bound:
        bound = math.inf if solved.answer.verdict == "infeasible" else solved.answer.bound
        return Bound(min(self._raised(bound), self._cutoff))

    def _raised(self, bound: float) -> float:
        """The next value that the goal can take, if it only counts whole numbers."""
        goal, model = self._problem.objective, self._problem.model
        counts = (goal.columns < model.size).all() and model.integer[goal.columns].all()
        if not counts or (goal.weights % 1).any() or not math.isfinite(bound):
            return bound
        constant = float(goal.constant[0])
        return max(bound, constant + math.ceil(bound - constant - _BLUR * max(1, abs(bound))))
