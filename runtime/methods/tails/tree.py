"""Branch and bound with a level for each decision, which walks many branches at a time.

A branch is cut where a linear row has no room left. A total of events only grows with each rate
and size, so a branch is also cut if it loses even with each open decision at its most helpful.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.numbers import TOLERANCE
from ...search.search import Bound, Findings, Plan, Search
from .appraisal import Appraiser

_MOST_DECISIONS, _MOST_VALUES = 400, 2**16
_AT_ONCE = 2**12
_PROBES = 512
_FEW_ROWS = 8


@dataclass(frozen=True)
class _Branches:
    picks: Floats
    """(levels so far, branches)"""
    room: Floats
    """(linear rows, branches), with each open decision using the least that it can."""

    def __len__(self) -> int:
        return int(self.picks.shape[1])

    def take(self, chosen: Ints | Bools | slice) -> "_Branches":
        return _Branches(self.picks[:, chosen], self.room[:, chosen])


class Tree:
    def __init__(self, appraiser: Appraiser) -> None:
        self.appraiser = appraiser
        forms, circuit = appraiser.forms, appraiser.circuit
        tails = np.zeros(circuit.size, dtype=bool)
        tails[[layer.ids[0] for layer in appraiser.tails]] = True
        self._judged = np.flatnonzero(
            forms.has(circuit.above(tails)) | (np.arange(len(forms)) == 0)
        )
        judged = forms.take(self._judged)
        self._curved = judged.keep_terms(appraiser.is_node[judged.columns])
        self._straight = judged.keep_terms(~appraiser.is_node[judged.columns])
        self._straight = self._straight.with_constant(np.zeros(len(judged)))
        pushed = appraiser.polarity_of(self._curved)
        count = circuit.decisions
        self._mixed, self._raised = (pushed.down & pushed.up)[:count], pushed.up[:count]

    @cached_property
    def plans(self) -> float:
        """About how many meet the linear rows, by random probes (Knuth, 1975)."""
        appraiser = self.appraiser
        widths = (appraiser.upper - appraiser.lower)[appraiser.integers]
        if len(appraiser.reals) or len(widths) > _MOST_DECISIONS or (widths > _MOST_VALUES).any():
            return math.inf
        walk, random = _Levels(appraiser, appraiser.integers), np.random.default_rng(0)
        branches, count = walk.root, 1.0
        for _ in widths:
            parents = max(1, _AT_ONCE * 16 // walk.width(branches))
            branches = branches.take(random.permutation(len(branches))[: min(_PROBES, parents)])
            children = walk.children(branches)
            if not len(children):
                return float(np.prod(widths + 1))
            count, branches = count * len(children) / len(branches), children
        return count

    def findings(self, search: Search) -> Findings:
        walk = _Walk(self, _Levels(self.appraiser, self._order()), search)
        yield from walk.descend(walk.levels.root)
        if walk.finished:
            yield Bound(min(walk.cut, search.value))

    def _order(self) -> Ints:
        """Decisions that cut both ways come first, and then those that matter most."""
        appraiser, columns = self.appraiser, self.appraiser.integers
        mixed, others = columns[self._mixed[columns]], columns[~self._mixed[columns]]
        if len(mixed) or not len(others):
            return np.concatenate([mixed, others])
        corner = np.where(self._raised, appraiser.upper, appraiser.lower)
        plans = np.repeat(corner[:, None], len(others), axis=1)
        plans[others, np.arange(len(others))] = (appraiser.lower + appraiser.upper - corner)[others]
        harm = self._curved.at(appraiser.nodes(plans, hopeful=True))
        return others[np.argsort(-harm.argsort(axis=1).argsort(axis=1).sum(axis=0), kind="stable")]

    def least(self, levels: "_Levels", branches: _Branches) -> tuple[Bools, Floats]:
        """Whether each branch may hold a feasible plan, and a bound on its goal."""
        appraiser, (low, high) = self.appraiser, levels.box(branches)
        values = appraiser.nodes(np.where(self._raised[:, None], high, low), hopeful=True)
        least = self._curved.at(values) + self._least_straight(low, high)
        values[: len(low)] = np.maximum(np.abs(low), np.abs(high))
        missed = appraiser.missed(appraiser.rows.take(self._judged[1:] - 1), values, least[1:])
        return missed == 0, least[0]

    def floor(self, levels: "_Levels", branches: _Branches) -> Floats:
        """A bound on each branch's goal that values no tail."""
        curved = self.appraiser.bounds.of(self._curved)[0][0]
        return np.asarray(curved + self._least_straight(*levels.box(branches))[0])

    def _least_straight(self, low: Floats, high: Floats) -> Floats:
        forms = self._straight
        rising, falling = forms.keep_terms(forms.weights > 0), forms.keep_terms(forms.weights < 0)
        return np.asarray(rising.at(low) + falling.at(high))

    def can_bound(self, open_: Ints) -> bool:
        return not self._mixed[open_].any()


