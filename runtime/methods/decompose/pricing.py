"""The best plan for each block at given prices: as a knapsack, or else by MIP."""

from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ....compiler.analysis.decomposition import Decomposition
from ....compiler.analysis.knapsacks import list_knapsacks
from ....compiler.arrays import Floats, reduce_runs
from ....compiler.ir.affine import Affine
from ....compiler.numbers import NOISE, finite_size
from ...backends import mip
from ...backends.tolerances import TIGHT
from ...search.clock import Clock
from ...search.executor import thread_map
from ...search.options import Options
from .beam import KnapsackSolver
from .columns import Atoms, Columns

_MOST_LISTED = 1_000_000


class StuckError(Exception):
    """Column generation cannot go on: time is up, or a block or the master is unbounded."""


class Pricer(Protocol):
    """What column generation needs of the blocks."""

    atoms: Atoms
    count: int

    def exactly(self, costs: Floats, ceiling: Floats) -> tuple[Columns, Floats]: ...


class Pricing:
    def __init__(self, decomposition: Decomposition, options: Options, clock: Clock) -> None:
        self.decomposition, self._options, self._clock = decomposition, options, clock
        self._listed = list_knapsacks(
            decomposition, np.full(decomposition.count, options.pricing != "mip")
        )
        self._solver = KnapsackSolver(self._listed)
        self._random = np.random.default_rng(options.seed)
        self.atoms = Atoms(decomposition, self._listed)
        self.count = decomposition.count
        self.all_listed = len(self._listed.blocks) == self.count

    def exactly(self, costs: Floats, ceiling: Floats) -> tuple[Columns, Floats]:
        """Columns that cost less than their block's `ceiling`, and a bound on each block's cost."""
        if self._clock.over:
            raise StuckError
        floor, found, listed = np.full(self.count, -np.inf), [], self._listed.blocks
        waiting = np.ones(self.count, dtype=bool)
        ceiling = ceiling - NOISE * (finite_size(ceiling) + 0.1)
        if len(listed):
            picks, floor[listed], exact = self._solver.cheapest(
                costs[: self.atoms.options], ceiling[listed]
            )
            waiting[listed[exact]] = False
            found.append(Columns(listed[picks.blocks], picks.options))
        blocks = np.flatnonzero(waiting)
        if len(blocks):
            price = partial(self._by_mip, costs=costs)
            solved = thread_map(price, blocks.tolist(), self._options.workers)
            floor[blocks] = np.maximum(floor[blocks], [bound for _, bound in solved])
            found += [column for column, _ in solved]
        columns = Columns.stack(found)
        return columns.take(columns.atoms.at(costs) < ceiling[columns.blocks]), floor

    def by_swarm(self, costs: Floats, ceiling: Floats) -> Columns:
        from ..swarm.pricing import swarm_picks

        if not len(self._listed.blocks):
            return Columns.stack([])
        seats, picks = swarm_picks(self._listed, costs[: self.atoms.options], self._random)
        columns = Columns(self._listed.blocks[seats], picks)
        return columns.take(picks.at(costs) < ceiling[columns.blocks] - TIGHT)

    def all_within(self, costs: Floats, ceiling: Floats) -> Columns | None:
        """The distinct columns that cost at most their block's `ceiling`, if they can be listed."""
        ceiling = ceiling + 10 * NOISE * finite_size(ceiling)
        picks = self._solver.all_within(costs[: self.atoms.options], ceiling)
        if picks is None or len(picks.blocks) > _MOST_LISTED:
            return None
        return self.atoms.distinct(Columns(picks.blocks, picks.options), costs)

    def columns_of(self, plan: Floats) -> Columns:
        """The columns that a plan consists of, for the blocks that are knapsacks."""
        knapsacks = self._listed
        chosen = knapsacks.groups.nearest(plan)
        legal = (
            reduce_runs(np.add, knapsacks.usage[chosen], knapsacks.block_starts, 0)
            <= knapsacks.capacity
        ).all(axis=1)
        return Columns(self._listed.blocks, Affine.of(chosen).summed(knapsacks.block_starts)).take(
            np.flatnonzero(legal)
        )

    def _by_mip(self, block: int, costs: Floats) -> tuple[Columns, float]:
        program, columns = self.decomposition.block(block)
        atoms = self.atoms.options + columns
        program = replace(program, cost=Affine.row(costs[atoms]), decisions=program.width)
        solved = mip.solve(program, mip.Settings(seed=self._options.seed), self._clock)
        if solved.answer.verdict == "infeasible":
            return Columns.stack([]), np.inf
        if solved.answer.verdict == "unbounded" or solved.plan is None or self._clock.over:
            raise StuckError
        plan = Affine.row(solved.plan)
        return Columns(np.array([block]), plan.renumbered(atoms[plan.columns])), solved.answer.bound
