"""The best reals for a plan's whole decisions, where one linear program gives them."""

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Floats
from ....compiler.reformulate import lower
from ....grammar.diagnostics import SpecError
from ...backends import lp
from ...backends.deadline import Deadline


def completed(problem: Problem, plan: Floats, clock: Deadline) -> Floats | None:
    integer = problem.model.integer
    fixed = problem.within(
        *(np.where(integer, plan, end) for end in (problem.lower, problem.upper))
    )
    try:
        program = lower(fixed, trials=())
    except SpecError:  # What is left is curved.
        return None
    if program.impossible or (program.integer & (program.lower < program.upper)).any():
        return None
    answer = lp.solve(program, clock)
    if answer.verdict != "solved" or answer.solution is None:
        return None
    return answer.solution[: program.decisions]
