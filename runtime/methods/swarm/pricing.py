"""A short swarm for every block at once, to find cheap columns without proof."""

import numpy as np

from ....compiler.analysis.knapsacks import Knapsacks
from ....compiler.arrays import Floats, Ints, first_least, reduce_runs
from ....compiler.ir.affine import Affine
from ...search.options import Options
from .flock import Flock

_SWARMS, _PARTICLES = 2, 6
_FLIGHTS = 10
_REPAIRS = 4


def swarm_picks(
    knapsacks: Knapsacks, costs: Floats, rng: np.random.Generator, options: Options
) -> tuple[Ints, Affine]:
    """The blocks for which a legal pick was found, and a form over the options for each pick."""
    if not len(costs):
        blocks = np.flatnonzero((knapsacks.capacity >= 0).all(axis=1))
        return blocks, Affine.constants(np.zeros(len(blocks)))
    picker = _Picker(knapsacks, costs)
    picks = (
        picker.fly(rng, options)
        if knapsacks.usage.size
        else first_least(costs, knapsacks.groups.starts)
    )
    blocks = np.flatnonzero((picker.excess(picks) <= 0).all(axis=0))
    return blocks, Affine.of(picks).summed(knapsacks.block_starts).take(blocks)


class _Picker:
    """Picks are options, one for each group. Arrays over limits have those as their first axis."""

    def __init__(self, knapsacks: Knapsacks, costs: Floats) -> None:
        self._knapsacks, self._costs = knapsacks, costs
        self._usage = np.ascontiguousarray(knapsacks.usage.T)
        self._units = self._range(knapsacks.usage).T

    def excess(self, picks: Ints) -> Floats:
        """By how much each block is over each limit. `picks` may have an axis of particles."""
        knapsacks = self._knapsacks
        used = reduce_runs(np.add, knapsacks.usage[picks], knapsacks.block_starts, 0)
        capacity = knapsacks.capacity if picks.ndim == 1 else knapsacks.capacity[:, None]
        return np.moveaxis(used - capacity, -1, 0)

    def fly(self, rng: np.random.Generator, options: Options) -> Ints:
        swarms, flights = options.swarms or _SWARMS, options.iterations or _FLIGHTS
        starts = self._starts(swarms * (options.particles or _PARTICLES), rng)
        knapsacks = self._knapsacks
        firsts, top = knapsacks.groups.starts[:-1, None], np.diff(knapsacks.groups.starts) - 1
        # A block with no group has nothing to search.
        searched, block_of = np.unique(knapsacks.block_of_group, return_inverse=True)
        flock = Flock(starts - firsts, top, block_of, swarms, rng)
        for flight in range(flights + 1):
            positions = flock.fly(flight / flights) if flight else flock.positions
            picks = positions + firsts
            violation = (np.maximum(self.excess(picks), 0) / self._units[..., None]).sum(axis=0)
            cost = reduce_runs(np.add, self._costs[picks], knapsacks.block_starts, 0)
            flock.land(positions, violation[searched], cost[searched])
        picks = flock.best() + firsts[:, 0]
        for _ in range(_REPAIRS):
            self._repair(
                picks, knapsacks.groups.starts[np.append(knapsacks.block_starts[searched], -1)]
            )
        return picks

    def _range(self, by_option: Floats) -> Floats:
        """How far a block's total can vary, or 1 if it cannot."""
        least, most = (
            reduce_runs(pick, by_option, self._knapsacks.groups.starts, 0)
            for pick in (np.minimum, np.maximum)
        )
        spread = reduce_runs(np.add, most - least, self._knapsacks.block_starts, 0)
        return np.where(spread > 0, spread, 1.0)

    def _starts(self, particles: int, rng: np.random.Generator) -> Ints:
        """Each particle's cheapest picks, under tolls that rise where the last broke a limit."""
        knapsacks = self._knapsacks
        tolls = self._range(self._costs) / self._units * rng.uniform(0.1, 0.5, self._units.shape)
        starts = [first_least(self._costs, knapsacks.groups.starts)]
        for stride in np.geomspace(4, 1.2, particles - 1):
            tolls *= np.where(self.excess(starts[-1]) > 0, stride, 1 / stride)
            charged = (tolls.take(knapsacks.block_of, axis=1) * self._usage).sum(axis=0)
            starts.append(first_least(self._costs + charged, knapsacks.groups.starts))
        return np.stack(starts, axis=1)

    def _repair(self, picks: Ints, option_starts: Ints) -> None:
        """Make each block's best single change: towards its limits first, and then cheaper."""
        knapsacks = self._knapsacks
        held = picks[knapsacks.groups.group_of]
        excess = self.excess(picks).take(knapsacks.block_of, axis=1)
        excess += self._usage - self._usage.take(held, axis=1)
        violation = (np.maximum(excess, 0) / self._units.take(knapsacks.block_of, axis=1)).sum(
            axis=0
        )
        least = np.minimum.reduceat(violation, option_starts[:-1]).repeat(np.diff(option_starts))
        change = np.where(violation == least, self._costs - self._costs[held], np.inf)
        options = first_least(change, option_starts)
        picks[knapsacks.groups.group_of[options]] = options
