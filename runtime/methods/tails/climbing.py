"""Iterated local search over the whole decisions (Lourenço, Martin and Stützle, 2003)."""

from collections.abc import Iterator

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.numbers import NOISE
from ...search.clock import Clock
from .appraisal import Appraiser

_MOST_STEPS = 1000
_MOST_CELLS = 2**22
_TRIED, _VALUED = 6000, 1500
"""How many neighbours are held to the linear rows, and how many of those are valued."""
_KICK = 3
_OFFERED = 3
_NO_GAIN = 1e-4
"""A plan that is better by less than this share does not renew the patience."""


class Climber:
    def __init__(self, appraiser: Appraiser, random: np.random.Generator) -> None:
        self._appraiser, self._random = appraiser, random
        rows, count = appraiser.problem.rows, len(appraiser.lower)
        equations = rows.forms.take(rows.equal & ~rows.forms.has(appraiser.is_node))
        marks = equations.weights * random.uniform(1, 2, len(equations))[equations.owners]
        self._marks = np.bincount(equations.columns, marks, count)
        """Steps whose marks add up to 0 leave the linear equations as they are."""
        self.best: Floats = np.zeros(count)

    def optima(self, start: Floats, clock: Clock, patience: int) -> Iterator[Floats]:
        """Plans that seem better than those before, until `patience` kicks have found none."""
        self.best, record, failures = start, (np.inf, np.inf), 0
        while failures <= patience and not clock.over and len(self._appraiser.integers):
            plans, standing = self._climb(start, clock)
            failures += 1
            if standing < record:
                failures *= bool(np.allclose(standing, record, rtol=_NO_GAIN, atol=0))
                self.best, record = plans[:, 0], standing
                yield from plans.T if standing[0] == 0 else ()
            start = self.best
            for _ in range(_KICK):
                others = self._neighbours(start)
                start = others[:, self._random.integers(others.shape[1])]

    def _climb(self, plan: Floats, clock: Clock) -> tuple[Floats, tuple[float, float]]:
        """A local optimum with its best neighbours, and its distance from the rows and its goal."""
        seen = set[bytes]()
        while True:
            seen.add(plan.tobytes())
            plans = self._neighbours(plan)
            missed, goal = np.full((2, plans.shape[1]), np.inf)
            for part in self._appraiser.batches(plans.shape[1]):
                missed[part], goal[part] = self._appraiser.standing(plans[:, part], hopeful=False)
                if clock.over:
                    break
            missed[np.isnan(goal)] = goal[np.isnan(goal)] = np.inf
            order = np.lexsort((goal, missed))
            plan = plans[:, order[0]]
            if plan.tobytes() in seen or clock.over:
                best = order[:_OFFERED]
                return plans[:, best], (float(missed[best[0]]), float(goal[best[0]]))

    def _neighbours(self, plan: Floats) -> Floats:
        """The plan first, and then some that are up to three moves away and no less affordable."""
        appraiser, random = self._appraiser, self._random
        columns, steps, moves = self._moves(plan)
        count, most = len(moves), min(_TRIED, max(16, _MOST_CELLS // len(plan)))
        singles = np.column_stack([np.arange(count), np.zeros((count, 2), dtype=np.int64)])
        pairs = np.column_stack(np.triu_indices(count, 1))[count - 1 :]
        pairs = np.pad(pairs[random.permutation(len(pairs))[: most // 2]], ((0, 0), (0, 1)))
        triples = np.unique(np.sort(random.integers(count, size=(most // 2, 3))), axis=0)
        chosen = np.vstack([singles, pairs, random.permutation(triples)])[:most]
        plans, each = np.repeat(plan[:, None], len(chosen), axis=1), np.arange(len(chosen))
        for step in moves[chosen].reshape(len(chosen), -1).T:
            plans[columns[step], each] += steps[step]
        inside = ((appraiser.lower[:, None] <= plans) & (plans <= appraiser.upper[:, None])).all(0)
        missed = appraiser.missed(appraiser.linear, plans)
        return plans[:, np.flatnonzero((inside & (missed <= missed[0])) | (each == 0))[:_VALUED]]

    def _moves(self, plan: Floats) -> tuple[Ints, Floats, Ints]:
        """Steps of one decision, and moves of up to two steps. The first of each does nothing."""
        appraiser, free = self._appraiser, self._appraiser.integers
        sizes = np.maximum(np.floor(np.minimum(appraiser.upper - appraiser.lower, 1e6) / 8), 1)
        wide = free[sizes[free] > 1]
        columns = np.concatenate([free, free, wide, wide])
        steps = np.concatenate([np.ones(len(free)), -np.ones(len(free)), sizes[wide], -sizes[wide]])
        after = plan[columns] + steps
        legal = (appraiser.lower[columns] <= after) & (after <= appraiser.upper[columns])
        legal = self._random.permutation(np.flatnonzero(legal))[:_MOST_STEPS]
        columns, steps = np.append(0, columns[legal]), np.append(0.0, steps[legal])
        marks = self._marks[columns] * steps
        balanced = np.isclose(marks[:, None], -marks, rtol=NOISE, atol=0) & (marks > 0)
        is_met = appraiser.missed(appraiser.linear, plan[:, None])[0] == 0
        alone = np.flatnonzero((marks == 0) | ~is_met)
        moves = np.vstack([np.column_stack([alone, np.zeros_like(alone)]), np.argwhere(balanced)])
        return columns, steps, moves[:_MOST_STEPS]
