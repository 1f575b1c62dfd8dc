"""The entries of the decisions, laid end to end to make a plan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...grammar.diagnostics import error
from .. import numbers
from ..arrays import Floats, Ints
from ..evaluation.values import Entries, spread_numbers
from ..spec import Decision

if TYPE_CHECKING:
    from .binding import Data


@dataclass(frozen=True, eq=False)
class Columns:
    """One decision's stretch of a plan, with its declared bounds."""

    first: int
    entries: Entries
    lower: Floats
    upper: Floats
    baseline: Floats

    @property
    def count(self) -> int:
        return len(self.entries)

    @property
    def positions(self) -> tuple[Ints, ...]:
        return self.entries.positions

    @property
    def columns(self) -> Ints:
        return self.first + np.arange(self.count)


def lay_out(data: Data, decision: Decision, first: int) -> Columns:
    entries, frame = data.entries(decision), data.frame(decision)
    binary, whole = decision.type == "binary", decision.type != "real"
    lower = np.full(len(entries), 0.0 if binary else -np.inf)
    upper = np.full(len(entries), 1.0 if binary else np.inf)
    for bound in decision.bounds:
        if bound.relation in "<>" and not whole:
            raise error(
                f"`{bound.relation}` would leave the best value of the real decision "
                f"`{decision.name}` out of reach",
                bound.limit.span,
                hint=f"use `{bound.relation}=`",
            )
        limit = data.required(bound.limit, frame)
        if whole:
            rounded = numbers.ceil(limit) if bound.relation in (">=", "<") else numbers.floor(limit)
            limit = rounded + {">": 1, "<": -1}.get(bound.relation, 0)
        if bound.relation[0] == ">":
            lower = np.maximum(lower, spread_numbers(limit, frame.shape))
        else:
            upper = np.minimum(upper, spread_numbers(limit, frame.shape))
    if decision.default is None:
        baseline = np.nan_to_num(np.clip(0.0, lower, upper), posinf=0, neginf=0)
    else:
        baseline = spread_numbers(data.required(decision.default, frame), frame.shape)
    return Columns(first, entries, lower, upper, baseline)
