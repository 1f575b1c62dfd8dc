"""An opposed linear subproblem, replaced by its dual.

For min c·y with Ay + b ≤ 0 and l ≤ y ≤ u, any prices λ ≥ 0 give the lower bound
λ·b + Σ min(rⱼlⱼ, rⱼuⱼ), where r = c + Aᵀλ, and the best of them give the minimum itself. Whoever
wants that minimum high may therefore choose the prices. Where the plan moves b, λ·b is a product,
and the price needs a limit. Each limit here is proven to leave the optimum as it is.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...functions import PRODUCT
from ...ir.affine import Affine
from ...ir.circuit import Circuit
from ...ir.rows import Rows
from ...ir.spec import Decision
from ...ir.subproblem import DualVariable, Move, Subproblem, add_variables
from ...numbers import is_integer
from .linear import Linear
from .networks import is_unimodular, orientation, row_units
from .workspace import Workspace


def dual(
    space: Workspace, subproblem: Subproblem, linear: Linear, solve: Callable[[Subproblem], Move]
) -> Affine | None:
    """A form that can be pushed up to the minimum and no further, if there is one."""
    swayed = linear.swayed
    if not has_whole_vertices(space, linear) or (swayed & linear.equal).any():
        return None
    most = _price_limits(space, linear) if swayed.any() else np.zeros(len(swayed))
    if not np.isfinite(most[swayed]).all():
        return None
    if not always_feasible(space, subproblem, linear, solve):
        return None if swayed.any() else Affine.constants(np.full(1, np.inf))

    span = subproblem.span
    price = DualVariable(f"{subproblem.declared.name}.price", span)
    lower, upper = linear.lower, _binding_upper(space, linear)
    least = np.where(linear.equal, -np.inf, 0.0)
    prices = add_variables(space.circuit, price, least, np.where(swayed, most, np.inf))
    reduced = linear.costs + linear.matrix.transposed(linear.width).substituted(prices)
    floored, capped = np.isfinite(lower), np.isfinite(upper)
    boxed = np.flatnonzero(floored & capped)
    rents = add_variables(space.circuit, price, np.zeros(len(boxed)), np.full(len(boxed), np.inf))
    reduced = reduced.put(boxed, reduced.take(boxed) + rents)
    space.require(-reduced.take(floored))
    space.require(reduced.take(capped & ~floored))
    space.require(reduced.take(~capped & ~floored), equal=True)
    rests = np.where(floored, lower, np.where(capped, upper, 0.0))
    paid = space.algebra(span).call(PRODUCT, prices, -linear.limits)
    terms = Affine.stack([linear.offset, -paid, reduced * rests, rents * -upper[boxed]])
    return terms.summed(np.array([0, len(terms)])).merged()


def has_whole_vertices(space: Workspace, linear: Linear) -> bool:
    """Whether its integers may be taken for reals, at every plan."""
    if not linear.integer.any():
        return True
    units = row_units(linear.matrix)
    if units is None or not is_unimodular(linear.matrix, linear.width):
        return False
    ends = np.append(linear.lower, linear.upper)
    whole_ends = is_integer(ends[np.isfinite(ends)]).all()
    return bool(whole_ends and space.is_whole(linear.limits * (1 / units)).all())


def always_feasible(
    space: Workspace, subproblem: Subproblem, linear: Linear, solve: Callable[[Subproblem], Move]
) -> bool:
    """Whether some move is legal with every row at its tightest, if integers count as reals."""
    tightest = space.interval(linear.limits)[1]
    if not np.isfinite(tightest).all() or (linear.swayed & linear.equal).any():
        return False
    return solve(_relaxed(subproblem, linear, np.zeros(linear.width), tightest)).cost == 0


def always_bounded(
    space: Workspace, subproblem: Subproblem, linear: Linear, solve: Callable[[Subproblem], Move]
) -> bool:
    """Whether no ray gains, even at the costs that suit it best. Its dual then has a solution."""
    cheapest, dearest = space.interval(linear.costs)
    rises, falls = np.isinf(linear.upper), np.isinf(linear.lower)
    costs = np.where(rises, cheapest, np.where(falls, dearest, 0.0))
    if not np.isfinite(costs).all() or (rises & falls & (cheapest < dearest)).any():
        return False
    rays = replace(linear, lower=np.where(falls, -np.inf, 0.0), upper=np.where(rises, np.inf, 0.0))
    return solve(_relaxed(subproblem, rays, costs, np.zeros(len(linear.matrix)))).cost > -np.inf


def _relaxed(subproblem: Subproblem, linear: Linear, costs: Floats, limits: Floats) -> Subproblem:
    """Over reals, with these numbers in place of all that the plan moves."""
    circuit = Circuit(0)
    add_variables(circuit, Decision("move", subproblem.span), linear.lower, linear.upper)
    rows = replace(Rows.added(linear.matrix.with_constant(limits)), equal=linear.equal)
    return replace(subproblem, circuit=circuit, cost=Affine.row(costs), rows=rows)


def _price_limits(space: Workspace, linear: Linear) -> Floats:
    """For each row that the plan moves, a price at which it never pays to break it."""
    matrix, (cheapest, dearest) = linear.matrix, space.interval(linear.costs)
    gains, limits = np.maximum(-cheapest, 0), np.full(len(matrix), np.inf)
    roomy = (space.interval(linear.limits)[1] <= 0).all() and not linear.lower.any()
    if roomy and linear.is_packing:
        # What breaks a row can be left undone, at no more than its best gain for each unit.
        limits = matrix.largest(gains[matrix.columns] / matrix.weights)
    units = row_units(matrix)
    if units is None or not is_unimodular(matrix, linear.width):
        return limits
    # The inverse of a basis holds only 0 and ±1, so a basic price adds each cost at most once.
    price = np.maximum(np.abs(cheapest), np.abs(dearest)).sum()
    if roomy:
        price = min(price, _best_cycle(linear, gains))
    return np.asarray(np.minimum(limits, price / units))


def _best_cycle(linear: Linear, gains: Floats) -> float:
    """In a circulation, the most that one unit can gain. Otherwise inf.

    An excess on one arc can be cancelled along simple cycles, which enter each node at most once.
    """
    balances = np.ones(len(linear.matrix), dtype=bool)
    balances[linear.capacities()[0]] = False
    nodes = linear.with_rows(balances)
    factors = orientation(nodes.matrix, linear.width)
    if (
        factors is None
        or not nodes.equal.all()
        or nodes.swayed.any()
        or nodes.limits.constant.any()
    ):
        return np.inf
    arcs = nodes.matrix * factors

    def through(ends: Affine) -> float:
        at_root = np.ones(linear.width, dtype=bool)
        at_root[ends.columns] = False
        return float(ends.largest(gains[ends.columns]).sum() + gains[at_root].max(initial=0))

    return min(through(arcs.keep_terms(arcs.weights * sign > 0)) for sign in (1, -1))


def _binding_upper(space: Workspace, linear: Linear) -> Floats:
    """The upper bounds, without those of a flow that cannot reach them.

    If no arc gains, some best flow has no cycle, and so carries at most the supply on any arc.
    """
    if not linear.equal.all() or linear.lower.any() or (space.interval(linear.costs)[0] < 0).any():
        return linear.upper
    factors = orientation(linear.matrix, linear.width)
    if factors is None:
        return linear.upper
    balances = linear.limits.constant * factors
    supply = max(balances.clip(min=0).sum(), -balances.clip(max=0).sum())
    return np.where(linear.upper >= supply, np.inf, linear.upper)
