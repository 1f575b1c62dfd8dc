"""A problem with all that its bounds decide taken out."""

import numpy as np

from ...grammar.diagnostics import error
from ..analysis.blocks import OUTSIDE, Blocks, blocks_of
from ..analysis.bounds import ImpossibleError, tighten, unsettled
from ..analysis.infinities import made_finite
from ..analysis.polarity import polarity
from ..analysis.problem import Problem, Simplified, once_per_problem
from ..ground.evaluation.guard import evaluating
from ..ir.rows import Rows
from ..ir.subproblem import optima_in
from .epigraphs import limits_on_each
from .expansions import expanded
from .expansions.coverings import covering_comparisons, covering_rows
from .expansions.factoring import factored
from .rewritings.logarithms import linear_limits


def simplify(problem: Problem, *, curved: bool = False) -> Simplified:
    """`curved` factors products of reals. Raises `ImpossibleError` if bounds show no plan."""
    return _simplify(problem, curved)


@once_per_problem
@evaluating
def find_blocks(problem: Problem) -> Blocks:
    """Raises a `SpecError` that names what couples the blocks, if they cannot be parted."""
    try:
        return blocks_of(problem.model, simplify(problem))
    except ImpossibleError:
        return Blocks(np.full(problem.model.size, OUTSIDE), 0, Rows.stack([]), "nowhere")


@once_per_problem
@evaluating
def _simplify(problem: Problem, curved: bool) -> Simplified:
    model, count, objective = problem.model, problem.model.size, problem.objective
    if objective.constant[0] == np.inf:
        raise ImpossibleError
    needed, rows = problem.circuit, covering_rows(problem.circuit, problem.rows)
    for _, inner in optima_in(needed):
        message = f"`{inner.name}` answers the plan, which only method `minimax` allows for"
        raise error(message, inner.span)
    if needed.layers:
        needed = covering_comparisons(needed)
        needed = needed.pruned(np.concatenate([rows.forms.columns, objective.columns]))
        needed = expanded(needed, model.integer & (problem.lower >= 0))
    bounds = tighten(needed, rows, problem.lower, problem.upper, model.integer)
    circuit, rows = made_finite(needed, rows, objective, bounds)
    if curved:
        circuit = factored(model, circuit, bounds)
    if circuit is not needed:
        bounds = tighten(circuit, rows, bounds.lower[:count], bounds.upper[:count], model.integer)
    rows = unsettled(limits_on_each(circuit, rows), bounds, circuit.above(~model.integer))
    rows = linear_limits(circuit, rows, bounds)
    objective = bounds.folded(objective)
    pushed = polarity(circuit, rows, objective, bounds, closed=bounds.fixed)
    return Simplified(circuit, rows, objective, bounds, pushed)
