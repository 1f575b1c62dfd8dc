"""What evaluation yields: arrays of numbers, or of affine forms where decisions are left open."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from ....grammar.records import record
from ...arrays import Bools, Floats, Ints, find_sorted
from ...functions.distributions import Distributions
from ...ir.affine import Affine
from ...ir.expressions import Index, IndexValue, Read
from ...ir.spec import Quantity
from .frame import Frame


@dataclass(frozen=True)
class Forms:
    """An array of affine forms, which broadcasts as an array of numbers would."""

    shape: tuple[int, ...]
    flat: Affine


Value = Floats | Forms


def whole_read(quantity: Quantity) -> Read:
    """The formula that reads a quantity at its own indices."""
    members = tuple(IndexValue(index.span, index) for index in quantity.domain.indices)
    return Read(quantity.span, quantity, members)


def spread_numbers(values: Floats, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(values, shape).ravel()


def spread_forms(value: Value, shape: tuple[int, ...]) -> Affine:
    if not isinstance(value, Forms):
        return Affine.constants(spread_numbers(value, shape))
    if len(value.flat) == prod(shape):
        return value.flat
    places = np.arange(len(value.flat)).reshape(value.shape)
    return value.flat.take(np.broadcast_to(places, shape).ravel())


def from_forms(forms: Affine, shape: tuple[int, ...], *, is_open: bool) -> Value:
    """Plain numbers, unless decisions are left open."""
    return Forms(shape, forms) if is_open else forms.constant.reshape(shape)


def constant_part(value: Value) -> Floats:
    return value.flat.constant.reshape(value.shape) if isinstance(value, Forms) else value


def undefined(value: Value, shape: tuple[int, ...]) -> Bools:
    return np.isnan(spread_numbers(constant_part(value), shape))


def flat_keys(positions: Sequence[Ints], shape: Sequence[int]) -> Ints:
    keys = np.zeros((), dtype=np.int64)
    for at, size in zip(positions, shape, strict=True):
        keys = keys * size + at
    return np.asarray(keys)


@record
class Entries:
    """The entries of a declaration that exist, in the order of their members."""

    shape: tuple[int, ...]
    keys: Ints | None = None
    """Their places in the full array, or None if they fill it."""

    def __len__(self) -> int:
        return prod(self.shape) if self.keys is None else len(self.keys)

    @cached_property
    def positions(self) -> tuple[Ints, ...]:
        if self.keys is None and len(self) and self.shape:
            return tuple(np.indices(self.shape).reshape(len(self.shape), -1))
        return self.positions_of(np.arange(len(self)))

    def positions_of(self, rows: Ints) -> tuple[Ints, ...]:
        if not self.shape or not len(rows):
            return (rows,) * len(self.shape)
        return np.unravel_index(rows if self.keys is None else self.keys[rows], self.shape)

    def frames(self, indices: Sequence[Index], most: int) -> Iterator[Frame]:
        """Consecutive parts of the entries."""
        if self.keys is None:
            yield from Frame().extended(indices, self.shape).pieces(most)
            return
        for first in range(0, len(self), most):
            rows = np.arange(first, min(first + most, len(self)))
            yield Frame.listing(indices, self.positions_of(rows), len(rows))

    def find(self, positions: Sequence[Ints]) -> Ints:
        """The row of the entry with these members, or -1 if it does not exist."""
        keys = flat_keys(positions, self.shape)
        return keys if self.keys is None else find_sorted(self.keys, keys)


@record
class Table:
    """The values of a param, a decision or a let."""

    entries: Entries
    values: Floats | Affine
    rest: float | None = None
    """The value of every entry that is not listed, or None if those are excluded."""

    def read(self, rows: Ints, otherwise: Floats) -> Value:
        """The values at `rows`, and `otherwise` where a row is -1."""
        absent = rows < 0
        if not len(self.values):
            return np.broadcast_to(otherwise, rows.shape)
        if not isinstance(self.values, Affine):
            found = np.asarray(self.values[rows])
            return np.where(absent, otherwise, found) if absent.any() else found
        if not absent.any():
            return Forms(rows.shape, self.values.take(rows.ravel()))
        blank = Affine.constants(spread_numbers(otherwise, rows.shape))
        there = np.flatnonzero(~absent)
        return Forms(rows.shape, blank.put(there, self.values.take(rows.ravel()[there])))


@record
class Estimated:
    """The entries of one param that are estimates."""

    entries: Entries
    distributions: Distributions
    lower: Floats
    upper: Floats
    """What the param's declaration allows."""
    whole: bool

    def __len__(self) -> int:
        return len(self.entries)

    def quantile(self, levels: Floats) -> Floats:
        """Put within the bounds, and rounded if the param is an integer."""
        values = self.distributions.quantile(levels)
        return np.clip(np.round(values) if self.whole else values, self.lower, self.upper)


@record
class Columns:
    """One decision's stretch of a plan, with its declared bounds."""

    first: int
    entries: Entries
    lower: Floats
    upper: Floats
    baseline: Floats

    @property
    def count(self) -> int:
        return len(self.entries)

    @property
    def positions(self) -> tuple[Ints, ...]:
        return self.entries.positions

    @property
    def columns(self) -> Ints:
        return self.first + np.arange(self.count)
