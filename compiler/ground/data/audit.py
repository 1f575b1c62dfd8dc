"""Finds the faults in a spec's data together, so that one run reports them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ....grammar.diagnostics import Faults, SpecError
from ...ir.circuit import Circuit
from ...ir.dependencies import Declared, Dependencies
from ...ir.expressions import NamedMember
from ...ir.spec import Case
from ..evaluation.evaluator import Evaluator
from ..evaluation.faults import distinct, require_value
from ..evaluation.frame import Frame
from ..evaluation.recurrence import waves
from ..evaluation.valuation import whole_read

if TYPE_CHECKING:
    from .binding import Data


def audit(data: Data, cases: Sequence[Case]) -> None:
    faults = Faults()
    for load in data.loads:
        with faults.gather():
            data.loaded(load)
    faults.raise_any()  # All that an unread table holds would be reported as missing.
    for param in data.given_params:
        with faults.gather():
            data.stated(param)
    spec = data.spec
    for subset in (each for each in spec.sets if each.parent):
        with faults.gather():
            data.members(subset)
    declared: list[Declared] = [*spec.lets, *spec.params, *spec.decisions, *spec.randoms]
    declared += [*spec.inner_problems, *(each for case in cases for each in case.constraints)]
    named = [part for part in Dependencies().parts(declared) if isinstance(part, NamedMember)]
    for member in sorted(named, key=lambda each: each.span.start):
        if not member.span.source.in_library:
            with faults.gather():
                data.position_of(member)
    for let in spec.lets:
        if let.recurrence and not let.span.source.in_library and not faults.failed:
            with faults.gather():
                waves(data, let)
    if faults.failed:
        # Sound data leaves this to grounding, which would otherwise do the work twice.
        with faults.gather():
            _find_missing(data, cases, faults)
        raise SpecError(distinct(faults.diagnostics))


def _find_missing(data: Data, cases: Sequence[Case], faults: Faults) -> None:
    size = sum(columns.count for columns in data.decisions.values())
    evaluator = Evaluator(data, Circuit(size))
    for case in cases:
        for constraint in case.constraints:
            with faults.gather():
                frame = data.frame(constraint)
                if frame.size:  # A constraint with no entries needs no input.
                    require_value(evaluator, constraint.body, frame)
    for objective in next((case.objectives for case in reversed(cases) if case.objectives), []):
        with faults.gather():
            require_value(evaluator, whole_read(objective.quantity), Frame())
