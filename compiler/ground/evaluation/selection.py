"""The combinations of members that a domain runs over, kept sparse."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.source import Span
from ... import limits
from ...arrays import Bools, Ints
from ...ir.expressions import Domain, Expr, Index
from .frame import AT_ONCE, Frame
from .joins import WORTH_JOINING, Joined, join
from .values import spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator


@dataclass(frozen=True)
class Selection:
    """For each combination of an outer frame, a run of the combinations within it."""

    frame: Frame
    starts: Ints
    unsettled: Bools | None = None
    """The combinations whose `where` has no value."""


def select(
    evaluator: Evaluator, domain: Domain, outer: Frame, span: Span, term: Expr | None = None
) -> Selection:
    """What `domain` holds within each combination of `outer`.

    Given the `term` of a sum, it may leave out combinations for which that is 0.
    """
    return select_among(evaluator, domain, outer, span, join(evaluator, domain, outer, term))


def workload(evaluator: Evaluator, domain: Domain, outer: Frame, joined: Joined | None) -> int:
    """How many combinations `select_among` goes through."""
    frame, indices = _unjoined(domain, outer, joined)
    return frame.size * prod(evaluator.sizes(indices))


def select_among(
    evaluator: Evaluator, domain: Domain, outer: Frame, span: Span, joined: Joined | None
) -> Selection:
    """The same, among the combinations that a join has left, or else among all."""
    depth = len(outer.shape) + len(domain.indices)
    limits.require(depth, limits.INDICES, "indices at once", span, "use a `let`")
    frame, indices = _unjoined(domain, outer, joined)
    sizes = evaluator.sizes(indices)
    width = prod(sizes)
    if domain.where is None or _always(evaluator, domain.where, frame.extended(indices, sizes)):
        limits.require(frame.size * width, limits.ENTRIES, "entries", span)
        inner, starts = frame.extended(indices, sizes), np.arange(frame.size + 1) * width
        selection = Selection(inner, starts)
    else:
        limits.require(frame.size * width, limits.COMBINATIONS, "combinations of members", span)
        inner = frame.extended(indices, sizes)
        rows, unsettled = _filter(evaluator, domain.where, inner, span)
        starts = np.searchsorted(rows, np.arange(frame.size + 1) * width)
        selection = Selection(inner.pick(rows), starts, unsettled if unsettled.any() else None)
    if joined is None:
        return selection
    starts = selection.starts[np.searchsorted(joined.owners, np.arange(outer.size + 1))]
    return Selection(selection.frame, starts, selection.unsettled)


def _unjoined(domain: Domain, outer: Frame, joined: Joined | None) -> tuple[Frame, list[Index]]:
    if joined is None:
        return outer, list(domain.indices)
    return joined.frame, [index for index in domain.indices if index not in joined.frame.positions]


def _always(evaluator: Evaluator, where: Expr, frame: Frame) -> bool:
    """Whether a `where` is quickly seen to leave out nothing, so that the frame keeps its axes."""
    if frame.size < WORTH_JOINING or frame.only(where.free_indices).size > AT_ONCE:
        return False
    first = next(frame.pieces(frame.size // 16))
    return all((evaluator.numbers(where, part) == 1).all() for part in (first, frame))


def _filter(evaluator: Evaluator, where: Expr, frame: Frame, span: Span) -> tuple[Ints, Bools]:
    rows, unsettled, passed, kept = [], [], 0, 0
    for piece in frame.pieces(AT_ONCE):
        truth = spread_numbers(evaluator.numbers(where, piece), piece.shape)
        chosen = np.flatnonzero(truth)
        rows.append(chosen + passed)
        unsettled.append(np.isnan(truth[chosen]))
        passed, kept = passed + piece.size, kept + len(chosen)
        if kept > limits.ENTRIES / 10:
            limits.require(kept * frame.size / passed, limits.ENTRIES, "entries", span)
    return np.concatenate(rows), np.concatenate(unsettled)
