"""From a problem over a circuit to a mixed-integer linear program with the same plans."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..analysis.bounds import ImpossibleError
from ..analysis.pressure import pressure
from ..arrays import Floats
from ..circuit.affine import Affine
from ..circuit.problem import Problem
from ..circuit.rows import Rows
from ..evaluation.guard import evaluating
from .builder import Builder
from .nodes import Nodes, Workshop
from .pins import pin
from .program import Origin, Program
from .rewritings import assign
from .simplify import simplify
from .tabulation import tabulate

_done: WeakKeyDictionary[Problem, dict[tuple[bool, bool], Program]] = WeakKeyDictionary()
"""A method lowers a problem to see if it fits, and should not pay again to solve it."""


@evaluating
def lower(
    problem: Problem, trials: Sequence[Floats] | None = None, *, eager: bool = False
) -> Program:
    """The linear form of a problem, or a `SpecError` for what has none.

    Given `trials`, it may relax what a solver could not hold exactly, but not at those plans.
    `eager` prefers tables to all other rewritings.
    """
    try:
        if trials:
            return _lower(problem, trials, eager=eager)
        known, kind = _done.setdefault(problem, {}), (trials is None, eager)
        if kind not in known:
            known[kind] = _lower(problem, trials, eager=eager)
        return known[kind]
    except ImpossibleError:
        builder = Builder(problem.model, problem.lower, problem.upper)
        never = Affine.constants(np.ones(1))
        builder.state(Rows.added(never), never)
        return replace(builder.finish(Affine.constants(np.zeros(1))), impossible=True)


def _lower(problem: Problem, trials: Sequence[Floats] | None, *, eager: bool) -> Program:
    model, count, simple = problem.model, problem.model.size, simplify(problem)
    circuit, rows, objective = simple.circuit, simple.rows, simple.objective
    # Tables and rewritings narrow the nodes' bounds as they go.
    bounds = replace(
        simple.bounds, lower=simple.bounds.lower.copy(), upper=simple.bounds.upper.copy()
    )
    builder = Builder(model, bounds.lower[:count], bounds.upper[:count])
    if not circuit.layers:
        builder.state(rows, rows.forms)
        return builder.finish(objective)

    images = Affine.stack(
        [Affine.of(np.arange(count)), Affine.constants(np.zeros(circuit.size - count))]
    )
    shop = Workshop(
        model, circuit, bounds, simple.pressure, builder, images, trials, problem.curved
    )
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
