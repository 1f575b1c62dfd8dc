"""Method `swarm`: particles fly, mutate and are repaired. It finds plans, and proves nothing."""

import math

import numpy as np

from ....compiler.analysis.bounds import ImpossibleError
from ....compiler.analysis.problem import Problem
from ....compiler.reformulate.simplify import simplify
from ....grammar.diagnostics import SpecError
from ...search.check import passing
from ...search.search import Findings, Method, Plan, Search
from ..choices import list_choices, not_discrete
from .flock import Flock, fittest
from .formulas import FormulaLandscape
from .landscape import Landscape, Repair
from .listed import ListedLandscape, reach

_SWARMS, _PARTICLES = 5, 6
_FLIGHTS = 100
_PATIENCE = (6, 30)
"""The search ends after as many flights without gain as it has dimensions, within these limits."""
_EFFORT = 2_000_000_000
"""Work is counted rather than timed, so that a seed repeats its run on any machine."""
_EFFORT_PER_STEP = 2_000_000
_MOST_CELLS = 2**23


class Swarm(Method):
    name = "swarm"
    proves = False

    def objection(self, problem: Problem) -> SpecError | None:
        try:
            return not_discrete(problem, self.name)
        except ImpossibleError:
            return None

    def run(self, problem: Problem, search: Search) -> Findings:
        try:
            bounds, count = simplify(problem).bounds, problem.model.size
        except ImpossibleError:
            return
        if bounds.fixed[:count].all():
            yield Plan(bounds.lower[:count])
            return
        if passing(problem, problem.model.baseline):
            yield Plan(problem.model.baseline)
        rng = np.random.default_rng(search.options.seed)
        yield from _explore(_landscape(problem, rng), search, rng)


def _landscape(problem: Problem, rng: np.random.Generator) -> Landscape:
    choices = list_choices(problem)
    if choices is not None and 0 < choices.groups.starts[-1] * (reach(choices) + 1) <= _MOST_CELLS:
        return ListedLandscape(choices)
    return FormulaLandscape(problem, rng)


def _explore(landscape: Landscape, search: Search, rng: np.random.Generator) -> Findings:
    top, options = landscape.top, search.options
    # A large problem gains more from many steps than from many particles.
    affordable = _EFFORT_PER_STEP // landscape.effort
    swarms = options.swarms or int(np.clip(affordable // _PARTICLES, 2, _SWARMS))
    particles = swarms * (options.particles or int(np.clip(affordable // swarms, 2, _PARTICLES)))
    flights, effort, patience = _FLIGHTS, float(_EFFORT), int(np.clip(len(top), *_PATIENCE))
    if options.iterations:
        flights, effort, patience = options.iterations, math.inf, options.iterations
    positions = rng.integers(top[:, None] + 1, size=(len(top), particles))
    flock = Flock(positions, top, np.zeros(len(top), dtype=np.int64), swarms, rng)
    if search.incumbent is not None:
        positions[:, 0] = landscape.position(search.incumbent.plan)
    repair = Repair(landscape, particles, rng)
    record, last_gain = (math.inf, math.inf), 0
    for flight in range(flights):
        positions, violation, cost = repair(positions, search.clock)
        flock.land(positions, violation[None], cost[None])
        for particle in np.argsort(cost, kind="stable"):
            if violation[particle] == 0 and cost[particle] < search.value:
                yield Plan(landscape.plan(positions[:, particle]))
                if search.latest is not None:
                    break
        leader = int(fittest(violation, cost))
        if (violation[leader], cost[leader]) < record:
            record, last_gain = (violation[leader], cost[leader]), flight
        progress = max((flight + 1) / flights, repair.effort / effort)
        if progress >= 1 or flight - last_gain >= patience or search.clock.over:
            return
        positions = flock.fly(progress)
