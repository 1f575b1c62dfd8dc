"""Plans for single blocks: the columns of the master."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from ....compiler.analysis.decomposition import Decomposition
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ir.affine import Affine


@dataclass(frozen=True, eq=False)
class Columns:
    blocks: Ints
    atoms: Affine

    @staticmethod
    def stack(parts: Sequence[Columns]) -> Columns:
        blocks = np.concatenate([np.zeros(0, dtype=np.int64), *(part.blocks for part in parts)])
        return Columns(blocks, Affine.stack([part.atoms for part in parts]))

    def __len__(self) -> int:
        return len(self.blocks)

    def take(self, chosen: Ints | Bools) -> Columns:
        return Columns(self.blocks[chosen], self.atoms.take(chosen))


class Atoms:
    """What columns are made of: the knapsacks' options, and then the program's own columns."""

    def __init__(self, decomposition: Decomposition, listed: Affine) -> None:
        """`listed` is what each option sets. A column holds at most one unit of an option."""
        program = decomposition.program
        self.options = len(listed)
        self._program = program
        settings = Affine.stack([listed, Affine.of(np.arange(program.width))])
        self._settings = settings.matrix(program.width)
        self.linking = program.rows.take(decomposition.linking)
        self.equal = program.equal[decomposition.linking]
        self.costs: Floats = self._settings @ program.costs
        self.effects = self._settings @ self.linking.matrix(program.width).T.tocsr()
        """What each atom adds to each linking row."""
        used = (program.costs != 0) | (
            np.bincount(self.linking.columns, minlength=program.width) > 0
        )
        self.own = decomposition.own[used[decomposition.own]]
        """The master's own columns, but for those that affect nothing."""
        self._idle = decomposition.own[~used[decomposition.own]]

    def without(self, links: Ints) -> Atoms:
        """For a master that leaves these linking rows to the blocks."""
        fewer, kept = copy(self), np.delete(np.arange(len(self.linking)), links)
        fewer.linking, fewer.equal = self.linking.take(kept), self.equal[kept]
        fewer.effects = self.effects[:, kept]
        return fewer

    def distinct(self, columns: Columns, costs: Floats) -> Columns:
        """Of the columns that the master cannot tell apart, the cheapest."""
        mix = np.random.default_rng(0).uniform(1, 2, len(self.linking))
        effect = columns.atoms.at(self.effects @ mix)
        order = np.lexsort((columns.atoms.at(costs), effect, columns.blocks))
        effect, blocks = effect[order], columns.blocks[order]
        return columns.take(
            order[(np.diff(effect, prepend=np.nan) != 0) | (np.diff(blocks, prepend=-1) != 0)]
        )

    def priced(self, prices: Floats, weight: float = 1.0) -> Floats:
        """Each atom's cost, plus what it takes of the linking rows at these prices."""
        return np.asarray(weight * self.costs + self.effects @ prices)

    def effects_of(self, atoms: Affine) -> Affine:
        return Affine.from_matrix(atoms.matrix(len(self.costs)) @ self.effects)

    def solution(self, columns: Columns, shares: Floats, own: Floats) -> Floats:
        """The program's solution that mixes the columns in these shares."""
        program = self._program
        mixed = np.bincount(
            columns.atoms.columns,
            columns.atoms.weights * shares[columns.atoms.owners],
            len(self.costs),
        )
        solution: Floats = mixed @ self._settings
        solution[self.own] = own
        solution[self._idle] = np.clip(0, program.lower[self._idle], program.upper[self._idle])
        return solution
