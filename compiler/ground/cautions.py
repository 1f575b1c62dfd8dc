"""The warnings that a spec or a module states for itself, with `warn`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ...grammar.diagnostics import Diagnostic, Place, SpecError, warning
from ...grammar.source import Span
from ..ir.dependencies import Declared, named_in
from ..ir.spec import Caution, Constraint, Objective
from .data.binding import Data
from .evaluation.frame import Frame
from .evaluation.selection import select
from .evaluation.values import spread_numbers

_SHOWN = 3
"""How many entries of one statement get a warning of their own."""


def cautions(
    data: Data, constraints: Sequence[Constraint], objectives: Sequence[Objective]
) -> Iterator[Diagnostic]:
    """A spec relies on what its constraints, its objectives and its own reports read."""
    if not data.spec.cautions:
        return
    uses: list[tuple[Declared, Span]] = [(each.quantity, each.span) for each in objectives]
    uses += [use for each in constraints for use in named_in(each.formulas).items()]
    uses += [(r.quantity, r.span) for r in data.spec.reports if not r.span.source.in_library]
    uses.sort(key=lambda use: use[1].source.in_library)
    first_use: dict[Declared, Place] = {}
    for named, span in uses:
        if named not in first_use:
            first_use = dict.fromkeys(data.dependencies.reached([named]), span) | first_use
    for caution in data.spec.cautions:
        if caution.subject in first_use:
            with suppress(SpecError):  # Data that only a warning reads cannot stop a spec.
                yield from _warnings(data, caution, first_use[caution.subject])


def _warnings(data: Data, caution: Caution, use: Place) -> Iterator[Diagnostic]:
    """A condition that has no value, for lack of an input, warns of nothing."""
    chosen = select(data.evaluator, caution.domain, Frame(), caution.span)
    frame, indices = chosen.frame, caution.domain.indices
    holds = spread_numbers(data.evaluator.numbers(caution.condition, frame), frame.shape) == 1
    rows = np.flatnonzero(holds if chosen.unsettled is None else holds & ~chosen.unsettled)
    shown = frame.pick(rows[:_SHOWN])
    for row in range(shown.size):
        at = {index: int(shown.positions[index][row]) for index in indices}
        names = {index.name: data.members(index.set).names[at[index]] for index in indices}
        message = _filled(caution.message, names)
        if row == _SHOWN - 1 and len(rows) > _SHOWN:
            message += f" (and likewise {len(rows) - _SHOWN:,} more)"
        place = data.place_of(indices[0].set, at[indices[0]]) if indices else None
        yield warning(message, place or use, hint=caution.hint and _filled(caution.hint, names))


def _filled(text: str, members: dict[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda blank: members.get(blank[1], blank[0]), text)
