"""What each method takes on, and how it goes about it."""

import math
from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from ....compiler.analysis.bounds import ImpossibleError
from ....compiler.analysis.problem import Problem, once_per_problem
from ....compiler.arrays import Ints
from ....grammar.diagnostics import SpecError, error
from ...search.search import Bound, Findings, HandedOver, Method, Plan, Search
from ..compact import Compact
from .climbing import Climber
from .cuts import cutting_planes
from .groups import Groups, expectations, group
from .sampling import JUDGING_SAMPLES, Samples, improvements
from .tensors import Tables
from .tree import FEW_PLANS, Tree

_MOST_IN_MASTER = 2000
_grouped = once_per_problem(group)


class _OverGroups(Method):
    def objection(self, problem: Problem) -> SpecError | None:
        try:
            return Compact().objection(problem) if self._groups(problem) is None else None
        except ImpossibleError:
            return None
        except SpecError as refusal:
            return refusal

    def run(self, problem: Problem, search: Search) -> Findings:
        try:
            groups = self._groups(problem)
        except ImpossibleError:
            yield Bound(math.inf)
            return
        if groups is None:
            yield HandedOver(Compact.name)
            yield from Compact().run(problem, search)
        else:
            yield from self._run(groups, search)

    def _groups(self, problem: Problem) -> Groups | None:
        """None leaves the problem to `compact`."""
        return _grouped(problem, self.name) if expectations(problem) else None

    @abstractmethod
    def _run(self, groups: Groups, search: Search) -> Findings: ...


class Expect(_OverGroups):
    name = "expect"

    def _groups(self, problem: Problem) -> Groups | None:
        try:
            groups = super()._groups(problem)
        except SpecError:
            if Compact().objection(problem):
                raise
            return None
        if groups is None:
            return None
        # The tree has only weak bounds for decisions that move no draw.
        idle = math.prod(np.array(groups.counts)[~groups.moving].tolist())
        return None if idle > FEW_PLANS and not Compact().objection(problem) else groups

    def _run(self, groups: Groups, search: Search) -> Findings:
        random = np.random.default_rng(search.options.seed)
        if not groups.listed:
            yield from _unsound_plans(groups, search)
            yield from _offer(groups, improvements(groups, search.clock, random), search)
            return
        tables = Tables(groups)
        if groups.plans > FEW_PLANS:
            climber = Climber(groups, search.clock.share(0.25))
            start = climber.cheapest()
            yield from _offer(groups, [start, *climber.greedy(start, tables)], search)
        yield from Tree(groups, tables.tensors, search).findings()


class Greedy(_OverGroups):
    name = "greedy"
    proves = False

    def _run(self, groups: Groups, search: Search) -> Findings:
        random = np.random.default_rng(search.options.seed)
        yield from _unsound_plans(groups, search)
        means = Tables(groups) if groups.listed else Samples(groups, JUDGING_SAMPLES // 4, random)
        climber = Climber(groups, search.clock)
        start = climber.cheapest()
        yield from _offer(groups, [start, *climber.greedy(start, means)], search)


class LShaped(_OverGroups):
    name = "lshaped"

    def _groups(self, problem: Problem) -> Groups | None:
        groups = super()._groups(problem)
        if groups is None:
            return None
        for holds, needed in (
            (groups.listed, "few enough outcomes to list them all"),
            (
                not len(groups.coupled.columns),
                "objectives and constraints that add up means and the terms of single choices",
            ),
            (sum(groups.counts) <= _MOST_IN_MASTER, f"at most {_MOST_IN_MASTER:,} options in all"),
            (
                not any(each.any() for each in groups.unsound),
                "chances that are not negative and add up to 1, under every option",
            ),
        ):
            if not holds:
                span = expectations(problem)[0].span
                raise error(f"method `lshaped` needs {needed}", span, hint="use method `expect`")
        return groups

    def _run(self, groups: Groups, search: Search) -> Findings:
        tensors = Tables(groups).tensors
        if any(np.isinf(mean.function.table).any() for mean in groups.means):
            yield HandedOver(Expect.name)  # No cut can be infinitely steep.
            yield from Tree(groups, tensors, search).findings()
        else:
            start = Climber(groups, search.clock).cheapest()
            yield from cutting_planes(groups, tensors, start, search)


def _offer(groups: Groups, path: Iterable[Ints], search: Search) -> Findings:
    """The last plan of a climb that passes the check, and its first in case time runs out."""
    steps = iter(path)
    yield Plan(groups.plan(next(steps)))
    for picks in reversed(list(steps)):
        yield Plan(groups.plan(picks))
        if search.latest is not None:
            return


def _unsound_plans(groups: Groups, search: Search) -> Findings:
    """The cheapest plan with each unsound option. If one is feasible, its check is an error."""
    cheapest = Climber(groups, search.clock).cheapest()
    for at, unsound in enumerate(groups.unsound):
        for option in np.flatnonzero(unsound):
            if search.clock.over:
                return
            yield Plan(groups.plan(np.where(np.arange(len(cheapest)) == at, option, cheapest)))
