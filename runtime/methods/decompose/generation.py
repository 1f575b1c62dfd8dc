"""Column generation, with a Lagrangian bound at every round.

For any prices y on the linking rows Ax + k ≤ 0, no plan costs less than y·k plus the least that
each block, and each of the master's own columns, can cost at c + yA. Pricing at a blend of the
master's prices and the best ones so far keeps them from swinging (Wentges, 1997).
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ir.program import Program
from ....compiler.numbers import times
from ...backends.tolerances import FEASIBILITY, TIGHT, allowance
from ...search.clock import Clock
from .columns import Columns
from .master import Master, MasterSolution
from .pricing import Pricer, Pricing

_SMOOTHING = (0.7, 0.3, 0.0)
_ROUGHNESS = 0.2
"""The share of the gap that a round's bound may give up, to save effort."""
_CLOSE = 2.5e-4
_SEEDS, _ROUNDS_AROUND = 6, 20


@dataclass(frozen=True)
class Dual:
    """Prices, the least that each block costs at them, and the bound that follows."""

    prices: Floats
    floor: Floats
    bound: float


class Generation:
    def __init__(
        self,
        program: Program,
        pricing: Pricer,
        clock: Clock,
        gap: float,
        constant: float,
        *,
        swarm: bool,
    ) -> None:
        self._program, self._pricing, self._clock = program, pricing, clock
        self._gap, self._constant, self._swarm = gap, constant, swarm
        self.master = Master(program, pricing.atoms, pricing.count)
        self.best: Dual
        self.solution: MasterSolution

    def bounds(self, start: Columns) -> Iterator[float]:
        """Rising bounds, until the master meets them. Infinity says that there is no plan."""
        self.master.add(start)
        columns, self.best = self._price(np.zeros(len(self._pricing.atoms.linking)), 1.0, math.inf)
        yield self.best.bound
        if self.best.bound == math.inf:
            return
        self.master.add(columns)
        yield from self._converge()
        if self.solution.infeasibility > FEASIBILITY:
            self.master.seek_feasibility()
            if not (yield from self._find_feasible()):
                yield math.inf
                return
            self.master.keep_feasible()
            yield from self._converge()

    def around(
        self, prices: Floats, spread: Floats, random: np.random.Generator
    ) -> Iterator[float]:
        """Rising bounds from good prices. Columns at prices nearby steady the master."""
        columns, self.best = self._price(prices, 1.0)
        self.master.add(columns)
        yield self.best.bound
        for _ in range(_SEEDS):
            moved = prices + random.normal(size=len(prices)) * spread * (prices != 0)
            signed = np.where(self._pricing.atoms.equal, moved, np.maximum(moved, 0))
            self.master.add(self._price(signed, 1.0)[0])
        yield from islice(self._converge(), _ROUNDS_AROUND)

    def resumed(self) -> Iterator[float]:
        """Better bounds, now that pricing tries harder."""
        columns, dual = self._price(self.best.prices, 1.0, self._enough / 2)
        self.master.add(columns)
        if dual.bound > self.best.bound:
            self.best = dual
        yield self.best.bound
        yield from self._converge()

    @property
    def _enough(self) -> float:
        gap = max(self._gap / 20, TIGHT / 10)
        if isinstance(self._pricing, Pricing) and self._pricing.has_products:
            # Their last rounds are by far the dearest.
            gap = max(gap, min(self._gap / 4, _CLOSE))
        return allowance(self.solution.value, self._constant, gap)

    def _converge(self) -> Iterator[float]:
        while True:
            master = self.solution = self._solve_master()
            enough, gap = self._enough, master.value - self.best.bound
            if gap <= enough + 1.2 * self._pricing.shortfall:
                return
            if self._swarm and self._improve_by_swarm(master, 20 * enough):
                yield self.best.bound
                continue
            steadied = math.isfinite(self.best.bound) and len(master.prices)
            for share in _SMOOTHING if steadied else (0.0,):
                prices = share * self.best.prices + (1 - share) * master.prices
                columns, dual = self._price(prices, 1.0, max(enough / 2, _ROUGHNESS * gap))
                if dual.bound > self.best.bound:
                    self.best = dual
                self.master.add(columns)
                yield self.best.bound
                if self._gain(columns, master, 1.0).max(initial=0) > FEASIBILITY:
                    break
            else:
                if master.value - self.best.bound >= gap / 2:
                    self.solution = self._solve_master()
                    return

    def _solve_master(self) -> MasterSolution:
        return self.master.solve(self._clock, self._gap / 100)

    def _find_feasible(self) -> Generator[float, None, bool]:
        """The first phase. False means that a bound proves the linking rows cannot hold."""
        while (master := self._solve_master()).infeasibility > FEASIBILITY:
            columns, dual = self._price(master.prices, 0.0, _ROUGHNESS * master.infeasibility)
            if dual.bound > 100 * FEASIBILITY * max(1.0, np.abs(dual.floor).sum()):
                return False
            stalled = self._gain(columns, master, 0.0).max(initial=0) <= FEASIBILITY / 10
            if stalled and not self._pricing.try_harder():
                break
            self.master.add(columns)
            yield self.best.bound
        return True

    def _improve_by_swarm(self, master: MasterSolution, worthwhile: float) -> bool:
        assert isinstance(self._pricing, Pricing)
        columns = self._pricing.by_swarm(
            self._pricing.atoms.priced(master.prices), master.convexity_duals
        )
        self.master.add(columns)
        return bool(self._gain(columns, master, 1.0).sum() > max(worthwhile, 10 * FEASIBILITY))

    def _gain(self, columns: Columns, master: MasterSolution, weight: float) -> Floats:
        costs = self._pricing.atoms.priced(master.prices, weight)
        return master.convexity_duals[columns.blocks] - columns.atoms.at(costs)

    def _price(self, prices: Floats, weight: float, tolerance: float = 0.0) -> tuple[Columns, Dual]:
        """`weight` is that of the true costs: 0 in the first phase."""
        atoms, program = self._pricing.atoms, self._program
        costs, (_, ceiling) = atoms.priced(prices, weight), self.master.cheapest(prices, weight)
        columns, floor = self._pricing.exactly(costs, ceiling, tolerance)
        if (floor == np.inf).any():
            return columns, Dual(prices, floor, math.inf)
        own = costs[atoms.options + atoms.own]
        cheapest = np.where(own > 0, program.lower[atoms.own], program.upper[atoms.own])
        # The master's prices make an unbounded column's cost 0, but for rounding.
        own = np.where(np.isinf(cheapest) & (np.abs(own) < TIGHT / 10), 0.0, own)
        fixed = weight * program.cost.constant[0] + prices @ atoms.linking.constant
        return columns, Dual(prices, floor, float(fixed + floor.sum() + times(own, cheapest).sum()))
