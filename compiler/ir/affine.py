"""Many affine forms at once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints, any_in_runs, owners_of, reduce_runs, starts_of, take_runs
from ..numbers import ROUNDING, times

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FEW_PRODUCTS = 2**13
"""Up to here a sparse matrix does not repay its making, let alone the import of SciPy."""


def _without_noise(total: Floats, size: Floats) -> Floats:
    """Make 0.1 + 0.2 - 0.3 the 0 that the analyst meant."""
    return np.where(np.abs(total) < ROUNDING * size, np.where(np.isinf(size), total, 0.0), total)


@record
class Affine:
    """Form `i` is `constant[i]` plus its run of `weights` times the values of its `columns`."""

    starts: Ints
    columns: Ints
    weights: Floats
    constant: Floats

    @staticmethod
    def constants(values: Floats) -> Affine:
        none = np.zeros(0, dtype=np.int64)
        return Affine(np.zeros(len(values) + 1, dtype=np.int64), none, np.zeros(0), values)

    @staticmethod
    def of(columns: Ints) -> Affine:
        """One form for each column: that column itself."""
        count = len(columns)
        return Affine(np.arange(count + 1), columns, np.ones(count), np.zeros(count))

    @staticmethod
    def row(weights: Floats, constant: float = 0.0) -> Affine:
        """One form, from a weight for every column."""
        columns = np.flatnonzero(weights)
        return Affine(np.array([0, len(columns)]), columns, weights[columns], np.array([constant]))

    @staticmethod
    def from_matrix(matrix: csr_array) -> Affine:
        starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        return Affine(starts, columns, matrix.data, np.zeros(matrix.shape[0])).merged()

    @staticmethod
    def stack(parts: Sequence[Affine]) -> Affine:
        if len(parts) <= 1:
            return parts[0] if parts else Affine.constants(np.zeros(0))
        return Affine(
            starts_of(np.concatenate([part.counts for part in parts])),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate([part.constant for part in parts]),
        )

    @staticmethod
    def interleave(parts: Sequence[Affine]) -> Affine:
        """The first form of each part, then the second of each, and so on."""
        order = np.arange(len(parts) * len(parts[0])).reshape(len(parts), -1).T.ravel()
        return Affine.stack(parts).take(order)

    def __len__(self) -> int:
        return len(self.constant)

    @property
    def arrays(self) -> tuple[Ints, Ints, Floats, Floats]:
        return self.starts, self.columns, self.weights, self.constant

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def width(self) -> int:
        """How many terms each form has, if that is the same for all, and otherwise 0."""
        width = len(self.columns) // max(len(self), 1)
        return (
            width if width * len(self) == len(self.columns) and (self.counts == width).all() else 0
        )

    @cached_property
    def owners(self) -> Ints:
        """The form that each term belongs to."""
        return owners_of(self.starts)

    def take(self, forms: Ints | Bools) -> Affine:
        chosen = (
            np.flatnonzero(forms) if forms.dtype == bool else forms.astype(np.int64, copy=False)
        )
        if forms.dtype == bool and len(chosen) == len(self):
            return self
        if self.width == 1:
            terms, starts = chosen, np.arange(len(chosen) + 1)
        else:
            terms, starts = take_runs(self.starts, chosen)
        return Affine(starts, self.columns[terms], self.weights[terms], self.constant[chosen])

    def put(self, forms: Ints, others: Affine) -> Affine:
        """A copy in which `others` replace the given forms."""
        order = np.arange(len(self))
        order[forms] = len(self) + np.arange(len(others))
        return Affine.stack([self, others]).take(order)

    def keep_terms(self, kept: Bools) -> Affine:
        if kept.all():
            return self
        starts = starts_of(kept.astype(np.int64))[self.starts]
        return Affine(starts, self.columns[kept], self.weights[kept], self.constant)

    def with_constant(self, constant: Floats) -> Affine:
        return Affine(self.starts, self.columns, self.weights, constant)

    def __neg__(self) -> Affine:
        return Affine(self.starts, self.columns, -self.weights, 0.0 - self.constant)

    def __add__(self, other: Affine | Floats | float) -> Affine:
        added = other.constant if isinstance(other, Affine) else other
        constant = _without_noise(self.constant + added, np.abs(self.constant))
        if not isinstance(other, Affine) or not len(other.columns):
            return self.with_constant(constant)
        if not len(self.columns):
            return other.with_constant(constant)
        if self.width and other.width:
            shape = (len(self), -1)
            columns = np.hstack([self.columns.reshape(shape), other.columns.reshape(shape)]).ravel()
            weights = np.hstack([self.weights.reshape(shape), other.weights.reshape(shape)]).ravel()
            return Affine(self.starts + other.starts, columns, weights, constant)
        both = Affine.interleave([self, other])
        return Affine(both.starts[::2], both.columns, both.weights, constant)

    def __sub__(self, other: Affine | Floats | float) -> Affine:
        return self + -other

    def __mul__(self, factor: Floats | float) -> Affine:
        """Scale each form by a finite factor, or by NaN to leave it without a value."""
        factors = np.broadcast_to(factor, len(self))
        weights = self.weights * np.repeat(factors, self.counts)
        scaled = Affine(self.starts, self.columns, weights, times(self.constant, factors))
        return scaled.keep_terms(np.abs(weights) > 0)

    def summed(self, starts: Ints) -> Affine:
        """The sum of each run of forms."""
        constant = np.zeros(len(starts) - 1)
        if self.constant.any():
            size = reduce_runs(np.maximum, np.abs(self.constant), starts, 0)
            constant = _without_noise(reduce_runs(np.add, self.constant, starts, 0), size)
        return Affine(self.starts[starts], self.columns, self.weights, constant)

    def merged(self) -> Affine:
        """The same forms, each with its columns in order and none twice."""
        if len(self.columns) < 2:
            return self
        keys = owners_of(self.starts)
        keys *= self.columns.max() + 1
        keys += self.columns
        if (keys[1:] > keys[:-1]).all():
            return self
        order = np.argsort(keys, kind="stable")
        keys, weights = keys[order], self.weights[order]
        first = np.concatenate([[True], keys[1:] != keys[:-1]])
        if not first.all():
            at = np.flatnonzero(first)
            size = np.maximum.reduceat(np.abs(weights), at)
            weights[at] = _without_noise(np.add.reduceat(weights, at), size)
        ordered = Affine(self.starts, self.columns[order], weights, self.constant)
        return ordered.keep_terms(first & (weights != 0))

    def substituted(self, images: Affine) -> Affine:
        """Put `images[j]` wherever column `j` stands."""
        return (
            (images.take(self.columns) * self.weights).summed(self.starts) + self.constant
        ).merged()

    def renumbered(self, columns: Ints) -> Affine:
        """The same terms, with a new column for each."""
        return Affine(self.starts, columns, self.weights, self.constant)

    def transposed(self, width: int) -> Affine:
        """One form for each column, over the forms that hold it. Constants are left out."""
        order = np.argsort(self.columns, kind="stable")
        starts = starts_of(np.bincount(self.columns, minlength=width))
        return Affine(starts, self.owners[order], self.weights[order], np.zeros(width))

    def matrix(self, width: int) -> csr_array:
        from scipy.sparse import csr_array

        return csr_array((self.weights, self.columns, self.starts), shape=(len(self), width))

    def at(self, values: Floats) -> Floats:
        """The value of each form. `values` may have a second axis, for a batch of points."""
        if values.ndim == 1:
            return self.total(self.weights * values[self.columns]) + self.constant
        if len(self.columns) * values.shape[1] <= _FEW_PRODUCTS:
            with np.errstate(invalid="ignore", over="ignore"):
                terms = self.weights[:, None] * values[self.columns]
                return reduce_runs(np.add, terms, self.starts, 0) + self.constant[:, None]
        return np.asarray(self.matrix(len(values)) @ values + self.constant[:, None])

    def size_at(self, values: Floats) -> Floats:
        """The sizes of each form's finite terms, added up."""
        sizes = Affine(self.starts, self.columns, np.abs(self.weights), np.zeros(len(self)))
        return sizes.at(np.where(np.isfinite(values), np.abs(values), 0.0))

    def total(self, by_term: Floats | Bools) -> Floats:
        return reduce_runs(np.add, by_term, self.starts, 0)

    def largest(self, by_term: Floats) -> Floats:
        return reduce_runs(np.maximum, by_term, self.starts, 0)

    def has(self, by_column: Bools) -> Bools:
        """The forms that hold any of the marked columns."""
        return any_in_runs(by_column[self.columns], self.starts)

    def term_intervals(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        ends = self.weights * lower[self.columns], self.weights * upper[self.columns]
        return np.minimum(*ends), np.maximum(*ends)

    def interval(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each form can be, within bounds on the columns."""

        def end(terms: Floats, unknown: float) -> Floats:
            total = _without_noise(self.total(terms) + self.constant, self.largest(np.abs(terms)))
            total = np.where(np.isnan(total), unknown, total)
            return np.where(np.isinf(self.constant), self.constant, total)

        least, most = self.term_intervals(lower, upper)
        return end(least, -np.inf), end(most, np.inf)
