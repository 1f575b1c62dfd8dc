"""Blocks that are knapsacks but for a real `max` or `abs`, such as a site's shortfall.

Such a column equals one of its arguments. Once it is known which, the column is a sum over the
options, and the other arguments are limits. So the block is the union of a few knapsacks.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....compiler.analysis.blocks import OUTSIDE
from ....compiler.analysis.decomposition import Decomposition
from ....compiler.analysis.knapsacks import Knapsacks, list_knapsacks
from ....compiler.arrays import Bools, Floats, Ints, places_in_groups, reduce_runs
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from .beam import KnapsackSolver, Picks
from .columns import Columns

_MOST_CASES = 16


def real_extremes(program: Program) -> Bools:
    """The columns that stand for a `max`, `min` or `abs`, and are not whole."""
    made = [
        origin.name in ("extreme", "absolute") and origin.declaration is None
        for origin in program.origins
    ]
    real = ~program.integer & (program.lower < program.upper)
    return np.asarray(np.array(made)[program.column_from.origin] & real)


class CaseSolver:
    """Its columns and its costs are over the program's columns."""

    def __init__(self, decomposition: Decomposition, allowed: Bools) -> None:
        self._program, self._owner = decomposition.program, decomposition.column_block
        self._extreme = real_extremes(self._program) & np.append(allowed, False)[self._owner]
        self._cases = list(_cases(decomposition, self._extreme))
        self._solvers = [KnapsackSolver(case) for case in self._cases]
        self.blocks: Ints = self._cases[0].blocks if self._cases else np.zeros(0, dtype=np.int64)

    def cheapest(self, costs: Floats, ceiling: Floats) -> tuple[Columns, Floats, Bools]:
        """Columns within `ceiling`, a bound for each of `blocks`, and where it is exact."""
        found: list[Columns] = []
        ceiling = ceiling.copy()
        floor, exact = np.full(len(ceiling), np.inf), np.ones(len(ceiling), dtype=bool)
        for case, solver in zip(self._cases, self._solvers, strict=True):
            at = case.blocks
            lesser = self._at_best(case, costs) if found else None
            by_option = case.groups.settings.at(costs)
            picks, least, settled = solver.cheapest(by_option, ceiling[at], lesser)
            floor[at], exact[at] = np.minimum(floor[at], least), exact[at] & settled
            found.append(_columns(case, picks))
            np.minimum.at(ceiling, found[-1].blocks, found[-1].atoms.at(costs))
        return Columns.stack(found), floor[self.blocks], exact[self.blocks]

    def _at_best(self, case: Knapsacks, costs: Floats) -> Floats:
        """The options' costs if each extreme could be at its cheaper bound."""
        at, program = np.flatnonzero(self._extreme), self._program
        ends = np.where(costs[at] > 0, program.lower[at], program.upper[at])
        least = np.bincount(self._owner[at], costs[at] * np.nan_to_num(ends))[case.blocks]
        rest = case.groups.settings.at(np.where(self._extreme, 0.0, costs))
        return rest + np.where(_in_first_group(case), least[case.block_of], 0.0)

    def all_within(self, costs: Floats, ceiling: Floats) -> Columns | None:
        found = []
        for case, solver in zip(self._cases, self._solvers, strict=True):
            picks = solver.all_within(case.groups.settings.at(costs), ceiling[case.blocks])
            if picks is None:
                return None
            found.append(_columns(case, picks))
        return Columns.stack(found)

    def columns_of(self, plan: Floats) -> Columns:
        found = []
        for case in self._cases:
            chosen = case.groups.nearest(plan)
            picks = Picks(np.arange(len(case)), Affine.of(chosen).summed(case.block_starts))
            used = reduce_runs(np.add, case.usage[chosen], case.block_starts, 0)
            legal = np.flatnonzero((used <= case.capacity).all(axis=1))
            found.append(_columns(case, picks).take(legal))
        columns = Columns.stack(found)
        return columns.take(np.unique(columns.blocks, return_index=True)[1])


