"""A linear program, solved with a certificate.

Where the solver's tolerances hide a part of the program, it is solved again around its last
solution, magnified: iterative refinement (Gleixner, Steffy and Wolter, 2016).
"""

import math
from dataclasses import replace

import numpy as np

from ...compiler.analysis.scaling import Scaled, scaled
from ...compiler.arrays import Floats
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from ...compiler.numbers import NOISE, ROUNDING
from . import isolation
from .answer import Answer, Matrices, Option
from .certificates import dual_bound, proves_infeasible, violated, without_noise
from .deadline import Deadline, to_the_end
from .tolerances import ACCEPTED, FEASIBILITY, TIGHT
from .worker import Request

_ATTEMPTS = 6
_IN_PROCESS = 5_000
"""Up to this many terms, the simplex method alone is over in a moment."""
_TRUST_REGION = 1e7
"""How far a magnified column may move."""
_COST_LIFT = 2.0**13
_FOR_NETWORKS: dict[str, Option] = {
    "presolve_rule_off": 1024,
    "simplex_dual_edge_weight_strategy": 1,
}
"""No search for dependent equations, and Devex pricing: together they halve the time."""


@np.errstate(all="ignore")
def solve(program: Program, clock: Deadline) -> Answer:
    """Integers count as real. Any solution holds and any bound is proven, even if `failed`."""
    program = replace(program, integer=program.integer & (program.lower == program.upper))
    free, rest = program.lower < program.upper, np.clip(0.0, program.lower, program.upper)
    settled = ~program.rows.has(free) | np.isinf(program.rows.constant)
    if (program.lower > program.upper).any() or (settled & violated(program, rest)).any():
        return Answer("infeasible")
    if not free.any():
        return Answer("solved", rest, float(program.cost.at(rest)[0]))
    if settled.any():
        program = replace(program, rows=program.rows.take(~settled), equal=program.equal[~settled])
    return _refine(_folded(program), clock)


def _folded(program: Program) -> Program:
    """A big-M and the integer that cancels it would cost the rest of their row its digits."""
    rows, fixed = program.rows, (program.lower == program.upper)[program.rows.columns]
    held = rows.keep_terms(fixed)
    limit = held.interval(program.lower, program.upper)[0]
    lost = ROUNDING / 20 * held.size_at(program.lower) * ((limit % 1 != 0) & ~program.equal)
    return replace(program, rows=rows.keep_terms(~fixed).with_constant(limit - lost))


def _refine(program: Program, clock: Deadline) -> Answer:
    best, least, bound = None, math.inf, -math.inf
    scale, centre, lift = scaled(program, exact=True), np.zeros(program.width), 1.0
    for attempt in range(_ATTEMPTS):
        given = Matrices.of(scale.program, relaxed=True)
        given = given._replace(costs=given.costs * lift)
        answer = _ask(_near(given) if centre.any() else given, attempt, clock)
        if answer.verdict == "stopped":
            return Answer("stopped", best, bound)
        if best is None and proves_infeasible(given, answer.prices):
            return Answer("infeasible")
        if answer.verdict in ("unbounded", "undecided") and has_ray(program, clock):
            found = solve(replace(program, cost=Affine.constants(np.zeros(1))), clock)
            return Answer(
                "unbounded" if found.verdict == "solved" else found.verdict, found.solution
            )
        if answer.solution is None or answer.prices is None:
            sizes = None if attempt % 2 else np.maximum(abs(program.lower), abs(program.upper))
            scale, centre = scaled(program, sizes, exact=True), np.zeros(program.width)
            continue
        point = _moved(program, centre, without_noise(given, answer.solution) * scale.columns)
        proven, size = (part / lift / scale.cost for part in dual_bound(given, answer.prices))
        bound = max(bound, proven + float(scale.program.cost.constant[0]) / scale.cost)
        if violated(program, point).any():
            scale, centre = _magnified(program, point, scale), point
            continue
        if (value := float(program.cost.at(point)[0])) < least:
            best, least = point, value
        varying = program.cost.size_at(point * (program.lower < program.upper))[0]
        if least - bound <= ACCEPTED * varying + NOISE * max(size, abs(least) / 100):
            return Answer("solved", best, least)
        lift *= _COST_LIFT if attempt else 1.0
        scale, centre = scaled(program, np.abs(point), exact=True), np.zeros(program.width)
    return Answer("failed", best, min(bound, least))


def _ask(given: Matrices, attempt: int, clock: Deadline) -> Answer:
    small = len(given.rows.columns) <= _IN_PROCESS
    tolerance = TIGHT if (attempt + small) % 2 else FEASIBILITY
    options: dict[str, Option] = {
        "presolve": "off" if small or attempt else "choose",
        "primal_feasibility_tolerance": tolerance,
        "dual_feasibility_tolerance": tolerance,
    }
    if not small:
        network = len(given.rows.columns) <= 2 * len(given.costs)
        options |= _FOR_NETWORKS if network else {}
        return to_the_end(isolation.run(Request(given, options, clock.remaining), clock))
    from .highs import Session

    return Session(given, **options).solve(clock.remaining)


def _near(given: Matrices) -> Matrices:
    lower, upper = (
        np.clip(end, -_TRUST_REGION, _TRUST_REGION) for end in (given.lower, given.upper)
    )
    limits = np.maximum(given.rows.constant, -(_TRUST_REGION**2))
    return given._replace(rows=given.rows.with_constant(limits), lower=lower, upper=upper)


def _moved(program: Program, centre: Floats, step: Floats) -> Floats:
    point = np.where(np.abs(centre + step) <= NOISE * np.abs(centre), 0.0, centre + step)
    return np.clip(point, program.lower, program.upper)


def _magnified(program: Program, point: Floats, before: Scaled) -> Scaled:
    """The program with its origin at `point`, in units of what the violated rows miss there."""
    broken, residual = violated(program, point), program.rows.at(point)
    residual = np.where(broken | (~program.equal & (residual < 0)), residual, 0.0)
    shifted = replace(
        program,
        rows=program.rows.with_constant(residual),
        cost=program.cost.with_constant(program.cost.at(point)),
        lower=program.lower - point,
        upper=program.upper - point,
    )
    missed = np.abs(residual * before.rows)[broken].max()
    return scaled(shifted, before.columns * min(missed, 1.0), exact=True)


def has_ray(program: Program, clock: Deadline) -> bool:
    """Whether some direction lowers the cost for ever, from any solution of the relaxation."""
    endless = np.isinf(program.lower), np.isinf(program.upper)
    if not len(program.cost.columns) or not np.any(endless):
        return False
    unit = scaled(program, exact=True).columns
    cone = replace(
        program,
        cost=program.cost.with_constant(np.zeros(1)),
        rows=program.rows.with_constant(np.zeros(len(program.rows))),
        lower=-unit * endless[0],
        upper=unit * endless[1],
    )
    ray = solve(cone, clock).solution
    if ray is None:
        return False
    # However little a row is missed by, far enough along the ray that is any amount.
    missed = np.where(cone.equal, np.abs(cone.rows.at(ray)), cone.rows.at(ray))
    exact = (missed <= NOISE * cone.rows.size_at(ray)).all()
    return bool(exact and cone.cost.at(ray)[0] < -ACCEPTED * cone.cost.size_at(ray)[0])
