"""A limit on the largest of some forms is a limit on each, and so needs no node that joins them."""

from dataclasses import replace

import numpy as np

from ..functions import ABS, MAX
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.rows import Rows
from ..numbers import finite_size


def limits_on_each(circuit: Circuit, rows: Rows) -> Rows:
    """With each row `max(a, b) <= c` as `a <= c` and `b <= c`, and likewise for `abs`."""
    for layer in reversed(circuit.layers):
        if layer.function not in (MAX, ABS):
            continue
        lone, ids, weights = rows.lone_terms()
        here = (layer.find(ids) >= 0) & (weights > 0) & np.isfinite(rows.forms.constant[lone])
        if not here.any():
            continue
        nodes = layer.of_ids(ids[here])
        arguments, owners = nodes.arguments, nodes.owners
        if layer.function is ABS:
            arguments, owners = Affine.stack([arguments, -arguments]), np.tile(owners, 2)
        each, parts = rows.take(lone[here][owners]), arguments * weights[here][owners]
        size = np.maximum(each.size, finite_size(parts.constant))
        each = replace(each, forms=parts + each.forms.constant, size=size)
        kept = np.delete(np.arange(len(rows)), lone[here])
        order = np.argsort(np.append(kept, lone[here][owners]), kind="stable")
        rows = Rows.stack([rows.take(kept), each]).take(order)
    return rows
