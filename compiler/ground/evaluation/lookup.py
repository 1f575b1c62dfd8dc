"""Finding the rows of a table by their keys: the sort and the search of a sort-merge join."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints, find_sorted, starts_of
from ...numbers import TOLERANCE, excess, finite_size

_NEAR = 2 * TOLERANCE
"""Keys that `==` calls equal are nearer than this, relatively."""


class Lookup:
    """It finds every row whose keys equal those asked for, and perhaps some that nearly do."""

    def __init__(self, keys: Sequence[Floats], count: int) -> None:
        void = without_value(keys, count)
        self.void: Ints = np.flatnonzero(void)
        """The rows that have a key without a value, and that no search finds."""
        rows = np.flatnonzero(~void)
        groups = np.zeros(len(rows), dtype=np.int64)
        self._levels: list[tuple[_Classes, Ints]] = []
        for key in keys:
            classes = _Classes(key[rows])
            pairs = groups * classes.count + classes.of(key[rows])
            known, groups = np.unique(pairs, return_inverse=True)
            self._levels.append((classes, known))
        self.rows: Ints = rows[np.argsort(groups, kind="stable")]
        """The other rows, with those of equal keys side by side."""
        self._starts = starts_of(np.bincount(groups, minlength=1))

    def find(self, keys: Sequence[Floats], count: int) -> tuple[Ints, Ints]:
        """For each of `count` searches, where its matches start in `rows`, and how many it has."""
        groups = np.zeros(count, dtype=np.int64)
        for key, (classes, known) in zip(keys, self._levels, strict=True):
            own = classes.of(key)
            groups = find_sorted(known, np.where(own < 0, -1, groups * classes.count + own))
        firsts = self._starts[groups]
        return firsts, np.where(groups < 0, 0, self._starts[groups + 1] - firsts)


def without_value(keys: Sequence[Floats], count: int) -> Bools:
    void = np.zeros(count, dtype=bool)
    for key in keys:
        void |= np.isnan(key)
    return void


class _Classes:
    """Numbers in classes, so far apart that no number can equal members of two."""

    def __init__(self, values: Floats) -> None:
        self._values = np.unique(values)
        self._classes = starts_of(~_near(self._values[1:], self._values[:-1], 2 * _NEAR) * 1)
        self.count = int(self._classes[-1]) + 1

    def of(self, values: Floats) -> Ints:
        """The class that each value may equal a member of, or -1."""
        found = np.full(len(values), -1)
        if len(self._values):
            above = np.minimum(np.searchsorted(self._values, values), len(self._values) - 1)
            for at in (np.maximum(above - 1, 0), above):
                found = np.where(_near(values, self._values[at], _NEAR), self._classes[at], found)
        return found


def _near(left: Floats, right: Floats, share: float) -> Bools:
    size = np.maximum(finite_size(left), finite_size(right))
    return np.asarray(np.abs(excess(left, right)) <= share * size)
