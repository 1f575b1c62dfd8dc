"""Entries that a table lists twice with the same value."""

from math import prod

import numpy as np

from ...grammar.diagnostics import Diagnostic, Place, warning
from ...grammar.records import record
from ..arrays import Ints
from ..ir.expressions import Expr
from ..ir.members import MembersOf
from ..ir.spec import Param
from .given import Given
from .grid import shortened


@record
class _Places:
    given: Given
    kept: Ints

    def __call__(self, entry: int) -> Place | None:
        return self.given.place(int(self.kept[entry]))


def counted_once(
    param: Param, given: Given, members_of: MembersOf
) -> tuple[Given, list[Diagnostic]]:
    """Without its repeats. Those of an amount draw a warning, as they may be meant to add up."""
    sets = [members_of(each) for each in param.domain.sets]
    shape = [len(members) for members in sets]
    if len(given.positions[0]) < 2 or prod(shape) >= 2**62 or given.ranges:
        return given, []
    keys = np.ravel_multi_index(given.positions, shape)
    if np.diff(np.sort(keys)).all():
        return given, []
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    earlier, values = firsts[which], given.values
    repeats = earlier != np.arange(len(keys))
    if not isinstance(values, Expr):
        repeats &= values == values[earlier]
    kept, doubts = np.flatnonzero(~repeats), []
    if not (param.is_truth or param.member_of or isinstance(values, Expr)):
        for at in np.flatnonzero(repeats)[:1].tolist():
            names = [shortened(s.names[p[at]]) for s, p in zip(sets, given.positions, strict=True)]
            first = given.place(int(earlier[at]))
            entry = f"{param.name}[{', '.join(names)}]"
            message = f"`{entry}` is listed twice with the same value, and counts once"
            hint = "if the rows are meant to add up, write their sum in one"
            doubts.append(
                warning(message, given.place(at), first and first.label("the first"), hint=hint)
            )
    positions = tuple(each[kept] for each in given.positions)
    left = values if isinstance(values, Expr) else values[kept]
    return Given(positions, left, _Places(given, kept)), doubts
