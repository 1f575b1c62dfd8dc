"""A plan where the master has whole decisions of its own, such as which kinds of device to allow.

While those are fractions, every column may use a little of every kind, and no whole plan can be
made of them. So they are rounded, and columns are generated again for what is left.
"""

from dataclasses import replace

import numpy as np

from ....compiler.analysis.blocks import OUTSIDE
from ....compiler.analysis.decomposition import Decomposition
from ....compiler.arrays import Floats, Ints
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ...backends import mip
from ...backends.tolerances import INTEGRALITY
from ...search.clock import Clock

_MANY_BLOCKS = 50
_NODES = 100


def with_own_rounded(
    decomposition: Decomposition, own: Ints, relaxed: Floats, clock: Clock
) -> Program | None:
    """The program with its `own` binaries fixed, if a fraction in `relaxed` bears on many blocks.

    Each goes to the end that loosens its links, as far as the rows among them alone allow. Those
    that are already nearest to that end come first.
    """
    program = decomposition.program
    binary = (program.integer & (program.lower == 0) & (program.upper == 1))[own]
    columns, shares = own[binary], relaxed[binary]
    fractions = np.zeros(program.width, dtype=bool)
    fractions[columns] = np.abs(shares - np.round(shares)) > INTEGRALITY
    read = decomposition.column_block[program.rows.take(program.rows.has(fractions)).columns]
    if len(np.unique(read[read != OUTSIDE])) < _MANY_BLOCKS:
        return None
    others = ~np.isin(np.arange(program.width), columns)
    part = program.part(columns, np.flatnonzero(~program.rows.has(others)))
    links = program.rows.take(program.rows.has(others))
    tightens = np.bincount(links.columns, links.weights, program.width)[columns] > 0
    costs = np.where(tightens, 1 - shares + INTEGRALITY, -shares - INTEGRALITY)
    part = replace(part, cost=Affine.row(costs), decisions=part.width)
    plan = mip.solve(part, mip.Settings(nodes=_NODES), clock).plan
    if plan is None:
        return None
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns] = upper[columns] = np.round(plan)
    return program.within(lower, upper)
