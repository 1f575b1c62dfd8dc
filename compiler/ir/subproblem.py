"""An inner problem, grounded: a circuit of its own, which is one node of the circuit around it."""

from __future__ import annotations

import itertools
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...grammar.source import Span
from ..arrays import Bools, Floats, Ints, digest
from ..functions import Function, Interval
from .affine import Affine
from .circuit import Circuit, Layer
from .copying import copied, extracted
from .rows import Rows
from .spec import Decision, InnerProblem


@dataclass(frozen=True, eq=False, kw_only=True)
class Variable(Function):
    """A node that whoever owns it may choose freely. Its arguments are its bounds."""

    declared: Decision

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        return lower[::2], upper[1::2]

    def keeps_integer(self, integer: Bools, lower: Floats, starts: Ints) -> Bools:
        return np.full(len(starts) - 1, self.declared.type != "real")


@dataclass(eq=False)
class DualVariable(Decision):
    """A price in the dual of an opponent. The analyst has not declared it, and cannot bound it."""


def add_variables(circuit: Circuit, declared: Decision, lower: Floats, upper: Floats) -> Affine:
    function = Variable("variable", 2, public=False, declared=declared)
    bounds = Affine.constants(np.column_stack([lower, upper]).ravel())
    return circuit.add(function, bounds, 2 * np.arange(len(lower) + 1), declared.span)


def variable_layers(circuit: Circuit) -> list[Layer]:
    return [layer for layer in circuit.layers if isinstance(layer.function, Variable)]


