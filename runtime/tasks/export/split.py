"""A program as the master and pricing problems of Dantzig and Wolfe (1960)."""

from dataclasses import dataclass, replace

import numpy as np

from ....compiler.analysis.decomposition import Decomposition
from ....compiler.arrays import Floats, Ints
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....grammar.diagnostics import error
from ...methods.decompose import converged
from ...methods.decompose.master import master_program


@dataclass(frozen=True, eq=False)
class SplitProgram:
    """The state in which column generation ends."""

    decomposition: Decomposition
    master: Program
    """Its columns are `own` and then the generated ones. Its rows are the linking rows and then
    each block's convexity row."""
    own: Ints
    """The columns of the whole program that the master keeps."""
    generated: Ints
    """The block of each generated column."""
    costs: Floats
    """Each column of the whole program, at the master's last prices."""

    @staticmethod
    def of(decomposition: Decomposition) -> "SplitProgram":
        found = converged(decomposition)
        if found is None:
            message = "there is no master problem: the model is infeasible or unbounded"
            raise error(message, hint="`vallum solve` says why; the whole model still exports")
        atoms, columns, prices = found
        master = master_program(decomposition.program, atoms, columns, decomposition.count)
        # The convexity rows hold each share to 1. A bound as well would take over their duals.
        upper = np.append(master.upper[: len(atoms.own)], np.full(len(columns), np.inf))
        relaxed = replace(master, upper=upper, integer=np.zeros(master.width, dtype=bool))
        costs = atoms.priced(prices)[atoms.options :]
        return SplitProgram(decomposition, relaxed, atoms.own, columns.blocks, costs)

    def pricing(self, number: int) -> tuple[Program, Ints]:
        """One block's pricing problem, and the columns of the whole that it has."""
        block, columns = self.decomposition.block(number)
        return replace(block, cost=Affine.row(self.costs[columns])), columns
