"""Which moves are tried: flips and steps of one decision, and swaps between two that interact."""

import numpy as np

from ....compiler.arrays import Floats, Ints, spread, starts_of, take_runs
from ....compiler.ir.affine import Affine
from .landscape import Landscape
from .neighbourhood import Neighbourhood

MOST_WORK = 1_500_000
"""How many numbers one neighbourhood may compute. It bounds memory, and the wait for a stop."""
_STRIDE, _LONGEST = 4, 4**10
_FEW_ALTERNATIVES = 8
_FEWEST_SWAPS = 1500
_DRAWS = 4
"""For each swap that is wanted, since many are drawn twice or are of no use."""


class Moves:
    def __init__(self, landscape: Landscape, rng: np.random.Generator) -> None:
        self._landscape, self._rng = landscape, rng
        self._simple = Affine.stack([_steps(landscape), _alternatives(landscape)])
        self._sample()

    def _sample(self) -> None:
        self.simple = Neighbourhood(self._landscape, self._affordable(self._simple))
        moves, links = self.simple.links()
        lone = self.simple.moves.counts[moves] == 1
        columns = self.simple.moves.columns[self.simple.moves.starts[moves]]
        columns, links = columns[lone], links[lone]
        order = np.argsort(links, kind="stable")
        self._movers, self._columns, self._links = moves[lone][order], columns[order], links[order]
        count = self._landscape.size + len(self._landscape.rows)
        self._link_starts = starts_of(np.bincount(links, minlength=count))
        sizes = np.diff(self._link_starts)[self._links]
        self._shared = np.flatnonzero(sizes > 1)

    def draw(self, plan: Floats) -> list[Neighbourhood]:
        """The simple moves, or a fresh sample if they are too many, and a sample of the swaps."""
        if len(self.simple) < len(self._simple):
            self._sample()
        return self._with_swaps(plan, self._shared, max(_FEWEST_SWAPS, len(self.simple)))

    def decisions_in(self, rows: Ints) -> Ints:
        return np.asarray(self._columns[self._cells_of(rows)])

    def any_in(self, rows: Ints) -> Ints:
        """For each row, a simple move at random among those that change it."""
        links = self._landscape.size + rows
        first, end = self._link_starts[links], self._link_starts[links + 1]
        return np.asarray(self._movers[self._rng.integers(first[first < end], end[first < end])])

    def _cells_of(self, rows: Ints) -> Ints:
        return take_runs(self._link_starts, self._landscape.size + rows)[0]

    def around(self, plan: Floats, rows: Ints) -> list[Neighbourhood]:
        """With only the swaps within these rows, and so with far more of them."""
        wanted = max(_FEWEST_SWAPS, len(self.simple) // 2)
        return self._with_swaps(plan, self._cells_of(rows), wanted)

    def _with_swaps(self, plan: Floats, cells: Ints, wanted: int) -> list[Neighbourhood]:
        swaps = self._affordable(self._swaps(plan, cells, wanted))
        return [self.simple, *([Neighbourhood(self._landscape, swaps)] if len(swaps) else [])]

    def _swaps(self, plan: Floats, shared: Ints, wanted: int) -> Affine:
        """Pairs that share a node or a row. Mostly, one is in use and the other has room."""
        landscape, rng = self._landscape, self._rng
        if not len(shared):
            return Affine.stack([])
        draws = min(_DRAWS * wanted, 16 * len(landscape.free) ** 2)
        used = shared[(plan > landscape.lower)[self._columns[shared]]]
        cells = rng.choice(shared, draws)
        if len(used):
            cells[draws // 8 :] = rng.choice(used, draws - draws // 8)
        links = self._links[cells]
        others = rng.integers(self._link_starts[links], self._link_starts[links + 1])
        first, second = self._columns[cells], self._columns[others]
        useful = (plan < landscape.upper)[second]
        useful[: draws // 8] = True
        first, second = (each[useful & (first != second)] for each in (first, second))
        flips = landscape.binary[first] & landscape.binary[second]
        ordered = np.where(flips & (first > second), [second, first], [first, second])
        keys = rng.permutation(np.unique(ordered[0] * len(plan) + ordered[1]))[:wanted]
        first, second = np.divmod(keys, len(plan))
        spans = np.minimum(landscape.upper - landscape.lower, _LONGEST)
        stride = np.floor(np.minimum(spans[first], spans[second]) ** (rng.random(len(keys)) ** 2))
        # Decisions that are tied to each other must move the same way.
        ways = rng.choice([[-1, 1], [1, 1], [-1, -1]], len(keys), p=[0.8, 0.1, 0.1])
        return _pairs(first, second, ways * stride[:, None])

    def _affordable(self, moves: Affine) -> Affine:
        work = moves.total(self._landscape.work[moves.columns])
        if work.sum() <= MOST_WORK:
            return moves
        order = self._rng.permutation(len(moves))
        return moves.take(np.sort(order[np.cumsum(work[order]) <= MOST_WORK]))


def _steps(landscape: Landscape) -> Affine:
    """A flip of each binary. Any other goes up and down by 1, 4, 16 and so on."""
    free, binary = landscape.free, landscape.binary
    moves, columns, stride = [Affine.of(free[binary[free]])], free[~binary[free]], 1
    while len(columns) and stride <= _LONGEST:
        moves += [Affine.of(columns) * float(stride), Affine.of(columns) * -float(stride)]
        stride *= _STRIDE
        columns = columns[(landscape.upper - landscape.lower)[columns] >= stride]
    return Affine.stack(moves)


def _alternatives(landscape: Landscape) -> Affine:
    """Every pair of binaries in a short equation, such as "exactly one", which no flip keeps."""
    binary = np.zeros(landscape.size, dtype=bool)
    binary[: len(landscape.binary)] = landscape.binary
    rows = landscape.equations.keep_terms(binary[landscape.equations.columns])
    rows = rows.take(rows.counts <= _FEW_ALTERNATIVES)
    terms = np.arange(len(rows.columns))
    later = rows.starts[rows.owners + 1] - terms - 1
    first, second = rows.columns.repeat(later), rows.columns[spread(terms + 1, later)]
    return _pairs(first, second, np.ones((len(first), 2)))


def _pairs(first: Ints, second: Ints, steps: Floats) -> Affine:
    columns = np.column_stack([first, second]).ravel()
    return Affine(2 * np.arange(len(first) + 1), columns, steps.ravel(), np.zeros(len(first)))
