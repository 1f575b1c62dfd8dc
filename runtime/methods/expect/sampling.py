"""The search among plans whose outcomes are too many to list.

A mean is linear in the chances of each draw. So one sample, with each draw in turn put in each of
its states, prices every change of one group. The search climbs on those prices, and keeps the
point of the climb that is best on a larger sample. All plans share their random numbers.
"""

from collections.abc import Iterator

import numpy as np

from ....compiler.arrays import Floats, Ints, ranks_in
from ...search.clock import Clock
from .climbing import Climber
from .groups import Groups, Mean, Means

JUDGING_SAMPLES = 400
_PRICING_OUTCOMES = 4000
_MOST_ROUNDS = 5


class Samples:
    """The means of some plans, over a Latin hypercube of luck."""

    def __init__(self, groups: Groups, count: int, random: np.random.Generator) -> None:
        self._means = groups.means
        self._luck = {}
        for mean in groups.means:
            strata = random.permuted(np.tile(np.arange(count), (len(mean.owners), 1)), axis=1)
            self._luck[mean] = (strata + random.random(strata.shape)) / count
        self._known: dict[Mean, dict[bytes, float]] = {mean: {} for mean in groups.means}

    def __call__(self, picks: Ints) -> Floats:
        return np.array(
            [
                [self._values(mean, self._states(mean, plan)).mean() for plan in picks]
                for mean in self._means
            ]
        )

    def near(self, centre: Ints, level: Floats) -> Means:
        """Means that are `level` at the centre, and add up the effects of each draw's change."""
        effects = [self._effects(mean, centre) for mean in self._means]

        def means(picks: Ints) -> Floats:
            changes = [
                np.sum([each[picks[:, owner]] for each, owner in zip(by, m.owners, strict=True)], 0)
                for by, m in zip(effects, self._means, strict=True)
            ]
            return np.asarray(level[:, None] + changes)

        return means

    def _effects(self, mean: Mean, centre: Ints) -> list[Floats]:
        """For each draw, what each option of its group would add to the mean."""
        states, effects = self._states(mean, centre), []
        for draw, (chances, owner) in enumerate(zip(mean.chances, mean.owners, strict=True)):
            shifts = chances - chances[centre[owner]]
            moved = np.flatnonzero(shifts.any(axis=0))
            varied = np.repeat(states, len(moved), axis=0)
            varied[:, draw] = moved[ranks_in(np.full(len(states), len(moved)))]
            given = self._values(mean, varied).reshape(len(states), len(moved)).mean(axis=0)
            effects.append(shifts[:, moved] @ given)
        return effects

    def _states(self, mean: Mean, picks: Ints) -> Ints:
        steps = [np.cumsum(chances)[:-1] for chances in mean.chances_at(picks)]
        pairs = zip(steps, self._luck[mean], strict=True)
        return np.column_stack([np.searchsorted(step, luck, "right") for step, luck in pairs])

    def _values(self, mean: Mean, states: Ints) -> Floats:
        known, keys = self._known[mean], [outcome.tobytes() for outcome in states]
        if new := {key: at for at, key in enumerate(keys) if key not in known}:
            known.update(zip(new, mean.function.at(states[list(new.values())]), strict=True))
        return np.array([known[key] for key in keys])


def improvements(groups: Groups, clock: Clock, random: np.random.Generator) -> Iterator[Ints]:
    """Picks, each better than the last on the judging sample."""
    climber, judge = Climber(groups, clock), Samples(groups, JUDGING_SAMPLES, random)
    changes = sum(chances.shape[1] - 1 for mean in groups.means for chances in mean.chances)
    count = max(16, _PRICING_OUTCOMES // max(changes, 1))
    picks = climber.cheapest()
    yield picks
    for _ in range(_MOST_ROUNDS):
        if clock.over:
            return
        priced = Samples(groups, count, random).near(picks, judge(picks[None])[:, 0])
        path = [picks, *climber.greedy(picks, priced)]
        path += climber.exchanges(path[-1], priced, random)
        # The prices hold less well the further the climb goes.
        stops = sorted({0, *((len(path) - 1 + part - 1) // part for part in (1, 2, 4))})
        missed, goal = climber.standing(np.array([path[stop] for stop in stops]), judge)
        best = stops[np.lexsort((goal, missed))[0]]
        if not best:
            return
        picks = path[best]
        yield picks
