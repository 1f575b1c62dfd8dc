"""The goal and the rows at many plans at once, with each tail known only within a bracket."""

import time
from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np

from ....compiler.analysis.bounds import tighten
from ....compiler.analysis.polarity import Polarity, polarity
from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.functions.tails import CostlyTail
from ....compiler.ir.affine import Affine
from ....compiler.ir.circuit import Layer
from ....compiler.ir.rows import Rows
from ....compiler.numbers import REAL_TOLERANCE, TINY, TOLERANCE

_MOST_CELLS = 2**22
_SECONDS_A_BATCH = 0.25


def tails_of(problem: Problem) -> list[Layer]:
    """Those that the goal or a row reads."""
    circuit = problem.circuit
    layers = [layer for layer in circuit.layers if isinstance(layer.function, CostlyTail)]
    if not layers:
        return []
    live = circuit.beneath(np.concatenate([problem.objective.columns, problem.rows.forms.columns]))
    return [layer for layer in layers if live[layer.ids[0]]]


class Appraiser:
    """Form 0 is the goal, and each other form must be at most 0."""

    def __init__(self, problem: Problem) -> None:
        """Raises `ImpossibleError` if the bounds alone leave no plan."""
        self.problem, self.rows = problem, problem.rows.one_sided()
        self.forms = Affine.stack([problem.objective, self.rows.forms])
        self.circuit = problem.circuit.pruned(self.forms.columns)
        integer, count = problem.model.integer, problem.model.size
        self.bounds = tighten(self.circuit, problem.rows, problem.lower, problem.upper, integer)
        self.lower, self.upper = self.bounds.lower[:count], self.bounds.upper[:count]
        free = self.lower < self.upper
        self.integers: Ints = np.flatnonzero(free & integer)
        self.reals: Ints = np.flatnonzero(free & ~integer)
        self.is_node: Bools = np.arange(self.circuit.size) >= count
        self.pushed = self.polarity_of(self.forms)
        self.tails = tails_of(problem)
        self._tolerance = 2 * (TOLERANCE if integer.all() else REAL_TOLERANCE)
        widths = (len(layer.arguments) for layer in self.circuit.layers)
        self._most = max(1, _MOST_CELLS // (self.circuit.size + max(widths) + len(self.forms)))
        self._at_once = 8

    def polarity_of(self, forms: Affine) -> Polarity:
        """What would make these forms smaller."""
        closed = np.zeros(self.circuit.size, dtype=bool)
        nothing = Affine.constants(np.zeros(1))
        return polarity(self.circuit, Rows.added(forms), nothing, self.bounds, closed)

    @property
    def least(self) -> float:
        """A bound on the goal, with each decision at its most helpful whatever the rows."""
        return float(self.bounds.of(self.problem.objective)[0][0])

    @cached_property
    def linear(self) -> Rows:
        """The rows that read only decisions."""
        return self.rows.take(~self.rows.forms.has(self.is_node))

    def nodes(self, plans: Floats, *, hopeful: bool) -> Floats:
        """If `hopeful`, no form comes out above its true value. Otherwise they are best guesses."""
        values = np.zeros((self.circuit.size, plans.shape[1]))
        values[: len(plans)] = plans
        for layer in self.circuit.layers:
            is_tail = isinstance(layer.function, CostlyTail)
            values[layer.ids] = self._tail(layer, values, hopeful) if is_tail else layer.at(values)
        return values

    def _tail(self, layer: Layer, values: Floats, hopeful: bool) -> Floats:
        node, function = layer.ids[0], cast(CostlyTail, layer.function)
        down, up, arguments = (
            self.pushed.down[node],
            self.pushed.up[node],
            layer.arguments.at(values),
        )
        if hopeful and down and up:
            return function.value(arguments, layer.starts)
        low, high = function.bracket(arguments)
        if hopeful:
            return np.clip(low if down else high, self.bounds.lower[node], self.bounds.upper[node])
        middle = (low + high) / 2
        unknown = ~np.isfinite(middle)
        if unknown.any():
            middle[unknown] = function.value(arguments[:, unknown], layer.starts)[0]
        return middle

    def missed(self, rows: Rows, values: Floats, activity: Floats | None = None) -> Floats:
        """How far each plan is from meeting the rows, each as a share of its size."""
        size = np.maximum(rows.size[:, None], rows.forms.size_at(values))
        share = (rows.forms.at(values) if activity is None else activity) / np.maximum(size, TINY)
        return np.asarray(np.where(share > self._tolerance, np.minimum(share, 1e9), 0).sum(axis=0))

    def standing(self, plans: Floats, *, hopeful: bool) -> tuple[Floats, Floats]:
        """How far each plan is from meeting the rows, and its goal, which may be NaN."""
        values = self.nodes(plans, hopeful=hopeful)
        return self.missed(self.rows, values), self.problem.objective.at(values)[0]

    def batches(self, count: int) -> Iterator[slice]:
        """As large as is quick, so that the caller can watch its clock."""
        first = 0
        while first < count:
            size, started = min(self._at_once, count - first), time.process_time()
            yield slice(first, first + size)
            if size == self._at_once and time.process_time() - started < _SECONDS_A_BATCH:
                self._at_once = min(2 * size, self._most)
            first += size
