"""Method `global`: curved formulas of bounded decisions, with a proof."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.ir.program import Program
from ....compiler.reformulate import lower
from ....grammar.diagnostics import SpecError
from ...backends import lp, mip
from ...search.search import DEFAULT_GAP, Doubt, Findings, Method, Search, Unbounded, quietly
from ..compact import Compact
from .branching import by_branching
from .descent import Descent
from .refining import by_pieces
from .tree import Tree

_MANY_INTEGERS = 40


def _program(problem: Problem) -> Program:
    return lower(problem, trials=(), curved=True)


class Global(Method):
    name = "global"
    default_seconds = 120.0

    def __init__(self, default_gap: float = 0.01) -> None:
        self.default_gap = default_gap

    @np.errstate(all="ignore")
    def suited_to(self, problems: Sequence[Problem]) -> Self:
        """A convex spec gets the usual gap."""
        for program in map(_program, problems):
            curves = program.curves
            if not curves.convex(
                program.lower[curves.argument], program.upper[curves.argument]
            ).all():
                return self
        return type(self)(DEFAULT_GAP)

    def objection(self, problem: Problem) -> SpecError | None:
        try:
            _program(problem)
        except SpecError as refusal:
            return refusal
        return None

    def run(self, problem: Problem, search: Search) -> Findings:
        if not len(_program(problem).curves):
            return Compact(curved=True).run(problem, search)
        return quietly(_close(problem, search))


def _close(problem: Problem, search: Search) -> Findings:
    program = _program(problem)
    tree = Tree(program, Descent(problem, search.clock), search)
    root = yield from tree.root()
    if root.bound == -math.inf and lp.has_ray(program, search.clock):
        # Curves are bounded, so only the linear part can run away.
        solved = mip.solve(program, mip.Settings(), search.clock)
        if solved.answer.verdict == "unbounded" and solved.plan is not None:
            yield from tree.offer(solved.plan, descend=True)
            yield Unbounded()
    elif root.bound < math.inf:
        many = program.integer.sum() > _MANY_INTEGERS
        if (search.options.closing or ("pieces" if many else "branch")) == "pieces":
            yield from by_pieces(tree, root)
        yield from by_branching(tree, root)
        if not search.clock.over:
            yield Doubt(mip.TOO_WIDE)
