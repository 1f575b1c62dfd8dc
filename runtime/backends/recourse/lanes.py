"""The dual simplex method on many right-hand sides at once.

An optimal basis stays dual feasible when the limits of the rows change, and a neighbouring
outcome is a few pivots away: far less work than a call to a solver. So the outcomes are dealt
into lanes, each with its own basis, and numpy pivots in all lanes together.

The pivots are not trusted. A value counts only with a proof checked against the program itself:
a feasible solution with matching feasible prices, or a sum of rows that cannot hold.
"""

import numpy as np
from scipy import sparse

from ....compiler.arrays import Floats, Ints, take_runs
from ..deadline import Deadline, require_time
from .standard import Standard, least_size

MOST_ROWS = 256
"""Past this, dense inverses lose to a solver's sparse factors."""
_MOST_LANES = 1024
_MOST_NUMBERS = 2**22
_SHORTEST_LANE = 16
_DENSE = 0.15
"""Past this share of an inverse, it is quicker to update all of it."""
_LEAST_PIVOT = 1e-9
_TOLERANCE = 1e-9
_NOISE = 1e-13


class Lanes:
    """Columns are the form's own and then a slack for each row. An equality's slack must be 0."""

    def __init__(self, form: Standard, basis: Ints, most: int) -> None:
        """`basis` is optimal for some limits, and `most` is the size of a batch."""
        height, width = len(form.rows), len(form.costs)
        self._columns = sparse.vstack(
            [form.rows.matrix(width).T, sparse.eye_array(height)], format="csr"
        )
        self._costs = np.append(form.costs, np.zeros(height))
        self._rows = self._columns.T.tocsr()
        self._pinned = np.append(np.zeros(width, dtype=bool), form.equal)
        self._free = np.flatnonzero(~self._pinned)
        self._free_columns, self._free_costs = self._columns[self._free], self._costs[self._free]
        self._least_cost = float(least_size(form.costs)) or 1.0
        self._price_floor = self._free_costs + _TOLERANCE * (
            np.abs(self._free_costs) + self._least_cost
        )
        self._first_basis = basis
        self._first_inverse = np.linalg.inv(self._columns[basis].toarray())
        self._patience = 50 + 4 * height

        fitting = _MOST_NUMBERS // (height * height + width)
        count = max(1, min(_MOST_LANES, fitting, most // _SHORTEST_LANE))
        self._basis = np.empty((count, height), dtype=np.int64)
        self._inverse = np.empty((count, height, height))
        """Transposed: `[lane, row]` is how the basic values move with that row's limit."""
        self._prices, self._values, self._limits = np.empty((3, count, height))
        self._slack = np.zeros(count)
        """How far below 0 a value may be."""
        self._pivots = np.zeros(count, dtype=np.int64)
        self._restart(np.arange(count))

    @np.errstate(all="ignore")
    def minima(self, limits: Floats, clock: Deadline) -> Floats:
        """One for each row of `limits`, or NaN where there is no proof. Neighbours are quickest."""
        minima = np.full(len(limits), np.nan)
        edges = np.linspace(0, len(limits), len(self._basis) + 1).astype(np.int64)
        at, ends = edges[:-1].copy(), edges[1:]
        busy = np.flatnonzero(at < ends)
        self._restart(busy)
        self._move(busy, limits[at[busy]])
        while len(busy):
            require_time(clock)
            values = self._values[busy]
            shortfall = np.where(self._pinned[self._basis[busy]], np.abs(values), -values)
            leaving = shortfall.argmax(axis=1)
            feasible = shortfall[np.arange(len(busy)), leaving] <= self._slack[busy]
            solved, lanes, leaving = busy[feasible], busy[~feasible], leaving[~feasible]
            minima[at[solved]] = self._proven_minima(solved)
            stuck = self._pivot(lanes, leaving)
            if len(stuck):
                minima[at[lanes[stuck]]] = self._proven_infeasible(lanes[stuck], leaving[stuck])
            done = np.concatenate([solved, lanes[stuck]])
            self._restart(done[np.isnan(minima[at[done]])])
            at[done] += 1
            done = done[at[done] < ends[done]]
            self._move(done, limits[at[done]])
            busy = np.flatnonzero(at < ends)
        return minima

    def _restart(self, lanes: Ints) -> None:
        """Be rid of the rounding errors that have built up."""
        if len(lanes):
            self._basis[lanes], self._inverse[lanes] = self._first_basis, self._first_inverse
            self._prices[lanes] = self._first_inverse @ self._costs[self._first_basis]
            self._values[lanes] = self._limits[lanes] = 0.0

    def _move(self, lanes: Ints, limits: Floats) -> None:
        change = limits - self._limits[lanes]
        owners, rows = np.nonzero(change)
        starts = np.searchsorted(owners, np.arange(len(lanes) + 1))
        self._values[lanes] += self._in_basis(lanes, starts, rows, change[owners, rows])
        self._limits[lanes], self._pivots[lanes] = limits, 0
        self._slack[lanes] = _TOLERANCE * least_size(limits)

    def _in_basis(self, lanes: Ints, starts: Ints, rows: Ints, weights: Floats) -> Floats:
        """A sparse column for each lane, in terms of that lane's basis."""
        count, height = self._basis.shape
        places = np.repeat(lanes * height, np.diff(starts)) + rows
        picks = sparse.csr_array((weights, places, starts), shape=(len(lanes), count * height))
        return np.asarray(picks @ self._inverse.reshape(-1, height))

    def _pivot(self, lanes: Ints, leaving: Ints) -> Ints:
        """Returns the positions of the lanes that cannot pivot, or have pivoted for too long."""
        if not len(lanes):
            return lanes
        rows = self._inverse[lanes, :, leaving]
        rays = rows * np.sign(self._values[lanes, leaving])[:, None]
        entering, steps = self._ratio_test(rays, self._prices[lanes])
        self._pivots[lanes] += 1
        able = (entering >= 0) & (self._pivots[lanes] <= self._patience)
        if not able.all():
            lanes, leaving, entering = lanes[able], leaving[able], entering[able]
            rows, rays, steps = rows[able], rays[able], steps[able]
        self._prices[lanes] += steps[:, None] * rays
        self._basis[lanes, leaving] = entering

        terms, starts = take_runs(self._columns.indptr, entering)
        change = self._in_basis(
            lanes, starts, self._columns.indices[terms], self._columns.data[terms]
        )
        each = np.arange(len(lanes))
        pivots = change[each, leaving]
        change[each, leaving] -= 1
        change /= pivots[:, None]
        self._values[lanes] -= change * self._values[lanes, leaving][:, None]
        self._subtract_products(lanes, rows, change)
        return np.flatnonzero(~able)

    def _ratio_test(self, rays: Floats, prices: Floats) -> tuple[Ints, Floats]:
        """The first column to pay its way as the prices go along each ray, or -1, and how far."""
        count = len(rays)
        rates = (self._free_columns @ rays.T).ravel()
        places = np.flatnonzero(rates > _LEAST_PIVOT)
        columns = places // count
        owners = places - columns * count
        reduced = self._free_costs[columns] - (self._free_columns @ prices.T).ravel()[places]
        rates = rates[places]
        # Among ties, the small addition prefers a large pivot.
        ratios = (np.maximum(reduced, 0) + _NOISE * self._least_cost) / rates
        least = np.full(count, np.inf)
        np.minimum.at(least, owners, ratios)
        best = np.full(count, -1)
        ties = np.flatnonzero(ratios == least[owners])
        best[owners[ties]] = ties
        found = best >= 0
        entering, steps, best = np.full(count, -1), np.zeros(count), best[found]
        entering[found], steps[found] = self._free[columns[best]], reduced[best] / rates[best]
        return entering, steps

    def _subtract_products(self, lanes: Ints, rows: Floats, change: Floats) -> None:
        height = rows.shape[1]
        places, sources = np.flatnonzero(change != 0), np.flatnonzero(rows != 0)
        if len(places) * len(sources) > _DENSE * change.size**2:
            self._inverse[lanes] -= rows[:, :, None] * change[:, None, :]
            return
        owners = places // height
        starts = np.searchsorted(sources, np.arange(len(lanes) + 1) * height)
        terms, runs = take_runs(starts, owners)
        sources, counts = sources[terms], np.diff(runs)
        corners = (lanes[owners] - owners) * height * height + places - owners * height
        products = rows.ravel()[sources] * np.repeat(change.ravel()[places], counts)
        self._inverse.ravel()[sources * height + np.repeat(corners, counts)] -= products

    def _proven_minima(self, lanes: Ints) -> Floats:
        basis, values = self._basis[lanes], self._values[lanes]
        prices, limits = self._prices[lanes], self._limits[lanes]
        solution = np.zeros((len(self._costs), len(lanes)))
        solution[basis, np.arange(len(lanes))[:, None]] = values
        missed = np.abs((self._rows @ solution).T - limits)
        feasible = (missed <= _TOLERANCE * np.abs(limits) + self._slack[lanes, None]).all(axis=1)
        priced = (self._free_columns @ prices.T <= self._price_floor[:, None]).all(axis=0)
        costs = np.einsum("ij,ij->i", self._costs[basis], values)
        gaps = np.abs(costs - np.einsum("ij,ij->i", prices, limits))
        return np.where(feasible & priced & (gaps <= _TOLERANCE * np.abs(costs)), costs, np.nan)

    def _proven_infeasible(self, lanes: Ints, leaving: Ints) -> Floats:
        rays = self._inverse[lanes, :, leaving] * np.sign(self._values[lanes, leaving])[:, None]
        rays[np.abs(rays) < _NOISE * np.abs(rays).max(axis=1, keepdims=True)] = 0.0
        rounding = 100 * _NOISE * (abs(self._free_columns) @ np.abs(rays).T)
        blocked = (self._free_columns @ rays.T <= rounding).all(axis=0)
        terms = rays * self._limits[lanes]
        needed = terms.sum(axis=1) > _TOLERANCE * np.abs(terms).sum(axis=1)
        return np.where(blocked & needed, np.inf, np.nan)
