"""Method `global`: curved formulas of bounded decisions, with a proof."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.analysis.scaling import centring
from ....compiler.ir.program import Program
from ....compiler.reformulate import lower
from ....grammar.diagnostics import SpecError
from ...backends import mip
from ...search.search import Findings, Search, Unbounded, quietly
from ..compact import Compact
from .boxes import Survey
from .branching import by_branching
from .descent import Descent
from .refining import by_pieces

DEFAULT_SECONDS = 120.0
"""For each search. Some nonconvex gaps would take for ever to close."""
_MANY_INTEGERS = 40


def _program(problem: Problem) -> Program:
    return lower(problem, trials=(), curved=True)


class Global:
    name = "global"

    def __init__(self, default_gap: float = 0.01) -> None:
        self.default_gap = default_gap

    @staticmethod
    @np.errstate(all="ignore")
    def suited_to(problems: Sequence[Problem]) -> "Global":
        """A convex spec gets the usual gap."""
        for program in map(_program, problems):
            curves = program.curves
            if not curves.convex(
                program.lower[curves.argument], program.upper[curves.argument]
            ).all():
                return Global()
        return Global(Compact.default_gap)

    def objection(self, problem: Problem) -> SpecError | None:
        try:
            _program(problem)
        except SpecError as refusal:
            return refusal
        return None

    def run(self, problem: Problem, search: Search) -> Findings:
        if not len(_program(problem).curves):
            return Compact(curved=True).run(problem, search)
        if search.options.time_limit is None:
            search.clock = search.clock.share(most=DEFAULT_SECONDS)
        return quietly(_close(problem, search))


def _close(problem: Problem, search: Search) -> Findings:
    program = _program(problem)
    factor = float(centring(program.cost)[0])
    rows = program.rows * centring(program.rows)
    program = replace(program, rows=rows, cost=program.cost * factor)
    survey = Survey(program, factor, Descent(problem, search.clock), search)
    with survey.pool:
        root = yield from survey.root()
        if root.bound == -math.inf:
            # Curves are bounded, so only the linear part can run away.
            solved = mip.solve(program, mip.Settings(), search.clock)
            if solved.answer.verdict == "unbounded" and solved.plan is not None:
                yield from survey.offer(solved.plan, descend=True)
                yield Unbounded()
        elif root.bound < math.inf:
            closing = search.options.closing or (
                "pieces" if program.integer.sum() > _MANY_INTEGERS else "branch"
            )
            yield from (by_pieces if closing == "pieces" else by_branching)(survey, root)
