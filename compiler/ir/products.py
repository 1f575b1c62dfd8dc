"""Columns of a program that are known to be products of other columns' forms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints, starts_of, take_runs
from .affine import Affine

LAYERS = "layers"
"""The origin of the rows and columns that hold such a column to its factors."""


@record
class Products:
    """Column `columns[i]` is `units[i]` times the product of run `i` of `factors`.

    No factor is ever negative. The program's rows say the same, so a method may use either.
    """

    columns: Ints
    units: Floats
    factors: Affine
    starts: Ints

    @staticmethod
    def stack(parts: Sequence[Products]) -> Products:
        none = np.zeros(0, dtype=np.int64)
        return Products(
            np.concatenate([none, *(part.columns for part in parts)]),
            np.concatenate([np.zeros(0), *(part.units for part in parts)]),
            Affine.stack([part.factors for part in parts]),
            starts_of(np.concatenate([none, *(np.diff(part.starts) for part in parts)])),
        )

    def __len__(self) -> int:
        return len(self.columns)

    def take(self, chosen: Bools) -> Products:
        factors, starts = take_runs(self.starts, np.flatnonzero(chosen))
        return Products(
            self.columns[chosen], self.units[chosen], self.factors.take(factors), starts
        )

    def in_units(self, units: Floats) -> Products:
        """For a program whose column `j` counts in `units[j]`."""
        factors = replace(self.factors, weights=self.factors.weights * units[self.factors.columns])
        return replace(self, units=self.units / units[self.columns], factors=factors)
