"""Blocks that share a limit of their own, such as a region's budget, priced as one block.

The master lets each such limit be filled with fractions of plans, and over dozens of them that adds
up to a gap. A cluster's best plan is a multiple-choice knapsack over its blocks' nearly best ones:
nested decomposition (Vanderbeck, 2001). With the limit priced too, a plan that needs a column of
reduced cost δ costs at least the cluster's Lagrangian bound plus δ, so few need be listed.
"""

import numpy as np

from ....compiler.analysis.blocks import OUTSIDE
from ....compiler.analysis.components import components
from ....compiler.analysis.decomposition import Decomposition
from ....compiler.analysis.knapsacks import Knapsacks
from ....compiler.analysis.options import OptionGroups
from ....compiler.arrays import Floats, Ints, places_in_groups, ranks_in, starts_of
from ....compiler.ir.affine import Affine
from ....compiler.numbers import slack
from ...search.clock import Clock
from .beam import KnapsackSolver
from .columns import Columns
from .generation import Dual
from .pricing import Pricing, StuckError

_MOST_BLOCKS, _MOST_LIMITS = 24, 3
_MOST_COLUMNS = 150
"""For each block."""
_WIDTHS = (6, 100, 1_000)


def narrow_links(decomposition: Decomposition, prices: Floats) -> Ints:
    """The places, among the linking rows, of those that bind and join only a few blocks."""
    program = decomposition.program
    rows = program.rows.take(decomposition.linking)
    blocks = Affine(
        rows.starts,
        decomposition.column_block[rows.columns],
        np.ones(len(rows.columns)),
        rows.constant,
    )
    usable = (prices > 0) & ~program.equal[decomposition.linking]
    usable &= ~rows.has(decomposition.column_block == OUTSIDE)
    blocks = blocks.take(usable).merged()
    few = blocks.counts <= min(_MOST_BLOCKS, decomposition.count // 4)
    places, blocks = np.flatnonzero(usable)[few], blocks.take(few)
    labels = components(blocks, decomposition.count)
    clusters = labels[blocks.columns[blocks.starts[:-1]]]
    small = (np.bincount(labels)[clusters] <= _MOST_BLOCKS) & (
        np.bincount(clusters)[clusters] <= _MOST_LIMITS
    )
    return places[small]


class ClusterPricing:
    """A `Pricer` whose blocks hold the narrow links."""

    shortfall = 0.0

    def __init__(
        self,
        inner: Pricing,
        dual: Dual,
        narrow: Ints,
        reach: float,
        clock: Clock,
    ) -> None:
        """No column is listed whose reduced cost is over `reach`."""
        self._inner, self._narrow, self._reach, self._clock = inner, narrow, reach, clock
        rows, decomposition = inner.atoms.linking.take(narrow), inner.decomposition
        ties = rows.renumbered(decomposition.column_block[rows.columns])
        self._cluster_of = components(ties, decomposition.count)
        self.count = int(self._cluster_of.max()) + 1
        self._owners = self._cluster_of[ties.columns[ties.starts[:-1]]]
        self._places = places_in_groups(self._owners)
        self._capacity = np.zeros((self.count, self._places.max() + 1))
        self._capacity[self._owners, self._places] = slack(np.abs(rows.constant)) - rows.constant
        self._charges: Floats = inner.atoms.effects[:, narrow] @ dual.prices[narrow]
        limits = self._capacity[self._owners, self._places]
        self._refunds = np.bincount(self._owners, dual.prices[narrow] * limits, self.count)
        self.atoms = inner.atoms.without(narrow)

    def exactly(
        self, costs: Floats, ceiling: Floats, tolerance: float = 0.0
    ) -> tuple[Columns, Floats]:
        """Columns that cost less than their cluster's `ceiling`, and a bound on each one's cost."""
        charged = costs + self._charges
        _, floors = self._inner.exactly(charged, np.full(self._inner.count, np.inf), tolerance / 2)
        base = np.bincount(self._cluster_of, floors, self.count) - self._refunds
        listed, reach = self._listed(charged, floors, np.clip(ceiling - base, 0, self._reach))
        picks, floor, _ = KnapsackSolver(self._knapsacks(listed), _WIDTHS).cheapest(
            listed.atoms.at(costs), ceiling
        )
        columns = Columns(picks.blocks, picks.options.substituted(listed.atoms))
        return columns, np.clip(floor, base, base + reach)

    def try_harder(self) -> bool:
        return False

    def _listed(self, costs: Floats, floors: Floats, reach: Floats) -> tuple[Columns, Floats]:
        """The nearest columns by cluster and block, and how far each cluster's list is complete."""
        while (listed := self._inner.all_within(costs, floors + reach[self._cluster_of])) is None:
            if self._clock.over or not reach.any():
                raise StuckError
            reach = reach / 4 * (reach > self._reach / 1000)
        excess = listed.atoms.at(costs) - floors[listed.blocks]
        order = np.lexsort((excess, listed.blocks))
        kept = ranks_in(np.bincount(listed.blocks)) < _MOST_COLUMNS
        np.minimum.at(reach, self._cluster_of[listed.blocks[order[~kept]]], excess[order[~kept]])
        order = order[kept]
        return listed.take(
            order[np.argsort(self._cluster_of[listed.blocks[order]], kind="stable")]
        ), reach

    def _knapsacks(self, listed: Columns) -> Knapsacks:
        starts = np.append(np.flatnonzero(np.diff(listed.blocks, prepend=-1)), len(listed))
        if len(starts) - 1 < self._inner.count:
            raise StuckError
        taken = (
            listed.atoms.matrix(len(self._charges)) @ self._inner.atoms.effects[:, self._narrow]
        ).tocoo()
        usage = np.zeros((len(listed), self._capacity.shape[1]))
        usage[taken.row, self._places[taken.col]] = taken.data
        groups = OptionGroups(starts, listed.atoms, np.zeros(0))
        members = starts_of(np.bincount(self._cluster_of))
        return Knapsacks(np.arange(self.count), members, groups, usage, self._capacity)
