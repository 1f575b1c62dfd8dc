"""One step downhill: as many improving moves as can be made together."""

from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Floats, Ints, owners_of, take_runs
from .landscape import Landscape, Point
from .neighbourhood import Effects, Neighbourhood

_MOST_CANDIDATES = 8192
_SIFTINGS = 4
_GREEDY_SHARE = 0.25
_NOISE = 1e-11
_FAULT = 1e100


@dataclass(frozen=True, eq=False)
class Merit:
    """The goal, plus each row's weight times how far its level is above its ceiling."""

    weights: Floats
    ceilings: Floats

    def gain(self, before: Point, after: Point) -> float:
        if before.faults != after.faults:
            return (before.faults - after.faults) * _FAULT
        old, new = (np.maximum(each.levels - self.ceilings, 0) for each in (before, after))
        return before.cost - after.cost + float(self.weights @ (old - new))


def step(
    landscape: Landscape, moves: Neighbourhood, point: Point, merit: Merit, *, greedy: bool = False
) -> Point | None:
    """A point of better merit, if some move leads to one.

    `greedy` makes only the moves that gain most for the share of the limits that they use up.
    """
    effects, excess = moves.effects(point), point.levels - merit.ceilings
    penalties = _penalties(excess[moves.rows], effects.levels, merit.weights[moves.rows])
    alone = -effects.cost - _FAULT * effects.faults
    gains = alone - np.bincount(moves.row_moves, penalties, len(moves))
    chosen = np.flatnonzero(gains > _NOISE * (abs(point.cost) + np.abs(effects.cost)))
    if not len(chosen):
        return None
    scores, most = gains[chosen], _MOST_CANDIDATES
    if greedy:
        scores = scores / _usage(landscape, moves, effects, excess, chosen)
        most = int(_GREEDY_SHARE * len(chosen)) + 1
    chosen = _apart(landscape, moves, chosen[np.argsort(-scores, kind="stable")[:most]])
    chosen = _together(moves, effects, excess, merit.weights, alone, chosen)
    # Moves may still meet in a wide node, so the gain is confirmed.
    while len(chosen):
        after = landscape.at(moved(moves, effects, point, chosen))
        if merit.gain(point, after) > 0:
            return after
        chosen = chosen[: len(chosen) // 2]
    return None


def moved(moves: Neighbourhood, effects: Effects, point: Point, chosen: Ints) -> Floats:
    """The plan after these moves. Of several that share a decision, only one changes it."""
    terms, _ = take_runs(moves.moves.starts, chosen)
    plan = point.plan.copy()
    plan[moves.moves.columns[terms]] += effects.steps[terms]
    return plan


def _penalties(excess: Floats, changes: Floats, weights: Floats) -> Floats:
    rise = np.maximum(excess + changes, 0)
    rise -= np.maximum(excess, 0)
    rise *= weights
    return rise


def _usage(
    landscape: Landscape, moves: Neighbourhood, effects: Effects, excess: Floats, chosen: Ints
) -> Floats:
    """The shares of the limits' slack that each move takes, added up (Toyoda, 1975)."""
    cells, starts = take_runs(moves.row_starts, chosen)
    rows, rises = moves.rows[cells], effects.levels[cells]
    shares = np.where((rows < landscape.limits) & (rises > 0), rises / np.abs(excess[rows]), 0)
    # A limit counts by how many of the moves compete for it.
    demand = np.minimum(np.bincount(rows, shares, len(excess)), 1.0)[rows]
    return np.asarray(np.bincount(owners_of(starts), shares * demand**4, len(chosen)) + _NOISE)


def _apart(landscape: Landscape, moves: Neighbourhood, ranked: Ints) -> Ints:
    """Those that share no node with a better one (Luby, 1986)."""
    claims, starts = take_runs(moves.claim_starts, ranked)
    nodes, ranks = moves.claims[claims], owners_of(starts)
    best = np.full(landscape.size, len(ranked))
    np.minimum.at(best, nodes, ranks)
    return np.asarray(ranked[np.bincount(ranks, best[nodes] < ranks, len(ranked)) == 0])


def _together(
    moves: Neighbourhood,
    effects: Effects,
    excess: Floats,
    weights: Floats,
    alone: Floats,
    ranked: Ints,
) -> Ints:
    """Those that still gain when the better ones have changed the rows that they share."""
    for sifting in range(_SIFTINGS):
        if len(ranked) <= 1:
            break
        cells, starts = take_runs(moves.row_starts, ranked)
        order = np.argsort(moves.rows[cells], kind="stable")
        cells, owners = cells[order], owners_of(starts)[order]
        rows, changes = moves.rows[cells], effects.levels[cells]
        # In each row's own unit, so that a row of dollars does not drown the next one's chances.
        units = np.bincount(rows, np.abs(changes))[rows] + np.finfo(float).tiny
        earlier = np.cumsum(changes / units) - changes / units
        earlier = (earlier - earlier[np.searchsorted(rows, rows)]) * units
        penalties = _penalties(excess[rows] + earlier, changes, weights[rows])
        gaining = alone[ranked] > np.bincount(owners, penalties, len(ranked))
        gaining[0] = True
        if gaining.all():
            break
        ranked = ranked[gaining] if sifting < _SIFTINGS - 1 else ranked[: gaining.argmin()]
    return ranked
