"""A problem's circuit, parted at its inner problems: the top reads them, and they read the rest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...analysis.problem import Problem
from ...arrays import Floats
from ...functions import BETWEEN, ENDLESS
from ...ir.affine import Affine
from ...ir.circuit import Circuit, Layer
from ...ir.copying import copied, extracted
from ...ir.rows import Rows
from ...ir.subproblem import optima_in
from ...numbers import slack
from .logarithms import Link
from .workspace import Workspace

_GENEROUS = 1e3


def _unwrapped(layer: Layer) -> Affine | None:
    """A chance is easier to multiply by as the sum that it is, than as a node with bounds."""
    return layer.argument(0) if layer.function is BETWEEN else None


class Top:
    """The rest goes into the workspace once. The top is copied anew over each set of forms."""

    def __init__(self, problem: Problem, space: Workspace) -> None:
        rows, objective = problem.rows, problem.objective
        roots = np.append(rows.forms.columns, objective.columns)
        self.circuit = circuit = problem.circuit.pruned(roots)
        self.subproblems = dict(optima_in(circuit))
        self.failures: dict[int, int] = {}
        """For an inner problem, the node that says whether it is infinitely bad."""
        for layer in (layer for layer in circuit.layers if layer.function is ENDLESS):
            self.failures |= zip(layer.arguments.columns.tolist(), layer.ids.tolist(), strict=True)
        parted, self._stated = np.zeros((2, circuit.size), dtype=bool)
        parted[[*self.subproblems, *self.failures.values()]] = True
        self._stated[rows.forms.columns] = True
        above = circuit.above(parted)
        below = Circuit(circuit.decisions, list(circuit.within(~above)), circuit.size)
        self.images = copied(
            below, Affine.of(np.arange(circuit.decisions)), space.circuit, _unwrapped
        )
        """Each node of the rest, as a form over the workspace."""
        above &= ~parted
        reached = circuit.beneath(roots, closed=~above) | parted
        self._leaves = np.flatnonzero(reached & ~above)
        self._space, (self._top, images) = space, extracted(circuit, self._leaves, above)
        self._rows = rows.with_forms(rows.forms.substituted(images))
        self._objective = objective.substituted(images)
        self._forms = Affine.stack([self._rows.forms, self._objective])
        self._uses = self._forms.transposed(self._top.size)
        self._nested = np.zeros(self._top.size, dtype=bool)
        for layer in self._top.layers:
            self._nested[layer.arguments.columns] = True

    def _leaf(self, node: int) -> int:
        return int(np.searchsorted(self._leaves, node))

    def may_fail(self, node: int) -> bool:
        """Whether its outcome has a chance that the plan moves, and so may not occur at all."""
        return node in self.failures and not self._stated[self.failures[node]]

    def uses(self, node: int) -> Affine | None:
        """Its weight in each row and then in the objective, unless a function reads it too."""
        leaf = self._leaf(node)
        return None if self._nested[leaf] else self._uses.take(np.array([leaf]))

    def stands_alone(self, node: int) -> bool:
        """Whether it is the only term of all that reads it."""
        uses = self.uses(node)
        return uses is not None and bool((self._forms.counts[uses.columns] == 1).all())

    def over(
        self, forms: Mapping[int, Affine], links: Mapping[int, Link]
    ) -> tuple[Rows, Affine, Link | None]:
        """The rows and the objective, with these forms for the parted nodes.

        A node in `links` stands alone, and its form is in logarithms. So are the limits on it,
        then, and so is the objective if a link comes back.
        """
        rows, objective, link = self._rows, self._objective, None
        by_leaf = {self._leaf(node): each for node, each in links.items()}
        for row, leaf, weight in zip(*rows.lone_terms(), strict=True) if links else ():
            if leaf in by_leaf:
                least = (rows.forms.constant[row] - slack(rows.size[row])) / -weight
                limit = -Affine.of(np.array([leaf])) + by_leaf[leaf].restated(least)
                size = np.where(np.arange(len(rows)) == row, 1.0, rows.size)
                rows = replace(rows, forms=rows.forms.put(np.array([row]), limit), size=size)
        if len(objective.columns) == 1 and (link := by_leaf.get(objective.columns[0])):
            link = link.then(float(objective.weights[0]), float(objective.constant[0]))
            objective = -Affine.of(objective.columns)
        given = self.images.put(np.array([*forms], dtype=np.int64), Affine.stack([*forms.values()]))
        images = copied(self._top, given.take(self._leaves), self._space.circuit)
        return self._endless_limits(rows, images), objective.substituted(images), link

    def _endless_limits(self, rows: Rows, images: Affine) -> Rows:
        """The rows over `images`. A cap of -inf on a goal holds where an adversary is shut out."""
        endless = rows.forms.constant == np.inf
        forms = rows.forms.with_constant(np.where(endless, 0.0, rows.forms.constant))
        forms, limits = forms.substituted(images), np.zeros(len(rows))
        for row in np.flatnonzero(endless & (forms.constant > -np.inf)):
            limits[row] = self._space.beyond_finite(forms.take(np.array([row])))
        return rows.with_forms(forms + limits)

    def at(self, plan: Floats, minima: Mapping[int, float]) -> float:
        """The objective, or inf if a row is plainly broken. The check has the last word."""
        leaves = self.images.at(self._space.at(plan, self.images))
        leaves[list(minima)] = list(minima.values())
        values, rows = self._top.at(leaves[self._leaves]), self._rows
        rows = replace(rows, size=_GENEROUS * np.maximum(rows.size, rows.forms.size_at(values)))
        return np.inf if rows.violation(values).any() else float(self._objective.at(values)[0])
