"""The landscape of any discrete problem, where a change is priced by computing the circuit."""

import numpy as np

from ....compiler.analysis.options import OptionGroups, exactly_one
from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Floats, Ints
from ....compiler.ground.evaluation.guard import evaluating
from ....compiler.ir.affine import Affine
from ....compiler.reformulate.simplify import simplify

_NEIGHBOURS = 32
_SAMPLES = 16
_HOPELESS = 1e30
"""The violation where a formula has no value. It is finite, so that it can be added up."""


class FormulaLandscape:
    """A dimension is an "exactly one" row or a decision in none. The last row is the goal's."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem = problem
        circuit, rows, bounds = problem.circuit, problem.rows, simplify(problem).bounds
        self._low, high = bounds.lower[: circuit.decisions], bounds.upper[: circuit.decisions]
        linear = ~rows.forms.has(np.arange(circuit.size) >= circuit.decisions)
        binaries = exactly_one(rows.forms.take(rows.equal & linear), self._low, high)
        self._groups = OptionGroups(binaries.starts, Affine.of(binaries.columns), self._low)
        self._plain = np.setdiff1d(np.flatnonzero(self._low < high), binaries.columns)
        spans = (high - self._low)[self._plain].astype(np.int64)
        self.top = np.concatenate([spans, self._groups.counts - 1])
        self.rows = len(rows) + 1
        forms = [rows.forms, problem.objective, *(layer.arguments for layer in circuit.layers)]
        size = circuit.size + sum(len(form.columns) + len(form) for form in forms)
        self.effort = _NEIGHBOURS * size
        self._units = self._typical_changes(rng)

    def plan(self, position: Ints) -> Floats:
        return self._plans(position[:, None])[:, 0]

    def position(self, plan: Floats) -> Ints:
        picked = self._groups.nearest(plan) - self._groups.firsts
        position = np.concatenate([(plan - self._low)[self._plain].astype(np.int64), picked])
        return np.asarray(np.clip(position, 0, self.top))

    @evaluating
    def measure(self, positions: Ints) -> tuple[Floats, Floats]:
        problem = self._problem
        values = problem.circuit.at(self._plans(positions))
        cost = problem.objective.at(values)[0]
        violation = np.minimum(problem.rows.violation(values) / self._units[:-1, None], _HOPELESS)
        violation[np.isnan(problem.rows.forms.at(values))] = _HOPELESS
        valued = cost < np.inf
        return np.vstack([violation, ~valued * _HOPELESS]), np.where(valued, cost, 0.0)

    def step(self, positions: Ints, penalties: Floats, rng: np.random.Generator) -> Ints:
        particles = positions.shape[1]
        tried = positions.repeat(_NEIGHBOURS, axis=1)
        rank = np.arange(tried.shape[1]) % _NEIGHBOURS
        # The first neighbour stays. Half change twice, as an equation or a full budget needs.
        self._nudge(tried, np.flatnonzero(rank > 0), rng)
        self._nudge(tried, np.flatnonzero(rank >= _NEIGHBOURS // 2), rng)
        violation, cost = self.measure(tried)
        penalty = (violation * penalties.repeat(_NEIGHBOURS, axis=1)).sum(axis=0)
        merit = (cost / self._units[-1] + penalty).reshape(particles, _NEIGHBOURS)
        return tried[:, merit.argmin(axis=1) + _NEIGHBOURS * np.arange(particles)]

    def _nudge(self, positions: Ints, particles: Ints, rng: np.random.Generator) -> None:
        """Change one dimension of each of these particles, more often by little than by much."""
        dimension = rng.integers(len(self.top), size=len(particles))
        top, here = self.top[dimension], positions[dimension, particles]
        stride = ((top + 1.0) ** rng.random(len(top))).astype(np.int64)
        up = (here == 0) | ((here < top) & (rng.random(len(top)) < 0.5))
        positions[dimension, particles] = np.clip(here + np.where(up, stride, -stride), 0, top)

    def _plans(self, positions: Ints) -> Floats:
        groups, count = self._groups, len(self._plain)
        plans = groups.point(groups.firsts + positions[count:].T)
        plans[self._plain] += positions[:count]
        return plans

    @evaluating
    def _typical_changes(self, rng: np.random.Generator) -> Floats:
        """How much each row and the goal differ between random plans."""
        problem = self._problem
        positions = rng.integers(self.top[:, None] + 1, size=(len(self.top), _SAMPLES))
        values = problem.circuit.at(self._plans(positions))
        levels = np.vstack([problem.rows.forms.at(values), problem.objective.at(values)])
        changes = np.nan_to_num(np.abs(np.diff(levels)), posinf=0).mean(axis=1)
        return np.where(changes > 0, changes, 1.0)
