"""Constraint generation for min-max problems (Falk and Hoffman, 1977; Zeng and Zhao, 2013).

The master is the plan's problem against the moves found so far, so its bound is valid. Each plan
that it proposes is answered by each inner problem, and the answers that it had not foreseen join
it. An inner problem that has an exact form in the master needs none of this.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Floats
from ....compiler.ir.subproblem import has_optima, optima_in
from ....compiler.reformulate.inner.master import SINGLE_LEVEL, Master, Policy, Relaxation
from ....grammar.diagnostics import SpecError, error
from ...backends.mip import TOO_WIDE
from ...search.search import (
    Bound,
    Doubt,
    Finding,
    Findings,
    HandedOver,
    Method,
    Plan,
    Search,
    Unbounded,
    quietly,
)
from .. import method_named
from ..compact import Compact
from .separation import Separation

_WIDENING, _WIDENINGS = 1e3, 4


def method_for(problem: Problem) -> Method:
    """An exact method for an auxiliary problem. Raises if there is none."""
    if has_optima(problem.circuit):
        return Minimax()
    if (objection := Compact().objection(problem)) is None:
        return Compact()
    curved = method_named("global")
    if (refusal := curved.objection(problem)) is None:
        return curved
    raise objection if problem.model.integer.all() else refusal


def variant_named(name: str, problem: Problem) -> Method:
    """`compact` copies every recourse into one model, and `lshaped` copies none that it can cut."""
    policies = {"minimax": Policy(), "compact": SINGLE_LEVEL, "lshaped": Policy(most_copied=0)}
    if name not in policies:
        inner = next(optima_in(problem.circuit))[1].declared
        message = (
            f"method `{name}` cannot solve the {inner.kind} `{inner.name}`, which reads the plan"
        )
        raise error(message, inner.span, hint="use method `minimax`")
    return Minimax(policies[name], name)


class Minimax(Method):
    name = "minimax"
    takes_any_solver = True

    def __init__(self, policy: Policy | None = None, name: str = "minimax") -> None:
        self._policy, self.name = policy or Policy(), name

    def objection(self, problem: Problem) -> SpecError | None:
        if not has_optima(problem.circuit):
            return Compact().objection(problem)
        try:
            self.master(problem)
        except SpecError as refusal:
            return refusal
        return None

    def master(self, problem: Problem) -> Master:
        """With duals, unless no method can take the products in them."""
        master = Master(problem, self._policy)
        try:
            method_for(master.relaxation().problem)
        except SpecError:
            if not (self._policy.duals and "dual" in master.treatments.values()):
                raise
            master = Master(problem, replace(self._policy, duals=False))
            method_for(master.relaxation().problem)
        return master

    def run(self, problem: Problem, search: Search) -> Findings:
        if has_optima(problem.circuit):
            yield from quietly(self._findings(problem, search))
        else:
            yield HandedOver(Compact.name)
            yield from Compact().run(problem, search)

    def _findings(self, problem: Problem, search: Search) -> Findings:
        master = self.master(problem)
        yield from _Rounds(problem, master, search).findings()
        if "cuts" in master.treatments.values() and not search.clock.over:
            # Benders' cuts have stalled, or leave the master unbounded.
            copied = Minimax(replace(self._policy, most_copied=math.inf))
            yield from copied._findings(problem, search)


class _Rounds:
    def __init__(self, problem: Problem, master: Master, search: Search) -> None:
        self._problem, self._master, self._search = problem, master, search
        self._separation = Separation(master, search)
        self._learnt = False

    def findings(self) -> Findings:
        problem, master, search = self._problem, self._master, self._search
        if master.estimates:
            known = problem.model.baseline if search.incumbent is None else search.incumbent.plan
            yield from self._try(np.clip(known, problem.lower, problem.upper))
        gap, widenings = search.gap / 2, 0
        while not search.clock.over:
            self._learnt = False
            relaxation = master.relaxation()
            inner = yield from self._solve(relaxation, 0.0 if relaxation.link else gap)
            if inner.unbounded:
                if not master.estimates:
                    yield Unbounded()
                if not master.estimates or "cuts" in master.treatments.values():
                    return
                while not self._learnt and widenings < _WIDENINGS:
                    widenings += 1
                    yield from self._solve(_boxed(relaxation, inner, _WIDENING**widenings), gap)
            if inner.status == "infeasible" and not relaxation.proves:
                master.rule_out_shutting_out()
                continue
            if self._learnt:
                continue
            if inner.status != "optimal" and inner.value > -math.inf:
                if not search.clock.over and inner.status != "infeasible":
                    yield Doubt(inner.doubt or "the plans that were tried grow without limit")
                return
            if gap:
                gap = 0.0
            elif not master.exclude(inner.best.plan[: problem.model.size]):
                yield Doubt(TOO_WIDE)
                return

    def _solve(self, relaxation: Relaxation, gap: float) -> Generator[Finding, None, Search]:
        search, posed = self._search, relaxation.problem
        inner = Search(posed, search.options, gap, search.clock)
        size = self._problem.model.size
        with closing(inner.taking(method_for(posed).run(posed, inner))) as findings:
            for finding in findings:
                if isinstance(finding, Plan) and inner.latest is not None:
                    yield from self._try(inner.latest.plan[:size])
                elif isinstance(finding, Bound):
                    yield Bound(relaxation.bound(inner.bound))
        if inner.status == "optimal" and not len(posed.objective.columns):
            yield Bound(relaxation.bound(inner.value))
        return inner

    def _try(self, plan: Floats) -> Findings:
        if not self._master.estimates:
            yield Plan(plan)
            return
        minima, learnt = self._separation.at(plan)
        self._learnt |= learnt
        if self._master.value(plan, minima) < self._search.value:
            yield Plan(plan)


def _boxed(relaxation: Relaxation, search: Search, widening: float) -> Relaxation:
    """With made-up bounds around a plan. It may then propose plans, but proves nothing."""
    problem, centre = relaxation.problem, search.best.plan
    reach = widening * max(1.0, float(np.abs(centre).max(initial=0)))
    lower = np.maximum(problem.lower, np.floor(centre - reach))
    boxed = problem.within(lower, np.minimum(problem.upper, np.ceil(centre + reach)))
    return Relaxation(boxed, proves=False)
