"""Method `compact`: the whole model as one mixed-integer linear program.

The program may be a relaxation, so its plan can fail the check, or fall short of its own claim.
The search then goes on in parts: exact at that plan, or without it. Where the solver cannot tell
plans near the best one apart, the model is lowered again for those alone, with smaller big-Ms.
"""

import math
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.analysis.problem import Cap, Problem
from ...compiler.arrays import Bools, Floats
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from ...compiler.ir.rows import Rows
from ...compiler.reformulate import lower
from ...compiler.reformulate.pins import distance_from
from ...grammar.diagnostics import SpecError
from ..backends import mip
from ..search.search import REFUTED, Bound, Doubt, Findings, Method, Plan, Search, Unbounded

_MOST_PARTS = 400
_MANY_TERMS = 10_000


@dataclass(frozen=True)
class _Part:
    """Some of the plans, and a bound on them."""

    problem: Problem
    bound: float = -math.inf
    careful: bool = False
    presolve: bool = True
    ceiling: float = math.inf
    """Plans that are worse than this are left out."""


class Compact(Method):
    name = "compact"
    takes_any_solver = True

    def __init__(self, *, curved: bool = False) -> None:
        """`curved` takes a problem that is linear once its products of reals are factored."""
        self._curved = curved

    def objection(self, problem: Problem) -> SpecError | None:
        try:
            if not problem.ground.is_linear:
                lower(problem, trials=())
        except SpecError as refusal:
            return refusal
        return None

    def run(self, problem: Problem, search: Search) -> Findings:
        return _Run(problem, search, self._curved).findings()


