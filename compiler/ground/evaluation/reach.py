"""`reach`: the least distance within which the strengths add up to the need."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import any_in_runs, owners_of, starts_of
from ...functions import REACH, least_reach
from ...ir.affine import Affine
from ...ir.expressions import Reach
from .frame import Frame
from .selection import select
from .values import Forms, Value, spread_forms, spread_numbers

if TYPE_CHECKING:
    from .evaluator import Evaluator


def reach(evaluator: Evaluator, expr: Reach, frame: Frame) -> Value:
    outer = frame.only(expr.free_indices)
    chosen = select(evaluator, expr.domain, outer, expr.span)
    need = spread_numbers(evaluator.numbers(expr.need, outer), outer.shape)
    distances = spread_numbers(evaluator.numbers(expr.distance, chosen.frame), chosen.frame.shape)
    value = evaluator.value(expr.strength, chosen.frame)
    strengths = spread_forms(value, chosen.frame.shape)
    varies = strengths.counts > 0
    void = (
        np.isnan(distances)
        | np.isnan(strengths.constant)
        | (~varies & (strengths.constant < -1e-9))
    )
    void = any_in_runs(void if chosen.unsettled is None else void | chosen.unsettled, chosen.starts)
    settled = np.where(void | np.isnan(need), np.nan, np.where(need > 0, np.inf, 0.0))
    owners = owners_of(chosen.starts)
    kept = np.flatnonzero(
        (varies | (strengths.constant > 0)) & (distances < np.inf) & (settled > 0)[owners]
    )
    kept = kept[np.lexsort((distances[kept], owners[kept]))]
    counts = np.bincount(owners[kept], minlength=outer.size)
    open_ = np.flatnonzero(counts)
    starts = starts_of(counts[open_])
    if not isinstance(value, Forms):
        settled[open_] = least_reach(need[open_], distances[kept], strengths.constant[kept], starts)
        return settled.reshape(outer.shape)
    arguments = Affine.stack(
        [Affine.constants(np.append(need[open_], distances[kept])), strengths.take(kept)]
    )
    pairs = len(open_) + np.arange(2 * len(kept)).reshape(2, -1).T.ravel()
    order = np.insert(pairs, 2 * starts[:-1], np.arange(len(open_)))
    nodes = evaluator.algebra(expr).circuit.add(
        REACH, arguments.take(order), 2 * starts + np.arange(len(starts)), expr.span
    )
    return Forms(outer.shape, Affine.constants(settled).put(open_, nodes))
