"""The best move of an inner problem, once all that it reads is known."""

import math

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.evaluation.guard import evaluating
from ....compiler.ir.affine import Affine
from ....compiler.ir.circuit import Circuit
from ....compiler.ir.subproblem import Move, Subproblem, has_optima
from ....compiler.numbers import is_integer, slack
from ....compiler.reformulate.inner.linear import Linear
from ....compiler.reformulate.inner.placing import placed
from ....compiler.reformulate.inner.workspace import Workspace
from ....grammar.diagnostics import error
from ...backends import lp
from ...backends.deadline import require_time
from ...backends.tolerances import FINEST_GAP
from ...search.clock import Clock
from ...search.options import Options
from ...search.search import Search
from .method import Minimax
from .rounds import exact_method

_NONE = Affine.constants(np.zeros(0))


@evaluating
def best_move(subproblem: Subproblem, clock: Clock) -> Move:
    """Proven best. Raises `OutOfTimeError` if the clock is over first."""
    require_time(clock)
    space = Workspace(subproblem.span)
    inner = placed(space, subproblem, _NONE)
    move = inner.linear and _by_simplex(inner.linear, clock)
    move = move or _by_search(space, inner.subproblem, clock)
    if move.values is None or math.isinf(move.cost):
        return move
    # Valued by the problem as it was given, and not as it was restated.
    cost, _, _ = subproblem.copied(_NONE, Circuit(0), Affine.constants(move.values))
    return Move(float(cost.constant[0]), move.values)


def _by_simplex(linear: Linear, clock: Clock) -> Move | None:
    """None unless the linear relaxation settles it."""
    limits, empty = linear.limits.constant, linear.matrix.counts == 0
    if empty.any():
        met = np.abs(limits) <= slack(linear.sizes)
        limits = np.where(empty & met, 0.0, limits)
    answer = lp.solve(linear.at(limits), clock)
    if answer.verdict == "infeasible" and not linear.integer.any():
        return Move(math.inf)
    if answer.verdict != "solved" or answer.solution is None:
        return None
    if not is_integer(answer.solution[linear.integer]).all():
        return None
    return Move(answer.bound, np.where(linear.integer, np.round(answer.solution), answer.solution))


def _by_search(space: Workspace, subproblem: Subproblem, clock: Clock) -> Move:
    cost, rows, variables = subproblem.copied(_NONE, space.circuit)
    space.require_rows(rows)
    problem, images = space.pose(cost, kept=variables.columns)
    method = Minimax() if has_optima(problem.circuit) else exact_method(problem)
    # A curve can be followed ever more closely, but never exactly.
    search = Search(problem, Options(), FINEST_GAP / 10 * (method.name == "global"), clock)
    search.run(method)
    if search.status == "infeasible":
        return Move(math.inf)
    if search.unbounded:
        return Move(-math.inf)
    if search.incumbent is not None and search.status != "feasible":
        values: Floats = variables.substituted(images).at(search.incumbent.plan)
        return Move(search.value, values)
    require_time(clock)
    raise error(
        f"the best move of `{subproblem.name}` could not be proven: "
        + (search.doubt or "the search for it did not finish"),
        subproblem.span,
        hint="bring its largest limits and costs closer to the sizes that they need",
    )
