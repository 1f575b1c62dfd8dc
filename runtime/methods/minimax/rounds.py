"""Constraint generation for min-max problems (Falk and Hoffman, 1977; Zeng and Zhao, 2013).

The master is the plan's problem against the moves found so far, so its bound is valid. Each plan
that it proposes is answered by each inner problem, and the answers that it had not foreseen join
it. If every inner problem has an exact form in the master, one round is enough.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.arrays import Floats
from ....compiler.reformulate.inner.master import Master, Relaxation
from ...backends.mip import TOO_WIDE
from ...search.search import Bound, Doubt, Finding, Findings, Method, Plan, Search, Unbounded
from .. import method_named
from ..compact import Compact
from .gathering import gather_cuts
from .separation import Separation

_WIDENINGS = (1e3, 1e6, 1e9, 1e12)
_GROWING = "the plans that were tried grow without limit"


def exact_method(problem: Problem) -> Method:
    """For an auxiliary problem with one level. Raises if there is none."""
    if (objection := Compact().objection(problem)) is None:
        return Compact()
    curved = method_named("global")
    if (refusal := curved.objection(problem)) is None:
        return curved
    raise objection if problem.model.integer.all() else refusal


class Rounds:
    def __init__(self, problem: Problem, master: Master, search: Search) -> None:
        self._problem, self._master, self._search = problem, master, search
        self._separation = Separation(master, search)
        self._widenings = iter(_WIDENINGS)

    def findings(self) -> Findings:
        problem, master, search = self._problem, self._master, self._search
        if master.estimates:
            known = problem.model.baseline if search.incumbent is None else search.incumbent.plan
            known = np.where(problem.model.integer, np.round(known), known)
            yield from self._try(np.clip(known, problem.lower, problem.upper))
        gap, gathering = search.gap / 2, master.uses("cuts")
        while not search.clock.over:
            lessons, relaxation = self._separation.lessons, master.relaxation()
            if gathering and not relaxation.is_endless:
                gathering = False
                yield from gather_cuts(master, relaxation, self._separation, search)
                continue
            # The gap of a logarithm says little, and the search ends this one when it is content.
            inner = yield from self._solve(relaxation, 0.0 if relaxation.link else gap)
            if inner.unbounded and master.uses("attacks"):
                yield from self._look_further(relaxation, inner.best.plan, lessons)
            if inner.status == "infeasible" and relaxation.is_partial:
                master.rule_out_endless()
            elif self._separation.lessons > lessons:
                continue
            elif inner.status != "optimal":
                yield from self._conclude(inner)
                return
            elif gap:
                gap = 0.0
            elif not master.exclude(inner.best.plan[: problem.model.size]):
                # The master's tolerances let it rate a plan higher than the check does.
                yield Doubt(TOO_WIDE)
                return

    def _solve(self, relaxation: Relaxation, gap: float) -> Generator[Finding, None, Search]:
        search, posed = self._search, relaxation.problem
        inner = Search(posed, search.options, gap, search.clock)
        with closing(inner.taking(exact_method(posed).run(posed, inner))) as findings:
            for finding in findings:
                if isinstance(finding, Plan) and inner.latest is not None:
                    yield from self._try(inner.latest.plan[: self._problem.model.size])
                elif isinstance(finding, Bound):
                    yield Bound(relaxation.bound(inner.bound))
        if inner.status == "optimal" and not len(posed.objective.columns):
            yield Bound(relaxation.bound(inner.value))
        return inner

    def _try(self, plan: Floats) -> Findings:
        """Learn from a plan, and offer it if it may be better than the incumbent."""
        if not self._master.estimates or self._separation.at(plan) < self._search.value:
            yield Plan(plan)

    def _look_further(self, relaxation: Relaxation, centre: Floats, lessons: int) -> Findings:
        """An unbounded master proposes nothing, so it is given ever wider bounds for a while."""
        problem, size = relaxation.problem, max(1.0, float(np.abs(centre).max(initial=0)))
        while self._separation.lessons == lessons and (widening := next(self._widenings, None)):
            lower = np.maximum(problem.lower, np.floor(centre - widening * size))
            upper = np.minimum(problem.upper, np.ceil(centre + widening * size))
            boxed = replace(relaxation, problem=problem.within(lower, upper), is_partial=True)
            yield from self._solve(boxed, self._search.gap)

    def _conclude(self, inner: Search) -> Findings:
        if inner.unbounded and not self._master.estimates:
            yield Unbounded()
        elif inner.status != "infeasible" and not self._search.clock.over:
            yield Doubt(_GROWING if inner.unbounded else inner.doubt or TOO_WIDE)
