"""From a problem over a circuit to a mixed-integer linear program with the same plans."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...grammar.diagnostics import SpecError
from ..analysis.bounds import ImpossibleError
from ..analysis.polarity import polarity
from ..analysis.problem import Problem, once_per_problem
from ..arrays import Floats, Ints
from ..ground.evaluation.guard import evaluating
from ..ir.affine import Affine
from ..ir.program import Origin, Program
from ..ir.rows import Rows
from .builder import Builder
from .nodes import Lowering, Nodes
from .pins import pin
from .rewritings import assign
from .simplify import find_blocks, simplify
from .tabulation import tabulate


@evaluating
def lower(
    problem: Problem,
    trials: Sequence[Floats] | None = None,
    *,
    eager: bool = False,
    joining: bool = False,
    curved: bool = False,
) -> Program:
    """The linear form of a problem, or a `SpecError` for what has none.

    Given `trials`, it may relax what a solver could not hold exactly, but not at those plans.
    `eager` prefers tables to all other rewritings, within each block unless `joining`. `curved`
    leaves smooth functions of real decisions to the method, as the program's `curves`.
    """
    try:
        if trials:
            return _lower(problem, trials, eager, joining, curved)
        return _lower_once(problem, None if trials is None else (), eager, joining, curved)
    except ImpossibleError:
        builder = Builder(problem.model, problem.lower, problem.upper)
        never = Affine.constants(np.ones(1))
        builder.state(Rows.added(never), never)
        return replace(builder.finish(Affine.constants(np.zeros(1))), impossible=True)


def _lower(
    problem: Problem, trials: Sequence[Floats] | None, eager: bool, joining: bool, curved: bool
) -> Program:
    model, count, simple = problem.model, problem.model.size, simplify(problem, curved=curved)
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
    lowering = Lowering(model, circuit, bounds, simple.polarity, builder, images, trials, curved)
    by_blocks = eager and not joining
    spanning = _spanning(problem) if by_blocks else np.zeros(0, dtype=np.int64)
    lowering.spanning[spanning] = True
    rows, tabled = tabulate(lowering, rows, objective, spanning, eager=eager, pricing=by_blocks)
    if (closed := tabled | lowering.logged).any():
        lowering.polarity = polarity(circuit, rows, objective, bounds, closed=bounds.fixed | closed)
    rewritten = lowering.polarity.live & ~bounds.fixed & ~tabled
    for ids, least, most in lowering.ranges:
        bounds.lower[ids], bounds.upper[ids] = least, most
    for layer in circuit.within(rewritten):
        bounds.update(layer)
        for rewriting, nodes in assign(Nodes(layer, lowering)):
            if len(nodes):
                builder.begin(Origin(rewriting.name, layer.span))
                forms = rewriting.lower(nodes)
                lowering.images = lowering.images.put(nodes.layer.ids, forms)
    pin(lowering)
    builder.state(rows, rows.forms.substituted(lowering.images))
    return builder.finish(objective.substituted(lowering.images))


def _spanning(problem: Problem) -> Ints:
    """The nodes that a table would have to join blocks for."""
    try:
        layers = find_blocks(problem).spanning
    except SpecError:
        layers = ()
    return np.concatenate([np.zeros(0, dtype=np.int64), *(layer.ids for layer in layers)])


_lower_once = once_per_problem(_lower)
