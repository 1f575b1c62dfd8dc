"""A program as a master and blocks."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...grammar.records import record
from ..arrays import Ints, reduce_runs, starts_of
from ..ir.program import Program
from .blocks import OUTSIDE, Blocks
from .components import components


@record
class Decomposition:
    """A row or column that is labelled `OUTSIDE` is the master's."""

    program: Program
    count: int
    column_block: Ints
    row_block: Ints

    @cached_property
    def linking(self) -> Ints:
        return np.flatnonzero(self.row_block == OUTSIDE)

    @cached_property
    def own(self) -> Ints:
        """The master's own columns."""
        return np.flatnonzero(self.column_block == OUTSIDE)

    @cached_property
    def _runs(self) -> list[tuple[Ints, Ints]]:
        return [
            (
                np.argsort(labels, kind="stable"),
                starts_of(np.bincount(labels + 1, minlength=self.count + 1)),
            )
            for labels in (self.column_block, self.row_block)
        ]

    def rows_of(self, number: int) -> Ints:
        order, starts = self._runs[1]
        return order[starts[number + 1] : starts[number + 2]]

    def block(self, number: int) -> tuple[Program, Ints]:
        """One block as a program of its own, and the columns of the whole that it has."""
        order, starts = self._runs[0]
        columns = order[starts[number + 1] : starts[number + 2]]
        return self.program.part(columns, self.rows_of(number)), columns


def decompose(program: Program, blocks: Blocks) -> Decomposition:
    """Follow a split of the decisions through their program.

    A block that falls apart becomes several, and a column that no row of a block holds is left to
    the master: neither changes the bound, and both make pricing easier.
    """
    rows, spanning = program.rows, {layer.span for layer in blocks.spanning}
    loose = [
        origin.stated or (origin.span in spanning and origin.name != "table")
        for origin in program.origins
    ]
    stated = np.array(loose)[program.row_from.origin]
    # What a rewriting made goes with the decisions that it was made for.
    made_with = components(rows.take(~stated), program.width)
    free = np.flatnonzero((program.lower < program.upper)[: program.decisions])
    labels = np.full(program.width, OUTSIDE)
    np.maximum.at(labels, made_with[free], blocks.labels[free])
    labels = labels[made_with][rows.columns]
    first, last = (
        reduce_runs(pick, labels, rows.starts, OUTSIDE) for pick in (np.minimum, np.maximum)
    )
    local = (first == last) & (first != OUTSIDE)
    held = np.zeros(program.width, dtype=bool)
    held[rows.take(local).columns] = True
    names, numbers = np.unique(
        components(rows.take(local), program.width)[held], return_inverse=True
    )
    column_block, row_block = np.full(program.width, OUTSIDE), np.full(len(rows), OUTSIDE)
    column_block[held] = numbers
    row_block[local] = column_block[rows.columns[rows.starts[:-1][local]]]
    return Decomposition(program, len(names), column_block, row_block)
