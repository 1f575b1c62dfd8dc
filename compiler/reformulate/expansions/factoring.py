"""Products and powers of real decisions, in terms of functions of one number.

A product of positive factors is exp(Σ log fᵢ), in which log exp u is u, and the logarithm of a
logistic is one concave curve that all its products share. Any other is taken two factors at a time,
by xy = ¼((x + y)² − (x − y)²). And b^e is exp(e·log b).
"""

from dataclasses import replace

import numpy as np

from ...analysis.bounds import Bounds, spread_bounds
from ...arrays import Bools, Floats, Ints, any_in_runs, reduce_runs, starts_of
from ...functions import (
    BETWEEN,
    EXP,
    FUNCTIONS,
    LOG,
    LOG_LOGISTIC,
    POWER,
    PRODUCT,
    product_interval,
)
from ...ground.model import Model
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Circuit, Layer
from ..rewritings.lookup import MOST_ROWS, rows_needed

_WIDE_RATIO = 1e3


def factored(model: Model, circuit: Circuit, bounds: Bounds) -> Circuit:
    """Each node keeps its number and its value, within these bounds."""
    factoring = _Factoring(model, circuit, bounds)
    for layer in circuit.layers:
        factoring.take_in(layer)
    return factoring.circuit


class _Factoring:
    def __init__(self, model: Model, circuit: Circuit, bounds: Bounds) -> None:
        self.circuit = Circuit(circuit.decisions, [], circuit.size)
        self._model, self._bounds = model, bounds
        self._logged = np.zeros(circuit.size, dtype=bool)
        self._logarithms = Affine.constants(np.zeros(circuit.size))
        self._original = circuit

    def take_in(self, layer: Layer) -> None:
        bounds, algebra = self._bounds, Algebra(self.circuit, layer.span)
        arguments = bounds.folded(layer.arguments)
        lower, _ = bounds.of(arguments)
        if layer.function is PRODUCT:
            general = reduce_runs(np.add, arguments.has(~bounds.integer), layer.starts, 0)
            changed = (general > 1) & bounds.real[layer.ids]
        elif layer.function is POWER:
            unlisted = bounds.real[layer.ids] | (rows_needed(layer, bounds) > MOST_ROWS)
            changed = (arguments.counts[1::2] > 0) & (lower[::2] > 0) & unlisted
        else:
            changed = np.zeros(len(layer), dtype=bool)
        if not changed.all():
            self.circuit.layers.append(layer.take(~changed))
        if not changed.any():
            return
        nodes = replace(layer, arguments=arguments).take(changed)
        if layer.function is POWER:
            logarithm = self._logarithm(nodes.argument(0), algebra)
            self._exponential(nodes, self._pairwise(logarithm, nodes.argument(1), algebra), algebra)
            return
        nodes = self._without_saturations(nodes)
        lower, upper = bounds.of(nodes.arguments)
        shaped = self._shaped(nodes.arguments)
        positive = ~any_in_runs(~((lower > 0) | shaped), nodes.starts)
        # Squares are tighter for two factors, unless one ranges over many powers of ten.
        wide = upper > _WIDE_RATIO * lower
        positive &= (np.diff(nodes.starts) > 2) | any_in_runs(shaped | wide, nodes.starts)
        some = nodes.take(positive)
        self._exponential(
            some, self._logarithm(some.arguments, algebra).summed(some.starts), algebra
        )
        self._chain(nodes.take(~positive), algebra)

    def _without_saturations(self, nodes: Layer) -> Layer:
        """Write each (a·u + b) / u as a + b / u, which has one curve. Returns the rest."""
        pairs = np.flatnonzero(np.diff(nodes.starts) == 2)
        done = np.zeros(len(nodes), dtype=bool)
        for layer in self._original.layers:
            if layer.function is not POWER:
                continue
            inverses = layer.take(np.all(np.equal(self._bounds.of(layer.argument(1)), -1), axis=0))
            at, ids, weights = self._lone(nodes.take(pairs).argument(1))
            known = inverses.find(ids) >= 0
            at, ids, weights = pairs[at[known]], ids[known], weights[known]
            top, below = (
                nodes.take(at).argument(0),
                self._bounds.folded(inverses.of_ids(ids).argument(0)),
            )
            share = np.nan_to_num(
                top.total(top.weights) / below.total(below.weights), posinf=0, neginf=0
            )
            rest = (top - below * share).merged()
            fits = (rest.counts == 0) & (share != 0)
            self._stand_for(
                nodes.take(at[fits]),
                ((Affine.of(ids) * rest.constant + share) * weights).take(fits),
            )
            done[at[fits]] = True
        return nodes.take(~done)

    def _stand_for(self, nodes: Layer, forms: Affine) -> None:
        if len(nodes):
            self.circuit.layers.append(nodes.standing_for(forms))

    def _exponential(self, nodes: Layer, logarithms: Affine, algebra: Algebra) -> None:
        self._stand_for(nodes, algebra.call(EXP, logarithms))
        self._note(nodes.ids, logarithms.merged())

    def _lone(self, forms: Affine) -> tuple[Ints, Ints, Floats]:
        """The forms that are a positive multiple of one node, with those nodes and multiples."""
        at = np.flatnonzero((forms.counts == 1) & (forms.constant == 0))
        at = at[forms.weights[forms.starts[at]] > 0]
        return at, forms.columns[forms.starts[at]], forms.weights[forms.starts[at]]

    def _shaped(self, forms: Affine) -> Bools:
        """The forms whose logarithm is simpler than they are."""
        simple = self._logged.copy()
        for layer in self._original.layers:
            simple[layer.ids] |= layer.function.name in ("exp", "logistic")
            if layer.function.name in ("power", "sqrt"):
                simple[layer.ids] |= self._bounds.of(layer.argument(0))[0] > 0
        at, nodes, _ = self._lone(forms)
        shaped = np.zeros(len(forms), dtype=bool)
        shaped[at] = simple[nodes]
        return shaped

    def _logarithm(self, forms: Affine, algebra: Algebra) -> Affine:
        at, ids, weights = self._lone(forms)
        wanted = np.unique(ids[~self._logged[ids]])
        for layer in self._original.layers:
            nodes = layer.of_ids(wanted[layer.find(wanted) >= 0])
            if len(nodes) and (found := self._of_nodes(nodes, algebra)) is not None:
                self._note(nodes.ids, found)
        plain = wanted[~self._logged[wanted]]
        self._note(plain, algebra.call(LOG, Affine.of(plain)))
        rest = np.delete(np.arange(len(forms)), at)
        logarithms = forms.put(at, self._logarithms.take(ids) + np.log(weights))
        return logarithms.put(rest, algebra.call(LOG, forms.take(rest)))

    def _note(self, nodes: Ints, logarithms: Affine) -> None:
        self._logged[nodes] = True
        self._logarithms = self._logarithms.put(nodes, logarithms)

    def _of_nodes(self, nodes: Layer, algebra: Algebra) -> Affine | None:
        first = self._bounds.folded(nodes.argument(0))
        if nodes.function is EXP:
            return first
        if nodes.function is FUNCTIONS["logistic"]:
            return algebra.call(LOG_LOGISTIC, first)
        if nodes.function.name in ("power", "sqrt") and (self._bounds.of(first)[0] > 0).all():
            least, most = (
                self._bounds.of(nodes.argument(1)) if nodes.function is POWER else (0.5, 0.5)
            )
            return self._logarithm(first, algebra) * least if np.all(least == most) else None
        return None

    def _chain(self, nodes: Layer, algebra: Algebra) -> None:
        """Multiply the factors that are not whole by squares, and leave the others a product."""
        general = nodes.arguments.has(~self._bounds.integer)
        counts = reduce_runs(np.add, general, nodes.starts, 0).astype(np.int64)
        factors, starts = nodes.arguments.take(general), starts_of(counts)
        product = factors.take(starts[:-1])
        for place in range(1, counts.max(initial=0)):
            runs = np.flatnonzero(counts > place)
            product = product.put(
                runs,
                self._pairwise(product.take(runs), factors.take(starts[runs] + place), algebra),
            )
        others = algebra.apply(PRODUCT, nodes.arguments.take(~general), nodes.starts - starts)
        self._stand_for(nodes, algebra.call(PRODUCT, product, others))

    def _pairwise(self, left: Affine, right: Affine, algebra: Algebra) -> Affine:
        count, model = self.circuit.decisions, self._model
        bounds = spread_bounds(
            self.circuit, self._bounds.lower[:count], self._bounds.upper[:count], model.integer
        )
        ranges = bounds.of(left), bounds.of(right)
        # Each factor is centred and scaled, or the wider one would drown the other.
        (a, ra), (b, rb) = (_centre_and_width(*ends) for ends in ranges)
        x = (left - a) * np.where(ra > 0, 1 / ra, 0.0)
        y = (right - b) * np.where(rb > 0, 1 / rb, 0.0)
        two, varies = Affine.constants(np.full(len(x), 2.0)), ((ra > 0) & (rb > 0)).astype(float)
        squares = algebra.call(POWER, (x + y) * varies, two)
        squares -= algebra.call(POWER, (x - y) * varies, two)
        value = squares * (ra * rb / 4) + left * b + right * a - a * b
        least, most = map(Affine.constants, product_interval(*ranges))
        bounded = np.isfinite(least.constant + most.constant).all()
        return algebra.call(BETWEEN, value, least, most) if bounded else value


def _centre_and_width(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Of each range, or 0 and 1 if it has no end."""
    return np.nan_to_num((low + high) / 2, posinf=0, neginf=0), np.nan_to_num(high - low, posinf=1)
