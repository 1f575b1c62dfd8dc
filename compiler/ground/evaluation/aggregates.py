"""`sum`, `prod`, `min`, `max`, `any` and `all`."""

from __future__ import annotations

from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ... import limits
from ...arrays import Floats, Ints, any_in_runs, reduce_runs
from ...functions import ALL, MAX, MIN, PRODUCT
from ...ir.affine import Affine
from ...ir.expressions import Add, Aggregate, Expr, Logic, Multiply
from .frame import AT_ONCE, Frame
from .joins import Joined, join
from .selection import select_among, workload
from .values import Forms, Value, spread_forms, spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator

LARGE = 2**20
"""From this many combinations on, it pays to sum a product factor by factor."""
_FOLDS = {"prod": PRODUCT, "min": MIN, "max": MAX, "all": ALL}


def aggregate(evaluator: Evaluator, expr: Aggregate, frame: Frame) -> Value:
    outer = frame.only(expr.free_indices)
    joined = join(evaluator, expr.domain, outer, _deciding(expr))
    work = workload(evaluator, expr.domain, outer, joined)
    if expr.kind == "sum" and work >= LARGE:
        contracted = _contract(evaluator, expr, expr.body, outer, min(work, limits.ENTRIES))
        if contracted is not None:
            return contracted
    if evaluator.leaves_open(expr) or work <= AT_ONCE:
        return _go_through(evaluator, expr, outer, joined)
    limits.require(work, limits.COMBINATIONS, "combinations of members", expr.span)
    parts = [
        _go_through(evaluator, expr, piece, join(evaluator, expr.domain, piece, _deciding(expr)))
        for piece in outer.pieces(AT_ONCE * outer.size // work)
    ]
    return np.concatenate([np.ravel(np.asarray(part)) for part in parts]).reshape(outer.shape)


def _deciding(expr: Aggregate) -> Expr | None:
    """A formula that is 0 only for terms that leave the result as it is."""
    match expr.kind, expr.body:
        case "sum" | "any", body:
            return body
        case "all", Logic(connective="implies", operands=(premise, _)):
            return premise
    return None


def _go_through(
    evaluator: Evaluator, expr: Aggregate, outer: Frame, joined: Joined | None
) -> Value:
    chosen = select_among(evaluator, expr.domain, outer, expr.span, joined)
    body, shape = evaluator.value(expr.body, chosen.frame), chosen.frame.shape
    void = np.zeros(outer.size)
    if chosen.unsettled is not None:
        void[any_in_runs(chosen.unsettled, chosen.starts)] = np.nan
    if isinstance(body, Forms):
        forms = _fold_forms(evaluator, expr, spread_forms(body, shape), chosen.starts)
        return Forms(outer.shape, forms + void)
    folded = _fold_numbers(expr.kind, spread_numbers(body, shape), chosen.starts)
    return (folded + void).reshape(outer.shape)


def _fold_numbers(kind: str, terms: Floats, starts: Ints) -> Floats:
    if kind == "sum":
        return reduce_runs(np.add, terms, starts, 0)
    if kind == "any":
        return reduce_runs(np.maximum, terms, starts, 0)
    if kind == "all":
        return reduce_runs(np.minimum, terms, starts, 1)
    return _FOLDS[kind].value(terms, starts)


def _fold_forms(evaluator: Evaluator, expr: Aggregate, terms: Affine, starts: Ints) -> Affine:
    if expr.kind == "sum":
        return terms.summed(starts)
    algebra = evaluator.algebra(expr)
    if expr.kind == "any":
        return -algebra.apply(ALL, -terms + 1.0, starts) + 1.0
    return algebra.apply(_FOLDS[expr.kind], terms, starts)


def _contract(
    evaluator: Evaluator, expr: Aggregate, term: Expr, outer: Frame, most: int
) -> Value | None:
    """A sum of products without forming the full product, or None if that cannot be trusted.

    No factor may have more than `most` entries.
    """
    if isinstance(term, Add):
        if any(
            part.free_indices == term.free_indices and not isinstance(part, Multiply)
            for part in term.terms
        ):
            return None
        parts = [_contract(evaluator, expr, part, outer, most) for part in term.terms]
        found = [part for part in parts if part is not None]
        return evaluator.add(found, term.signs) if len(found) == len(parts) else None
    factors = [*_factors(term), *filter(None, [expr.domain.where])]
    inner = outer.extended(expr.domain.indices, evaluator.sizes(expr.domain.indices))
    if inner.size >= 2**62:  # Past what numpy can give a shape to.
        return None
    open_factors = [factor for factor in factors if evaluator.leaves_open(factor)]
    kept = inner.only(frozenset().union(*(factor.free_indices for factor in open_factors)))
    shape = (*outer.shape, *kept.shape[len(outer.shape) :])
    widest = max(inner.only(factor.free_indices).size for factor in factors)
    if max(widest, prod(shape)) > most or prod(shape) == inner.size:
        return None
    data = [evaluator.numbers(factor, inner) for factor in factors if factor not in open_factors]
    # einsum knows neither that 0 * inf is 0, nor that a `where` guards what has no value.
    if not all(np.isfinite(values).all() for values in data):
        return None
    weights = _einsum(data, inner.shape, shape)
    if not open_factors:
        return weights.reshape(outer.shape)
    product = evaluator.multiply(
        [weights, *(evaluator.value(f, inner) for f in open_factors)], term
    )
    starts = np.arange(outer.size + 1) * (prod(shape) // outer.size)
    forms = spread_forms(product, shape).summed(starts)
    return None if np.isnan(forms.constant).any() else Forms(outer.shape, forms)


def _factors(term: Expr) -> list[Expr]:
    if isinstance(term, Multiply):
        return [factor for part in term.factors for factor in _factors(part)]
    return [term]


def _einsum(factors: list[Floats], full: tuple[int, ...], kept: tuple[int, ...]) -> Floats:
    """The product of `factors`, summed over the axes of `full` that are 1 long in `kept`."""
    operands: list[object] = []
    unused = {axis for axis, length in enumerate(full) if length > 1}
    for factor in factors:
        axes = [axis for axis, length in enumerate(factor.shape) if length > 1]
        operands += [np.squeeze(factor), axes]
        unused.difference_update(axes)
    for axis in unused:
        operands += [np.ones(full[axis]), [axis]]
    result = [axis for axis, length in enumerate(kept) if length > 1]
    total: Floats = np.einsum(*operands, result, optimize=("greedy", limits.ENTRIES))  # type: ignore[call-overload]
    return np.reshape(total, kept)
