"""A subproblem whose objective is a product of chances, restated as a sum of their logarithms.

A factor of 0 has no logarithm. It is given one so low that any product with it falls below `floor`,
which every positive product exceeds.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats
from ...functions import CHOICE, EXP, LOG, POWER, PRODUCT
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Layer
from ...ir.subproblem import Subproblem
from .workspace import Workspace


@dataclass(frozen=True)
class Link:
    """The minimum is `offset + scale × product`. It rises with the restated one, `sign × log`."""

    offset: float
    scale: float
    floor: float
    least: float
    most: float
    """The logarithm lies between these."""

    @property
    def sign(self) -> float:
        return math.copysign(1.0, self.scale)

    def __call__(self, restated: float) -> float:
        """An infinity, which says that there is no solution or no bound, stays as it is."""
        if math.isinf(restated):
            return restated
        logarithm = min(self.sign * restated, self.most)
        return self.offset + self.scale * (math.exp(logarithm) if logarithm > self.floor else 0.0)

    def restated(self, minimum: float) -> float:
        """The least restated minimum at which the true one is `minimum` or more."""
        product = (minimum - self.offset) / self.scale
        logarithm = math.log(product) if product > 0 else -math.inf
        if product < 0 or (product == 0 and self.scale > 0):
            return self.sign * (self.least - 1)
        return self.sign * max(min(logarithm, self.most + 1), self.floor, self.least - 1)

    def then(self, weight: float, constant: float) -> Link:
        """To `constant + weight × minimum`, from the restated minimum times the weight's sign."""
        return replace(self, offset=constant + weight * self.offset, scale=weight * self.scale)


def exponential(space: Workspace, subproblem: Subproblem, link: Link, restated: Affine) -> Affine:
    """A form that can be pushed up to the minimum, from one that can be to its restatement."""
    if np.isinf(restated.constant[0]):
        return restated
    algebra, ends = space.algebra(subproblem.span), np.array([[link.least], [link.most]])
    logarithm = space.variables(f"{subproblem.declared.name}.log", subproblem.span, *ends)
    space.require(logarithm * link.sign - restated)
    product = algebra.call(EXP, logarithm)
    if link.floor > -math.inf:
        floor, zero = Affine.constants(np.array([link.floor])), Affine.constants(np.zeros(1))
        product = algebra.call(CHOICE, algebra.compare(">", logarithm, floor), product, zero)
    return product * link.scale + link.offset


class _NoLogarithmError(Exception):
    pass


def in_logarithms(
    space: Workspace, algebra: Algebra, cost: Affine, own: Bools
) -> tuple[Affine, Link] | None:
    """`own` marks the nodes that depend on the subproblem's variables."""
    if len(cost.columns) != 1 or not cost.has(own)[0]:
        return None
    product = Affine.of(cost.columns)
    layer = space.circuit.layer_of(int(cost.columns[0]))
    if layer.function not in (PRODUCT, POWER, EXP):
        return None
    try:
        taking = _Logarithms(space, algebra, own, of_zero=0.0)
        logarithm = taking.of(product)
        least, most = (float(end[0]) for end in space.interval(logarithm))
        floor = -math.inf
        if taking.met_zero:
            floor = least - 1
            logarithm = _Logarithms(space, algebra, own, of_zero=least - most - 2).of(product)
    except _NoLogarithmError:
        return None
    least = float(space.interval(logarithm)[0][0])
    if not math.isfinite(most - least):
        return None
    link = Link(float(cost.constant[0]), float(cost.weights[0]), floor, least, most)
    return logarithm * link.sign, link


class _Logarithms:
    def __init__(self, space: Workspace, algebra: Algebra, own: Bools, of_zero: float) -> None:
        self._space, self._algebra, self._own, self._of_zero = space, algebra, own, of_zero
        self._layers = list(space.circuit.layers)
        self.met_zero = False

    def of(self, forms: Affine) -> Affine:
        """Raises unless each form is never negative, and has a logarithm that is no harder."""
        bounds = self._space.bounds
        forms = bounds.folded(forms)
        lone = np.flatnonzero(forms.counts == 1)
        nodes, weights = forms.columns[forms.starts[lone]], forms.weights[forms.starts[lone]]
        done = forms.counts == 0
        found = Affine.constants(self._of_numbers(np.where(done, forms.constant, 1.0)))

        two = bounds.integer[nodes] & (bounds.upper[nodes] - bounds.lower[nodes] == 1)
        first = bounds.lower[nodes[two]]
        at_first = forms.constant[lone[two]] + weights[two] * first
        low, high = self._of_numbers(at_first), self._of_numbers(at_first + weights[two])
        found = found.put(lone[two], (Affine.of(nodes[two]) - first) * (high - low) + low)
        done[lone[two]] = True

        scaled = ~two & (forms.constant[lone] == 0) & (weights > 0)
        for layer in self._layers if scaled.any() else ():
            here = scaled & (layer.find(nodes) >= 0)
            if here.any() and (inner := self._of_nodes(layer.of_ids(nodes[here]))) is not None:
                found = found.put(lone[here], inner + np.log(weights[here]))
                done[lone[here]] = True

        rest = forms.take(~done)
        if rest.has(self._own).any() or (bounds.of(rest)[0] <= 0).any():
            raise _NoLogarithmError
        return found.put(np.flatnonzero(~done), self._algebra.call(LOG, rest)).merged()

    def _of_numbers(self, numbers: Floats) -> Floats:
        if not (numbers >= 0).all():
            raise _NoLogarithmError
        self.met_zero |= bool((numbers == 0).any())
        return np.where(numbers > 0, np.log(numbers), self._of_zero)

    def _of_nodes(self, layer: Layer) -> Affine | None:
        call = self._algebra.call
        if layer.function is PRODUCT:
            return self.of(layer.arguments).summed(layer.starts)
        if layer.function is EXP:
            return layer.arguments
        if layer.function is CHOICE:
            condition, then, otherwise = map(layer.argument, range(3))
            taken = call(PRODUCT, condition, self.of(then))
            return taken + call(PRODUCT, -condition + 1.0, self.of(otherwise))
        if layer.function is not POWER:
            return None
        base, exponent = layer.argument(0), layer.argument(1)
        counts = self._space.is_whole(exponent) & (self._space.interval(exponent)[0] >= 0)
        if (~counts & (self._space.interval(base)[0] <= 0)).any():
            raise _NoLogarithmError
        return call(PRODUCT, exponent, self.of(base))
