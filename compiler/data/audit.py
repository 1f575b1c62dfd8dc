"""Finds the faults in a spec's data together, so that one run reports them all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...grammar.diagnostics import Faults, SpecError
from ..circuit.circuit import Circuit
from ..evaluation.evaluator import Evaluator
from ..evaluation.faults import distinct, require_value
from ..evaluation.frame import Frame
from ..evaluation.valuation import whole_read
from ..expressions import Expr, NamedMember
from ..spec import Case, Spec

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
    for formula in _formulas(data.spec, cases):
        for part in formula.walk():
            if isinstance(part, NamedMember) and not part.span.source.in_library:
                with faults.gather():
                    data.position_of(part)
    if faults.failed:
        # Sound data leaves this to grounding, which would otherwise do the work twice.
        with faults.gather():
            _find_missing(data, cases, faults)
        raise SpecError(distinct(faults.diagnostics))


def _formulas(spec: Spec, cases: Sequence[Case]) -> Iterator[Expr]:
    constraints = [constraint for case in cases for constraint in case.constraints]
    found: list[Expr | None] = [let.body for let in spec.lets]
    for quantity in (*spec.params, *spec.decisions):
        found += [quantity.default, quantity.domain.where]
        found += [bound.limit for bound in quantity.bounds]
    found += [let.domain.where for let in spec.lets]
    for uncertain in (*spec.randoms, *spec.recourses):
        found += uncertain.formulas
    for constraint in constraints:
        found += [constraint.body, constraint.domain.where]
    return filter(None, found)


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