def _columns(case: Knapsacks, picks: Picks) -> Columns:
    return Columns(case.blocks[picks.blocks], picks.options.substituted(case.groups.settings))


def _in_first_group(case: Knapsacks) -> Bools:
    """These options bear what is constant in their block."""
    return np.asarray(case.groups.group_of == case.block_starts[case.block_of])


def _cases(decomposition: Decomposition, extreme: Bools) -> Iterator[Knapsacks]:
    """The first case of every block that fits, then the second of those with two, and so on."""
    program, owner = decomposition.program, decomposition.column_block
    columns = np.flatnonzero(extreme)
    if not len(columns):
        return
    terms = program.rows.keep_terms(extreme[program.rows.columns])
    own = program.row_from.origin[terms.owners] == program.column_from.origin[terms.columns]
    nested = own & (terms.counts[terms.owners] > 1)
    # A row holds a column up for each argument but a constant, for which its lower bound stands.
    # Where nothing pushes the column down, a row holds it down instead.
    beneath = own & (terms.weights < 0)
    holding = terms.keep_terms(beneath | (own & ~np.isin(terms.columns, terms.columns[beneath])))
    seats = np.searchsorted(columns, holding.columns)
    counts = 1 + np.bincount(seats, minlength=len(columns))
    cases, strides = np.ones(decomposition.count), np.ones(len(columns))
    places = places_in_groups(owner[columns])
    for place in range(places.max() + 1):
        at = np.flatnonzero(places == place)
        strides[at] = cases[owner[columns[at]]]
        cases[owner[columns[at]]] = np.minimum(strides[at] * counts[at], _MOST_CASES + 1)
    fits = (cases > 1) & (cases <= _MOST_CASES)
    fits[owner[terms.columns[nested]]] = False
    fits[owner[columns[np.isinf(program.upper - program.lower)[columns]]]] = False
    for number in range(int(cases[fits].max(initial=0))):
        taken = (number // strides % counts)[seats] == 1 + places_in_groups(seats)
        case = _case(decomposition, fits & (number < cases), columns, holding.keep_terms(taken))
        if not number:  # The cases differ in nothing that keeps a block from being a knapsack.
            fits &= np.isin(np.arange(len(fits)), case.blocks)
        if len(case):
            yield case


def _case(decomposition: Decomposition, allowed: Bools, columns: Ints, tight: Affine) -> Knapsacks:
    """With the `tight` terms' rows as equations, and the other `columns` at their lower bounds."""
    program = decomposition.program
    seats = np.searchsorted(columns, tight.columns)
    rows = program.rows.take(tight.owners)
    arguments = rows.keep_terms(rows.columns != tight.columns[rows.owners]) * (-1 / tight.weights)
    values = Affine.constants(program.lower[columns]).put(seats, arguments)
    images = Affine.of(np.arange(program.width)).put(columns, values)
    above_least = (-arguments + program.lower[tight.columns]) * np.abs(tight.weights)
    limits = program.rows.put(tight.owners, above_least).substituted(images)
    owner = decomposition.column_block.copy()
    owner[columns] = OUTSIDE
    without = replace(decomposition, program=replace(program, rows=limits), column_block=owner)
    case = list_knapsacks(without, allowed)

    # Each option adds its part to the extremes.
    reads = values.transposed(program.width)
    settings = case.groups.settings
    settings += settings.substituted(reads.renumbered(columns[reads.columns]))
    constants = Affine.of(decomposition.column_block[columns]) * values.constant
    constants = constants.transposed(decomposition.count).take(case.blocks[case.block_of])
    constants = constants.keep_terms(_in_first_group(case)[constants.owners])
    settings += constants.renumbered(columns[constants.columns])
    return replace(case, groups=replace(case.groups, settings=settings.merged()))
