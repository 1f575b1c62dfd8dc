"""From a problem over a circuit to a mixed-integer linear program with the same plans."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..circuit.affine import Affine
from ..circuit.bounds import ImpossibleError, tighten, unsettled
from ..circuit.infinities import made_finite
from ..circuit.pressure import pressure
from ..circuit.problem import Problem
from ..circuit.rows import Rows
from ..evaluation.guard import evaluating
from .builder import Builder
from .nodes import Nodes, Workshop
from .pins import pin
from .program import Origin, Program
from .rewritings import assign
from .rewritings.logarithms import linear_limits
from .tabulation import tabulate


@evaluating
def lower(
    problem: Problem, trials: Sequence[Floats] | None = None, *, eager: bool = False
) -> Program:
    """The linear form of a problem, or a `SpecError` for what has none.

    Given `trials`, it may relax what a solver could not hold exactly, but not at those plans.
    `eager` prefers tables to all other rewritings.
    """
    try:
        return _lower(problem, trials, eager=eager)
    except ImpossibleError:
        builder = Builder(problem.model, problem.lower, problem.upper)
        never = Affine.constants(np.ones(1))
        builder.state(Rows.added(never), never)
        return replace(builder.finish(Affine.constants(np.zeros(1))), impossible=True)


def _lower(problem: Problem, trials: Sequence[Floats] | None, *, eager: bool) -> Program:
    model, count, objective = problem.model, problem.model.size, problem.objective
    if objective.constant[0] == np.inf:
        raise ImpossibleError
    bounds = tighten(problem.circuit, problem.rows, problem.lower, problem.upper, model.whole)
    circuit, rows = made_finite(problem.circuit, problem.rows, objective, bounds)
    if circuit is not problem.circuit:
        bounds = tighten(circuit, rows, bounds.lower[:count], bounds.upper[:count], model.whole)
    rows = unsettled(rows, bounds, circuit.above(~model.whole))
    rows = linear_limits(circuit, rows, bounds)
    objective = bounds.folded(objective)
    builder = Builder(model, bounds.lower[:count], bounds.upper[:count])
    if not circuit.layers:
        builder.state(rows, rows.forms)
        return builder.finish(objective)

    images = Affine.stack(
        [Affine.of(np.arange(count)), Affine.constants(np.zeros(circuit.size - count))]
    )
    pushed = pressure(circuit, rows, objective, bounds, closed=bounds.fixed)
    shop = Workshop(model, circuit, bounds, pushed, builder, images, trials)
    rows, tabled = tabulate(shop, rows, objective, eager=eager)
    if tabled.any():
        shop.pressure = pressure(circuit, rows, objective, bounds, closed=bounds.fixed | tabled)
    rewritten = shop.pressure.live & ~bounds.fixed & ~tabled
    for wires, least, most in shop.ranges:
        bounds.lower[wires], bounds.upper[wires] = least, most
    for layer in circuit.within(rewritten):
        bounds.update(layer)
        for rewriting, nodes in assign(Nodes(layer, shop)):
            if len(nodes):
                builder.begin(Origin(rewriting.name, layer.span))
                forms = rewriting.lower(nodes)
                shop.images = shop.images.put(nodes.layer.wires, forms)
    pin(shop)
    builder.state(rows, rows.forms.substituted(shop.images))
    return builder.finish(objective.substituted(shop.images))
