"""Branch and bound with a level for each group, which walks many branches at a time.

Branches share the contractions above them. A branch is cut where a row has no room left, or where
a bound shows that it holds no better plan.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints
from ...search.search import Bound, Findings, Plan, Search
from .groups import Groups
from .tensors import Tensor

FEW_PLANS = 2**24
"""So many are valued sooner than they are bounded."""
_AT_ONCE = 2**20
_MOST_STEPS = 64


@dataclass(frozen=True)
class _Branches:
    picks: Ints
    spent: Floats
    tables: list[Floats]
    """For each expectation, (branches, the outcomes of the groups still to pick)."""

    def take(self, chosen: Ints | Bools) -> "_Branches":
        tables = [each[chosen] for each in self.tables]
        return _Branches(self.picks[chosen], self.spent[chosen], tables)


class Tree:
    def __init__(self, groups: Groups, tensors: list[Tensor], search: Search) -> None:
        self._groups, self._tensors, self._search = groups, tensors, search
        self._depth = len(groups.counts)
        cheapest = np.array([*(costs.min(axis=0) for costs in groups.costs), groups.coupled_least])
        self._to_come = np.cumsum(cheapest[::-1], axis=0)[::-1]
        self._plain = groups.certain
        self._budget, self._unit, self._steps = self._budget_in_steps()
        # A plan whose chances are unsound is an error to report, so no bound may hide it.
        self._sound = not any(each.any() for each in groups.unsound)
        self._bounding = self._sound and groups.plans > FEW_PLANS
        self._cut = math.inf
        self._finished = True

    def findings(self) -> Findings:
        tables = [tensor.table for tensor in self._tensors]
        root = _Branches(np.zeros((1, 0), dtype=np.int64), self._groups.constant[None], tables)
        if self._bounding:
            yield Bound(min(float(self._least(root)[0, 0]), self._search.value))
        yield from self._descend(root)
        if self._finished:
            yield Bound(min(self._cut, self._search.value))

    def _budget_in_steps(self) -> tuple[int, float, list[Ints]]:
        """The tightest row, and each option's use of it in whole units, rounded down."""
        groups = self._groups
        extra = [costs - costs.min(axis=0) for costs in groups.costs]
        room = groups.slack - groups.constant - self._to_come[0]
        wanted = np.sum([each.max(axis=0) for each in extra], axis=0)
        rows = np.flatnonzero(self._plain & (room > 0) & (room < wanted))
        if not len(rows):
            return 0, math.inf, [np.zeros(count, dtype=np.int64) for count in groups.counts]
        row = int(rows[np.argmin(room[rows] / wanted[rows])])
        uses = np.concatenate([each[:, row] for each in extra])
        largest = max(tensor.table.size for tensor in self._tensors)
        finest = max(room[row] / _MOST_STEPS, uses.max() * largest / 2**26)
        unit = float(uses[uses > 0].min())
        unit = unit if unit >= finest and not (uses % unit).any() else finest
        return row, unit, [(each[:, row] // unit).astype(np.int64) for each in extra]

    def _descend(self, branches: _Branches) -> Findings:
        level = branches.picks.shape[1]
        count, forms = self._groups.counts[level], len(self._plain)
        tables = zip(branches.tables, self._tensors, strict=True)
        width = forms + level + sum(each.shape[1] // tensor.sizes[level] for each, tensor in tables)
        if len(self._groups.coupled.columns) and level + 1 == self._depth:
            width += self._groups.circuit.size
        states = max(tensor.sizes[level] for tensor in self._tensors)
        wide = min(count, max(1, _AT_ONCE // max(width, states)))
        tall = max(1, _AT_ONCE // (8 if self._bounding else 1) // (width * wide))
        for first in range(0, len(branches.picks), tall):
            parents = branches.take(np.arange(first, min(first + tall, len(branches.picks))))
            for start in range(0, count, wide):
                if self._search.clock.over:
                    self._finished = False
                    return
                children = self._children(parents, np.arange(start, min(start + wide, count)))
                if not len(children.picks):
                    continue
                if level + 1 == self._depth:
                    yield from self._harvest(children)
                else:
                    yield from self._descend(self._promising(children))

    def _children(self, parents: _Branches, options: Ints) -> _Branches:
        groups, level = self._groups, parents.picks.shape[1]
        spent = parents.spent[:, None] + groups.costs[level][options]
        broken = (spent + self._to_come[level + 1] > groups.slack)[:, :, self._plain]
        parent, option = np.nonzero(~broken.any(axis=2))
        return _Branches(
            np.column_stack([parents.picks[parent], options[option]]),
            spent[parent, option],
            [
                tensor.contract(tables, level, options)[parent, option]
                for tensor, tables in zip(self._tensors, parents.tables, strict=True)
            ],
        )

    def _promising(self, branches: _Branches) -> _Branches:
        """Those that may hold a better plan, the likeliest first."""
        below = math.prod(self._groups.counts[branches.picks.shape[1] :])
        if not self._bounding or below < 4 * sum(each.shape[1] for each in branches.tables):
            return branches
        least, search = self._least(branches), self._search
        possible = ~(least > self._groups.slack)[:, 1:].any(axis=1)
        margin = search.allowance / 2
        beaten = least[:, 0] >= search.value - margin
        self._cut = min(self._cut, least[possible & beaten, 0].min(initial=math.inf))
        kept = np.flatnonzero(possible & ~beaten)
        return branches.take(kept[np.argsort(least[kept, 0], kind="stable")])

    def _least(self, branches: _Branches) -> Floats:
        """A bound on each form, over the plans below each branch."""
        groups, level = self._groups, branches.picks.shape[1]
        least: Floats = branches.spent + self._to_come[level]
        allowed = np.zeros(len(least), dtype=np.int64)
        if self._budget:
            room = groups.slack[self._budget] - least[:, self._budget]
            allowed = np.maximum(room // self._unit, 0).astype(np.int64)
        left, each = range(level, self._depth), np.arange(len(least))
        for at, (tensor, tables) in enumerate(zip(self._tensors, branches.tables, strict=True)):
            for sign in (1, -1):
                forms = np.flatnonzero(sign * groups.weights[:, at] > 0)
                if len(forms):
                    best = tensor.least(sign * tables, left, self._steps, int(allowed.max()))
                    bound = best[np.minimum(allowed, len(best) - 1), each]
                    least[:, forms] += np.outer(bound, sign * groups.weights[forms, at])
        return least

    def _harvest(self, leaves: _Branches) -> Findings:
        """Offer the best of these plans, until one passes the check."""
        groups, search = self._groups, self._search
        forms = groups.forms(leaves.picks, np.hstack(leaves.tables).T, leaves.spent)
        # The check says what is wrong with a plan that has no value, so those go first.
        values = np.where(np.isnan(forms[:, 0]), -np.inf, forms[:, 0])
        broken = forms > groups.slack
        for level, unsound in enumerate(() if self._sound else groups.unsound):
            values[unsound[leaves.picks[:, level]]] = -np.inf
            broken[unsound[leaves.picks[:, level]]] &= self._plain
        hopeful = np.flatnonzero(~broken[:, 1:].any(axis=1) & (values < search.value))
        for leaf in hopeful[np.argsort(values[hopeful], kind="stable")]:
            if values[leaf] >= search.value:
                return
            if search.clock.over:
                self._finished = False
                return
            yield Plan(groups.plan(leaves.picks[leaf]))
            if search.latest is not None and values[leaf] > -np.inf:
                return
