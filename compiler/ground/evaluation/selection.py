"""The combinations of members that a domain runs over, kept sparse."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.source import Span
from ... import limits
from ...arrays import Bools, Ints, spread
from ...ir.expressions import (
    Compare,
    Constant,
    Domain,
    Expr,
    Index,
    IndexValue,
    Logic,
    Multiply,
    Read,
)
from .frame import Frame
from .values import flat_keys, spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator

AT_ONCE = 2**23
"""How many combinations are held in memory together."""
LARGE = 2**20
"""From this many combinations on, it pays to avoid going through them all."""


@dataclass(frozen=True)
class Selection:
    """For each combination of an outer frame, a run of the combinations within it."""

    frame: Frame
    starts: Ints
    unsettled: Bools | None = None
    """The combinations whose `where` has no value."""


def nonzero_reads(expr: Expr | None) -> Iterator[Read]:
    """Reads that must be nonzero for `expr` to be."""
    match expr:
        case Read():
            yield expr
        case Logic(connective="and") | Multiply():
            for part in expr.parts:
                yield from nonzero_reads(part)
        case Compare(relation="!=" | ">", right=Constant(value=0)):
            yield from nonzero_reads(expr.left)


def select(
    evaluator: Evaluator, domain: Domain, outer: Frame, span: Span, term: Expr | None = None
) -> Selection:
    """What `domain` holds within each combination of `outer`.

    Given the `term` of a sum, it may leave out combinations for which that is 0.
    """
    indices = list(domain.indices)
    limits.require(
        len(outer.shape) + len(indices), limits.INDICES, "indices at once", span, "use a `let`"
    )
    frame, owners = outer, None
    if outer.size * prod(evaluator.sizes(indices)) >= LARGE:
        for read in (*nonzero_reads(domain.where), *nonzero_reads(term)):
            if joined := _join(evaluator, read, frame, indices, span):
                frame, parents = joined
                owners = parents if owners is None else owners[parents]
                indices = [index for index in indices if index not in frame.positions]
    sizes = evaluator.sizes(indices)
    width = prod(sizes)
    if domain.where is None:
        limits.require(frame.size * width, limits.ENTRIES, "entries", span)
        inner, starts = frame.extended(indices, sizes), np.arange(frame.size + 1) * width
        selection = Selection(inner, starts)
    else:
        limits.require(frame.size * width, limits.COMBINATIONS, "combinations of members", span)
        inner = frame.extended(indices, sizes)
        rows, unsettled = _filter(evaluator, domain.where, inner, span)
        starts = np.searchsorted(rows, np.arange(frame.size + 1) * width)
        selection = Selection(inner.pick(rows), starts, unsettled if unsettled.any() else None)
    if owners is None:
        return selection
    starts = selection.starts[np.searchsorted(owners, np.arange(outer.size + 1))]
    return Selection(selection.frame, starts, selection.unsettled)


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


def _join(
    evaluator: Evaluator, read: Read, frame: Frame, free: Sequence[Index], span: Span
) -> tuple[Frame, Ints] | None:
    """Bind free indices to the entries that a sparse table lists, if `read` is of one."""
    binding: dict[Index, int] = {}
    known: list[int] = []
    for place, member in enumerate(read.members):
        if isinstance(member, IndexValue) and member.index in free and member.index not in binding:
            binding[member.index] = place
        elif member.free_indices.isdisjoint(free):
            known.append(place)
        else:
            return None
    listed = evaluator.support(read) if binding else None
    if listed is None:
        return None
    frame = frame.flat()
    asked = [
        np.broadcast_to(evaluator.position(read.members[place], frame), frame.shape)
        for place in known
    ]
    if any((at < 0).any() for at in asked):
        return None
    shape = [listed.shape[place] for place in known]
    keys = np.broadcast_to(
        flat_keys([listed.positions[place] for place in known], shape), len(listed)
    )
    wanted = np.broadcast_to(flat_keys(asked, shape), frame.shape)
    order = np.argsort(keys, kind="stable")
    firsts = np.searchsorted(keys[order], wanted)
    counts = np.searchsorted(keys[order], wanted, side="right") - firsts
    limits.require(counts.sum(), limits.ENTRIES, "entries", span)
    parents = np.repeat(np.arange(frame.size), counts)
    entries = order[spread(firsts, counts)]
    bound = {index: listed.positions[place][entries] for index, place in binding.items()}
    return Frame((len(parents),), frame.pick(parents).positions | bound), parents
