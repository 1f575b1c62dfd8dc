"""Constraints as affine forms over a circuit's nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints
from ..numbers import finite_size, slack
from .affine import Affine

ADDED = -1
"""The statement of a row that a study or a method added, and the spec does not have."""


@record
class Rows:
    """Each form must be at most 0, or exactly 0 where `equal`."""

    forms: Affine
    equal: Bools
    size: Floats
    """The size of the constants that went into a row, which its tolerance is relative to."""
    statement: Ints
    """The place of its constraint among the model's."""
    entry: Ints
    """Which entry of that constraint it is."""

    @staticmethod
    def added(forms: Affine, size: Floats | None = None) -> Rows:
        count = len(forms)
        size = finite_size(forms.constant) if size is None else size
        return Rows(
            forms.merged(),
            np.zeros(count, dtype=bool),
            size,
            np.full(count, ADDED),
            np.arange(count),
        )

    @staticmethod
    def stack(parts: Sequence[Rows]) -> Rows:
        parts = [part for part in parts if len(part)]
        if len(parts) <= 1:
            return parts[0] if parts else Rows.added(Affine.stack([]))
        return Rows(
            Affine.stack([part.forms for part in parts]),
            np.concatenate([part.equal for part in parts]),
            np.concatenate([part.size for part in parts]),
            np.concatenate([part.statement for part in parts]),
            np.concatenate([part.entry for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.forms)

    def take(self, rows: Ints | Bools) -> Rows:
        if rows.dtype == bool and rows.all():
            return self
        return Rows(
            self.forms.take(rows),
            self.equal[rows],
            self.size[rows],
            self.statement[rows],
            self.entry[rows],
        )

    def with_forms(self, forms: Affine) -> Rows:
        return replace(self, forms=forms)

    def substituted(self, images: Affine) -> Rows:
        """With `images[j]` wherever node `j` stands. A constant among them counts as a term."""
        forms = self.forms
        size = forms.largest(finite_size(forms.weights * images.constant[forms.columns]))
        return replace(self, forms=forms.substituted(images), size=np.maximum(self.size, size))

    def lone_terms(self) -> tuple[Ints, Ints, Floats]:
        """The inequalities that limit a single node, with that node and its weight."""
        lone = np.flatnonzero((self.forms.counts == 1) & ~self.equal)
        terms = self.forms.starts[lone]
        return lone, self.forms.columns[terms], self.forms.weights[terms]

    def in_stated_order(self) -> Rows:
        return self.take(np.lexsort((self.entry, self.statement)))

    def one_sided(self) -> Rows:
        """With each equation as two inequalities."""
        equations = self.take(self.equal)
        both = Rows.stack([self, equations.with_forms(-equations.forms)])
        return replace(both, equal=np.zeros(len(both), dtype=bool))

    def violation(self, values: Floats) -> Floats:
        """How far each row is from holding, or 0. `values` may have a second axis, for a batch."""
        along = (slice(None),) + (None,) * (values.ndim - 1)
        activity = self.forms.at(values)
        missed = np.where(self.equal[along], np.abs(activity), activity)
        size = np.maximum(self.size[along], self.forms.size_at(values))
        return np.where(missed > slack(size), missed, 0.0)
