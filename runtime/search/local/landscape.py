"""A problem as local search sees it: decisions to move, inequalities to keep, and a goal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....compiler.analysis.bounds import spread_bounds
from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Bools, Floats, Ints, reduce_runs, starts_of, take_runs
from ....compiler.functions import ALL, MAX, MIN, PRODUCT, Comparison
from ....compiler.ir.affine import Affine
from ....compiler.ir.circuit import Circuit, Layer
from ....compiler.numbers import slack

_NARROW = 4
"""Up to this many arguments, a node is worked out afresh rather than updated."""
_WIDE = 500
"""A node over more decisions than this does not keep moves from being made together."""


@dataclass(frozen=True, eq=False)
class Arguments:
    """Those of one layer, with nodes that have no finite value counted rather than added."""

    finite: Floats
    voids: Floats | None

    @cached_property
    def values(self) -> Floats:
        return self.finite if self.voids is None else np.where(self.voids > 0, np.nan, self.finite)


@dataclass(frozen=True, eq=False)
class Point:
    """A plan, feasible or not, with all that is needed to value a change to it."""

    plan: Floats
    values: Floats
    """Of every node, with 0 for one that is void."""
    void: Bools
    """The nodes that have no finite value."""
    arguments: list[Arguments]
    levels: Floats
    """Of every row. A limit holds where its level is at most 0."""
    cost: float
    faults: int
    """How many void nodes the rows and the goal read."""


class Landscape:
    """The rows are the limits, and then the peaks: the arguments of each maximum in the goal.

    Most moves leave a maximum where it is, so the search is guided by the peaks under it.
    """

    def __init__(self, problem: Problem, lower: Floats, upper: Floats) -> None:
        model, rows = problem.model, problem.rows.one_sided()
        self.lower, self.upper = lower, upper
        self.free = np.flatnonzero(model.integer & (lower < upper))
        self.binary = model.integer & (upper - lower == 1)
        whole = problem.circuit
        bounds = spread_bounds(whole, lower, upper, model.integer)
        limits, stated = _unfolded(whole, bounds.folded(rows.forms))
        binding = bounds.of(limits)[1] > 0
        limits, stated = limits.take(binding), stated[binding]
        self.limits, self._sizes = len(limits), rows.size[stated]
        sides = np.append(problem.rows.equal, np.ones(problem.rows.equal.sum(), dtype=bool))
        self.equations = bounds.folded(problem.rows.forms.take(problem.rows.equal))

        goal = bounds.folded(problem.objective)
        peaks, terms = _unfolded(whole, Affine.of(goal.columns) * goal.weights)
        counts = np.bincount(terms, minlength=len(goal.columns))
        self.bottleneck = len(counts) == 1 and counts[0] > 1
        """Whether the goal is one maximum. Its peaks then stand for it."""
        peaked = counts > (1 if self.bottleneck else _NARROW)
        self.peak_starts = starts_of(counts[peaked])
        self.rows = Affine.stack([limits, peaks.take(peaked[terms])])
        self.loose = np.zeros(len(self.rows), dtype=bool)
        """The limits that are not one side of an equation."""
        self.loose[: self.limits] = ~sides[stated]
        self.goal = Affine.constants(np.zeros(1)) if self.bottleneck else goal
        self.costs = np.bincount(self.goal.columns, self.goal.weights, whole.size)

        self.read = np.zeros(whole.size, dtype=bool)
        self.read[self.rows.columns] = self.read[self.goal.columns] = True
        live = whole.beneath(np.flatnonzero(self.read), closed=bounds.fixed) & ~bounds.fixed
        self._fixed = np.where(bounds.fixed, bounds.lower, 0.0)
        self.layers = list(whole.within(live))
        self.size = whole.size

    @cached_property
    def readers(self) -> list[Affine]:
        """For each layer and then for the rows, the forms that read each node."""
        forms = [*(layer.arguments for layer in self.layers), self.rows]
        return [each.transposed(self.size) for each in forms]

    @cached_property
    def terms(self) -> int:
        """The work of valuing a plan afresh."""
        return len(self.rows.columns) + sum(len(layer.arguments.columns) for layer in self.layers)

    @cached_property
    def work(self) -> Floats:
        """For each node, at most how many numbers a change to it makes one compute."""
        work = 1.0 + np.bincount(self.rows.columns, minlength=self.size)
        for layer in reversed(self.layers):
            above = work[layer.ids] + (1 if is_updated(layer) else np.diff(layer.starts))
            by_term = np.minimum(above, self.terms)[layer.owners[layer.arguments.owners]]
            work += np.bincount(layer.arguments.columns, by_term, self.size)
        return np.asarray(np.minimum(work, 2.0 * self.terms + 1))

    @cached_property
    def wide(self) -> Bools:
        support = np.zeros(self.size)
        support[self.free] = 1
        for layer in self.layers:
            inputs = layer.inputs
            support[layer.ids] = inputs.total(support[inputs.columns])
        return support > _WIDE

    def at(self, plan: Floats) -> Point:
        values, void = self._fixed.copy(), np.zeros(self.size, dtype=bool)
        values[: len(plan)] = plan
        arguments, any_void = [], False
        for layer in self.layers:
            forms = layer.arguments
            finite = sums(forms, forms.weights * values[forms.columns]) + forms.constant
            if isinstance(layer.function, Comparison):
                finite[1::2] = np.maximum(finite[1::2], forms.size_at(values)[::2])
            arguments.append(
                Arguments(finite, sums(forms, void[forms.columns]) if any_void else None)
            )
            found = layer.function.value(arguments[-1].values, layer.starts)
            if (missing := ~np.isfinite(found)).any():
                void[layer.ids], found, any_void = missing, np.where(missing, 0.0, found), True
            values[layer.ids] = found
        terms = self.rows.weights * values[self.rows.columns]
        levels = self.rows.total(terms) + self.rows.constant
        sizes = np.maximum(self._sizes, self.rows.total(np.abs(terms))[: self.limits])
        levels[: self.limits] -= slack(sizes) / 2
        cost = float(self.costs @ values)
        return Point(plan, values, void, arguments, levels, cost, int((void & self.read).sum()))

    def holds(self, point: Point) -> bool:
        return not point.faults and not (point.levels[: self.limits] > 0).any()

    def value(self, point: Point) -> float:
        """The goal, but for its constant."""
        return float(point.levels[self.limits :].max()) if self.bottleneck else point.cost

    def summits(self, point: Point) -> Floats:
        """For each peak, the highest of those under the same maximum."""
        highest = reduce_runs(np.maximum, point.levels[self.limits :], self.peak_starts, 0)
        return highest.repeat(np.diff(self.peak_starts))


def sums(forms: Affine, by_term: Floats | Bools) -> Floats:
    """As `forms.total`, but faster where forms are short."""
    return np.bincount(forms.owners, by_term, len(forms)).astype(np.float64, copy=False)


def is_updated(layer: Layer) -> bool:
    """Whether a node's new value follows from its changed arguments alone."""
    wide = len(layer.arguments) > _NARROW * len(layer)
    return wide and layer.function in (PRODUCT, MAX, MIN)


