"""From the points of an estimate to its distribution."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import Faults, error
from ...arrays import Bools, Floats
from ...functions.distributions import Distributions, Family
from ...ir.spec import Param
from ...numbers import TINY, TOLERANCE, finite_size, is_integer
from ...tables.ranges import FORMS, Ranges
from ..evaluation.values import Entries, Estimated
from .checking import SHOWN, WORDS, Places, limit_of

if TYPE_CHECKING:
    from .binding import Data


def fitted(
    data: Data, param: Param, entries: Entries, ranges: Ranges, places: Callable[[int], Places]
) -> Estimated:
    """The distribution of each estimate, which for `between` depends on the param's type."""
    low, likely, high = ranges.points.T
    lower, upper = allowed(data, param, entries)
    is_between = ranges.forms == FORMS.index("between")
    family = np.select(
        [ranges.forms == FORMS.index("pert"), ~is_between, lower < 0],
        [Family.PERT, Family.UNIFORM, Family.NORMAL],
        Family.LOGIT_NORMAL if param.type == "probability" else Family.LOGNORMAL,
    )
    faults, sound = Faults(), np.ones(len(entries), dtype=bool)

    def refuse(wrong: Bools, fault: str, hint: str | None = None) -> None:
        for row in map(int, np.flatnonzero(wrong & sound)[:SHOWN]):
            name = data.entry_name(param, [at[row] for at in entries.positions])
            faults.add(error(f"the estimate of `{name}` {fault}", *places(row), hint=hint))
        sound[wrong] = False

    refuse(np.isinf(low) | np.isinf(high), "has an infinite end")
    refuse(low > high, "starts above its end", "write the low end first")
    hint = "write the least, then the most likely, then the most"
    refuse((likely < low) | (likely > high), "has a most likely value outside its ends", hint)
    if param.type == "probability":
        hint = "a percentage needs its sign, as in `50%`"
        refuse((low < 0) | (high > 1), "must be a probability, from 0 to 1", hint)
    hint = "if that end can be reached, write `pert(least, likely, most)` or `uniform(least, most)`"
    unreachable = "but a 90% range needs room beyond each end"
    refuse((low == 0) & is_between & (lower >= 0), f"starts at 0, {unreachable}", hint)
    refuse((high == 1) & (family == Family.LOGIT_NORMAL), f"ends at 100%, {unreachable}", hint)
    for bound in param.bounds:
        limit = limit_of(data, param, bound, entries)
        beyond = low < limit if bound.relation in (">", ">=") else high > limit
        refuse(beyond, f"must be {WORDS[bound.relation]} {bound.limit.span.text} at both ends")
    faults.raise_any()
    distributions = Distributions(family, low, likely, high)
    mean = distributions.mean
    hint = "an estimate stands for its mean: narrow it, or write it with `pert`"
    outside = ~np.isfinite(mean) | (mean < lower) | (mean > upper)
    refuse(outside, "is so wide that its mean is beyond what the param allows", hint)
    if param.type == "integer":
        hint = f"an estimate stands for its mean: declare `{param.name}` without `integer`"
        refuse(~is_integer(mean), "has a mean that is not a whole number", hint)
    faults.raise_any()
    return Estimated(entries, distributions, lower, upper, whole=param.type == "integer")


def allowed(data: Data, param: Param, entries: Entries) -> tuple[Floats, Floats]:
    """The least and the most value that passes the param's type and bounds."""
    ends = (0.0, 1.0) if param.type == "probability" else (-np.inf, np.inf)
    lower, upper = (np.full(len(entries), end) for end in ends)
    for bound in param.bounds:
        limit, inwards = limit_of(data, param, bound, entries), 1 if ">" in bound.relation else -1
        if bound.relation in "<>":
            limit = limit + inwards * np.maximum(4 * TOLERANCE * finite_size(limit), TINY)
        if inwards > 0:
            lower = np.fmax(lower, limit)
        else:
            upper = np.fmin(upper, limit)
    return (np.ceil(lower), np.floor(upper)) if param.type == "integer" else (lower, upper)
