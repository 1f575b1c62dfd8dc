"""The entries of the decisions, laid end to end to make a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import error
from ... import numbers
from ...ir.spec import Decision
from ..evaluation.values import Columns, spread_numbers

if TYPE_CHECKING:
    from .binding import Data


def lay_out(data: Data, decision: Decision, first: int) -> Columns:
    entries, frame = data.entries(decision), data.frame(decision)
    binary, integer = decision.type == "binary", decision.type != "real"
    lower = np.full(len(entries), 0.0 if binary else -np.inf)
    upper = np.full(len(entries), 1.0 if binary else np.inf)
    for bound in decision.bounds:
        if bound.relation in "<>" and not integer:
            raise error(
                f"`{bound.relation}` would leave the best value of the real decision "
                f"`{decision.name}` out of reach",
                bound.limit.span,
                hint=f"use `{bound.relation}=`",
            )
        limit = data.required(bound.limit, frame)
        if integer:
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
