"""Restores the digits that a solver's file drops: fix the integers, and solve for the reals."""

import numpy as np

from ....compiler.analysis.analyse import analyse
from ....compiler.analysis.problem import Goal, Problem
from ....compiler.arrays import Floats
from ....compiler.numbers import REAL_TOLERANCE
from ...methods.minimax import Minimax
from ...search.clock import Clock
from ...search.options import Options
from ...search.search import Search
from .proposal import Proposal

_RADII = (REAL_TOLERANCE, 1e-5)
"""How far a real may move, relatively: by its last printed digits, or a solver's tolerance."""


def repaired(proposal: Proposal) -> Floats | None:
    """A feasible plan with the same integers and all but the same reals, if there is one."""
    model, plan = proposal.model, proposal.values
    movable = proposal.printed & ~model.integer
    if not movable.any() or (model.integer & (plan != np.round(plan))).any():
        return None
    first = model.priorities[0] if model.priorities else []
    goal = Goal.of(first[0][0]) if len(first) == 1 else Goal()
    unrestricted, method = Problem.of(analyse(model), goal), Minimax()  # Or else `compact`.
    for radius in _RADII:
        room = radius * np.maximum(1.0, np.abs(plan)) * movable
        lower, upper = np.maximum(model.lower, plan - room), np.minimum(model.upper, plan + room)
        problem = unrestricted.within(lower, upper)
        if (lower > upper).any() or method.objection(problem):
            continue
        search = Search(problem, Options(), method.default_gap, Clock())
        search.run(method)
        if search.incumbent is not None:
            return search.incumbent.plan
    return None
