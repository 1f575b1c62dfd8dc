"""Discrete columns as groups, each of which takes exactly one of its listed options."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...grammar.records import record
from ..arrays import Floats, Ints, first_least, owners_of, starts_of, take_runs
from ..ir.affine import Affine


@record
class OptionGroups:
    """Options are numbered through all groups. A pick is one option of each, in their order."""

    starts: Ints
    settings: Affine
    """What each option adds to the columns."""
    base: Floats
    """The columns before any option is added."""

    @staticmethod
    def of_tables(columns: Sequence[Ints], tables: Sequence[Floats], width: int) -> OptionGroups:
        """Each table has a row for each option of a group, over that group's columns."""
        settings = [
            (Affine.of(np.tile(at, len(table))) * table.ravel()).summed(
                np.arange(len(table) + 1) * len(at)
            )
            for at, table in zip(columns, tables, strict=True)
        ]
        starts = starts_of(np.array([len(table) for table in tables]))
        return OptionGroups(starts, Affine.stack(settings), np.zeros(width))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def firsts(self) -> Ints:
        return self.starts[:-1]

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def group_of(self) -> Ints:
        return owners_of(self.starts)

    def take(self, groups: Ints) -> tuple[OptionGroups, Ints]:
        """Some of the groups, and the options that they have."""
        options, starts = take_runs(self.starts, groups)
        return OptionGroups(starts, self.settings.take(options), self.base), options

    def point(self, picks: Ints) -> Floats:
        """The columns under a pick. A batch of picks (picks, groups) gives (columns, picks)."""
        chosen, batch = self.settings.take(picks.ravel()), picks.shape[:-1]
        count = int(np.prod(batch))
        cells = chosen.columns * count + chosen.owners // max(len(self), 1)
        added = np.bincount(cells, chosen.weights, len(self.base) * count).reshape(-1, count)
        return (self.base[:, None] + added).reshape(len(self.base), *batch)

    def nearest(self, point: Floats) -> Ints:
        """The pick that agrees best with `point`, which may hold only the first columns."""
        known = self.settings.keep_terms(self.settings.columns < len(point))
        wanted = point[known.columns] - self.base[known.columns]
        return first_least(known.total(known.weights * (known.weights - 2 * wanted)), self.starts)


def exactly_one(equations: Affine, low: Floats, high: Floats) -> Affine:
    """The binaries of the set-partitioning rows among `equations`. No two share a binary."""
    fixed = (low == high)[equations.columns]
    settled = equations.keep_terms(fixed).at(low)
    free = equations.keep_terms(~fixed)
    picking = ((low == 0) & (high == 1))[free.columns] & (free.weights == -settled[free.owners])
    free = free.take((free.total(picking) == free.counts) & (free.counts > 1))
    first = np.full(len(low), len(free))
    np.minimum.at(first, free.columns, free.owners)
    return free.take(free.total(first[free.columns] == free.owners) == free.counts)