class _Run:
    def __init__(self, problem: Problem, search: Search, curved: bool) -> None:
        self._search, self._curved = search, curved
        self._parts = [_Part(problem)]
        self._closed = math.inf
        self._trials: list[Floats] = []

    def findings(self) -> Findings:
        for _ in range(_MOST_PARTS):
            if self._search.clock.over:
                return
            if not self._parts:
                break
            part = self._parts.pop()
            if self._search.settles(part.bound):
                self._closed = min(self._closed, part.bound)
            else:
                yield from self._explore(part)
            yield self._bound(math.inf)
        if not self._search.doubt:
            yield Doubt(mip.TOO_WIDE)  # Or the search would have ended this sooner.

    def _bound(self, current: float) -> Bound:
        return Bound(
            min([current, self._closed, self._search.value, *(part.bound for part in self._parts)])
        )

    def _explore(self, part: _Part) -> Findings:
        search, problem = self._search, part.problem
        if part.ceiling < math.inf:
            problem = problem.capped(Cap(problem.goal, part.ceiling))
        program = lower(problem, self._trials, curved=self._curved)
        if search.options.solver == "highs" and _is_hard(problem, program):
            search.warm_start()
        start = None if search.incumbent is None else search.incumbent.plan
        with closing(mip.solving(program, self._settings(part), search.clock, start)) as solving:
            for solved in solving:
                if solved.plan is not None:
                    yield Plan(solved.plan)
                bound = max(part.bound, solved.answer.bound)
                yield self._bound(part.bound if self._contradicts(part, bound) else bound)
                if solved.doubt and self._can_narrow(part):
                    self._parts.append(replace(part, ceiling=search.value))
                    return
        verdict, plan = solved.answer.verdict, solved.plan
        if verdict == "unbounded" and plan is not None and search.latest is not None:
            yield Unbounded()
        if solved.doubt:
            yield Doubt(solved.doubt)
        bound = math.inf if verdict == "infeasible" else bound
        if self._contradicts(part, bound):
            if part.presolve:
                self._parts.append(replace(part, careful=True, presolve=False))
            else:
                self._closed = min(self._closed, part.bound)
                yield Doubt(REFUTED)
        elif verdict != "solved" or plan is None or search.settles(bound):
            self._closed = min(self._closed, bound)
        else:
            self._refine(replace(part, bound=bound), program, plan)

    def _settings(self, part: _Part) -> mip.Settings:
        search, options = self._search, self._search.options
        return mip.Settings(
            search.gap,
            options.seed,
            part.careful,
            part.presolve,
            options.solver,
            constant=search.problem.constant,
        )

    def _can_narrow(self, part: _Part) -> bool:
        """Whether the incumbent is so much better than the ceiling that big-Ms may shrink."""
        search = self._search
        distance = abs(search.value - search.problem.constant)
        return bool(part.problem.circuit.layers) and search.value < part.ceiling - 9 * distance

    def _contradicts(self, part: _Part, bound: float) -> bool:
        """Whether a plan that passed the check shows the solver's bound to be wrong."""
        best, problem = self._search.incumbent, part.problem
        if best is None or not self._search.refutes(bound):
            return False
        if problem.cuts or best.value > part.ceiling:
            return False
        return bool(((problem.lower <= best.plan) & (best.plan <= problem.upper)).all())

    def _refine(self, part: _Part, program: Program, plan: Floats) -> None:
        """Go on from a solution that did not prove to be what the solver took it for."""
        tried = any(np.array_equal(plan, trial) for trial in self._trials)
        if (program.exact or tried) and part.careful:
            self._exclude(part, plan)
        else:
            self._trials.append(plan)
            self._parts.append(replace(part, careful=True))

    def _exclude(self, part: _Part, plan: Floats) -> None:
        """Split off the plans that share this one's integers, where lowering is exact."""
        problem = part.problem
        model, low, high = problem.model, problem.lower, problem.upper
        free = model.integer & (low < high)
        if not free.any():
            # Nothing is left to choose but reals, and the plan was the best of those.
            self._closed = min(self._closed, math.inf if model.integer.all() else part.bound)
            return
        culprits = np.flatnonzero(free & _at_fault(problem, plan))
        inner = culprits[(low[culprits] < plan[culprits]) & (plan[culprits] < high[culprits])]
        if len(inner):
            column = int(inner[0])
            sides = _sides(low, high, column, [plan[column] - 1, plan[column]])
            self._parts += [replace(part, problem=problem.within(*side)) for side in sides]
            return
        group = Affine.of(culprits).summed(np.array([0, len(culprits)]))
        elsewhere = Rows.added(-distance_from(plan, group, low, high) + 1.0)
        self._parts.append(replace(part, problem=problem.cut(elsewhere)))
        if not model.integer.all():
            there = problem.within(np.where(free, plan, low), np.where(free, plan, high))
            self._parts.append(replace(part, problem=there))


def _is_hard(problem: Problem, program: Program) -> bool:
    """Whether the solver will take far longer to find a good plan than local search does."""
    rewritten = program.width > program.decisions and len(program.rows.columns) > _MANY_TERMS
    return rewritten and bool(problem.model.integer.all())


def _sides(
    lower: Floats, upper: Floats, column: int, tops: list[float]
) -> list[tuple[Floats, Floats]]:
    """The bounds, with one integer's range cut just above each of `tops`."""
    sides = []
    for low, high in zip(
        [lower[column], *(top + 1 for top in tops)], [*tops, upper[column]], strict=True
    ):
        sides.append((lower.copy(), upper.copy()))
        sides[-1][0][column], sides[-1][1][column] = low, high
    return sides


@np.errstate(all="ignore")
def _at_fault(problem: Problem, plan: Floats) -> Bools:
    """The decisions of a discrete row that the plan breaks, or else all of them."""
    circuit, rows = problem.circuit, problem.rows
    broken = np.flatnonzero(rows.violation(circuit.at(plan)))
    if not len(broken) or not problem.model.integer.all():
        return np.ones(len(plan), dtype=bool)
    return circuit.beneath(rows.forms.take(broken[:1]).columns)[: len(plan)]
