"""Many moves valued at once, each through only the nodes that it can change.

Which nodes those are does not depend on the plan. It is worked out once, by sorting, and after that
the effects of all the moves at any plan take a few passes over arrays. A *cell* is one move's
change to one node, argument or row.
"""

from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints, owners_of, ranks_in, starts_of, take_runs
from ....compiler.functions import MAX, PRODUCT
from ....compiler.ir.affine import Affine
from ....compiler.ir.circuit import Layer
from .landscape import Arguments, Landscape, Point, is_updated


@dataclass(frozen=True, eq=False)
class Effects:
    """What each move would change."""

    steps: Floats
    """For each term of the moves."""
    cost: Floats
    faults: Floats
    levels: Floats
    """For each cell of the rows."""


class _Spread:
    """From the cells of nodes to the cells of the forms that read them, in order of move."""

    def __init__(self, moves: Ints, nodes: Ints, readers: Affine, count: int) -> None:
        read = np.flatnonzero(readers.counts[nodes])
        terms, starts = take_runs(readers.starts, nodes[read])
        self._sources, self._weights = read.repeat(np.diff(starts)), readers.weights[terms]
        keys = moves[self._sources] * count + readers.columns[terms]
        order = np.argsort(keys, kind="stable")
        keys, self._sources, self._weights = keys[order], self._sources[order], self._weights[order]
        first = _firsts(keys)
        self._cells = None if first.all() else np.cumsum(first) - 1
        self.moves, self.forms = np.divmod(keys[first], max(count, 1))

    def __len__(self) -> int:
        return len(self._sources)

    def change(self, by_cell: Floats) -> Floats:
        return self._merged(by_cell[self._sources] * self._weights)

    def count(self, by_cell: Floats) -> Floats:
        return self._merged(by_cell[self._sources])

    def _merged(self, terms: Floats) -> Floats:
        if self._cells is None:
            return terms
        return np.bincount(self._cells, terms).astype(np.float64, copy=False)


class _Stage:
    """The cells of one layer."""

    def __init__(self, layer: Layer, spread: _Spread) -> None:
        self._layer, self.spread = layer, spread
        owners = layer.owners[spread.forms]
        first = _firsts(spread.moves * len(layer) + owners)
        self._firsts, self._cell = np.flatnonzero(first), np.cumsum(first) - 1
        self._places = owners[first]
        self.moves, self.nodes = spread.moves[first], layer.ids[self._places]
        self._updated, self.work = is_updated(layer), len(spread)
        if not self._updated:
            self._gathered, self._starts = take_runs(layer.starts, self._places)
            self._changed = self._starts[self._cell] + spread.forms - layer.starts[owners]
            self.work += len(self._gathered)

    def values(self, before: Arguments, changes: Floats, voided: Floats | None) -> Floats:
        """The new value of each cell's node."""
        forms, function = self.spread.forms, self._layer.function
        new = before.finite[forms] + self.spread.change(changes)
        if voided is not None:
            voids = self.spread.count(voided) + (0 if before.voids is None else before.voids[forms])
            new[voids > 0] = np.nan
        if not self._updated:
            arguments = before.values[self._gathered]
            arguments[self._changed] = new
            return function.value(arguments, self._starts)
        if function is PRODUCT:
            return self._products(before.values, new)
        sign = 1.0 if function is MAX else -1.0
        return sign * self._maxima(sign * before.values, sign * new)

    def _products(self, old: Floats, new: Floats) -> Floats:
        """Factors of 0 are counted, since they cannot be divided out."""
        starts, forms = self._layer.starts[:-1], self.spread.forms
        was_zero, is_zero = old == 0, new == 0
        old, new = old + was_zero, new + is_zero
        ratios = new / old[forms]
        if len(ratios) > len(self._firsts):
            ratios = np.multiply.reduceat(ratios, self._firsts)
        products: Floats = np.multiply.reduceat(old, starts)[self._places] * ratios
        if was_zero.any() or is_zero.any():
            zeros = np.add.reduceat(was_zero, starts, dtype=np.int64)[self._places]
            products[zeros + np.bincount(self._cell, 1.0 * is_zero - was_zero[forms]) > 0] = 0
        return products

    def _maxima(self, old: Floats, new: Floats) -> Floats:
        """The larger of the changed arguments, and of the highest that is left alone."""
        layer, cell = self._layer, self._cell
        order, counts = np.lexsort((-old, layer.owners)), np.diff(layer.starts)
        ranks = np.empty_like(order)
        ranks[order] = ranks_in(counts)
        changed = np.sort(cell * len(old) + ranks[self.spread.forms]) - cell * len(old)
        leading = changed == np.arange(len(cell)) - self._firsts[cell]
        skipped = np.add.reduceat(leading, self._firsts, dtype=np.int64)
        left = old[order].take(layer.starts[self._places] + skipped, mode="clip")
        left[skipped == counts[self._places]] = -np.inf
        return np.asarray(np.maximum(left, np.maximum.reduceat(new, self._firsts)))