def _unfolded(circuit: Circuit, forms: Affine) -> tuple[Affine, Ints]:
    """A form that rises with one maximum alone is the largest of a form for each argument.

    Gives those forms in the order of the ones that they came from, and which those are.
    """
    origins = np.arange(len(forms))
    for layer in reversed(circuit.layers):
        if layer.function not in (MAX, MIN, ALL):
            continue
        lone = np.flatnonzero(forms.counts == 1)
        nodes, weights = forms.columns[forms.starts[lone]], forms.weights[forms.starts[lone]]
        places = layer.find(nodes)
        chosen = (places >= 0) & ((weights > 0) == (layer.function is MAX))
        if not chosen.any():
            continue
        arguments, starts = take_runs(layer.starts, places[chosen])
        lone, weights = (
            lone[chosen].repeat(np.diff(starts)),
            weights[chosen].repeat(np.diff(starts)),
        )
        opened = layer.arguments.take(arguments) * weights + forms.constant[lone]
        kept = np.ones(len(forms), dtype=bool)
        kept[lone] = False
        forms = Affine.stack([forms.take(kept), opened])
        origins = np.concatenate([origins[kept], origins[lone]])
    order = np.argsort(origins, kind="stable")
    order = order[forms.constant[order] > -np.inf]
    return forms.take(order), origins[order]
