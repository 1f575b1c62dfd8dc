"""A problem with all that its bounds decide taken out."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..analysis.bounds import Bounds, ImpossibleError, tighten, unsettled
from ..analysis.infinities import made_finite
from ..analysis.pressure import Pressure, pressure
from ..circuit.affine import Affine
from ..circuit.circuit import Circuit
from ..circuit.problem import Problem
from ..circuit.rows import Rows
from ..evaluation.guard import evaluating
from .expansions import expanded
from .expansions.coverings import covering_rows
from .expansions.factoring import factored
from .rewritings.logarithms import linear_limits


@dataclass(frozen=True, eq=False)
class Simplified:
    circuit: Circuit
    rows: Rows
    objective: Affine
    bounds: Bounds
    pressure: Pressure


_done: WeakKeyDictionary[Problem, Simplified] = WeakKeyDictionary()


@evaluating
def simplify(problem: Problem) -> Simplified:
    """Raises `ImpossibleError` if the bounds show that there is no plan."""
    if problem not in _done:
        _done[problem] = _simplify(problem)
    return _done[problem]


def _simplify(problem: Problem) -> Simplified:
    model, count, objective = problem.model, problem.model.size, problem.objective
    if objective.constant[0] == np.inf:
        raise ImpossibleError
    needed, rows = problem.circuit, covering_rows(problem.circuit, problem.rows)
    if needed.layers:
        needed = expanded(needed.pruned(np.concatenate([rows.forms.columns, objective.columns])))
    bounds = tighten(needed, rows, problem.lower, problem.upper, model.whole)
    circuit, rows = made_finite(needed, rows, objective, bounds)
    if problem.curved:
        circuit = factored(model, circuit, bounds)
    if circuit is not needed:
        bounds = tighten(circuit, rows, bounds.lower[:count], bounds.upper[:count], model.whole)
    rows = unsettled(rows, bounds, circuit.above(~model.whole))
    rows = linear_limits(circuit, rows, bounds)
    objective = bounds.folded(objective)
    pushed = pressure(circuit, rows, objective, bounds, closed=bounds.fixed)
    return Simplified(circuit, rows, objective, bounds, pushed)
