"""Copies of the parts of a circuit that lie beneath groups of nodes, side by side.

Groups may overlap. Each gets nodes of its own, so all can be evaluated in one batch.
"""

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Ints, find_sorted
from ..ir.affine import Affine
from ..ir.circuit import Circuit, Layer
from .bounds import Bounds


@record
class Pairs:
    """Distinct (node, group) pairs, in that order."""

    keys: Ints
    count: int
    """The number of groups."""

    @staticmethod
    def of(nodes: Ints, groups: Ints, count: int) -> "Pairs":
        return Pairs(_distinct(nodes * count + groups), count)

    @property
    def ids(self) -> Ints:
        return self.keys // self.count

    @property
    def groups(self) -> Ints:
        return self.keys % self.count

    def take(self, kept: Bools) -> "Pairs":
        return Pairs(self.keys[kept], self.count)

    def find(self, nodes: Ints, groups: Ints) -> Ints:
        return find_sorted(self.keys, nodes * self.count + groups)

    def renumber(self, forms: Affine, groups: Ints) -> Affine:
        """Forms over nodes, each read within its group, as forms over these pairs."""
        return forms.renumbered(self.find(forms.columns, groups[forms.owners]))


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def _in_layer(pairs: Pairs, layer: Layer) -> tuple[Layer, Ints, Ints]:
    """A node for each pair that lies in the layer, with its group and its place among the pairs."""
    first, last = np.searchsorted(
        pairs.keys, np.array([layer.ids[0], layer.ids[-1] + 1]) * pairs.count
    )
    ids, groups = np.divmod(pairs.keys[first:last], pairs.count)
    nodes = layer.find(ids)
    here = np.flatnonzero(nodes >= 0)
    return layer.take(nodes[here]), groups[here], first + here


def beneath(circuit: Circuit, roots: Pairs, bounds: Bounds) -> Pairs:
    """The roots, and every node that they read and that is not fixed."""
    pairs = roots
    for layer in reversed(circuit.layers):
        nodes, groups, _ = _in_layer(pairs, layer)
        if len(nodes):
            inputs = bounds.folded(nodes.inputs)
            keys = inputs.columns * pairs.count + groups[inputs.owners]
            pairs = Pairs(_distinct(np.concatenate([pairs.keys, keys])), pairs.count)
    return pairs


def unfold(circuit: Circuit, pairs: Pairs, bounds: Bounds) -> Circuit:
    """A circuit with one node for each of `pairs`, which must hold all that they read."""
    layers = []
    for layer in circuit.layers:
        nodes, groups, places = _in_layer(pairs, layer)
        if len(nodes):
            arguments = pairs.renumber(bounds.folded(nodes.arguments), groups[nodes.owners])
            layers.append(Layer(layer.function, places, arguments, nodes.starts, layer.span))
    return Circuit(int((pairs.ids < circuit.decisions).sum()), layers, len(pairs.keys))
