"""A mixed-integer linear program, and where each of its rows and columns came from."""

from __future__ import annotations

from dataclasses import field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...grammar.records import record
from ...grammar.source import Span
from ..arrays import Bools, Floats, Ints
from .affine import Affine
from .curves import Curves
from .products import Products
from .spec import Constraint, Decision

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SMALL = 1e-3


@record
class Origin:
    """A statement of the spec, or a rewriting of one of its formulas."""

    name: str
    span: Span | None = None
    declaration: Constraint | Decision | None = None
    exact: bool = True
    stated: bool = False
    """Whether it is a constraint or a cap, rather than part of a rewriting."""


@record
class Provenance:
    """For each row or column: its origin, and its number within that origin."""

    origin: Ints
    entry: Ints

    def take(self, chosen: Ints | Bools) -> Provenance:
        return Provenance(self.origin[chosen], self.entry[chosen])


@record
class Program:
    """Minimise `cost`, where each of `rows` is at most 0, or exactly 0 where `equal`.

    The first columns are the entries of the decisions, in the order of a plan.
    """

    cost: Affine
    rows: Affine
    equal: Bools
    lower: Floats
    upper: Floats
    integer: Bools
    decisions: int
    origins: tuple[Origin, ...]
    row_from: Provenance
    column_from: Provenance
    table: Ints
    """For a column that picks a row of a table, that table's number, and -1 for any other."""
    curves: Curves = field(default_factory=lambda: Curves.stack([]))
    """Ties between columns that the rows do not hold."""
    products: Products = field(default_factory=lambda: Products.stack([]))
    impossible: bool = False
    """Bounds alone showed that there is no plan. The program is then one row that cannot hold."""

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def exact(self) -> bool:
        """If not, it is a relaxation: its optimum is a bound, and its plans must be checked."""
        return all(origin.exact for origin in self.origins)

    @cached_property
    def matrix(self) -> csr_array:
        return self.rows.matrix(self.width)

    @cached_property
    def costs(self) -> Floats:
        return np.bincount(self.cost.columns, self.cost.weights, self.width).astype(np.float64)

    @staticmethod
    def plain(
        cost: Affine, rows: Affine, equal: Bools, lower: Floats, upper: Floats, integer: Bools
    ) -> Program:
        """A program that a method has made for itself. Every column counts as a decision."""
        width = len(lower)
        row_from, column_from = (
            Provenance(np.zeros(count, dtype=np.int64), np.arange(count))
            for count in (len(rows), width)
        )
        origins, table = (Origin("added", stated=True),), np.full(width, -1)
        return Program(
            cost, rows, equal, lower, upper, integer, width, origins, row_from, column_from, table
        )

    def part(self, columns: Ints, rows: Ints) -> Program:
        """Some rows, and the columns that they hold, in order. The cost loses its constant."""
        forms, costs = self.rows.take(rows), self.costs[columns]
        return replace(
            self,
            cost=Affine.row(costs),
            rows=forms.renumbered(np.searchsorted(columns, forms.columns)),
            equal=self.equal[rows],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            decisions=int((columns < self.decisions).sum()),
            row_from=self.row_from.take(rows),
            column_from=self.column_from.take(columns),
            table=self.table[columns],
            products=Products.stack([]),
        )

    def extended(
        self,
        origin: Origin,
        rows: Affine,
        *,
        equal: bool = False,
        columns: tuple[Floats, Floats, Bools] | None = None,
    ) -> Program:
        """With more rows, and perhaps more columns: their bounds, and which are integer."""
        lower, upper, integer = columns or (np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))

        def noted(known: Provenance, count: int) -> Provenance:
            places = np.append(known.origin, np.full(count, len(self.origins)))
            return Provenance(places, np.append(known.entry, np.arange(count)))

        return replace(
            self,
            rows=Affine.stack([self.rows, rows.merged()]),
            equal=np.append(self.equal, np.full(len(rows), equal)),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.append(self.integer, integer),
            origins=(*self.origins, origin),
            row_from=noted(self.row_from, len(rows)),
            column_from=noted(self.column_from, len(lower)),
            table=np.append(self.table, np.full(len(lower), -1)),
        )

    def within(self, lower: Floats, upper: Floats) -> Program:
        return replace(self, lower=lower, upper=upper)


def enlargement(forms: Affine) -> Floats:
    """Powers of ten that lift small forms clear of solvers' absolute tolerances."""
    largest = forms.largest(np.abs(forms.weights))
    small = (largest > 0) & (largest < _SMALL)
    return np.asarray(10.0 ** -np.floor(np.log10(np.where(small, largest, 1.0))))


def without_empty_rows(rows: Affine, one: int) -> Affine:
    """Readers drop a row that has no terms, so give it the column `one`, which is fixed at 1."""
    empty = (rows.counts == 0).astype(np.float64)
    return rows + (Affine.of(np.full(len(rows), one)) - 1.0) * empty if empty.any() else rows
