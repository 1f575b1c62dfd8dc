"""The restricted master: a convex combination of each block's columns, within the linking rows."""

from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Floats, Ints, reduce_runs
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....compiler.numbers import TOLERANCE
from ...backends.answer import Matrices
from ...backends.highs import PRIMAL_SIMPLEX, Session
from ...backends.tolerances import INTEGRALITY
from ...search.clock import Clock
from .columns import Atoms, Columns
from .pricing import StuckError

_UNBUNDLED = 500
_BUNDLES = 100


@dataclass(frozen=True)
class MasterSolution:
    """The master's linear optimum."""

    value: float
    prices: Floats
    """Of the linking rows."""
    convexity_duals: Floats
    """Of each block: a column that costs less than this would improve the master."""
    shares: Floats
    own: Floats
    infeasibility: float
    """The sum of the artificial variables."""


def master_program(program: Program, atoms: Atoms, columns: Columns, count: int) -> Program:
    """The master's own columns, and then a binary for each of `columns`."""
    parts = Affine.stack([Affine.of(atoms.options + atoms.own), columns.atoms])
    linking = (
        atoms.effects_of(parts).transposed(len(atoms.linking)).with_constant(atoms.linking.constant)
    )
    one_each = Affine.of(columns.blocks).transposed(count) - 1.0
    return Program.plain(
        cost=Affine.row(parts.at(atoms.costs), float(program.cost.constant[0])),
        rows=Affine.stack([linking, one_each.renumbered(one_each.columns + len(atoms.own))]),
        equal=np.append(atoms.equal, np.ones(count, dtype=bool)),
        lower=np.append(program.lower[atoms.own], np.zeros(len(columns))),
        upper=np.append(program.upper[atoms.own], np.ones(len(columns))),
        integer=np.append(program.integer[atoms.own], np.ones(len(columns), dtype=bool)),
    )


class Master:
    """One warm linear program. Artificial variables keep it feasible until the columns do.

    The simplex method's time grows with the square of the blocks. So past a few hundred, they are
    bundled, and the program mixes choices of one known column for each block of a bundle.
    """

    def __init__(self, program: Program, atoms: Atoms, count: int) -> None:
        self._atoms, self._count = atoms, count
        self._bundles = count if count <= _UNBUNDLED else _BUNDLES
        self.columns = Columns.stack([])
        self._effects, self._plain_costs = Affine.stack([]), np.zeros(0)
        self._choices = Affine.stack([])
        """For each column of the linear program, the known columns that it is made of."""
        bare = master_program(program, atoms, self.columns, self._bundles)
        self._constant = float(bare.cost.constant[0])
        self._session = Session(Matrices.of(bare, relaxed=True), presolve="off")
        links = np.arange(len(atoms.linking))
        rows = np.append(links, links[atoms.equal])
        largest = (
            abs(atoms.effects).max(axis=0).toarray() if atoms.effects.nnz else np.ones(len(links))
        )
        # A modest cost on the artificial variables keeps the first prices from swinging wildly.
        penalties = (
            2
            * np.abs(atoms.costs).max(initial=TOLERANCE)
            / np.where(largest > 0, largest, 1.0)[rows]
        )
        self._artificial = bare.width + np.arange(len(rows))
        self._costs = bare.costs
        self._weight = 1.0
        self._append(
            Affine.of(rows) * np.where(np.arange(len(rows)) < len(links), -1.0, 1.0), penalties
        )

    def add(self, columns: Columns) -> None:
        first = len(self.columns)
        self.columns = Columns.stack([self.columns, columns])
        self._effects = Affine.stack([self._effects, self._atoms.effects_of(columns.atoms)])
        self._plain_costs = np.append(self._plain_costs, columns.atoms.at(self._atoms.costs))
        if self._bundles == self._count:
            self._offer(Affine.of(first + np.arange(len(columns))), columns.blocks)

    def cheapest(self, prices: Floats, weight: float) -> tuple[Ints, Floats]:
        """The known column that is cheapest for each block at these prices, and its cost."""
        costs = weight * self._plain_costs + self._effects.at(prices[:, None])[:, 0]
        least, chosen = np.full(self._count, np.inf), np.full(self._count, -1)
        np.minimum.at(least, self.columns.blocks, costs)
        ties = np.flatnonzero(costs == least[self.columns.blocks])
        chosen[self.columns.blocks[ties]] = ties
        return chosen, least

    def seek_feasibility(self) -> None:
        """Phase one: minimise the artificial variables alone."""
        self._weight = 0.0
        costs = np.zeros(len(self._costs))
        costs[self._artificial] = 1
        self._session.set_costs(costs)

    def keep_feasible(self) -> None:
        """Phase two: the true costs, with the artificial variables fixed at 0."""
        self._weight = 1.0
        self._session.set_costs(self._costs)
        zeros = np.zeros(len(self._artificial))
        self._session.set_bounds(self._artificial, zeros, zeros)

    def solve(self, clock: Clock, precision: float) -> MasterSolution:
        """The best convex combination of the known columns, to a relative `precision`."""
        links = len(self._atoms.linking)
        starts = np.arange(self._bundles + 1) * self._count // max(self._bundles, 1)
        if not len(self._choices) and self._count:
            chosen, _ = self.cheapest(np.zeros(links), self._weight)
            self._offer(Affine.of(chosen).summed(starts), np.arange(self._bundles))
        while True:
            value, values, duals = self._run(clock)
            prices = np.where(self._atoms.equal, -duals[:links], np.maximum(-duals[:links], 0.0))
            chosen, convexity_duals = self.cheapest(prices, self._weight)
            gains = duals[links:] - reduce_runs(np.add, convexity_duals, starts, 0)
            better = np.flatnonzero(gains > INTEGRALITY)
            if self._bundles == self._count or gains[better].sum() <= precision * abs(value):
                break
            self._offer(Affine.of(chosen).summed(starts).take(better), better)
        own = len(self._atoms.own)
        mixed = values[own + len(self._artificial) :][self._choices.owners]
        shares = np.bincount(self._choices.columns, mixed, len(self.columns)).astype(np.float64)
        return MasterSolution(
            value,
            prices,
            convexity_duals,
            shares,
            values[:own],
            float(values[self._artificial].sum()),
        )

    def _run(self, clock: Clock) -> tuple[float, Floats, Floats]:
        answer = self._session.solve(clock.remaining)
        if answer.solution is None or answer.prices is None or clock.over:
            raise StuckError
        self._session.configure(simplex_strategy=PRIMAL_SIMPLEX)
        return answer.bound + self._weight * self._constant, answer.solution, -answer.prices

    def _offer(self, choices: Affine, bundles: Ints) -> None:
        entries = choices.substituted(self._effects) + Affine.of(len(self._atoms.linking) + bundles)
        self._append(entries, choices.at(self._plain_costs))
        self._choices = Affine.stack([self._choices, choices])

    def _append(self, entries: Affine, costs: Floats) -> None:
        self._session.add_columns(entries, self._weight * costs)
        self._costs = np.append(self._costs, costs)
