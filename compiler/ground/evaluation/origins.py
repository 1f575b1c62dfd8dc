"""The lines and cells that gave a formula its value, so that a fault can point at its data."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from ....grammar.diagnostics import Label
from ...ir import expressions as ex
from ...ir.spec import Let, Param, Quantity
from . import selection
from .frame import AT_ONCE, Frame
from .values import spread_numbers

if TYPE_CHECKING:
    from .bindings import Bindings

_SHOWN = 3


def origins(data: Bindings, expr: ex.Expr, frame: Frame, *, zeros: bool = False) -> list[Label]:
    """Where a few of the values that `expr` reads were given, at the frame's first combination.

    With `zeros`, only the values of 0 that make it 0, at the first combination where it is.
    """
    seen: set[Quantity] = set()

    def follow(part: ex.Expr, within: Frame) -> Iterator[Label]:
        if part.decisions or part.randoms or not part.reads or not within.size:
            return
        values = spread_numbers(data.evaluator.numbers(part, within), within.shape)
        rows = np.flatnonzero(values == 0)[:1] if zeros else np.zeros(1, dtype=np.int64)
        if not len(rows):
            return
        one = within.pick(rows)
        if isinstance(part, ex.Read):
            yield from follow_read(part, one, values[rows[0]])
        elif isinstance(part, ex.Reach | ex.Expected):
            return
        elif not isinstance(part, ex.Aggregate):
            for inner in part.parts:
                yield from follow(inner, one)
        elif prod(data.evaluator.sizes(part.domain.indices)) <= AT_ONCE:
            terms = selection.select(data.evaluator, part.domain, one, part.span)
            yield from follow(part.body, terms.frame)

    def follow_read(read: ex.Read, one: Frame, value: float) -> Iterator[Label]:
        quantity = read.quantity
        positions = [data.evaluator.position(member, one).reshape(1) for member in read.members]
        if quantity in seen or any(at[0] < 0 for at in positions):
            return
        seen.add(quantity)
        own = Frame.listing(quantity.domain.indices, positions, 1)
        if isinstance(quantity, Let):
            yield from follow(quantity.body, own)
        elif isinstance(quantity, Param):
            entry = [int(at[0]) for at in positions]
            if place := data.given_at(quantity, entry):
                yield place.label(f"`{data.entry_name(quantity, entry)}` is given here")
            elif quantity.default is not None and not np.isnan(value):
                yield from follow(quantity.default, own)

    return list(islice(follow(expr, frame), _SHOWN))
