"""What a stress test varies: a spec's estimates, and the plain figures that are doubted."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....compiler.arrays import Floats, starts_of
from ....compiler.ground.data.estimates import Estimates
from ....compiler.ground.evaluation.values import Estimated
from ....compiler.ground.means import read_as_means
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Param
from ....compiler.tables.given import Given

Doubted = dict[Param, Estimated]

_BLOCK = 1000
_AT_ONCE = 2**22
_EDGE = 1e-12
"""Keeps a level from 0 and 1, where an unbounded distribution has no quantile."""


@dataclass(frozen=True, eq=False)
class Guesses:
    """They are numbered: first the estimates, then the doubts. All are independent."""

    model: Model
    doubted: Doubted

    @cached_property
    def parts(self) -> list[tuple[Param, Estimated]]:
        return [*self.estimates.by_param.items(), *self.doubted.items()]

    @cached_property
    def estimates(self) -> Estimates:
        """Those that stand for their means. No draw of another would change anything."""
        every = self.model.estimates.by_param
        return Estimates(self.model.data, {p: every[p] for p in read_as_means(self.model)})

    def __len__(self) -> int:
        return sum(len(each) for _, each in self.parts)

    @cached_property
    def nominal(self) -> Floats:
        """The values that a plan is made for."""
        values = [self.estimates.means]
        for param, each in self.doubted.items():
            table = self.model.data.table(param)
            rows = np.ravel(table.entries.find(each.entries.positions))
            values.append(np.asarray(table.values)[rows])
        return np.concatenate(values)

    def quantile(self, levels: Floats | float) -> Floats:
        """The last axis of `levels` runs over the guesses."""
        shape = np.broadcast_shapes(np.shape(levels), (len(self),))
        own, others = np.split(np.broadcast_to(levels, shape), [len(self.estimates)], axis=-1)
        values = [self.estimates.quantile(own), self._doubts.quantile(others)]
        return np.concatenate(values, axis=-1)

    def levels(self, count: int, random: np.random.Generator) -> Iterator[Floats]:
        """Blocks of draws, each a Latin hypercube (McKay, Beckman and Conover 1979).

        Fewer draws are the first of more. Their means vary no more than those of independent
        draws (Owen 1997), so the usual margins hold.
        """
        size = max(1, min(_BLOCK, _AT_ONCE // len(self)))
        strata = np.broadcast_to(np.arange(size)[:, None], (size, len(self)))
        for first in range(0, count, size):
            block = (random.permuted(strata, axis=0) + random.random(strata.shape)) / size
            yield np.clip(block[: count - first], _EDGE, 1 - _EDGE)

    def model_at(self, values: Floats) -> Model:
        own, others = np.split(values, [len(self.estimates)])
        drawn, every = self.estimates.split(own), self.model.estimates
        own = np.concatenate([[], *(drawn.get(p, v) for p, v in every.split(every.means).items())])
        doubted = {
            param: Given(self.doubted[param].entries.positions, each, lambda _: None)
            for param, each in self._doubts.split(others).items()
        }
        return self.model.drawn_at(own, doubted)

    def locate(self, guess: int) -> tuple[Param, Estimated, int]:
        """Its param, its kin, and its row among them."""
        starts = starts_of(np.array([len(each) for _, each in self.parts]))
        part = int(np.searchsorted(starts, guess, side="right")) - 1
        return *self.parts[part], guess - int(starts[part])

    @cached_property
    def _doubts(self) -> Estimates:
        return Estimates(self.model.data, self.doubted)
