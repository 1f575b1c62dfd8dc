"""A subproblem in a workspace, in the simplest exact form that it has there."""

from __future__ import annotations

import numpy as np

from ....grammar.records import record
from ...arrays import Bools
from ...ir.affine import Affine
from ...ir.circuit import Circuit, Layer
from ...ir.rows import Rows
from ...ir.subproblem import Optimum, Subproblem, has_optima, optima_in
from .linear import Linear, as_linear
from .logarithms import Link, in_logarithms
from .nearest import nearest_open
from .workspace import Workspace


@record
class Placed:
    """It has the variables of the original, and the same best moves."""

    subproblem: Subproblem
    parameters: Affine
    linear: Linear | None
    link: Link | None = None
    """If it is restated in logarithms, the way back to the original minimum."""


def placed(
    space: Workspace, subproblem: Subproblem, parameters: Affine, *, logarithms: bool = True
) -> Placed:
    algebra, circuit = space.algebra(subproblem.span), space.circuit
    if linear := as_linear(subproblem, parameters, algebra):
        return Placed(subproblem, parameters, linear)
    nested = has_optima(subproblem.circuit)
    # A held recourse that ignores the move may be in the workspace already.
    depth = 0 if nested else len(circuit.layers)
    cost, rows, variables = subproblem.copied(parameters, circuit)
    if nested:
        cost, rows, variables = subproblem.copied(
            parameters, circuit, variables, lambda layer: _closed_forms(space, layer, rows)
        )

    def own() -> Bools:
        marked = np.zeros(circuit.size, dtype=bool)
        marked[variables.columns] = True
        written = Circuit(0, circuit.layers[depth:], circuit.size)
        marked[[node for node, _ in optima_in(written)]] = True
        return written.above(marked)

    restated = in_logarithms(space, algebra, cost, own()) if logarithms else None
    cost, link = restated or (cost, None)
    written = Circuit(0, circuit.layers[depth:], circuit.size)
    named = subproblem.declared, subproblem.name
    simpler, read = Subproblem.within(written, own(), variables.columns, cost, rows, *named)
    return Placed(simpler, Affine.of(read), as_linear(simpler, Affine.of(read), algebra), link)


def _closed_forms(space: Workspace, layer: Layer, given: Rows) -> Affine | None:
    if not isinstance(layer.function, Optimum):
        return None
    algebra, forms = space.algebra(layer.span), []
    for subproblem, parameters in layer.function.calls(layer.arguments, layer.starts):
        linear = as_linear(subproblem, parameters, algebra)
        if linear is None or (form := nearest_open(space, algebra, linear, given)) is None:
            return None
        forms.append(form)
    return Affine.stack(forms)
