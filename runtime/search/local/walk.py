"""Repair, greedy construction, and then rounds that cross infeasible ground to better plans.

A broken row's weight rises until the row is mended (Morris, 1993), so the moves that cost least for
what they mend come first. Each round eases the weights, overspends, and is brought back: strategic
oscillation (Glover, 1977). Work is counted rather than timed, so a seed repeats its walk anywhere.
"""

import math

import numpy as np

from ....compiler.arrays import Floats, Ints, reduce_runs
from ...backends.deadline import Deadline, require_time
from .descent import Merit, moved, step
from .landscape import Landscape, Point
from .moves import Moves
from .neighbourhood import Neighbourhood

_PASSES = 80
_SETTLING, _PRICING, _REDRAWN = 8, 16, 4
"""Passes before a feasible plan ends a descent, in which prices may fall, and between draws."""
_STUCK = 5
"""Passes for which a row may be broken, before its decisions are dislodged."""
_PATIENCE = 20
"""Passes in which no fewer rows are broken, before a descent is given up."""
_MANY_MOVES, _MARGIN = 100, 2.0
"""A limit that so many moves change has a margin of so many typical changes."""
_GREEDY_PASSES = 400
_LEAST_STRIDE = 1e-6
"""As a share of the goal."""
_GROWTH, _HASTE = 1.1, 1.15
"""A broken row's weight grows by the first, and by the second for each pass without progress."""
_RANGE = 1e-4, 1e12
_RIGID = 1e18
_TIE_BREAK = 1e-3
_OVERHEAD = 2_000
"""What a layer's calls to NumPy cost, as a count of numbers computed."""