class _Levels:
    """The decisions in the order that they are branched on, and their use of the linear rows."""

    def __init__(self, appraiser: Appraiser, columns: Ints) -> None:
        self.columns, self._lower, self._upper = columns, appraiser.lower, appraiser.upper
        forms = appraiser.linear.forms
        uses = np.zeros((len(forms), len(self._lower)))
        np.add.at(uses, (forms.owners, forms.columns), forms.weights)
        self._uses = uses[:, columns]
        reach = np.maximum(np.abs(self._lower), np.abs(self._upper))
        slack = 2 * TOLERANCE * (appraiser.linear.size + forms.size_at(reach))
        room = slack - forms.interval(self._lower, self._upper)[0]
        self.root = _Branches(np.zeros((0, 1)), room[:, None])

    def width(self, branches: _Branches) -> int:
        column = self.columns[len(branches.picks)]
        return int(self._upper[column] - self._lower[column]) + 1

    def children(self, parents: _Branches) -> _Branches:
        level = len(parents.picks)
        options = self._lower[self.columns[level]] + np.arange(self.width(parents))
        uses = np.outer(self._uses[:, level], options)
        room = parents.room[:, :, None] - (uses - uses.min(axis=1, keepdims=True))[:, None]
        parent, option = np.nonzero((room >= 0).all(axis=0))
        picks = np.vstack([parents.picks[:, parent], options[option]])
        return _Branches(picks, room[:, parent, option])

    def box(self, branches: _Branches) -> tuple[Floats, Floats]:
        """The bounds of every decision in each branch, given the room that is left."""
        level = len(branches.picks)
        low, high = (
            np.repeat(end[:, None], len(branches), 1) for end in (self._lower, self._upper)
        )
        low[self.columns[:level]] = high[self.columns[:level]] = branches.picks
        open_ = self.columns[level:]
        busiest = np.argsort(-np.count_nonzero(self._uses[:, level:], axis=1))[:_FEW_ROWS]
        for uses, room in zip(self._uses[busiest, level:], branches.room[busiest], strict=True):
            steps = np.floor(room / np.abs(uses)[:, None])
            up, down = open_[uses > 0], open_[uses < 0]
            high[up] = np.minimum(high[up], self._lower[up, None] + steps[uses > 0])
            low[down] = np.maximum(low[down], self._upper[down, None] - steps[uses < 0])
        return low, high


class _Walk:
    def __init__(self, tree: Tree, levels: _Levels, search: Search) -> None:
        self._tree, self.levels, self._search = tree, levels, search
        self.cut, self.finished = math.inf, True

    def descend(self, branches: _Branches) -> Findings:
        open_ = self.levels.columns[len(branches.picks) :]
        if not len(open_):
            yield from self._harvest(branches)
            return
        if len(open_) % 2 == 0 and self._search.incumbent:
            branches = branches.take(~self._beaten(self._tree.floor(self.levels, branches)))
            if self._tree.can_bound(open_):
                branches = self._promising(branches)
        parents = max(1, _AT_ONCE // self.levels.width(branches))
        for first in range(0, len(branches), parents):
            if self._is_over():
                return
            children = self.levels.children(branches.take(slice(first, first + parents)))
            if len(children):
                yield from self.descend(children)

    def _is_over(self) -> bool:
        self.finished &= not self._search.clock.over
        return not self.finished

    def _beaten(self, least: Floats) -> Bools:
        beaten = least >= self._search.value - self._search.allowance / 2
        self.cut = min(self.cut, least[beaten].min(initial=math.inf))
        return beaten

    def _promising(self, branches: _Branches) -> _Branches:
        """Those that may hold a better plan, the likeliest first."""
        least = np.full(len(branches), np.inf)
        for part in self._tree.appraiser.batches(len(branches)):
            if self._is_over():
                break
            possible, bound = self._tree.least(self.levels, branches.take(part))
            least[part] = np.where(possible, bound, np.inf)
        kept = np.flatnonzero(~self._beaten(least))
        return branches.take(kept[np.argsort(least[kept], kind="stable")])

    def _harvest(self, leaves: _Branches) -> Findings:
        """Offer each plan that could be the best. The check says why one has no value."""
        appraiser, plans = self._tree.appraiser, self.levels.box(leaves)[0]
        floors = self._tree.floor(self.levels, leaves)
        order = np.argsort(floors, kind="stable")
        for part in appraiser.batches(len(leaves)):
            if self._beaten(floors[order[part]]).all() or self._is_over():
                return
            some = plans[:, order[part]]
            missed, goal = appraiser.standing(some, hopeful=True)
            least = np.where(missed > 0, np.inf, np.where(np.isnan(goal), -np.inf, goal))
            for leaf in np.argsort(least, kind="stable"):
                if self._beaten(least[leaf : leaf + 1])[0] or self._is_over():
                    break
                # The circuit values a plan far sooner than the check does.
                exact = appraiser.problem.objective.at(appraiser.circuit.at(some[:, leaf]))
                if not self._beaten(exact)[0]:
                    yield Plan(some[:, leaf])
