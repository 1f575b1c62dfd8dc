"""A subproblem that serves each demand from its cheapest open source, in closed form.

With a demand's sources in order of cost c₁ ≤ c₂ ≤ …, and sᵢ for "source i is shut", it costs
c₁ + Σ (cₖ₊₁ − cₖ)·s₁⋯sₖ (Church and Scaparra, 2007). The sum ends at the first source that
cannot be shut along with all before it.
"""

import numpy as np

from ...arrays import Bools, Floats, Ints, owners_of, ranks_in, spread, starts_of
from ...functions import ALL, PRODUCT
from ...ir.affine import Affine
from ...ir.algebra import Algebra
from ...ir.rows import Rows
from ...numbers import slack
from .linear import Linear
from .workspace import Workspace

_MOST_FACTORS = 2**20


def nearest_open(space: Workspace, algebra: Algebra, linear: Linear, given: Rows) -> Affine | None:
    """The minimum wherever the `given` rows hold, if the problem has this form and never fails."""
    rows, limited, capacities = linear.capacities()
    others = np.ones(len(linear.matrix), dtype=bool)
    others[rows] = False
    demands = linear.with_rows(others)
    matrix = demands.matrix
    if (
        linear.costs.counts.any()
        or linear.lower.any()
        or not (demands.equal & ~demands.swayed & (matrix.counts > 0)).all()
        or (np.bincount(matrix.columns, minlength=linear.width) != 1).any()
        or len(np.unique(limited)) < len(limited)
    ):
        return None
    amounts = np.zeros(linear.width)
    amounts[matrix.columns] = -demands.limits.constant[matrix.owners] / matrix.weights
    most = space.interval(capacities)[1]
    opens = most > 0
    if (
        not (amounts > 0).all()
        or (linear.upper < amounts).any()
        or (linear.integer & (amounts % 1 != 0)).any()
        or not (
            space.is_switch(capacities) & (most >= amounts[limited]) | _is_zero(capacities)
        ).all()
    ):
        return None
    shut = Affine.constants(np.zeros(linear.width))
    shut = shut.put(limited, -capacities * np.where(opens, 1 / most, 0.0) + 1.0)
    costs = linear.costs.constant * amounts
    order = matrix.columns[np.lexsort((costs[matrix.columns], matrix.owners))]
    shut, costs, starts = shut.take(order), costs[order], matrix.starts

    ends = _ends_run(space, shut, starts, given)
    ended = np.cumsum(ends)
    reached: Bools = ended == (ended - ends)[starts[:-1]][matrix.owners]
    steps = np.flatnonzero(reached)
    lengths = ranks_in(matrix.counts)[steps] + 1
    if reached[starts[1:] - 1].any() or lengths.sum() > _MOST_FACTORS:
        return None
    factors = shut.take(spread(steps + 1 - lengths, lengths))
    # In one order, so that demands share the products that they have in common.
    runs = starts_of(lengths)
    factors = factors.take(
        np.lexsort((factors.total(factors.columns.astype(float)), owners_of(runs)))
    )
    detours = algebra.apply(PRODUCT, factors, runs) * (costs[steps + 1] - costs[steps])
    total: Affine = detours.summed(np.array([0, len(steps)])) + linear.offset
    return (total + float(costs[starts[:-1]].sum())).merged()


def _is_zero(forms: Affine) -> Bools:
    return np.asarray((forms.counts == 0) & (forms.constant == 0))


def _ends_run(space: Workspace, shut: Affine, starts: Ints, given: Rows) -> Bools:
    """The sources that cannot be shut along with all before them in their run."""
    ends, runs, bounds = space.interval(shut)[1] < 0.5, owners_of(starts), space.bounds
    budgets = given.one_sided()
    budgets = budgets.take(budgets.forms.counts > 1)
    least = space.interval(budgets.forms)[0]
    for row in np.flatnonzero(np.isfinite(least)):
        budget = budgets.forms.take(np.array([row]))
        prices = np.zeros(space.circuit.size + 1)
        prices[budget.columns] = budget.weights.clip(min=0) * (bounds.lower[budget.columns] == 0)
        needed = _needed(space, shut, prices)
        _, firsts = np.unique(runs * len(prices) + needed, return_index=True)
        spent = np.zeros(len(shut))
        spent[firsts] = prices[needed[firsts]]
        totals = np.cumsum(spent)
        totals -= (totals - spent)[starts[:-1]][runs]
        ends |= least[row] + totals > 2 * slack(budgets.size[row] + spent.sum())
    return np.asarray(ends)


def _needed(space: Workspace, truths: Affine, prices: Floats) -> Ints:
    """For each truth, a node with a price that is 1 whenever it holds, or else a spare number."""
    bounds, spare = space.bounds, space.circuit.size

    def plain(forms: Affine) -> Ints:
        lone = (forms.counts == 1) & (forms.total(forms.weights) == 1) & (forms.constant == 0)
        least, most = bounds.of(forms)
        lone &= (least == 0) & (most == 1) & ~forms.has(~bounds.integer)
        return np.where(lone, forms.total(forms.columns.astype(float)), spare).astype(np.int64)

    needed = np.arange(spare + 1)
    for layer in space.circuit.layers:
        if layer.function in (PRODUCT, ALL):
            factors = needed[plain(layer.arguments)]
            priced = (prices[factors] > 0) & (prices[layer.ids] == 0)[layer.owners]
            needed[layer.ids[layer.owners[priced]]] = factors[priced]
    return needed[plain(truths)]
