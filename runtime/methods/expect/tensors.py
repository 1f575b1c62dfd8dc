"""An expectation's table with one axis for each group, and means and bounds by contraction."""

import math
from collections.abc import Sequence

import numpy as np

from ....compiler.arrays import Floats, Ints
from .groups import Groups, Mean


class Tensor:
    def __init__(self, mean: Mean, counts: Sequence[int]) -> None:
        self._counts = counts
        self._factors = [
            [mean.chances[draw] for draw in np.flatnonzero(mean.owners == group)]
            for group in range(len(counts))
        ]
        self.sizes = [math.prod(each.shape[1] for each in factors) for factors in self._factors]
        """How many joint states the draws of each group have."""
        order = np.argsort(mean.owners, kind="stable")
        self.table: Floats = np.transpose(mean.function.finite_table, order).reshape(1, -1)

    def joint(self, group: int, options: Ints | None = None) -> Floats:
        """The chances of a group's joint states, (options, states)."""
        options = np.arange(self._counts[group]) if options is None else options
        joint = np.ones((len(options), 1))
        for chances in self._factors[group]:
            joint = (joint[:, :, None] * chances[options, None, :]).reshape(len(options), -1)
        return joint

    def contract(self, tables: Floats, group: int, options: Ints) -> Floats:
        """Average over the first group left: (tables, outcomes) to (tables, options, the rest)."""
        joint, size = self.joint(group, options), self.sizes[group]
        if tables.shape[1] == size:
            return (tables @ joint.T)[:, :, None]
        return joint @ tables.reshape(len(tables), size, -1)

    def at(self, picks: Ints) -> float:
        tables = self.table
        for group in range(len(picks)):
            tables = self.contract(tables, group, picks[group : group + 1])[0]
        return float(tables.item())

    def least(self, tables: Floats, groups: range, steps: Sequence[Ints], most: int) -> Floats:
        """A bound on each table's mean for each allowance of steps from 0: (allowances, tables).

        It lets each group pick after seeing the states of those before it, which no plan can beat,
        whatever the table. Allowances past the last that makes a difference are left out.
        """
        best = tables.reshape(1, -1)
        for group in reversed(groups):
            before = best.reshape(len(best), -1, self.sizes[group])
            height = min(most + 1, len(before) + int(steps[group].max()))
            best = np.full((height, before.shape[1]), np.inf)
            for option in np.flatnonzero(steps[group] < height):
                step = steps[group][option]
                means = before[: height - step] @ self.joint(group, np.array([option]))[0]
                reached = best[step : step + len(means)]
                np.minimum(reached, means, out=reached)
            np.minimum.accumulate(best, axis=0, out=best)
        return best


class Tables:
    """The exact means of some plans."""

    def __init__(self, groups: Groups) -> None:
        self.tensors = [Tensor(mean, groups.counts) for mean in groups.means]

    def __call__(self, picks: Ints) -> Floats:
        return np.array([[tensor.at(plan) for plan in picks] for tensor in self.tensors])
