"""Method `compact`: the whole model as one mixed-integer linear program.

A solver works to tolerances, so its plan can fail the check, or fall short of its own claim. The
search then goes on in parts: with tighter tolerances, at the scale of the best plan, on each side
of an integer that was only nearly whole, or without the plan at fault.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.analysis.problem import Cap, Problem
from ...compiler.analysis.scaling import noise
from ...compiler.arrays import Bools, Floats
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from ...compiler.ir.rows import Rows
from ...compiler.reformulate import lower
from ...compiler.reformulate.pins import distance_from
from ...grammar.diagnostics import SpecError
from ..backends import mip
from ..search.search import Bound, Finding, Findings, Method, Plan, Search, Unbounded

_MOST_PARTS = 400


@dataclass(frozen=True)
class _Part:
    """Some of the plans, and a bound on them."""

    problem: Problem
    bound: float = -math.inf
    careful: bool = False
    presolve: bool = True
    ceiling: float = math.inf
    """Plans that are worse than this are left out."""
    program: Program | None = None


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
            if not self._parts or self._search.clock.over:
                return
            part = self._parts.pop()
            if self._search.settles(part.bound):
                self._closed = min(self._closed, part.bound)
            else:
                yield from self._explore(part)
            yield self._bound(math.inf)

    def _bound(self, current: float) -> Bound:
        return Bound(
            min([current, self._closed, self._search.value, *(part.bound for part in self._parts)])
        )

    def _explore(self, part: _Part) -> Findings:
        search, problem = self._search, part.problem
        if part.ceiling < math.inf:
            problem = problem.capped(Cap(problem.goal, part.ceiling))
        program = part.program or lower(problem, self._trials, curved=self._curved)
        solved = yield from self._solve(part, program)
        verdict, bound = solved.answer.verdict, max(part.bound, solved.answer.bound)
        passed = solved.plan is not None and search.latest is not None
        if verdict == "unbounded" and passed:
            yield Unbounded()
        bound = math.inf if verdict == "infeasible" else bound
        if verdict == "failed" or self._contradicts(part, bound):
            retry = replace(part, careful=part.presolve, presolve=False)
            self._parts += [retry] if part.presolve or part.careful else []
            self._closed = (
                self._closed if part.presolve or part.careful else min(self._closed, part.bound)
            )
        elif verdict == "stopped":
            self._closed = min(self._closed, bound if self._resolved(program) else part.bound)
        elif (
            search.value < part.ceiling - abs(search.value) * 9
            and not self._resolved(program)
            and verdict != "infeasible"
        ):
            self._parts.append(replace(part, careful=True, ceiling=search.value, program=None))
        elif search.settles(bound) or solved.answer.solution is None or solved.plan is None:
            self._closed = min(self._closed, bound)
        else:
            self._refine(replace(part, bound=bound), program, solved.answer.solution, solved.plan)

    def _solve(self, part: _Part, program: Program) -> Generator[Finding, None, mip.Solved]:
        search = self._search
        settings = mip.Settings(
            search.gap, search.options.seed, part.careful, part.presolve, search.options.solver
        )
        start = None if search.incumbent is None else search.incumbent.plan
        for solved in mip.solving(program, settings, search.clock, start):
            if solved.plan is not None:
                yield Plan(solved.plan)
            bound = solved.answer.bound
            trusted = self._resolved(program) and not self._contradicts(part, bound)
            yield self._bound(max(part.bound, bound) if trusted else part.bound)
        return solved

    def _contradicts(self, part: _Part, bound: float) -> bool:
        """Whether a plan that passed the check shows the solver's bound to be wrong."""
        best, problem = self._search.incumbent, part.problem
        if best is None or bound <= best.value + 1e-6 * max(best.size, abs(best.value), 1e-300):
            return False
        if part.program is not None or problem.cuts or best.value > part.ceiling:
            return False
        return bool(((problem.lower <= best.plan) & (best.plan <= problem.upper)).all())

    def _resolved(self, program: Program) -> bool:
        """Whether the solver's tolerances are fine enough to tell plans near the best one apart."""
        search = self._search
        fine = noise(program) <= max(search.gap, 1e-6) * abs(search.value)
        return fine or search.value == 0

    def _refine(self, part: _Part, program: Program, solution: Floats, plan: Floats) -> None:
        """Go on from a solution that did not prove to be what the solver took it for."""
        model = part.problem.model
        plan = np.where(model.integer, np.round(plan), plan)
        untried = not program.exact and not any(
            np.array_equal(plan, trial) for trial in self._trials
        )
        if untried or not part.careful:
            self._trials.append(plan)
            self._parts.append(replace(part, careful=True, program=None))
            return
        # What an integer's fraction is worth to the rows that hold it.
        weight = np.zeros(program.width)
        np.maximum.at(weight, program.rows.columns, np.abs(program.rows.weights))
        leak = np.abs(solution - np.round(solution)) * program.integer * weight
        leak *= (program.lower < solution) & (solution < program.upper)
        if leak.max() > 1e-9 and not model.integer.all():
            column = int(leak.argmax())
            for low, high in _sides(
                program.lower, program.upper, column, [math.floor(solution[column])]
            ):
                self._parts.append(replace(part, program=program.within(low, high)))
        else:
            self._exclude(replace(part, program=None), plan)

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
