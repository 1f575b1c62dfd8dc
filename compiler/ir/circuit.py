"""Every formula of a model as affine forms over its decisions and its nonlinear nodes.

A circuit is an expression DAG. Its nodes are numbered: first the leaves, which are the entries of
the decisions, then the operations, each of which applies one function to affine forms of earlier
nodes. Operations that were made together share a layer.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...grammar.source import Span
from ..arrays import Bools, Floats, Ints, find_sorted, owners_of, take_runs
from ..functions import MAX, Comparison, Function, Interval
from .affine import Affine

_STEEPEST = 1e60


@dataclass(frozen=True, eq=False)
class Layer:
    """Node `ids[i]` is `function` of run `i` of `arguments`.

    The ids rise, but need not be consecutive: those of another layer may lie between them.
    """

    function: Function
    ids: Ints
    arguments: Affine
    starts: Ints
    span: Span

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def owners(self) -> Ints:
        """The node that each argument belongs to."""
        return owners_of(self.starts)

    @property
    def inputs(self) -> Affine:
        """One form for each node, holding every node that it reads."""
        return self.arguments.summed(self.starts)

    @property
    def size(self) -> int:
        """The work of evaluating it: how many arguments and terms it has."""
        return len(self.arguments) + len(self.arguments.columns)

    def reading(self, marked: Bools) -> Bools:
        """Which of its nodes read any of the circuit's marked nodes."""
        return self.inputs.has(marked)

    def read_by(self, nodes: Bools) -> Ints:
        """The nodes of the circuit that these of its own read."""
        return self.inputs.take(nodes).columns

    def interval(self, lower: Floats, upper: Floats) -> Interval:
        """Bounds on its nodes, from bounds on those of the circuit."""
        return self.function.interval(*self.arguments.interval(lower, upper), self.starts)

    def take(self, nodes: Ints | Bools) -> Layer:
        chosen = np.flatnonzero(nodes) if nodes.dtype == bool else nodes.astype(np.int64)
        arguments, starts = take_runs(self.starts, chosen)
        return Layer(
            self.function, self.ids[chosen], self.arguments.take(arguments), starts, self.span
        )

    def find(self, nodes: Ints) -> Ints:
        """The place in this layer of each node, or -1."""
        return find_sorted(self.ids, nodes)

    def of_ids(self, nodes: Ints) -> Layer:
        """The nodes with these ids, all of which must be in this layer."""
        return self.take(np.searchsorted(self.ids, nodes))

    def standing_for(self, forms: Affine) -> Layer:
        """The same nodes, each equal to its form, as the largest of that one form."""
        return Layer(MAX, self.ids, forms.merged(), np.arange(len(self) + 1), self.span)

    def argument(self, place: int) -> Affine:
        return self.arguments.take(self.starts[:-1] + place)

    def at(self, values: Floats) -> Floats:
        arguments = self.arguments.at(values)
        if isinstance(self.function, Comparison):
            arguments[1::2] = np.maximum(arguments[1::2], self.arguments.size_at(values)[::2])
        return self.function.value(arguments, self.starts)


@dataclass(eq=False)
class Circuit:
    decisions: int
    layers: list[Layer] = field(default_factory=list)
    size: int = 0
    """The number of nodes."""

    def __post_init__(self) -> None:
        self.size = max(self.size, self.decisions)

    def add(self, function: Function, arguments: Affine, starts: Ints, span: Span) -> Affine:
        """New nodes, one for each run of arguments."""
        nodes = self.size + np.arange(len(starts) - 1)
        return self.append(Layer(function, nodes, arguments.merged(), starts, span))

    def append(self, layer: Layer) -> Affine:
        """Take in a layer whose nodes are numbered from the circuit's size on."""
        if len(layer):
            self.layers.append(layer)
            self.size += len(layer)
        return Affine.of(layer.ids)

    def within(self, marked: Bools) -> Iterator[Layer]:
        """The marked nodes, layer by layer."""
        for layer in self.layers:
            chosen = marked[layer.ids]
            if chosen.any():
                yield layer if chosen.all() else layer.take(chosen)

    def beneath(self, nodes: Ints, closed: Bools | None = None) -> Bools:
        """These nodes and all that they read, without looking inside `closed` nodes."""
        reached = np.zeros(self.size, dtype=bool)
        reached[nodes] = True
        for layer in reversed(self.layers):
            opened = reached[layer.ids]
            if closed is not None:
                opened &= ~closed[layer.ids]
            reached[layer.read_by(opened)] = True
        return reached

    def pruned(self, nodes: Ints) -> Circuit:
        """Without the operations that these nodes do not read. The others keep their numbers."""
        return Circuit(self.decisions, list(self.within(self.beneath(nodes))), self.size)

    def above(self, marked: Bools) -> Bools:
        """The marked nodes and every node that depends on one."""
        reached = np.zeros(self.size, dtype=bool)
        reached[: len(marked)] = marked
        for layer in self.layers:
            reached[layer.ids] |= layer.reading(reached)
        return reached

    def decisions_beneath(self, nodes: Ints) -> Ints:
        return np.flatnonzero(self.beneath(nodes)[: self.decisions])

    def layer_of(self, node: int) -> Layer:
        return next(layer for layer in self.layers if node in layer.ids)

    def at(self, plans: Floats) -> Floats:
        """The value of every node. `plans` may have a second axis, for a batch of them."""
        values = np.zeros((self.size, *plans.shape[1:]))
        values[: self.decisions] = plans
        for layer in self.layers:
            values[layer.ids] = layer.at(values)
        return values

    def differentiated(self, plan: Floats, free: Ints) -> tuple[Floats, Floats]:
        """The value of every node, and its slope in each of the `free` decisions."""
        values, slopes = self.at(plan), np.zeros((self.size, len(free)))
        slopes[free, np.arange(len(free))] = 1
        for layer in self.layers:
            partials = layer.function.gradient(layer.arguments.at(values), layer.starts)
            chained = (
                layer.arguments * np.clip(np.nan_to_num(partials), -_STEEPEST, _STEEPEST)
            ).summed(layer.starts)
            slopes[layer.ids] = chained.matrix(self.size) @ slopes
        return values, slopes