@dataclass(frozen=True)
class Move:
    """A solution of a subproblem, with a value for each of its variables."""

    cost: float
    """inf if there is no solution, and -inf if there are ever better ones."""
    values: Floats | None = None


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Minimise `cost` where `rows` hold. A maximum is negated.

    The circuit's leaves are its parameters: the nodes that it reads from outside.
    """

    declared: InnerProblem
    name: str
    circuit: Circuit
    cost: Affine
    rows: Rows

    @staticmethod
    def within(
        circuit: Circuit,
        own: Bools,
        variables: Ints,
        cost: Affine,
        rows: Rows,
        declared: InnerProblem,
        name: str,
    ) -> tuple[Subproblem, Ints]:
        """One that is written in a wider circuit, and the nodes that it reads from there.

        `own` marks the nodes that depend on its variables.
        """
        roots = np.concatenate([cost.columns, rows.forms.columns, variables])
        reached = circuit.beneath(roots, closed=~own)
        parameters = np.flatnonzero(reached & ~own)
        inside, images = extracted(circuit, parameters, reached & own)
        cost, rows = cost.substituted(images), rows.substituted(images)
        return Subproblem(declared, name, inside, cost, rows), parameters

    @cached_property
    def bounds(self) -> tuple[Floats, Floats, Bools]:
        """Those of its variables, and which are integer."""
        layers = variable_layers(self.circuit)
        ends = np.concatenate([[], *(layer.arguments.constant for layer in layers)])
        kinds = (layer.function.keeps_integer(ends > 0, ends, layer.starts) for layer in layers)
        return ends[::2], ends[1::2], np.concatenate([ends[:0] > 0, *kinds])

    @cached_property
    def variables(self) -> Ints:
        ids = (layer.ids for layer in variable_layers(self.circuit))
        return np.concatenate([np.zeros(0, dtype=np.int64), *ids])

    @cached_property
    def digest(self) -> bytes:
        """The same only for the same problem."""
        arrays = [*self.cost.arrays, *self.rows.forms.arrays, self.rows.equal, self.rows.size]
        arrays.append(self.bounds[2])
        for layer in self.circuit.layers:
            arrays += [layer.ids, layer.starts, *layer.arguments.arrays]
            function, name = layer.function, layer.function.name.encode()
            if isinstance(function, Optimum):
                name += b"".join(each.digest for each in function.subproblems)
            elif function.costly:  # What it means is not in the circuit.
                name = uuid.uuid4().bytes
            arrays.append(np.frombuffer(name, dtype=np.uint8))
        return digest(*arrays)

    @property
    def span(self) -> Span:
        return self.declared.span

    def copied(
        self,
        parameters: Affine,
        target: Circuit,
        move: Affine | None = None,
        instead: Callable[[Layer], Affine | None] = lambda _: None,
    ) -> tuple[Affine, Rows, Affine]:
        """Its cost, rows and variables in `target`. The variables are new, unless given."""

        def given(layer: Layer) -> Affine | None:
            if move is None or not isinstance(layer.function, Variable):
                return instead(layer)
            return move.take(np.searchsorted(self.variables, layer.ids))

        images = copied(self.circuit, parameters, target, given)
        rows = self.rows.substituted(images)
        return self.cost.substituted(images), rows, images.take(self.variables)

    def at(self, parameters: Floats) -> Subproblem:
        """The same problem with no parameters, since they have these values."""
        if not len(parameters):
            return self
        circuit = Circuit(0)
        cost, rows, _ = self.copied(Affine.constants(parameters), circuit)
        return replace(self, circuit=circuit, cost=cost, rows=rows)

    def range(self, lower: Floats, upper: Floats) -> tuple[float, float]:
        """Bounds on the optimum, for parameters within these bounds."""
        least, most = self._cost_range(lower, upper)
        can_fail = self.rows.forms.has(self.circuit.above(np.ones(len(lower), dtype=bool))).any()
        return least, np.inf if can_fail else most

    def is_endless_with(self, held: int, lower: Floats, upper: Floats) -> bool:
        """Whether its cost is sure to be -inf if the recourse at node `held` has no solution."""
        return held in self.cost.columns or self._cost_range(lower, upper, held)[1] == -np.inf

    def _cost_range(
        self, lower: Floats, upper: Floats, failing: int | None = None
    ) -> tuple[float, float]:
        low, high = np.zeros((2, self.circuit.size))
        low[: len(lower)], high[: len(lower)] = lower, upper
        for layer in self.circuit.layers:
            arguments = layer.arguments.interval(low, high)
            low[layer.ids], high[layer.ids] = layer.function.interval(*arguments, layer.starts)
            if failing is not None:
                low[failing] = high[failing] = np.inf
        least, most = self.cost.interval(low, high)
        return float(least[0]), float(most[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum(Function):
    """The minimum of a subproblem. Its arguments are which one it is, and then its parameters."""

    costly = True
    subproblems: tuple[Subproblem, ...]
    solve: Callable[[Subproblem], Move]
    """The runtime's, for one that has no parameters."""

    def calls(self, arguments: Affine, starts: Ints) -> Iterator[tuple[Subproblem, Affine]]:
        """Each node's subproblem, with the forms of its parameters."""
        for first, end in itertools.pairwise(starts):
            subproblem = self.subproblems[int(arguments.constant[first])]
            yield subproblem, arguments.take(np.arange(first + 1, end))

    def value(self, arguments: Floats, starts: Ints) -> Floats:
        if arguments.ndim > 1:
            return np.column_stack([self.value(each, starts) for each in arguments.T])
        calls = self.calls(Affine.constants(arguments), starts)
        return np.array([self.solve(each.at(at.constant)).cost for each, at in calls])

    def interval(self, lower: Floats, upper: Floats, starts: Ints) -> Interval:
        ranges = [
            self.subproblems[int(low[0])].range(low[1:], high[1:])
            for low, high in zip(
                np.split(lower, starts[1:-1]), np.split(upper, starts[1:-1]), strict=True
            )
            if len(low)
        ]
        least, most = np.array(ranges).reshape(-1, 2).T
        return least, most


def optima_in(circuit: Circuit) -> Iterator[tuple[int, Subproblem]]:
    """Each node that is an inner problem."""
    for layer in circuit.layers:
        if isinstance(layer.function, Optimum):
            which = layer.argument(0).constant.astype(np.int64)
            for node, at in zip(layer.ids.tolist(), which.tolist(), strict=True):
                yield node, layer.function.subproblems[at]


def has_optima(circuit: Circuit) -> bool:
    return any(isinstance(layer.function, Optimum) for layer in circuit.layers)