class Neighbourhood:
    """A move is a form: a step for each of some decisions. A binary's step is always a flip."""

    def __init__(self, landscape: Landscape, moves: Affine) -> None:
        self._landscape, self.moves = landscape, moves
        owners, nodes = moves.owners, moves.columns
        self._stages: list[tuple[int, _Stage]] = []
        for place, layer in enumerate(landscape.layers):
            spread = _Spread(owners, nodes, landscape.readers[place], len(layer.arguments))
            if len(spread):
                self._stages.append((place, stage := _Stage(layer, spread)))
                owners, nodes = np.append(owners, stage.moves), np.append(nodes, stage.nodes)
        self._owners, self._nodes = owners, nodes
        self._priced = np.flatnonzero(landscape.costs[nodes])
        self._pricing = owners[self._priced], landscape.costs[nodes[self._priced]]
        self._rows = _Spread(owners, nodes, landscape.readers[-1], len(landscape.rows))
        self.row_moves, self.rows = self._rows.moves, self._rows.forms
        """The move and the row of each cell of the rows."""
        self.row_starts = starts_of(np.bincount(self.row_moves, minlength=len(moves)))
        narrow = np.flatnonzero(~landscape.wide[nodes])
        self.claims = nodes[narrow[np.argsort(owners[narrow], kind="stable")]]
        """The nodes of each move. The effects of moves that share none add up."""
        self.claim_starts = starts_of(np.bincount(owners[narrow], minlength=len(moves)))
        self.work = len(nodes) + len(self._rows) + sum(stage.work for _, stage in self._stages)
        self._last: tuple[Point, Effects] | None = None

    def __len__(self) -> int:
        return len(self.moves)

    def links(self) -> tuple[Ints, Ints]:
        """Pairs of a move and something that it changes: a node, or a row numbered after those."""
        moves = np.append(owners_of(self.claim_starts), self.row_moves)
        return moves, np.append(self.claims, self._landscape.size + self.rows)

    def effects(self, point: Point) -> Effects:
        if self._last is None or self._last[0] is not point:
            self._last = point, self._effects(point)
        return self._last[1]

    def _effects(self, point: Point) -> Effects:
        landscape, columns, count = self._landscape, self.moves.columns, len(self)
        here, low, high = point.plan[columns], landscape.lower[columns], landscape.upper[columns]
        stepped = np.clip(here + self.moves.weights, low, high)
        steps = np.where(landscape.binary[columns], low + high - here, stepped) - here
        changes, end = np.empty(len(self._nodes)), len(steps)
        changes[:end] = steps
        voided = np.zeros(len(changes)) if point.void.any() else None
        for place, stage in self._stages:
            new = stage.values(point.arguments[place], changes, voided)
            cells, void = slice(end, end := end + len(new)), ~np.isfinite(new)
            if voided is not None or void.any():
                voided = np.zeros(len(changes)) if voided is None else voided
                voided[cells], new[void] = 1.0 * void - point.void[stage.nodes], 0.0
            changes[cells] = new - point.values[stage.nodes]
        owners, costs = self._pricing
        faults = np.zeros(count)
        if voided is not None:
            faults += np.bincount(self._owners, voided * landscape.read[self._nodes], count)
        cost = np.zeros(count) + np.bincount(owners, costs * changes[self._priced], count)
        return Effects(steps, cost, faults, self._rows.change(changes))


def _firsts(keys: Ints) -> Bools:
    """Where each run of equal keys begins."""
    first = np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    return first
