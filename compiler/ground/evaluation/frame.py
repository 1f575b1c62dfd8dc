"""The combinations of members that a formula is evaluated for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from math import prod

import numpy as np

from ...arrays import Ints
from ...ir.expressions import Index

AT_ONCE = 2**23
"""How many combinations are held in memory together."""


@dataclass(frozen=True)
class Frame:
    """An array of combinations. Each index's positions broadcast to `shape`.

    A plain index has an axis of its own, so a formula that reads few indices stays small. Once a
    `where` has picked combinations, they lie along one axis.
    """

    shape: tuple[int, ...] = ()
    positions: dict[Index, Ints] = field(default_factory=dict)

    @staticmethod
    def listing(indices: Sequence[Index], positions: Sequence[Ints], count: int) -> Frame:
        return Frame((count,), dict(zip(indices, positions, strict=True)))

    @property
    def size(self) -> int:
        return prod(self.shape)

    def only(self, indices: Iterable[Index]) -> Frame:
        """Without the other indices, and with the axes that only they use made 1 long."""
        positions = {index: self.positions[index] for index in indices}
        shapes = [(1,) * len(self.shape), *(at.shape for at in positions.values())]
        return Frame(np.broadcast_shapes(*shapes), positions)

    def extended(self, indices: Sequence[Index], sizes: Sequence[int]) -> Frame:
        """With a new last axis for each index."""
        ones = (1,) * len(indices)
        positions = {index: at.reshape(at.shape + ones) for index, at in self.positions.items()}
        for place, (index, size) in enumerate(zip(indices, sizes, strict=True)):
            shape = (1,) * (len(self.shape) + place) + (size,) + ones[place + 1 :]
            positions[index] = np.arange(size).reshape(shape)
        return Frame((*self.shape, *sizes), positions)

    def pick(self, rows: Ints) -> Frame:
        """The combinations at these flat places, along one axis."""
        if not self.positions:
            return Frame((len(rows),))
        at = np.unravel_index(rows, self.shape) if len(rows) else (rows,) * len(self.shape)
        positions = {
            index: np.broadcast_to(members, self.shape)[at]
            for index, members in self.positions.items()
        }
        return Frame((len(rows),), positions)

    def flat(self) -> Frame:
        positions = {
            index: np.broadcast_to(members, self.shape).ravel()
            for index, members in self.positions.items()
        }
        return Frame((self.size,), positions)

    def pieces(self, most: int) -> Iterator[Frame]:
        """Consecutive parts of the frame, each of at most `most` combinations."""
        if self.size <= max(most, 1):
            yield self
            return
        axis = next(axis for axis, length in enumerate(self.shape) if length > 1)
        length = self.shape[axis]
        step = max(1, most // (self.size // length))
        for first in range(0, length, step):
            cut = (slice(None),) * axis + (slice(first, first + step),)
            shape = (*self.shape[:axis], min(step, length - first), *self.shape[axis + 1 :])
            positions = {
                index: at if at.shape[axis] == 1 else at[cut]
                for index, at in self.positions.items()
            }
            yield from Frame(shape, positions).pieces(most)
