"""`auto` between `compact` and `decompose`: the likelier one, and the other if that stalls.

Both feed one search, so each has the other's plans and bounds. HiGHS works on the compact model in
a process of its own, so a decomposition can run meanwhile.
"""

import math
import time
from collections.abc import Generator
from contextlib import closing

from ...compiler.analysis.problem import Problem
from ...grammar.diagnostics import SpecError
from ..search.search import Bound, Finding, Findings, HandedOver, Method, Search
from . import method_named
from .compact import Compact

_PATIENCE = {"compact": 1.5, "decompose": 15.0}
"""Seconds before a method is judged. A decomposition spends its first ones on its tables."""
_POLL_SECONDS = 1.0


class Contest(Method):
    def __init__(self, likely: Method) -> None:
        self._likely, self.name, self.prefers_tables = likely, likely.name, likely.prefers_tables

    def objection(self, problem: Problem) -> SpecError | None:
        return self._likely.objection(problem)

    def run(self, problem: Problem, search: Search) -> Findings:
        watch = _Watch(search, _PATIENCE[self.name])
        with closing(Compact().run(problem, search)) as compact:
            if self.name == Compact.name:
                for finding in compact:
                    yield finding
                    if watch.stalled() and _has_blocks(problem):
                        break
                else:
                    return
            ahead = yield from self._decompose(problem, search, compact, watch)
            if not ahead:
                yield from self._credited(compact, Compact.name, search)
                return
        # It may prune far more from the decomposition's plan than it has from its own.
        yield from self._credited(Compact().run(problem, search), Compact.name, search)

    def _decompose(
        self, problem: Problem, search: Search, compact: Findings, watch: "_Watch"
    ) -> Generator[Finding, None, bool]:
        """With a look at `compact` now and then, once that runs. Says if it bettered the plan."""
        from .decompose import by_blocks

        both, due, ahead = self.name == Compact.name, 0.0, False
        with closing(self._credited(by_blocks(problem, search), "decompose", search)) as findings:
            for finding in findings:
                before = search.value
                yield finding
                ahead |= search.value < before
                both = both or watch.stalled()
                if both and time.monotonic() >= due:
                    yield from self._credited(_one_of(compact), Compact.name, search)
                    due = time.monotonic() + _POLL_SECONDS
        return ahead

    def _credited(self, findings: Findings, name: str, search: Search) -> Findings:
        """The method whose bound stands gets the credit."""
        with closing(findings):
            for finding in findings:
                if isinstance(finding, Bound) and finding.value > search.bound:
                    yield HandedOver(name, "" if name == self.name else "made slow progress")
                yield finding


def _one_of(findings: Findings) -> Findings:
    """Up to the next bound."""
    for finding in findings:
        yield finding
        if isinstance(finding, Bound):
            return


class _Watch:
    """A search has stalled if its gap has not halved while its time has doubled."""

    def __init__(self, search: Search, patience: float) -> None:
        self._search, self._began = search, time.monotonic()
        self._due, self._bound, self._value = patience / 2, math.nan, math.inf

    def stalled(self) -> bool:
        elapsed = time.monotonic() - self._began
        if elapsed < self._due:
            return False
        search, first, self._due = self._search, math.isnan(self._bound), 2 * elapsed
        value = math.inf if search.leader is None else search.leader.value
        # A plan that came since does not count as progress of the bound.
        before = (value if self._value == math.inf else self._value) - self._bound
        self._bound, self._value = search.bound, value
        return not (first or value - search.bound < before / 2)


def _has_blocks(problem: Problem) -> bool:
    return method_named("decompose").objection(problem) is None
