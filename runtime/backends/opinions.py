"""One run of a solver on a scaled program, and how much its tolerances could hide."""

import math
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.analysis.scaling import Scaled, power_of_two, scaled, widest_row
from ...compiler.arrays import Floats
from ...compiler.ir.program import Program
from ...compiler.numbers import ROUNDING
from . import isolation
from .answer import Answer, Matrices, Option, Settings, Verdict
from .certificates import without_noise
from .deadline import Deadline
from .incumbent import Incumbent
from .tolerances import FEASIBILITY, FINEST_GAP, INTEGRALITY, TIGHT
from .worker import Request

_SMALL = 3_000
"""Up to this many terms, a second solve is cheap."""
_WIDEST_SMALL, _WIDEST_LARGE = 1e5, 1e9
"""The ratio between coefficients of one row, past which one solve is not believed."""
_ORDINARY_VALUES = (1e-4, 1e7)
_PLAIN_SEARCH: dict[str, Option] = {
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
class Opinion:
    """In the program's own units."""

    verdict: Verdict
    raw: Floats | None
    """The solver's solution, integer and feasible only to its tolerances."""
    bound: float
    noise: float
    """How far those tolerances may have moved the bound."""
    conditioned: bool
    """Whether the numbers are close enough in size for the solver to be believed."""
    complaint: str = ""

    def resolves(self, incumbent: Incumbent) -> bool:
        """Whether the solver could tell solutions near the incumbent apart."""
        if incumbent.solution is None or not incumbent.size:
            return self.conditioned or not self.noise
        return self.noise <= max(incumbent.allowance, FINEST_GAP * incumbent.size)


def is_small(program: Program) -> bool:
    return len(program.rows.columns) <= _SMALL


@np.errstate(all="ignore")
def _prepared(program: Program, sizes: Floats | None, gap: float) -> tuple[Scaled, float, bool]:
    """The scaled program, the noise in its cost, and whether it is well conditioned."""
    scale = scaled(program, sizes)
    given, costs = scale.program, np.abs(scale.program.cost.weights)
    widest = _WIDEST_SMALL if is_small(given) else _WIDEST_LARGE
    conditioned = widest_row(given.rows) <= widest
    if not len(costs):
        return scale, 0.0, conditioned
    # Branch and bound prunes by an absolute amount, so the cost is made as large as is safe.
    largest = 1e6 if gap < FINEST_GAP else 1e4
    lift = max(1.0, float(power_of_two(np.minimum(16 / costs.min(), largest / costs.max()))))
    scale = replace(scale, program=replace(given, cost=given.cost * lift), cost=scale.cost * lift)
    costs, columns = costs * lift, given.cost.columns
    travel = np.minimum(given.upper - given.lower, _ORDINARY_VALUES[1])[columns]
    unseen = (costs * travel)[costs < INTEGRALITY].sum()
    real = costs[~given.integer[columns]].max(initial=0)
    noise = INTEGRALITY + FEASIBILITY * real + unseen + ROUNDING * costs.max()
    return scale, float(noise / scale.cost), conditioned and widest_row(given.cost) <= _WIDEST_LARGE


def ask(
    program: Program,
    incumbent: Incumbent,
    settings: Settings,
    clock: Deadline,
    start: Floats | None = None,
) -> Generator[Answer, None, Opinion]:
    """Yields polished solutions and cautious bounds. The scale is any incumbent's."""
    known = incumbent.solution
    scale, noise, conditioned = _prepared(
        program, None if known is None else np.abs(known), settings.gap
    )
    given, offset = scale.program, float(scale.program.cost.constant[0]) / scale.cost
    offset = offset if math.isfinite(offset) else 0.0
    constant = offset if settings.constant is None else settings.constant

    def heard(answer: Answer) -> Opinion:
        raw, ordinary = answer.solution, True
        if raw is not None:
            raw = np.where(given.integer, raw, without_noise(given, raw))
            sizes = np.abs(raw[~given.integer & (raw != 0)])
            low, high = _ORDINARY_VALUES
            ordinary = not is_small(given) or bool(((low <= sizes) & (sizes <= high)).all())
            raw = raw * scale.columns
        bound = math.inf if answer.verdict == "infeasible" else answer.bound / scale.cost + offset
        return Opinion(
            answer.verdict, raw, bound, noise, conditioned and ordinary, answer.complaint
        )

    start = _usable(given, start if known is None else known)
    if settings.solver == "highs":
        origins = (-offset * scale.cost, (constant - offset) * scale.cost)
        options = _options(given, settings)
        request = Request(
            Matrices.of(given), options, clock.remaining, start, 0.99 * settings.gap, origins
        )
        seen, not_before = None, 0.0
        with closing(isolation.run(request, clock)) as running:
            while True:
                try:
                    news = next(running)
                except StopIteration as end:
                    answer: Answer = end.value
                    break
                began, opinion = time.monotonic(), heard(news)
                fresh = (
                    opinion.raw is not None and news.solution is not seen and began >= not_before
                )
                solution = (
                    incumbent.offer(opinion.raw) if fresh and opinion.raw is not None else None
                )
                yield Answer("stopped", solution, cautious(opinion, settings, constant))
                if fresh:
                    # Checking interim plans may take a fifth of the time, and no more.
                    seen, not_before = news.solution, began + 5 * (time.monotonic() - began)
    else:
        from .others import SolverError, solve_with

        bare = replace(given, cost=given.cost.with_constant(np.zeros(1)))
        try:
            answer = solve_with(bare, settings, clock)
        except SolverError as refusal:
            if start is None and known is None:
                raise
            # An error would lose the plan in hand.
            answer = Answer("failed", complaint=refusal.diagnostics[0].message)
    opinion = heard(answer)
    if opinion.raw is not None:
        yield Answer("stopped", incumbent.offer(opinion.raw))
    return opinion


def cautious(opinion: Opinion, settings: Settings, constant: float) -> float:
    """A bound that is not yet confirmed. One in doubt is too weak to end a search."""
    if not math.isfinite(opinion.bound):
        return -math.inf
    margin = max(2 * settings.gap, 10 * FINEST_GAP) * abs(opinion.bound - constant)
    return opinion.bound - opinion.noise - (0.0 if opinion.conditioned else margin)


def _usable(given: Program, start: Floats | None) -> Floats | None:
    """The integers of a solution, or of its first columns, if they are within the bounds."""
    if start is None:
        return None
    values = np.full(given.width, np.nan)
    values[: len(start)] = start
    values[~given.integer] = np.nan
    return None if ((values < given.lower) | (values > given.upper)).any() else values


def _options(given: Program, settings: Settings) -> dict[str, Option]:
    options: dict[str, Option] = {"random_seed": settings.seed}
    options["presolve"] = "choose" if settings.presolve else "off"
    if given.width <= 64 and len(given.rows) <= 16 and given.integer.all():
        options |= _PLAIN_SEARCH
    if settings.careful:
        kinds = ("mip", "primal", "dual")
        options |= {f"{kind}_feasibility_tolerance": TIGHT for kind in kinds}
    if settings.nodes is not None:
        options["mip_max_nodes"] = settings.nodes
    return options