class Walk:
    def __init__(self, landscape: Landscape, plan: Floats, seed: int, clock: Deadline) -> None:
        self._landscape, self._clock = landscape, clock
        self._rng = np.random.default_rng(seed)
        self._moves = Moves(landscape, self._rng)
        self._near = [self._moves.simple]
        self.point = landscape.at(plan)
        self.best: Point | None = None
        self.work = 0
        self._units, self._margins, self._stride = self._scales()
        self._weights = np.ones(len(landscape.rows))
        """In those units."""
        self._failures = 0
        self._note()

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self._landscape.value(self.best)

    def restart(self, plan: Floats) -> None:
        self.point, self.best = self._landscape.at(plan), None
        self._note()

    def repair(self) -> None:
        if self.best is None:
            self._near = self._moves.draw(self.point.plan)
            self._weights *= 4
            self._mend(self._ceilings(math.inf), guidance=0.0, until_feasible=True)
            if self.best is not None:
                self._weights = np.sqrt(self._weights) / 3

    def construct(self) -> None:
        if self.best is not None and not self._landscape.bottleneck:
            self._improve(greedy=True)

    def round(self) -> None:
        before, rng = self.value, self._rng
        if self.best is not None and rng.random() < 0.5 and not self._landscape.bottleneck:
            self.point = self.best
        self._near = self._moves.draw(self.point.plan)
        if self._failures > 1 or self.point.faults:
            self.point = self._landscape.at(self.kicked())
        if self._landscape.bottleneck and self.best is not None:
            self._squeeze()
        else:
            self._ease()
            eased = self._weights.copy()
            if self._mend(self._ceilings(math.inf), guidance=rng.random()):
                self._improve()
            elif self.best is not None:
                self._weights = eased * np.minimum(self._weights / eased, 1e3) ** 0.3
        self._failures = 0 if self.value < before else self._failures + 1

    def _squeeze(self) -> None:
        """Look for any plan whose peaks are all a stride under the best one's highest."""
        self._weights **= 0.7
        eased, ceilings = self._weights.copy(), self._ceilings(self.value - self._stride)
        if self._mend(ceilings, guidance=0.0, until_feasible=True):
            self._stride = 1.2 * self._stride
        else:
            self._weights = eased
            self._stride = max(self._stride / 2.5, _LEAST_STRIDE * abs(self.value))

    def _ease(self) -> None:
        rng = self._rng
        self._weights **= 0.9
        self._weights *= rng.uniform(0.4, 0.9) * rng.uniform(0.8, 1.2, len(self._weights))

    def kicked(self) -> Floats:
        """The plan after a few moves at random: more, the longer that nothing has been gained."""
        moves = self._near[self._rng.integers(len(self._near))]
        chosen = self._rng.integers(len(moves), size=self._rng.integers(self._failures + 1) + 1)
        return moved(moves, moves.effects(self.point), self.point, chosen)

    def _mend(self, ceilings: Floats, guidance: float, *, until_feasible: bool = False) -> bool:
        """Descend, with ever more weight on the rows above their ceilings. Says if all came under.

        At a limit that is just met, nothing would be given up for a better use. So a widely shared
        limit has a price: it is charged for from a margin below, and less while it has room.
        """
        weights, stalled, near = self._weights, np.zeros(len(ceilings)), self._near
        age = np.zeros(len(ceilings))
        margins = self._margins * (not until_feasible or self.best is not None)
        excess, fewest, due = self.point.levels - ceilings, math.inf, _PATIENCE
        for passes in range(1, _PASSES + 1):
            merit = self._guided(Merit(weights * self._units, ceilings - margins), guidance)
            progress = any([self._step(moves, merit) for moves in near])  # noqa: C419  All are tried.
            before, excess = excess, self.point.levels - ceilings
            broken = excess > 0
            if not broken.any() and (passes > _SETTLING or until_feasible or not progress):
                return True
            if 0 < broken.sum() < fewest or not progress:
                fewest, due = min(fewest, broken.sum()), passes + _PATIENCE
            if passes >= due:
                break
            stalled = np.where(excess > 0.9 * before, stalled + 1, stalled / 2) * broken
            weights[broken] *= _GROWTH * _HASTE ** stalled[broken]
            if passes <= _PRICING:
                weights[(margins > 0) & (excess < -margins / 2)] /= _GROWTH
            np.clip(weights, *_RANGE, out=weights)
            age += broken
            stubborn = np.flatnonzero(broken & (age >= 2) & (self._margins == 0))
            if passes >= _SETTLING and not passes % _REDRAWN and len(stubborn):
                self._dislodge(stuck := stubborn[age[stubborn] >= _STUCK])
                age[stuck] = stalled[stuck] = 0
                near = self._moves.around(self.point.plan, stubborn)
        return False

    def _dislodge(self, rows: Ints) -> None:
        """Weight alone has not mended these. Their decisions go back to a plan that meets them,
        or are shaken if none is known.
        """
        if not len(rows):
            return
        if self.best is None or self._landscape.bottleneck:
            moves, chosen = self._moves.simple, self._moves.any_in(rows.repeat(2))
            plan = moved(moves, moves.effects(self.point), self.point, chosen)
            self._weights[rows] **= 0.5
        else:
            plan, columns = self.point.plan.copy(), self._moves.decisions_in(rows)
            plan[columns] = self.best.plan[columns]
        self.point = self._landscape.at(plan)

    def _improve(self, *, greedy: bool = False) -> None:
        """Descend among feasible plans."""
        rigid = Merit(_RIGID * self._units, self._ceilings(math.inf))
        for _ in range(_GREEDY_PASSES if greedy else _PASSES):
            merit = self._guided(rigid, _TIE_BREAK)
            if not any(self._step(moves, merit, greedy=greedy) for moves in self._near):
                return

    def _step(self, moves: Neighbourhood, merit: Merit, *, greedy: bool = False) -> bool:
        require_time(self._clock)
        landscape = self._landscape
        self.work += moves.work + landscape.terms + _OVERHEAD * (len(landscape.layers) + 4)
        after = step(landscape, moves, self.point, merit, greedy=greedy)
        if after is not None:
            self.point = after
            self._note()
        return after is not None

    def _note(self) -> None:
        if self._landscape.holds(self.point) and self._landscape.value(self.point) < self.value:
            self.best = self.point

    def _ceilings(self, for_peaks: float) -> Floats:
        ceilings = np.zeros(len(self._weights))
        ceilings[self._landscape.limits :] = for_peaks
        return ceilings

    def _guided(self, merit: Merit, guidance: float) -> Merit:
        """With a reward for lowering the highest peaks of each maximum, shared among them."""
        landscape, first = self._landscape, self._landscape.limits
        if landscape.bottleneck or not guidance or first == len(self._weights):
            return merit
        weights, ceilings = merit.weights.copy(), merit.ceilings.copy()
        ceilings[first:] = landscape.summits(self.point) - self._stride
        high, starts = self.point.levels[first:] >= ceilings[first:], landscape.peak_starts
        weights[first:] = guidance / reduce_runs(np.add, high, starts, 1).repeat(np.diff(starts))
        return Merit(weights, ceilings)

    def _scales(self) -> tuple[Floats, Floats, float]:
        """What a unit of each row is worth, its margin, and how far a move shifts a peak.

        All are means over the moves from the first plan.
        """
        landscape, moves = self._landscape, self._moves.simple
        effects, count = moves.effects(self.point), len(landscape.rows)
        shifts, costs = np.abs(effects.levels), np.abs(effects.cost)
        stride = _mean(shifts[moves.rows >= landscape.limits])
        typical = _mean(costs, otherwise=1.0 if landscape.limits == count else stride)
        worth = np.bincount(
            moves.rows, (costs[moves.row_moves] + typical / 100) * (shifts > 0), count
        )
        shifted = np.bincount(moves.rows, shifts, count)
        untried = typical / landscape.rows.largest(np.abs(landscape.rows.weights))
        units = np.where(shifted > 0, worth / shifted, untried)
        movers = np.bincount(moves.rows, shifts > 0, count)
        priced = (movers >= _MANY_MOVES) & landscape.loose
        margins = np.where(priced, _MARGIN * shifted / movers, 0.0)
        return np.where(np.isfinite(units), units, 1.0), margins, stride


def _mean(sizes: Floats, otherwise: float = 1.0) -> float:
    """Of those that are not 0."""
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return float(sizes.mean()) if len(sizes) else otherwise
