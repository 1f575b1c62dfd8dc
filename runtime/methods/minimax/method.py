"""What `minimax` takes on, and in which form."""

from __future__ import annotations

import math
from dataclasses import replace

from ....compiler.analysis.problem import Problem
from ....compiler.ir.subproblem import has_optima, optima_in
from ....compiler.reformulate.inner.master import SINGLE_LEVEL, Master, Policy
from ....grammar.diagnostics import SpecError, error
from ...search.search import Findings, HandedOver, Method, Search, quietly
from ..compact import Compact
from .rounds import Rounds, exact_method

_VARIANTS = {"minimax": Policy(), "compact": SINGLE_LEVEL, "lshaped": Policy(most_copied=0)}


class Minimax(Method):
    name = "minimax"
    takes_any_solver = True

    def __init__(self, policy: Policy = _VARIANTS["minimax"], name: str = "minimax") -> None:
        self._policy, self.name = policy, name

    def objection(self, problem: Problem) -> SpecError | None:
        if not has_optima(problem.circuit):
            return Compact().objection(problem)
        try:
            # A master learns, so it is kept for one run only.
            problem.derived[self._policy] = self.master(problem)
        except SpecError as refusal:
            return refusal
        return None

    def master(self, problem: Problem) -> Master:
        """With duals, unless no method can take the products in them."""
        master = Master(problem, self._policy)
        try:
            exact_method(master.relaxation().problem)
        except SpecError:
            if not (self._policy.duals and self._policy.generates and master.uses("dual")):
                raise
            return Minimax(replace(self._policy, duals=False)).master(problem)
        return master

    def run(self, problem: Problem, search: Search) -> Findings:
        if not has_optima(problem.circuit):
            yield HandedOver(Compact.name)
            yield from Compact().run(problem, search)
            return
        master = problem.derived.pop(self._policy, None) or self.master(problem)
        yield from quietly(Rounds(problem, master, search).findings())
        if master.uses("cuts") and not search.clock.over:
            # The cuts have stalled, or leave the master unbounded.
            yield from Minimax(replace(self._policy, most_copied=math.inf)).run(problem, search)


def variant_named(name: str, problem: Problem) -> Method:
    """`compact` copies every recourse into one model, and `lshaped` copies none that it can cut."""
    if name not in _VARIANTS:
        inner = next(optima_in(problem.circuit))[1].declared
        what = f"the {inner.kind} `{inner.name}`"
        message = f"method `{name}` cannot solve {what}, which reads the plan"
        raise error(message, inner.span, hint="use method `minimax`")
    return Minimax(_VARIANTS[name], name)
