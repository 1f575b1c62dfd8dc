"""From a model's constraints and objectives to rows and forms over one circuit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...grammar.diagnostics import Faults, SpecError, error
from ..analysis.bounds import spread_bounds
from ..analysis.lattice import in_steps
from ..arrays import Bools, Ints, any_in_runs
from ..evaluation.evaluator import Evaluator
from ..evaluation.faults import distinct, require_value
from ..evaluation.frame import Frame
from ..evaluation.guard import evaluating
from ..evaluation.valuation import whole_read
from ..evaluation.values import spread_forms
from ..expressions import Compare, Expr
from ..functions import ALL, DIFFERS, EXCEEDS, REACH
from ..model import Model
from ..spec import Quantity
from .affine import Affine
from .algebra import difference
from .circuit import Circuit, Layer
from .reaches import Reaches
from .rows import Rows


@dataclass(frozen=True, eq=False)
class Ground:
    model: Model
    circuit: Circuit
    rows: Rows
    objectives: dict[Quantity, Affine]

    @cached_property
    def is_linear(self) -> bool:
        return not self.circuit.layers


@evaluating
def ground(model: Model) -> Ground:
    circuit = Circuit(model.size)
    evaluator = Evaluator(model.data, circuit)
    faults, stated, objectives = Faults(), [], {}
    for place, constraint in enumerate(model.constraints):
        with faults.gather():
            stated.append(
                stated_rows(evaluator, constraint.body, model.data.frame(constraint), place)
            )
    for objective in model.objectives:
        with faults.gather():
            value = require_value(evaluator, whole_read(objective.quantity), Frame())
            objectives[objective.quantity] = spread_forms(value, ()).merged()
    with faults.gather():
        model.check_reports()
    with faults.gather():
        _require_some_strength(model, circuit)
    if faults.failed:
        raise SpecError(distinct(faults.diagnostics))
    rows = Rows.stack(stated)
    if any(layer.function in (ALL, EXCEEDS, DIFFERS) for layer in circuit.layers):
        bounds = spread_bounds(circuit, model.lower, model.upper, model.whole)
        rows = opened_rows(rows, circuit, bounds.whole)
    return Ground(model, circuit, rows, objectives)


def _require_some_strength(model: Model, circuit: Circuit) -> None:
    """Refuse a `reach` whose strengths can only fall below 0, which would pass for infeasible."""
    for layer in circuit.layers:
        if layer.function is not REACH:
            continue
        reaches = Reaches.of(layer)
        beneath = circuit.pruned(reaches.strengths.columns)
        bounds = spread_bounds(beneath, model.lower, model.upper, model.whole)
        least, most = bounds.of(reaches.strengths)
        if (any_in_runs(least < 0, reaches.starts) & ~any_in_runs(most > 0, reaches.starts)).any():
            message = "a strength in `reach` cannot be negative, and here none can be positive"
            raise error(message, layer.span, hint="check the sign of the strength and of its data")


def stated_rows(evaluator: Evaluator, body: Expr, frame: Frame, statement: int) -> Rows:
    """A comparison as its own row, and any other truth as `1 - truth <= 0`."""
    count = frame.size
    equal, size = np.zeros(count, dtype=bool), np.ones(count)
    if isinstance(body, Compare) and body.relation in ("<=", ">=", "=="):
        left, right = (
            spread_forms(require_value(evaluator, side, frame), frame.shape) for side in body.parts
        )
        forms, size = difference(right, left) if body.relation == ">=" else difference(left, right)
        equal[:] = body.relation == "=="
    else:
        forms = -spread_forms(require_value(evaluator, body, frame), frame.shape) + 1.0
    return Rows(forms.merged(), equal, size, np.full(count, statement), np.arange(count))


def opened_rows(rows: Rows, circuit: Circuit, whole: Bools) -> Rows:
    """Replace each row that only demands a truth by the rows that make it true."""
    for layer in reversed(circuit.layers):
        if layer.function not in (ALL, EXCEEDS, DIFFERS):
            continue
        lone, wires, weight = rows.lone_terms()
        node = layer.find(wires)
        here = node >= 0
        if not here.any():
            continue
        lone, node, weight = lone[here], node[here], weight[here]
        constant = rows.forms.constant[lone]
        kept, parts = np.ones(len(rows), dtype=bool), []
        for truth, demanded in (
            (True, (weight == -1) & (constant == 1)),
            (False, (weight == 1) & (constant == 0)),
        ):
            opened, done = _demand(
                rows.take(lone[demanded]), layer.take(node[demanded]), whole, truth=truth
            )
            parts.append(opened)
            kept[lone[demanded][done]] = False
        rows = Rows.stack([rows.take(kept), *parts])
    return rows.in_stated_order()


def _demand(rows: Rows, nodes: Layer, whole: Bools, *, truth: bool) -> tuple[Rows, Ints]:
    """Rows that give the nodes that truth, and which of the nodes they serve for."""
    every = np.arange(len(nodes))
    if nodes.function is ALL:
        if truth:
            return rows.take(nodes.owners).with_forms(-nodes.arguments + 1.0), every
        return rows.take(every[:0]), every[:0]
    forms, size = nodes.argument(0), nodes.argument(1).constant
    if not truth:
        equal = np.full(len(rows), nodes.function is DIFFERS)
        return replace(rows, forms=forms, size=size, equal=equal), every
    counted, found = in_steps(forms, size, whole)
    found &= nodes.function is EXCEEDS
    return rows.with_forms(-counted + 1.0).take(found), every[found]
