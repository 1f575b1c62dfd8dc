"""Method `tails`: decisions that move a quantile, a tail mean or a chance of excess.

A tail has no linear form. Linear stand-ins for it give a bound and first plans, a local search
improves those, and where plans are few enough a tree proves the best.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from ....compiler.analysis.bounds import ImpossibleError
from ....compiler.analysis.problem import Problem, once_per_problem
from ....compiler.ground.evaluation.tangles import Tangle
from ....grammar.diagnostics import SpecError
from ...search.search import Bound, Doubt, Findings, HandedOver, Method, Plan, Search, quietly
from ..compact import Compact
from ..expect import Expect, expectations
from .appraisal import Appraiser, tails_of
from .climbing import Climber
from .master import Master
from .polishing import polished
from .tree import Tree

__all__ = ["Tails", "tails_of"]

_FEW_TANGLED, _FEW_PLANS, _MOST_PLANS = 500, 2e4, 1e10
_SECONDS = 50.0
_REAL = "the tail moves with real decisions, which cannot all be tried"
_TOO_MANY = "there are too many plans to value the tail of each"


@once_per_problem
@np.errstate(all="ignore")
def _tree(problem: Problem) -> Tree | None:
    """None if the bounds alone leave no plan."""
    try:
        return Tree(Appraiser(problem))
    except ImpossibleError:
        return None


def _is_quick(tree: Tree) -> bool:
    is_slow = any(isinstance(layer.function, Tangle) for layer in tree.appraiser.tails)
    return tree.plans <= (_FEW_TANGLED if is_slow else _FEW_PLANS)


def _without_tails(problem: Problem) -> Method:
    return Expect() if expectations(problem) else Compact()


class Tails(Method):
    name = "tails"

    def suited_to(self, problems: Sequence[Problem]) -> Self:
        suited = copy(self)
        trees = (_tree(problem) for problem in problems if tails_of(problem))
        if any(tree and not _is_quick(tree) for tree in trees):
            suited.default_seconds = _SECONDS
        return suited

    def objection(self, problem: Problem) -> SpecError | None:
        return None if tails_of(problem) else _without_tails(problem).objection(problem)

    def run(self, problem: Problem, search: Search) -> Findings:
        if not tails_of(problem):
            other = _without_tails(problem)
            yield HandedOver(other.name)
            yield from other.run(problem, search)
        elif tree := _tree(problem):
            yield from quietly(_findings(tree, search))
        else:
            yield Bound(math.inf)


def _findings(tree: Tree, search: Search) -> Findings:
    appraiser = tree.appraiser
    if not search.problem.model.sampled:
        yield Bound(appraiser.least)
        if _is_quick(tree):
            yield from tree.findings(search)
            return
    provable = tree.plans <= _MOST_PLANS and not search.problem.model.sampled
    master = Master(appraiser, search)
    yield from master.findings(search.clock.share(0.15 if provable else 0.5))
    climber = Climber(appraiser, np.random.default_rng(search.options.seed))
    start = master.latest if search.incumbent is None else search.incumbent.plan
    clock = search.clock.share(0.15 if provable else 0.8)
    for plan in climber.optima(start, clock, patience=2 if provable else 20):
        yield Plan(plan)
    if len(appraiser.reals):
        start = climber.best if search.incumbent is None else search.incumbent.plan
        for plan in polished(appraiser, start, search.clock):
            yield Plan(plan)
    if provable:
        yield from tree.findings(search)
    elif not search.clock.over:
        yield Doubt(_REAL if len(appraiser.reals) else _TOO_MANY)
