"""A constraint as rows over the circuit."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Bools, Ints
from ...functions import ALL, DIFFERS, EXCEEDS
from ...ir.algebra import difference
from ...ir.circuit import Circuit, Layer
from ...ir.expressions import Compare, Expr
from ...ir.lattice import in_steps
from ...ir.rows import Rows
from .faults import require_value
from .frame import Frame
from .values import spread_forms

if TYPE_CHECKING:
    from .evaluator import Evaluator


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


def opened_rows(rows: Rows, circuit: Circuit, integer: Bools) -> Rows:
    """Replace each row that only demands a truth by the rows that make it true."""
    for layer in reversed(circuit.layers):
        if layer.function not in (ALL, EXCEEDS, DIFFERS):
            continue
        lone, nodes, weight = rows.lone_terms()
        node = layer.find(nodes)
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
                rows.take(lone[demanded]), layer.take(node[demanded]), integer, truth=truth
            )
            parts.append(opened)
            kept[lone[demanded][done]] = False
        rows = Rows.stack([rows.take(kept), *parts])
    return rows.in_stated_order()


def _demand(rows: Rows, nodes: Layer, integer: Bools, *, truth: bool) -> tuple[Rows, Ints]:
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
    counted, found = in_steps(forms, size, integer)
    found &= nodes.function is EXCEEDS
    return rows.with_forms(-counted + 1.0).take(found), every[found]
