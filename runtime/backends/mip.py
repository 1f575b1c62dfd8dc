"""A program solved by HiGHS, in its own units, with what HiGHS says confirmed where it errs."""

import math
import time
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.analysis.scaling import Scaled, scaled
from ...compiler.arrays import Floats
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from . import highs
from .deadline import Deadline
from .highs import Answer
from .others import SolverError, solve_with

_POLISH_SECONDS = 30.0
_PLAIN_SEARCH: dict[str, float | bool] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
}
"""On a tiny program a node costs so little that heuristics and cuts only slow the search down."""


@dataclass(frozen=True)
class Settings:
    gap: float = 0.0
    seed: int = 0
    careful: bool = False
    """Use the tightest tolerances."""
    presolve: bool = True
    solver: str = "highs"
    nodes: int | None = None
    """Stop after this many nodes of the search tree."""


@dataclass(frozen=True)
class Solved:
    answer: Answer
    """Its solution is as the solver left it: whole only to within a tolerance."""
    plan: Floats | None = None
    """The decisions, with the reals solved again for the rounded integers."""


def solve(
    program: Program, settings: Settings, clock: Deadline, start: Floats | None = None
) -> Solved:
    return deque(solving(program, settings, clock, start), maxlen=1)[0]


def solving(
    program: Program, settings: Settings, clock: Deadline, start: Floats | None = None
) -> Iterator[Solved]:
    """Interim results, and then the final one. `start` holds the decisions of a feasible plan."""
    if program.impossible:
        yield Solved(Answer("infeasible"))
        return
    if not program.width:
        yield Solved(Answer("solved", np.zeros(0), float(program.cost.constant[0])), np.zeros(0))
        return
    scale = scaled(program)
    result = yield from _attempt(scale, settings, clock, start)
    # Presolve can call a feasible program infeasible.
    if result.answer.verdict in ("infeasible", "undecided", "failed") and settings.presolve:
        result = yield from _attempt(scale, replace(settings, presolve=False), clock, start)
    if result.answer.verdict in ("unbounded", "undecided") and len(program.cost.columns):
        result = solve(replace(program, cost=Affine.constants(np.zeros(1))), settings, clock)
        verdict = "unbounded" if result.plan is not None else result.answer.verdict
        result = Solved(Answer(verdict, result.answer.solution), result.plan)
    yield result


def plan_of(scale: Scaled, solution: Floats) -> Floats:
    """The decisions in a scaled solution, with the reals solved again for the rounded integers."""
    program = scale.program
    if program.integer.any() and not program.integer[: program.decisions].all():
        solution = _polished(program, solution)
    return (solution * scale.columns)[: program.decisions]


def _attempt(
    scale: Scaled, settings: Settings, clock: Deadline, start: Floats | None
) -> Generator[Solved, None, Solved]:
    program = scale.program
    if settings.solver != "highs":
        try:
            return _unscaled(scale, solve_with(program, settings, clock))
        except SolverError:
            if start is None:
                raise
            return Solved(Answer("failed"))  # The incumbent is worth more than the message.
    solver = highs.new_highs(
        mip_rel_gap=settings.gap * 0.99,
        random_seed=settings.seed,
        presolve="choose" if settings.presolve else "off",
    )
    if program.width <= 64 and len(program.rows) <= 16 and program.integer.all():
        highs.configure(solver, **_PLAIN_SEARCH)
    if settings.careful:
        tight = 1e-9
        highs.configure(
            solver,
            mip_feasibility_tolerance=tight,
            primal_feasibility_tolerance=tight,
            dual_feasibility_tolerance=tight,
        )
    if not highs.load(solver, program):
        return Solved(Answer("failed"))
    mixed = bool(program.integer.any())
    if settings.nodes is not None:
        highs.configure(solver, mip_max_nodes=settings.nodes)
    if start is not None and mixed:
        chosen = np.flatnonzero(program.integer[: len(start)] & ~np.isnan(start)).astype(np.int32)
        values = start[chosen]
        if (
            len(chosen)
            and ((program.lower[chosen] <= values) & (values <= program.upper[chosen])).all()
        ):
            solver.setSolution(len(chosen), chosen, values)
    running = highs.run(solver, clock, mixed=mixed)
    seen, not_before = None, 0.0
    try:
        while True:
            news = next(running)
            began = time.monotonic()
            fresh = news.solution is not seen and began >= not_before
            yield _unscaled(scale, news if fresh else replace(news, solution=None))
            if fresh:
                # Checking interim plans may take a fifth of the time, and no more.
                seen, not_before = news.solution, began + 5 * (time.monotonic() - began)
    except StopIteration as stop:
        return _unscaled(scale, stop.value)
    finally:
        running.close()


def _unscaled(scale: Scaled, answer: Answer) -> Solved:
    bound = answer.bound / scale.cost
    if answer.solution is None:
        return Solved(replace(answer, bound=bound))
    unscaled = Answer(answer.verdict, answer.solution * scale.columns, bound)
    return Solved(unscaled, plan_of(scale, answer.solution))


def _polished(program: Program, solution: Floats) -> Floats:
    """The best reals for the rounded integers, or the solution as it is if there are none."""
    rounded = np.round(solution)
    lower, upper = (
        np.where(program.integer, rounded, ends) for ends in (program.lower, program.upper)
    )
    fixed = scaled(
        replace(program, lower=lower, upper=upper, integer=np.zeros(program.width, dtype=bool))
    )
    rows = fixed.program.rows
    # The check of the plan judges the rows that have no real left in them.
    relaxed = replace(
        fixed.program, rows=rows.take(rows.counts > 0), equal=program.equal[rows.counts > 0]
    )
    solver = highs.new_highs(primal_feasibility_tolerance=1e-9, time_limit=_POLISH_SECONDS)
    highs.load(solver, relaxed)
    solver.run()
    answer = highs.read(solver, mixed=False)
    return (
        solution
        if answer.solution is None or answer.bound == -math.inf
        else answer.solution * fixed.columns
    )
