"""Which way each node is pushed, and so which side of it a rewriting must hold."""

import numpy as np

from ...grammar.records import record
from ..arrays import Bools
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.rows import Rows
from .bounds import Bounds


@record
class Polarity:
    down: Bools
    """A smaller value would help the objective or a row, so it must be held up to its formula."""
    up: Bools
    exposed: Bools
    """No guard stands between the node and a row or the objective."""

    @property
    def live(self) -> Bools:
        return self.down | self.up

    def push(self, forms: Affine, down: Bools, up: Bools, exposed: Bools) -> None:
        owners, columns, rising = forms.owners, forms.columns, forms.weights > 0
        self.down[columns[np.where(rising, down[owners], up[owners])]] = True
        self.up[columns[np.where(rising, up[owners], down[owners])]] = True
        self.exposed[columns[exposed[owners]]] = True


def polarity(
    circuit: Circuit, rows: Rows, objective: Affine, bounds: Bounds, closed: Bools
) -> Polarity:
    """Propagate polarity down from the rows and the objective, but not into `closed` nodes."""
    found = Polarity(*(np.zeros(circuit.size, dtype=bool) for _ in range(3)))
    if not circuit.layers:
        return found
    always = np.ones(len(rows) + 1, dtype=bool)
    found.push(Affine.stack([rows.forms, objective]), always, np.append(rows.equal, False), always)
    for whole_layer in reversed(circuit.layers):
        ids = whole_layer.ids
        layer = whole_layer.take((found.down[ids] | found.up[ids]) & ~closed[ids])
        if not len(layer):
            continue
        function, nodes = layer.function, layer.ids[layer.owners]
        lower, upper = bounds.of(layer.arguments)
        trend = function.trend(lower, upper, layer.starts)
        matters = function.matters(lower, upper, layer.starts)
        down, up = found.down[nodes] & matters, found.up[nodes] & matters
        found.push(
            layer.arguments,
            down=(down & (trend >= 0)) | (up & (trend <= 0)),
            up=(up & (trend >= 0)) | (down & (trend <= 0)),
            exposed=found.exposed[nodes] & matters & ~function.guarded(layer.starts),
        )
    return found
