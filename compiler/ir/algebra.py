"""Arithmetic on affine forms. It adds a node to the circuit only for what is not linear."""

import numpy as np

from ...grammar.source import Span
from .. import functions
from ..arrays import Bools, Floats, Ints, any_in_runs, owners_of, reduce_runs, starts_of
from ..functions import ALL, CEIL, CHOICE, DIFFERS, EXCEEDS, MAX, POWER, PRODUCT, Function
from ..numbers import excess, finite_size
from .affine import Affine
from .circuit import Circuit


def _is_constant(forms: Affine) -> Bools:
    return np.asarray((forms.counts == 0) | ~np.isfinite(forms.constant))


def difference(left: Affine, right: Affine) -> tuple[Affine, Floats]:
    """`left - right`, and the size of the constants in it."""
    forms = left - right
    endless = np.isinf(left.constant) | np.isinf(right.constant)
    constant = np.where(endless, excess(left.constant, right.constant), forms.constant)
    size = np.maximum(finite_size(left.constant), finite_size(right.constant))
    return forms.with_constant(constant), size


class Algebra:
    """Operations on behalf of one formula of the spec, at `span`."""

    def __init__(self, circuit: Circuit, span: Span) -> None:
        self.circuit = circuit
        self.span = span

    def call(self, function: Function, *arguments: Affine) -> Affine:
        starts = np.arange(len(arguments[0]) + 1) * len(arguments)
        return self.apply(function, Affine.interleave(arguments), starts)

    def apply(self, function: Function, arguments: Affine, starts: Ints) -> Affine:
        """`function` of each run of arguments."""
        if function is functions.MIN:
            return -self.apply(MAX, -arguments, starts)
        if function is functions.FLOOR:
            return -self.apply(CEIL, -arguments, starts)
        arguments = arguments.merged()
        if function is functions.MOD:
            return self._remainder(arguments, starts)
        if function is PRODUCT:
            data, rest = self._fold(PRODUCT, arguments, starts, 1.0)
            return self.scale(rest, data)
        if function is MAX:
            return self._maximum(arguments, starts)
        if function is ALL:
            data, rest = self._fold(ALL, arguments, starts, 1.0)
            return rest * data
        if function is CHOICE:
            return self._choice(*(arguments.take(starts[:-1] + place) for place in range(3)))
        return self._nodes(function, arguments, starts)

    def scale(self, forms: Affine, factors: Floats) -> Affine:
        endless = np.flatnonzero(np.isinf(factors))
        if not len(endless):
            return forms * factors
        # inf * x is inf, 0 or -inf, by the sign of x.
        x, infinity = forms.take(endless), Affine.constants(factors[endless])
        zero = Affine.constants(np.zeros(len(endless)))
        negative = self._choice(self.compare("<", x, zero), -infinity, zero)
        signed = self._choice(self.compare(">", x, zero), infinity, negative)
        return (forms * np.where(np.isinf(factors), 0.0, factors)).put(endless, signed)

    def multiply(self, left: Affine, right: Affine) -> Affine:
        """As one product: a side that is a multiple of a product gives its factors."""
        sides = Affine.interleave([left.merged(), right.merged()])
        lone = np.flatnonzero((sides.counts == 1) & (sides.constant == 0))
        factors, owners = [], []
        for layer in self.circuit.layers:
            if layer.function is PRODUCT:
                found = layer.find(sides.columns[sides.starts[lone]])
                opened, nodes, lone = (
                    lone[found >= 0],
                    layer.take(found[found >= 0]),
                    lone[found < 0],
                )
                factors += [nodes.arguments, Affine.constants(sides.weights[sides.starts[opened]])]
                owners += [opened[nodes.owners], opened]
        rest = np.setdiff1d(np.arange(len(sides)), np.concatenate([lone[:0], *owners]))
        pairs = np.concatenate([*owners, rest]) // 2
        arguments = Affine.stack([*factors, sides.take(rest)]).take(
            np.argsort(pairs, kind="stable")
        )
        return self.apply(PRODUCT, arguments, starts_of(np.bincount(pairs, minlength=len(left))))

    def divide(self, numerator: Affine, denominator: Affine) -> Affine:
        minus_one = Affine.constants(np.full(len(numerator), -1.0))
        return self.call(PRODUCT, numerator, self.call(POWER, denominator, minus_one))

    def compare(self, relation: str, left: Affine, right: Affine) -> Affine:
        if relation in ("<", ">="):
            left, right = right, left
        forms, size = difference(left, right)
        function = DIFFERS if relation in ("==", "!=") else EXCEEDS
        strictly = self.call(function, forms, Affine.constants(size))
        return strictly if relation in ("<", ">", "!=") else -strictly + 1.0

    def _nodes(self, function: Function, arguments: Affine, starts: Ints) -> Affine:
        """Nodes for the runs that read a node, and plain values for the others."""
        void = any_in_runs(np.isnan(arguments.constant), starts)
        varies = any_in_runs(arguments.counts > 0, starts) & ~void
        return self._where(
            varies, function, arguments, starts, function.value(arguments.constant, starts)
        )

    def _where(
        self, varies: Bools, function: Function, arguments: Affine, starts: Ints, otherwise: Floats
    ) -> Affine:
        kept = arguments.take(varies[owners_of(starts)])
        nodes = self.circuit.add(function, kept, starts_of(np.diff(starts)[varies]), self.span)
        if varies.all():
            return nodes
        return Affine.constants(otherwise).put(np.flatnonzero(varies), nodes)

    def _fold(
        self, function: Function, arguments: Affine, starts: Ints, neutral: float
    ) -> tuple[Floats, Affine]:
        """The function of each run's constant arguments, and of its other arguments."""
        constant = _is_constant(arguments)
        data = function.value(np.where(constant, arguments.constant, neutral), starts)
        varying = ~constant & (np.abs(data) > 0)[owners_of(starts)]
        return data, self._of_some(function, arguments, starts, varying, neutral)

    def _of_some(
        self, function: Function, arguments: Affine, starts: Ints, kept: Bools, empty: float
    ) -> Affine:
        """The function of the kept arguments of each run. That of one is the one itself."""
        counts = reduce_runs(np.add, kept, starts, 0).astype(np.int64)
        arguments, starts = arguments.take(kept), starts_of(counts)
        several = self._where(counts > 1, function, arguments, starts, np.full(len(counts), empty))
        lone = np.flatnonzero(counts == 1)
        return several.put(lone, arguments.take(starts[lone]))

    def _maximum(self, arguments: Affine, starts: Ints) -> Affine:
        constant = _is_constant(arguments)
        owners = owners_of(starts)
        floor = MAX.value(np.where(constant, arguments.constant, -np.inf), starts)
        # Each run keeps what varies, and one constant: the largest.
        order = np.argsort(np.concatenate([owners, np.arange(len(floor))]), kind="stable")
        kept = np.concatenate([~constant & (floor < np.inf)[owners], floor != -np.inf])
        arguments = Affine.stack([arguments, Affine.constants(floor)]).take(order)
        return self._of_some(MAX, arguments, starts + np.arange(len(starts)), kept[order], -np.inf)

    def _remainder(self, arguments: Affine, starts: Ints) -> Affine:
        plain = functions.MOD.value(arguments.constant, starts)
        finite = ~any_in_runs(~np.isfinite(arguments.constant), starts)
        varies = np.flatnonzero(any_in_runs(arguments.counts > 0, starts) & finite)
        a, b = (arguments.take(starts[varies] + place) for place in range(2))
        quotient = self.call(functions.FLOOR, self.divide(a, b))
        return Affine.constants(plain).put(varies, a - self.call(PRODUCT, b, quotient))

    def _choice(self, condition: Affine, then: Affine, otherwise: Affine) -> Affine:
        count = len(condition)
        settled = _is_constant(condition)
        step = (then - otherwise).merged()
        linear = ~settled & (step.counts == 0) & np.isfinite(step.constant)
        chosen = Affine.stack([otherwise, then]).take(
            np.arange(count) + count * (settled & (condition.constant == 1))
        )
        chosen += condition * np.where(linear, step.constant, 0.0)
        rest = np.flatnonzero(~settled & ~linear)
        arguments = Affine.interleave([part.take(rest) for part in (condition, then, otherwise)])
        void = np.isnan(then.constant[rest]) | np.isnan(otherwise.constant[rest])
        starts = np.arange(len(rest) + 1) * 3
        return chosen.put(
            rest, self._where(~void, CHOICE, arguments, starts, np.full(len(rest), np.nan))
        )
