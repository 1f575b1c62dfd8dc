"""Knapsacks whose cost and limits also hold products, such as the chance of passing every layer.

If each factor depends on one group alone, a product's logarithm is a sum over the options picked.
The block is then described by its options, however many combinations they have.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints, owners_of, places_in_groups, reduce_runs, spread
from ..ir.affine import Affine
from ..ir.products import LAYERS, Products
from ..ir.program import Program
from ..numbers import ROUNDING
from .blocks import OUTSIDE
from .decomposition import Decomposition
from .knapsacks import MOST_LIMITS, Knapsacks, list_knapsacks

_NOTHING = 50.0
"""A factor of 0 takes a logarithm this far below that of the product's least positive value."""
_MOST_CELLS = 2**25
_MOST_LIMITS = 400
_NONE, _SEVERAL = -1, -2
"""In place of the group that a factor depends on."""


@record
class Layered:
    """Each block has as many places for products as any. An empty place counts for nothing."""

    knapsacks: Knapsacks
    columns: Ints
    """By block and place: the product's column in the program, or -1."""
    base: Floats
    """By block and place: the logarithm, before any option adds to it."""
    logs: Floats
    """By option and place: what it adds."""
    usage: Floats
    """By block, limit and place: what one unit of the product takes of the limit."""

    def __len__(self) -> int:
        return len(self.knapsacks)

    @cached_property
    def touches(self) -> Bools:
        """By group and place: whether the product depends on the group."""
        return reduce_runs(np.maximum, self.logs != 0, self.knapsacks.groups.starts, 0) > 0

    def take(self, chosen: Ints) -> tuple[Layered, Ints]:
        """Some of the blocks, and the options that they have."""
        knapsacks, options = self.knapsacks.take(chosen)
        columns, base, usage = self.columns[chosen], self.base[chosen], self.usage[chosen]
        return Layered(knapsacks, columns, base, self.logs[options], usage), options

    def values(self, blocks: Ints, picks: Affine) -> Floats:
        """By pick and place: the product."""
        logs = self.base[blocks] + picks.at(self.logs)
        return np.where(self.columns[blocks] >= 0, np.exp(logs), 0.0)


def made_for_products(program: Program) -> Bools:
    """The origins whose rows and columns say no more than the program's `products` do."""
    return np.array([each.name == LAYERS and each.declaration is None for each in program.origins])


def list_layered(decomposition: Decomposition, allowed: Bools) -> Layered:
    """Those of the `allowed` blocks that are knapsacks, with or without products."""
    program, owner = decomposition.program, decomposition.column_block
    chained = made_for_products(program)
    bare = replace(
        decomposition,
        column_block=np.where(chained[program.column_from.origin], OUTSIDE, owner),
        row_block=np.where(chained[program.row_from.origin], OUTSIDE, decomposition.row_block),
    )
    allowed = allowed.copy()
    # A solver does so badly on products that it is worth carrying many more limits.
    size = max(1, bare.program.width - len(bare.own))
    affordable = np.clip(_MOST_CELLS // (16 * size), MOST_LIMITS, _MOST_LIMITS)
    curved = np.isin(np.arange(bare.count), owner[program.products.columns])
    most_limits = np.where(curved, affordable, MOST_LIMITS)
    while True:
        knapsacks = list_knapsacks(bare, allowed, most_limits)
        products = program.products.take(np.isin(owner[program.products.columns], knapsacks.blocks))
        seats = np.searchsorted(knapsacks.blocks, owner[products.columns])
        by_option, groups = _by_option(knapsacks, products, program.width)
        cells = len(knapsacks.usage) + knapsacks.capacity.size
        unfit = np.bincount(seats, minlength=len(knapsacks)) * cells > _MOST_CELLS
        owners = seats[owners_of(products.starts)]
        own = np.append(knapsacks.block_of_group, [OUTSIDE, OUTSIDE])[groups] == owners
        unfit[owners[~own & (groups != _NONE)]] = True
        if not unfit.any():
            return _layered(knapsacks, products, seats, by_option, groups, program.width)
        allowed[knapsacks.blocks[unfit]] = False


def _by_option(knapsacks: Knapsacks, products: Products, width: int) -> tuple[Affine, Ints]:
    """Each factor as a form over the options, and the one group that it depends on."""
    factors = products.factors
    if not len(factors):
        return factors, np.zeros(0, dtype=np.int64)
    setters = knapsacks.groups.settings.transposed(width)
    by_option = factors.substituted(setters)
    groups = knapsacks.groups.group_of[by_option.columns]
    first, last = (
        reduce_runs(pick, groups, by_option.starts, _NONE) for pick in (np.minimum, np.maximum)
    )
    several = (first != last) | factors.has(setters.counts == 0)
    return by_option, np.where(several, _SEVERAL, first).astype(np.int64)


@np.errstate(divide="ignore")
def _layered(
    knapsacks: Knapsacks,
    products: Products,
    seats: Ints,
    by_option: Affine,
    groups: Ints,
    width: int,
) -> Layered:
    places = places_in_groups(seats)
    count, depth, limits = len(knapsacks), places.max(initial=-1) + 1, knapsacks.capacity.shape[1]
    columns, base = np.full((count, depth), -1), np.zeros((count, depth))
    logs, usage = np.zeros((len(knapsacks.usage), depth)), np.zeros((count, limits, depth))
    if not len(products):
        return Layered(knapsacks, columns, base, logs, usage)
    columns[seats, places] = products.columns
    product_of = owners_of(products.starts)

    # A cell for each factor at each option of its group. A constant factor has one cell.
    varies = groups != _NONE
    counts = np.where(varies, knapsacks.groups.counts[groups], 1)
    firsts, ends = knapsacks.groups.starts[groups], np.cumsum(counts)
    values = np.repeat(by_option.constant, counts)
    sizes = np.abs(values)
    values[(ends - counts - firsts)[by_option.owners] + by_option.columns] += by_option.weights
    cells = np.log(np.where(values > ROUNDING / 10 * sizes, values, 0.0))
    starts, finite = np.append(0, ends), np.isfinite(cells)
    spans = reduce_runs(np.maximum, np.where(finite, np.abs(cells), 0.0), starts, 0)
    nothing = -_NOTHING - 2 * reduce_runs(np.add, spans, products.starts, 0)
    owners = np.repeat(product_of, counts)
    cells = np.where(finite, cells, nothing[owners])

    chosen = np.repeat(varies, counts)
    np.add.at(logs, (spread(firsts, counts)[chosen], places[owners[chosen]]), cells[chosen])
    fixed = np.bincount(owners[~chosen], cells[~chosen], len(products))
    base[seats, places] = fixed + np.log(products.units)

    rows, place_of = knapsacks.limits, np.full(width, -1)
    assert rows is not None
    place_of[products.columns] = places
    rows = rows.keep_terms(place_of[rows.columns] >= 0)
    usage.reshape(count * limits, depth)[rows.owners, place_of[rows.columns]] = rows.weights
    return Layered(knapsacks, columns, base, logs, usage)
