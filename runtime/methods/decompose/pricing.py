"""The best plan for each block at given prices: as a knapsack, with any products, or by MIP."""

from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ....compiler.analysis.decomposition import Decomposition
from ....compiler.analysis.layers import list_layered
from ....compiler.arrays import Floats, reduce_runs
from ....compiler.ir.affine import Affine
from ....compiler.numbers import NOISE, finite_size
from ...backends import mip
from ...backends.tolerances import TIGHT
from ...search.clock import Clock
from ...search.executor import thread_map
from ...search.options import Options
from .beam import KnapsackSolver, Picks
from .cases import CaseSolver
from .columns import Atoms, Columns
from .layered import LayeredSolver
from .stages import StageSolver

_MOST_LISTED = 1_000_000


class StuckError(Exception):
    """Column generation cannot go on: time is up, or a block or the master is unbounded."""


class Pricer(Protocol):
    """What column generation needs of the blocks."""

    atoms: Atoms
    count: int
    shortfall: float
    """How much of the last bounds, in all, was lost for want of effort, if past the tolerance."""

    def exactly(
        self, costs: Floats, ceiling: Floats, tolerance: float = 0.0
    ) -> tuple[Columns, Floats]: ...

    def try_harder(self) -> bool: ...


class Pricing:
    def __init__(self, decomposition: Decomposition, options: Options, clock: Clock) -> None:
        self.decomposition, self._options, self._clock = decomposition, options, clock
        self._layered = list_layered(
            decomposition, np.full(decomposition.count, options.pricing != "mip")
        )
        self._listed = self._layered.knapsacks
        has_products = (self._layered.columns >= 0).any(axis=1)
        self._plain, self._curved = np.flatnonzero(~has_products), np.flatnonzero(has_products)
        self._knapsacks, self._plain_options = self._listed.take(self._plain)
        self._solver = KnapsackSolver(self._knapsacks)
        if len(self._curved):
            layered, self._curved_options = self._layered.take(self._curved)
            self._layers = LayeredSolver(layered, clock)
        self._random = np.random.default_rng(options.seed)
        # A product counts as an option, of which a column holds a share of the most there can be.
        columns, settings = self._layered.columns, self._listed.groups.settings
        used = columns >= 0
        self._most = np.where(used, decomposition.program.upper[columns], 1.0)
        self._products = np.where(used, len(settings) + np.cumsum(used).reshape(used.shape) - 1, 0)
        products = Affine.of(columns[used]) * self._most[used]
        self.atoms = Atoms(decomposition, Affine.stack([settings, products]))
        self.count = decomposition.count
        unlisted = ~np.isin(np.arange(self.count), self._listed.blocks)
        unlisted &= options.pricing != "mip"
        self._cases = CaseSolver(decomposition, unlisted)
        unlisted[self._cases.blocks] = False
        self._stages = StageSolver(decomposition, unlisted)
        self.needs_solver = bool(unlisted.sum() > len(self._stages.blocks))
        self.all_listed = len(self._listed.blocks) + len(self._cases.blocks) == self.count
        self.has_products, self.shortfall = bool(has_products.any()), 0.0

    def try_harder(self) -> bool:
        """Spend more on each round from now on, if that could give better bounds."""
        return self.shortfall > 0 and self._layers.try_harder()

    def exactly(
        self, costs: Floats, ceiling: Floats, tolerance: float = 0.0
    ) -> tuple[Columns, Floats]:
        """Columns that cost less than their block's `ceiling`, and a bound on each block's cost.

        The bounds together may be short by `tolerance`.
        """
        if self._clock.over:
            raise StuckError
        floor, found = np.full(self.count, -np.inf), []
        waiting = np.ones(self.count, dtype=bool)
        ceiling = ceiling - NOISE * (finite_size(ceiling) + 0.1)
        if len(blocks := self._listed.blocks[self._plain]):
            picks, floor[blocks], exact = self._solver.cheapest(
                costs[self._plain_options], ceiling[blocks]
            )
            waiting[blocks[exact]] = False
            found.append(self._columns(picks.within(self._plain, self._plain_options)))
        if len(blocks := self._listed.blocks[self._curved]):
            picks, floor[blocks], short = self._layers.cheapest(
                *self._layer_costs(costs), ceiling[blocks], tolerance
            )
            total, waiting[blocks] = float(short[short < np.inf].sum()), short == np.inf
            self.shortfall = total if total > tolerance else 0.0
            found.append(self._columns(picks.within(self._curved, self._curved_options)))
        if len(blocks := self._cases.blocks):
            columns, floor[blocks], exact = self._cases.cheapest(
                costs[self.atoms.options :], ceiling
            )
            waiting[blocks[exact]] = False
            found.append(self._as_atoms(columns))
        if len(blocks := self._stages.blocks):
            solutions, floor[blocks] = self._stages.cheapest(costs[self.atoms.options :])
            waiting[blocks] = False
            found.append(self._as_atoms(Columns(blocks, solutions)).take(floor[blocks] < np.inf))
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

        if not len(self._plain):
            return Columns.stack([])
        picks = Picks(
            *swarm_picks(self._knapsacks, costs[self._plain_options], self._random, self._options)
        )
        columns = self._columns(picks.within(self._plain, self._plain_options))
        return columns.take(columns.atoms.at(costs) < ceiling[columns.blocks] - TIGHT)

    def all_within(self, costs: Floats, ceiling: Floats) -> Columns | None:
        """The distinct columns that cost at most their block's `ceiling`, if they can be listed."""
        ceiling, found = ceiling + 10 * NOISE * finite_size(ceiling), []
        cases = self._cases.all_within(costs[self.atoms.options :], ceiling)
        if cases is None:
            return None
        ceiling = ceiling[self._listed.blocks]
        if len(self._plain):
            picks = self._solver.all_within(costs[self._plain_options], ceiling[self._plain])
            if picks is None:
                return None
            found.append(picks.within(self._plain, self._plain_options))
        if len(self._curved):
            picks = self._layers.all_within(*self._layer_costs(costs), ceiling[self._curved])
            if picks is None:
                return None
            found.append(picks.within(self._curved, self._curved_options))
        if len(cases) + sum(len(picks.blocks) for picks in found) > _MOST_LISTED:
            return None
        columns = Columns.stack([self._columns(Picks.stack(found)), self._as_atoms(cases)])
        return self.atoms.distinct(columns, costs)

    def columns_of(self, plan: Floats) -> Columns:
        """The columns that a plan consists of, for the blocks that are knapsacks."""
        knapsacks, seats = self._listed, np.arange(len(self._listed))
        chosen = knapsacks.groups.nearest(plan)
        picks = Picks(seats, Affine.of(chosen).summed(knapsacks.block_starts))
        used = reduce_runs(np.add, knapsacks.usage[chosen], knapsacks.block_starts, 0)
        products = self._layered.values(seats, picks.options)
        used += np.einsum("bkp,bp->bk", self._layered.usage, products)
        legal = self._columns(picks).take(np.flatnonzero((used <= knapsacks.capacity).all(axis=1)))
        return Columns.stack([legal, self._as_atoms(self._cases.columns_of(plan))])

    def _as_atoms(self, solutions: Columns) -> Columns:
        """From columns that are written over the program's own."""
        atoms = solutions.atoms
        return Columns(solutions.blocks, atoms.renumbered(atoms.columns + self.atoms.options))

    def _layer_costs(self, costs: Floats) -> tuple[Floats, Floats]:
        """Of the options, and of the products, in the blocks that have products."""
        weights = np.where(self._layered.columns >= 0, costs[self._products] / self._most, 0.0)
        return costs[self._curved_options], weights[self._curved]

    def _columns(self, picks: Picks) -> Columns:
        atoms = picks.options
        if len(self._curved):
            values = self._layered.values(picks.blocks, atoms) / self._most[picks.blocks]
            each = Affine.of(self._products[picks.blocks].ravel()) * values.ravel()
            atoms += each.summed(np.arange(len(values) + 1) * values.shape[1])
        return Columns(self._listed.blocks[picks.blocks], atoms)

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
