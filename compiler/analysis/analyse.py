"""A model grounded, with what its bounds settle before any problem is posed."""

from dataclasses import replace

from ...grammar.diagnostics import error
from ..functions import ALL, DIFFERS, EXCEEDS, REACH
from ..ground.evaluation.guard import evaluating
from ..ground.evaluation.rows import opened_rows
from ..ground.grounding import Ground, ground
from ..ground.model import Model
from ..ir.circuit import Circuit
from ..ir.reaches import Reaches
from ..ir.subproblem import has_optima
from .bounds import spread_bounds
from .opposition import require_opposition


@evaluating
def analyse(model: Model) -> Ground:
    """Each row that only demands a truth is replaced by the rows that make it true."""
    grounded = ground(model)
    circuit = grounded.circuit
    _require_some_strength(model, circuit)
    if any(layer.function in (ALL, EXCEEDS, DIFFERS) for layer in circuit.layers):
        bounds = spread_bounds(circuit, model.lower, model.upper, model.integer)
        grounded = replace(grounded, rows=opened_rows(grounded.rows, circuit, bounds.integer))
    if has_optima(circuit):
        require_opposition(grounded)
    return grounded


def _require_some_strength(model: Model, circuit: Circuit) -> None:
    """Refuse a `reach` whose strengths can only fall below 0, which would pass for infeasible."""
    for layer in circuit.layers:
        if layer.function is not REACH:
            continue
        reaches = Reaches.of(layer)
        beneath = circuit.pruned(reaches.strengths.columns)
        bounds = spread_bounds(beneath, model.lower, model.upper, model.integer)
        least, most = bounds.of(reaches.strengths)
        if (reaches.offering(least < 0) & ~reaches.offering(most > 0)).any():
            message = "a strength in `reach` cannot be negative, and here none can be positive"
            raise error(message, layer.span, hint="check the sign of the strength and of its data")
