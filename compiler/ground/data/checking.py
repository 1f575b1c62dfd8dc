"""The values of a param, checked against its type and bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import Faults, Label, Place, SpecError, error
from ...amounts import precise
from ...arrays import Bools, Floats
from ...ir.spec import Bound, Param
from ...numbers import TOLERANCE, compare, excess, finite_size, is_integer, onto_bounds
from ..evaluation.frame import Frame
from ..evaluation.values import Entries

if TYPE_CHECKING:
    from .binding import Data

Places = Sequence[Place | Label | None]

SHOWN = 5
"""How many faulty entries of one kind are reported for one param."""

WORDS = {">=": "at least", "<=": "at most", ">": "more than", "<": "less than"}


def limit_of(data: Data, param: Param, bound: Bound, entries: Entries) -> Floats:
    frame = Frame()
    if bound.limit.free_indices:
        frame = Frame.listing(param.domain.indices, entries.positions, len(entries))
    return np.broadcast_to(data.evaluator.numbers(bound.limit, frame), (len(entries),))


def checked(
    data: Data,
    param: Param,
    entries: Entries,
    values: Floats,
    places: Callable[[int], Places],
    *,
    typed: bool = True,
) -> Floats:
    """The values, put on a bound or a whole number where they miss it only by rounding.

    Only a value that was `typed`, and not worked out, can have lost its percent sign.
    """
    faults = Faults()
    sound = ~np.isnan(values)

    def refuse(wrong: Bools, must: Callable[[int], str], percent: bool = False) -> None:
        for row in map(int, np.flatnonzero(wrong & sound)[:SHOWN]):
            name = data.entry_name(param, [at[0] for at in entries.positions_of(np.array([row]))])
            faults.add(_misfit(param, name, values[row], must(row), places(row), percent=percent))
        sound[wrong] = False

    if param.type in ("integer", "flag"):
        values = np.where(is_integer(values), np.round(values), values)
    if param.type == "integer":
        refuse(values != np.round(values), lambda _: "a whole number")
    elif param.type == "flag":
        refuse((values != 0) & (values != 1), lambda _: "yes or no")
    elif param.type == "probability":
        values = _onto(_onto(values, np.zeros(()), values < 0), np.ones(()), values > 1)
        refuse((values < 0) | (values > 1), lambda _: "a probability, from 0 to 1", percent=typed)
    for bound in param.bounds:
        limit = limit_of(data, param, bound, entries)
        difference = excess(values, limit)
        if bound.relation in ("<=", ">="):
            values = _onto(values, limit, compare(bound.relation, difference, np.zeros(())) == 0)
        slack = TOLERANCE * np.maximum(finite_size(values), finite_size(limit))
        wrong = compare(bound.relation, excess(values, limit), slack) == 0
        refuse(wrong, lambda row, b=bound, at=limit: f"{WORDS[b.relation]} {precise(at[row])}")  # type: ignore[misc]
    faults.raise_any()
    return values


def _onto(values: Floats, bound: Floats, beyond: Bools) -> Floats:
    """Only a value beyond its bound is moved: a chance of 1e-12 must not become 0."""
    return np.where(beyond, onto_bounds(values, bound, bound), values) if beyond.any() else values


def _misfit(
    param: Param, name: str, value: float, must: str, places: Places, *, percent: bool
) -> SpecError:
    hint = f"did you mean `{precise(value)}%`?" if percent and 1 < value <= 100 else None
    declared = (
        None if any(places) and param.span.source.in_library else param.span.label("declared here")
    )
    return error(f"`{name}` is {precise(value)}, but must be {must}", *places, declared, hint=hint)
