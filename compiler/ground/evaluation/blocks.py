"""The variables and constraints of an inner problem, laid out for all of its entries."""

from __future__ import annotations

import numpy as np

from ....grammar.records import record
from ...arrays import Bools, Ints
from ...ir.spec import Constraint, Decision, InnerProblem
from .values import Columns


@record
class Block:
    problem: InnerProblem
    layout: dict[Decision, Columns]
    constraints: list[Constraint]
    """With the bounds that are known only once the plan or the draw is."""
    variable_owners: Ints
    """The entry of the problem that each variable belongs to."""
    row_owners: list[Ints]
    """The same for each entry of each constraint."""

    @property
    def width(self) -> int:
        return len(self.variable_owners)

    @property
    def integer(self) -> Bools:
        kinds = np.array([variable.type != "real" for variable in self.layout], dtype=bool)
        return np.repeat(kinds, [at.count for at in self.layout.values()])
