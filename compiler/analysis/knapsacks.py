"""Discrete blocks as multiple-choice knapsacks.

A block picks one option from each of its groups: a row of a table, or a value of an integer that
is in no table. Its other constraints limit the sum of the picks' `usage`.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...grammar.records import record
from ..arrays import (
    Bools,
    Floats,
    Ints,
    owners_of,
    places_in_groups,
    ranks_in,
    starts_of,
    take_runs,
)
from ..ir.affine import Affine
from ..numbers import slack
from .blocks import OUTSIDE
from .decomposition import Decomposition
from .options import OptionGroups

_MOST_VALUES = 64
MOST_LIMITS = 12


@record
class Knapsacks:
    blocks: Ints
    """Which blocks of the decomposition these are."""
    block_starts: Ints
    """The groups of each block."""
    groups: OptionGroups
    usage: Floats
    """For each option, what it takes of each of its block's limits."""
    capacity: Floats
    """For each block, its limits. A block that has fewer than others is padded with zeros."""
    limits: Affine | None = None
    """Each entry of `capacity` as a row of the program. A part of the knapsacks has none."""

    def __len__(self) -> int:
        return len(self.capacity)

    @cached_property
    def block_of_group(self) -> Ints:
        return owners_of(self.block_starts)

    @cached_property
    def block_of(self) -> Ints:
        return self.block_of_group[self.groups.group_of]

    def take(self, chosen: Ints) -> tuple[Knapsacks, Ints]:
        """Some of the knapsacks, and the options that they have."""
        groups, starts = take_runs(self.block_starts, chosen)
        kept, options = self.groups.take(groups)
        usage, capacity = self.usage[options], self.capacity[chosen]
        return Knapsacks(self.blocks[chosen], starts, kept, usage, capacity), options


def list_knapsacks(
    decomposition: Decomposition, allowed: Bools, most_limits: Ints | int = MOST_LIMITS
) -> Knapsacks:
    """Those of the `allowed` blocks that can be written as knapsacks."""
    program, column_block = decomposition.program, decomposition.column_block
    defining, defined, tabular = _table_rows(decomposition)
    side = np.flatnonzero((decomposition.row_block != OUTSIDE) & ~tabular)
    side = np.concatenate([side, side[program.equal[side]]])
    signs = np.where(np.arange(len(side)) < len(np.unique(side)), 1.0, -1.0)
    width = program.upper - program.lower + 1
    plain = (column_block != OUTSIDE) & (program.table < 0)
    plain[defined] = False
    fits = allowed & (
        np.bincount(decomposition.row_block[side], minlength=decomposition.count) <= most_limits
    )
    fits[column_block[plain & (width != 1) & ~(program.integer & (width <= _MOST_VALUES))]] = False
    inside = np.append(fits, False)[column_block]

    picks, integers = np.flatnonzero(inside & (program.table >= 0)), np.flatnonzero(inside & plain)
    counts = width[integers].astype(np.int64)
    column = np.concatenate([picks, np.repeat(integers, counts)])
    value = np.concatenate(
        [np.ones(len(picks)), np.repeat(program.lower[integers], counts) + ranks_in(counts)]
    )
    group = np.where(program.table[column] >= 0, program.table[column], column)
    order = np.lexsort((group, column_block[column]))
    column, value, group = column[order], value[order], group[order]
    group_starts = np.append(np.flatnonzero(np.diff(group, prepend=-1)), len(group))
    blocks = np.flatnonzero(fits)
    seat = np.cumsum(fits) - 1
    block_starts = starts_of(
        np.bincount(seat[column_block[column[group_starts[:-1]]]], minlength=len(blocks))
    )

    settings = (Affine.of(column) * value).substituted(_implied(decomposition, defining, defined))
    kept = fits[decomposition.row_block[side]]
    limits, owners = (
        program.rows.take(side[kept]) * signs[kept],
        seat[decomposition.row_block[side[kept]]],
    )
    places = places_in_groups(owners)
    usage, capacity = (
        np.zeros((count, places.max(initial=-1) + 1)) for count in (len(column), len(blocks))
    )
    taken = (settings.matrix(program.width) @ limits.matrix(program.width).T).tocoo()
    usage[taken.row, places[taken.col]] = taken.data
    size = np.abs(limits.constant)
    np.maximum.at(size, taken.col, np.abs(taken.data))
    capacity[owners, places] = slack(size) - limits.constant
    groups = OptionGroups(group_starts, settings, np.zeros(program.width))
    padded = Affine.constants(np.zeros(capacity.size)).put(
        owners * capacity.shape[1] + places, limits
    )
    return Knapsacks(blocks, block_starts, groups, usage, capacity, padded)


def _table_rows(decomposition: Decomposition) -> tuple[Ints, Ints, Bools]:
    """The rows that define a decision by a table, those decisions, and all table rows."""
    program = decomposition.program
    rows = program.rows
    tabular = np.array(
        [origin.name == "table" and not origin.stated for origin in program.origins]
    )[program.row_from.origin]
    links = np.flatnonzero(tabular & rows.has(np.arange(program.width) < program.decisions))
    # Where tables overlap, the first defines the decision, and the others' rows become limits.
    defined, first = np.unique(rows.columns[rows.starts[links]], return_index=True)
    tabular[links] = False
    tabular[links[first]] = True
    return links[first], defined, tabular


def _implied(decomposition: Decomposition, defining: Ints, defined: Ints) -> Affine:
    """For each column: itself, and what one unit of it adds to the decisions that it defines."""
    program = decomposition.program
    links = program.rows.take(defining)
    own = links.weights[links.starts[:-1]]
    links = (links * (-1 / own)).keep_terms(links.columns >= program.decisions)
    back = links.transposed(program.width)
    return Affine.of(np.arange(program.width)) + back.renumbered(defined[back.columns])
