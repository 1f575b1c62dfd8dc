"""Local search over the picks: the greedy walk, and exchanges between two groups."""

from collections.abc import Iterator

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints, first_least, ranks_in
from ....compiler.numbers import NOISE, TINY, TOLERANCE
from ...search.clock import Clock
from .groups import Groups, Means

_MOST_MOVES = 200
"""Exchanges pair up this many changes of one group at most."""


class Climber:
    def __init__(self, groups: Groups, clock: Clock) -> None:
        self._groups, self._clock = groups, clock
        spread = np.sum([np.ptp(costs, axis=0) for costs in groups.costs], axis=0)
        self._scale = np.where(spread > 0, spread, np.maximum(np.abs(groups.constant), TINY))
        self._plain = groups.certain & (groups.coupled.counts == 0)
        shares = np.where(self._plain, 1 / self._scale, 0.0)
        self._use = np.concatenate([costs @ shares for costs in groups.costs])
        """How much of the shared limits each option takes."""
        self._group, self._firsts = groups.options.group_of, groups.options.firsts
        self._option = ranks_in(groups.options.counts)

    def cheapest(self) -> Ints:
        return first_least(self._use, self._groups.options.starts) - self._firsts

    def standing(self, picks: Ints, means: Means) -> tuple[Floats, Floats]:
        """How far each plan is from meeting the rows, and its goal."""
        forms = np.nan_to_num(self._groups.forms(picks, means(picks)), nan=1e100, posinf=1e100)
        return self._missed(forms)[:, 1:].sum(axis=1), forms[:, 0]

    def greedy(self, picks: Ints, means: Means) -> Iterator[Ints]:
        """Give one more unit to the group where it gains most, for as long as some change gains."""
        while not self._clock.over:
            held = (self._firsts + picks)[self._group]
            extra = np.round(self._use - self._use[held], 12)
            least = np.minimum.reduceat(np.where(extra > 0, extra, np.inf), self._firsts)
            others = np.arange(len(held)) != held
            for moves in (extra == least[self._group], others):
                price = np.where(extra[moves] > 0, extra[moves], NOISE)
                better = self._best(picks, self._changed(picks, moves), means, price)
                if better is not None:
                    break
            else:
                return
            picks = better
            yield picks

    def exchanges(self, picks: Ints, means: Means, random: np.random.Generator) -> Iterator[Ints]:
        """Make the best change of one or two groups, for as long as there is one that gains."""
        while not self._clock.over:
            moves = random.permutation(len(self._group))[:_MOST_MOVES]
            pairs = moves[np.column_stack(np.triu_indices(len(moves)))]
            plans = np.tile(picks, (len(pairs), 1))
            for move in pairs.T:
                plans[np.arange(len(plans)), self._group[move]] = self._option[move]
            better = self._best(picks, plans, means, np.ones(len(plans)))
            if better is None:
                return
            picks = better
            yield picks

    def _missed(self, forms: Floats) -> Floats:
        return np.where(forms > self._groups.slack, forms / self._scale, 0.0)

    def _changed(self, picks: Ints, moves: Bools) -> Ints:
        plans = np.tile(picks, (int(moves.sum()), 1))
        plans[np.arange(len(plans)), self._group[moves]] = self._option[moves]
        return plans

    def _best(self, picks: Ints, plans: Ints, means: Means, price: Floats) -> Ints | None:
        """The plan that gains most for its price. Meeting the rows comes before the goal."""
        plans = np.vstack([picks, plans])
        over = self._missed(self._groups.spent(plans))[:, self._plain].sum(axis=1)
        affordable = over <= over[0]
        plans, price = plans[affordable], price[affordable[1:]]
        missed, goal = self.standing(plans, means)
        nearer = missed[0] - missed[1:] > TOLERANCE * missed[0]
        if nearer.any():
            order = np.lexsort((goal[1:], np.round((missed[1:] - missed[0]) / price, 6), ~nearer))
            return np.asarray(plans[1 + order[0]])
        gain = np.where(missed[1:] <= missed[0], goal[0] - goal[1:], 0.0)
        gain[gain <= NOISE * abs(goal[0])] = 0.0
        return np.asarray(plans[1 + (gain / price).argmax()]) if gain.any() else None
