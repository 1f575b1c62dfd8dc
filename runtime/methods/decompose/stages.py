"""Blocks whose groups form a chain of stages, such as years, priced by Viterbi's algorithm (1967).

Breadth-first layers of the groups leave each limit within one stage or between two neighbours. A
stage's states are the legal picks of its groups, and the cheapest path through them is exact.
"""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from ....compiler.analysis.decomposition import Decomposition
from ....compiler.analysis.knapsacks import Knapsacks, list_knapsacks
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ir.affine import Affine

_MOST_LIMITS = 120
_MOST_PICKS = 2**14
"""Of one stage, before its own limits weed them out."""
_MOST_STEPS = 2**27
"""Between states, in all blocks together."""


@dataclass(frozen=True, eq=False)
class _Chain:
    states: list[Ints]
    """For each stage, (states, its groups): the option that each picks."""
    steps: list[Bools]
    """For each stage but the first, (its states, those of the stage before): which may follow."""

    def cheapest(self, costs: Floats) -> tuple[Ints, float]:
        least, trail = costs[self.states[0]].sum(axis=1), []
        for states, steps in zip(self.states[1:], self.steps, strict=True):
            order = np.argsort(least)
            before = order[steps[:, order].argmax(axis=1)]
            reached = np.where(steps[np.arange(len(before)), before], least[before], np.inf)
            least = reached + costs[states].sum(axis=1)
            trail.append(before)
        path = [int(least.argmin())]
        for before in reversed(trail):
            path.append(int(before[path[-1]]))
        picks = [states[at] for states, at in zip(self.states, reversed(path), strict=True)]
        return np.concatenate(picks), float(least.min())


class StageSolver:
    def __init__(self, decomposition: Decomposition, allowed: Bools) -> None:
        self.blocks: Ints = np.zeros(0, dtype=np.int64)
        if not allowed.any():
            return
        knapsacks = list_knapsacks(decomposition, allowed, _MOST_LIMITS)
        self._settings, self._chains, room = knapsacks.groups.settings, [], _MOST_STEPS
        seats = []
        for seat in range(len(knapsacks)):
            if (chain := _chain(knapsacks, seat, room)) is not None:
                room -= sum(steps.size for steps in chain.steps)
                self._chains.append(chain)
                seats.append(seat)
        self.blocks = knapsacks.blocks[np.array(seats, dtype=np.int64)]

    def cheapest(self, costs: Floats) -> tuple[Affine, Floats]:
        """Each block's best solution at these costs of the program's columns, and its cost."""
        by_option = self._settings.at(costs)
        picks, least = zip(*(chain.cheapest(by_option) for chain in self._chains), strict=True)
        starts = np.cumsum([0, *map(len, picks)])
        return self._settings.take(np.concatenate(picks)).summed(starts).merged(), np.array(least)


def _chain(knapsacks: Knapsacks, seat: int, room: int) -> _Chain | None:
    """None if the stages are too large, or one of them has no state."""
    starts = knapsacks.groups.starts[
        knapsacks.block_starts[seat] : knapsacks.block_starts[seat + 1] + 1
    ]
    if len(starts) < 2:
        return None
    usage, capacity = knapsacks.usage, knapsacks.capacity[seat]
    uses = np.logical_or.reduceat(usage[starts[0] : starts[-1]] != 0, starts[:-1] - starts[0])
    if (capacity[~uses.any(axis=0)] < 0).any():
        return None
    depth = min(
        (_depths(uses, first) for first in range(len(uses))),
        key=lambda found: _widest(found, starts),
    )
    if _widest(depth, starts) > math.log2(_MOST_PICKS):
        return None
    stages = [np.flatnonzero(depth == level) for level in range(depth.max() + 1)]
    states, taken = [], []
    for level, groups in enumerate(stages):
        grids = np.meshgrid(*(np.arange(starts[at], starts[at + 1]) for at in groups))
        picks = np.stack(grids, axis=-1).reshape(-1, len(groups))
        used, own = usage[picks].sum(axis=1), ~uses[depth != level].any(axis=0)
        legal = (used <= capacity)[:, own].all(axis=1)
        states.append(picks[legal])
        taken.append(used[legal])
    if not all(map(len, states)) or sum(len(a) * len(b) for a, b in pairwise(states)) > room:
        return None
    steps = []
    for (earlier, later), (before, after) in zip(pairwise(stages), pairwise(taken), strict=True):
        shared = np.flatnonzero(uses[earlier].any(axis=0) & uses[later].any(axis=0))
        fits = (after[:, None, at] + before[:, at] <= capacity[at] for at in shared)
        steps.append(reduce(np.logical_and, fits, np.ones((len(after), len(before)), dtype=bool)))
    return _Chain(states, steps)


def _depths(uses: Bools, first: int) -> Ints:
    """How many shared limits away from the first each group is. `uses` is (groups, limits)."""
    depth = np.where(np.arange(len(uses)) == first, 0, -1)
    while (waiting := depth < 0).any():
        near = uses[:, uses[depth == depth.max()].any(axis=0)].any(axis=1) & waiting
        depth[near if near.any() else waiting.argmax()] = depth.max() + 1
    return depth


def _widest(depth: Ints, starts: Ints) -> float:
    """The logarithm of the most picks that a stage has."""
    return float(np.bincount(depth, np.log2(np.diff(starts))).max())
