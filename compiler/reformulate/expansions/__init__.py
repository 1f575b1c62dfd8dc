"""Functions that are written out in terms of simpler ones, before any rewriting."""

from collections.abc import Callable

from ...arrays import Bools
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Circuit, Layer
from .chains import probability_chain
from .coverings import by_distance
from .tails import by_outcome

EXPANSIONS: dict[str, Callable[[Layer, Algebra, Bools], Affine]] = {
    "reach": by_distance,
    "expected": lambda layer, algebra, _: probability_chain(layer, algebra),
    "tail": lambda layer, algebra, _: by_outcome(layer, algebra),
}


def expanded(circuit: Circuit, counts: Bools) -> Circuit:
    """Each node keeps its number and its value. New nodes get higher numbers.

    `counts` marks the decisions that are whole and never negative.
    """
    if not any(layer.function.name in EXPANSIONS for layer in circuit.layers):
        return circuit
    simpler = Circuit(circuit.decisions, [], circuit.size)
    for layer in circuit.layers:
        if expand := EXPANSIONS.get(layer.function.name):
            forms = expand(layer, Algebra(simpler, layer.span), counts)
            simpler.layers.append(layer.standing_for(forms))
        else:
            simpler.layers.append(layer)
    return simpler
