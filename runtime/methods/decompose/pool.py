"""Columns that one search of a model leaves for the next, as between the points of a front."""

from collections import deque
from weakref import WeakKeyDictionary

import numpy as np

from ....compiler.arrays import Floats
from ...search.search import Search
from .columns import Columns
from .generation import Generation
from .pricing import Pricing

_SEARCHES_KEPT = 12


class Pool:
    """Each search lists its own options, so columns are kept as the decisions that they set.

    They are checked against their blocks when taken out. Models share none, since the answers of a
    sweep would then depend on which of its points ends first.
    """

    def __init__(self, search: Search, pricing: Pricing) -> None:
        self._search, self._pricing = search, pricing
        pools = search.memory.setdefault(Pool, WeakKeyDictionary())
        self._plans: deque[Floats] = pools.setdefault(
            search.problem.model, deque(maxlen=_SEARCHES_KEPT)
        )

    def columns(self) -> Columns:
        """The incumbent's, and those kept."""
        pricing, incumbent = self._pricing, self._search.incumbent
        plans = [*([incumbent.plan] if incumbent else []), *self._plans.copy()]
        columns = Columns.stack([pricing.columns_of(plan) for plan in plans])
        return pricing.atoms.distinct(columns, pricing.atoms.costs) if self._plans else columns

    def keep(self, generation: Generation, units: Floats) -> None:
        """Of each block, the column with the largest share. `units` undoes the scaling."""
        master, known = generation.solution, generation.master.columns
        order = np.lexsort((-master.shares, known.blocks))
        leading = known.take(order[np.diff(known.blocks[order], prepend=-1) != 0])
        solution = self._pricing.atoms.solution(leading, np.ones(len(leading)), master.own)
        self._plans.append((solution * units)[: self._search.problem.model.size])
