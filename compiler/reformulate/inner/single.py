"""A problem and its inner problems as one program, where there is an exact one."""

from dataclasses import dataclass, replace

from ....grammar.diagnostics import error
from ...analysis.problem import Problem
from ...ir.program import Program
from ...ir.subproblem import optima_in
from .. import lower
from .logarithms import Link
from .master import SINGLE_LEVEL, Master


@dataclass(frozen=True)
class SingleLevel:
    program: Program
    link: Link | None
    """From its optimum to the problem's, if that is a logarithm."""


def single_level(problem: Problem, *, curved: bool = False) -> SingleLevel:
    """Raises a `SpecError` that says why there is none."""
    model, relaxation = problem.model, Master(problem, SINGLE_LEVEL).relaxation()
    if relaxation.is_endless:
        inner = next(optima_in(problem.circuit))[1]
        message = "an adversary has no legal move, so the objective is infinite at every plan"
        raise error(message, inner.span, hint="check the adversary's constraints and their data")
    program = lower(relaxation.problem, curved=curved)
    stated = {*model.decisions, *(each for each in model.constraints if not each.implied)}
    origins = tuple(
        origin if origin.declaration in stated else replace(origin, declaration=None, stated=False)
        for origin in program.origins
    )
    return SingleLevel(replace(program, origins=origins, decisions=model.size), relaxation.link)
