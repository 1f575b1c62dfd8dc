"""A subproblem as a linear program, whose costs and limits are forms over the plan."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ....grammar.records import record
from ...arrays import Bools, Floats, Ints, digest, reduce_runs, starts_of
from ...functions import ALL, CHOICE, PRODUCT
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.circuit import Layer
from ...ir.program import Program
from ...ir.subproblem import Subproblem, Variable


@record
class Linear:
    """Minimise `costs`·y + `offset`, with `matrix`·y + `limits` at most 0, or 0 if `equal`."""

    costs: Affine
    offset: Affine
    matrix: Affine
    """Over the variables, with no constants."""
    limits: Affine
    equal: Bools
    sizes: Floats
    """What each row's tolerance is relative to."""
    lower: Floats
    upper: Floats
    integer: Bools

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def swayed(self) -> Bools:
        """The rows that the plan moves."""
        return np.asarray(self.limits.counts > 0)

    @property
    def is_packing(self) -> bool:
        """Whether doing less never breaks a row."""
        return bool((self.matrix.weights >= 0).all() and not (self.equal.any() or self.lower.any()))

    @cached_property
    def family(self) -> bytes:
        """The same for problems that differ only in their limits and their offset."""
        return digest(*self.matrix.arrays, *self.costs.arrays, self.equal, self.lower, self.upper)

    def at(self, limits: Floats) -> Program:
        """With these limits and no offset. The plan must not move its costs."""
        cost, rows = Affine.row(self.costs.constant), self.matrix.with_constant(limits)
        return Program.plain(cost, rows, self.equal, self.lower, self.upper, self.integer)

    def with_rows(self, kept: Bools) -> Linear:
        matrix, limits = self.matrix.take(kept), self.limits.take(kept)
        return replace(
            self, matrix=matrix, limits=limits, equal=self.equal[kept], sizes=self.sizes[kept]
        )

    def capacities(self) -> tuple[Ints, Ints, Affine]:
        """The rows that hold one variable down, with that variable and the most that it may be."""
        rows = np.flatnonzero((self.matrix.counts == 1) & ~self.equal)
        rows = rows[self.matrix.weights[self.matrix.starts[rows]] > 0]
        terms = self.matrix.starts[rows]
        most = self.limits.take(rows) * (-1 / self.matrix.weights[terms])
        return rows, self.matrix.columns[terms], most


def as_linear(subproblem: Subproblem, parameters: Affine, algebra: Algebra) -> Linear | None:
    """None unless it is linear in its variables, and the plan leaves its matrix alone."""
    terms = _Terms(subproblem, parameters, algebra)
    if not all(terms.open_up(layer) for layer in subproblem.circuit.layers):
        return None
    rows, width = subproblem.rows, len(subproblem.variables)
    _, variables, factors = terms.of(subproblem.cost)
    cost = _summed(factors, variables, width + 1)
    owners, variables, factors = terms.of(rows.forms)
    weighted = variables < width
    if factors.counts[weighted].any():
        return None
    starts = starts_of(np.bincount(owners[weighted], minlength=len(rows)))
    matrix = Affine(starts, variables[weighted], factors.constant[weighted], np.zeros(len(rows)))
    limits = _summed(factors.take(~weighted), owners[~weighted], len(rows))
    linear = Linear(
        cost.take(np.arange(width)),
        cost.take(np.array([width])),
        matrix.merged(),
        limits,
        rows.equal,
        rows.size,
        *subproblem.bounds,
    ).with_rows(rows.equal | (limits.constant > -np.inf))
    finite = np.isfinite(cost.constant).all() and np.isfinite(linear.limits.constant).all()
    return linear if finite else None


def _summed(forms: Affine, groups: Ints, count: int) -> Affine:
    order = np.argsort(groups, kind="stable")
    return forms.take(order).summed(starts_of(np.bincount(groups, minlength=count))).merged()


class _Terms:
    """Each node as a sum of atoms. An atom is a variable, or else 1, times a form over the plan."""

    def __init__(self, subproblem: Subproblem, parameters: Affine, algebra: Algebra) -> None:
        size, count = subproblem.circuit.size, len(parameters)
        self._algebra, self._one = algebra, len(subproblem.variables)
        self._own = np.arange(size) >= count
        self._images = Affine.of(np.arange(size))
        self._variables = np.full(size + 1, self._one)
        self._variables[subproblem.variables] = np.arange(self._one)
        self._factors = Affine.stack([parameters, Affine.constants(np.ones(size + 1 - count))])
        self._unit = size

    def of(self, forms: Affine) -> tuple[Ints, Ints, Affine]:
        """For each term of these forms: its form, its variable and its factor."""
        unit = Affine.of(np.full(len(forms), self._unit))
        atoms = forms.substituted(self._images)
        constants = Affine(unit.starts, unit.columns, atoms.constant, np.zeros(len(forms)))
        atoms = atoms.with_constant(np.zeros(len(forms))) + constants
        factors = self._factors.take(atoms.columns) * atoms.weights
        return atoms.owners, self._variables[atoms.columns], factors

    def open_up(self, layer: Layer) -> bool:
        """Write the layer's nodes as sums of atoms, if they are linear in the variables."""
        if isinstance(layer.function, Variable):
            return True
        if layer.function in (PRODUCT, ALL):
            forms = self._products(layer.arguments, layer.starts)
        elif layer.function is CHOICE and np.isfinite(layer.arguments.constant).all():
            condition, then, otherwise = map(layer.argument, range(3))
            pairs = Affine.interleave([condition, then, -condition + 1.0, otherwise])
            forms = self._products(pairs, 2 * np.arange(2 * len(layer) + 1))
            forms = None if forms is None else forms.summed(2 * np.arange(len(layer) + 1))
        else:
            return False
        if forms is not None:
            self._images = self._images.put(layer.ids, forms)
        return forms is not None

    def _products(self, factors: Affine, starts: Ints) -> Affine | None:
        own = factors.has(self._own)
        counts = reduce_runs(np.add, own, starts, 0)
        if (counts > 1).any():
            return None
        own[starts[:-1][counts == 0]] = True
        others = factors.take(~own).substituted(self._factors)
        scales = self._algebra.apply(PRODUCT, others, starts - np.arange(len(starts)))
        owners, variables, inner = self.of(factors.take(own))
        atoms = Affine.of(len(self._variables) + np.arange(len(owners)))
        self._variables = np.append(self._variables, variables)
        scaled = self._algebra.call(PRODUCT, inner, scales.take(owners))
        self._factors = Affine.stack([self._factors, scaled])
        return atoms.summed(starts_of(np.bincount(owners, minlength=len(starts) - 1)))
