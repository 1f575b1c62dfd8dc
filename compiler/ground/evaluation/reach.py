"""`reach`: the least distance within which the strengths add up to the need."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ... import limits
from ...arrays import Bools, Floats, Ints, any_in_runs, order_in_runs, starts_of
from ...ir.affine import Affine
from ...ir.expressions import Reach
from ...ir.reaches import Reaches, ReachLayer
from .frame import Frame
from .joins import WORTH_JOINING, Joined, join
from .selection import Selection, select_among, workload
from .values import Forms, Value, spread_forms, spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator

_AT_ONCE = 2**18
_NEGATIVE = -1e-9
"""A strength below this is not just rounding."""


def reach(evaluator: Evaluator, expr: Reach, frame: Frame) -> Value:
    outer = frame.only(expr.free_indices)
    need = spread_numbers(evaluator.numbers(expr.need, outer), outer.shape)
    shared = _shared_strengths(evaluator, expr)
    open_ = evaluator.leaves_open(expr)
    values = np.where(np.isnan(need), np.nan, np.where(need > 0, np.inf, 0.0))
    parts, done, held = [], 0, 0
    for chosen in _selections(evaluator, expr, outer, shared):
        here = slice(done, done := done + len(chosen.starts) - 1)
        part, void = _offers(evaluator, expr, chosen, need[here], shared)
        if open_:
            parts.append(part)
            held += len(part.distances)
            limits.require(held * outer.size / max(done, 1), limits.ENTRIES, "entries", expr.span)
        else:
            values[here] = np.minimum(values[here], part.at(part.strengths.constant))
        values[here][void] = np.nan
    if not open_:
        return values.reshape(outer.shape)
    if shared is None:
        reaches = Reaches.stack(parts)
    else:
        bare = [replace(part, strengths=Affine.stack([])) for part in parts]
        reaches = replace(Reaches.stack(bare), strengths=shared)
    nodes = np.flatnonzero(reaches.counts)
    reaches = replace(reaches, need=need[nodes], starts=starts_of(reaches.counts[nodes]))
    circuit = evaluator.algebra(expr).circuit
    made = circuit.append(ReachLayer(circuit.size + np.arange(len(nodes)), reaches, expr.span))
    return Forms(outer.shape, Affine.constants(values).put(nodes, made))


def _shared_strengths(evaluator: Evaluator, expr: Reach) -> Affine | None:
    """The strength for each member of the domain, if all the outer combinations have the same."""
    indices = expr.domain.indices
    if len(indices) != 1 or not expr.strength.free_indices <= set(indices):
        return None
    frame = Frame().extended(indices, evaluator.sizes(indices))
    return spread_forms(evaluator.value(expr.strength, frame), frame.shape).merged()


def _selections(
    evaluator: Evaluator, expr: Reach, outer: Frame, shared: Affine | None
) -> Iterator[Selection]:
    """For consecutive parts of `outer`."""
    domain = expr.domain
    joined = join(evaluator, domain, outer)
    work = workload(evaluator, domain, outer, joined)
    limits.require(work, limits.COMBINATIONS, "combinations of members", expr.span)
    if shared is not None and work >= WORTH_JOINING:
        # At a plan, most sites are closed, and their distances are not needed.
        giving = np.flatnonzero((shared.counts > 0) | (shared.constant != 0))
        if 4 * outer.size * len(giving) <= work:
            for piece in outer.pieces(_AT_ONCE // max(len(giving), 1)):
                owners = np.arange(piece.size).repeat(len(giving))
                members = {domain.indices[0]: np.tile(giving, piece.size)}
                pairs = Frame(owners.shape, piece.pick(owners).positions | members)
                yield select_among(evaluator, domain, piece, expr.span, Joined(pairs, owners))
            return
    if work <= _AT_ONCE or joined is not None:
        yield select_among(evaluator, domain, outer, expr.span, joined)
        return
    for piece in outer.pieces(_AT_ONCE // prod(evaluator.sizes(domain.indices))):
        yield select_among(evaluator, domain, piece, expr.span, None)


def _offers(
    evaluator: Evaluator, expr: Reach, chosen: Selection, need: Floats, shared: Affine | None
) -> tuple[Reaches, Bools]:
    """The offers that can matter, and the nodes that have no value."""
    frame, starts = chosen.frame, chosen.starts
    distances = spread_numbers(evaluator.numbers(expr.distance, frame), frame.shape)
    offered: Ints
    if shared is None:
        strengths = spread_forms(evaluator.value(expr.strength, frame), frame.shape).merged()
        offered = np.arange(frame.size)
    else:
        strengths = shared
        offered = np.broadcast_to(frame.positions[expr.domain.indices[0]], frame.shape).ravel()
    varies = strengths.counts > 0
    faulty = np.isnan(strengths.constant) | (~varies & (strengths.constant < _NEGATIVE))
    lost = np.isnan(distances) | faulty[offered]
    void = any_in_runs(lost if chosen.unsettled is None else lost | chosen.unsettled, starts)
    useful = (varies | (strengths.constant > 0))[offered] & (distances < np.inf)
    useful &= ((need > 0) & ~void).repeat(np.diff(starts))
    if not useful.all():
        kept = np.flatnonzero(useful)
        distances, offered, starts = distances[kept], offered[kept], np.searchsorted(kept, starts)
    order = order_in_runs(distances, starts)
    return Reaches(need, starts, distances[order], offered[order].astype(np.int32), strengths), void
