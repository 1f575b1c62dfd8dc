"""From a model's constraints and objectives to rows and forms over one circuit."""

from functools import cached_property

from ...grammar.diagnostics import Faults, SpecError
from ...grammar.records import record
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.rows import Rows
from ..ir.spec import Quantity
from .evaluation.evaluator import Evaluator
from .evaluation.faults import distinct, require_value
from .evaluation.frame import Frame
from .evaluation.guard import evaluating
from .evaluation.rows import stated_rows
from .evaluation.valuation import whole_read
from .evaluation.values import spread_forms
from .model import Model


@record
class Ground:
    model: Model
    circuit: Circuit
    rows: Rows
    objectives: dict[Quantity, Affine]

    @cached_property
    def is_linear(self) -> bool:
        return not self.circuit.layers


@evaluating
def ground(model: Model) -> Ground:
    circuit = Circuit(model.size)
    evaluator = Evaluator(model.data, circuit)
    faults, stated, objectives = Faults(), [], {}
    for place, constraint in enumerate(model.constraints):
        with faults.gather():
            stated.append(
                stated_rows(evaluator, constraint.body, model.data.frame(constraint), place)
            )
    for objective in model.objectives:
        with faults.gather():
            value = require_value(evaluator, whole_read(objective.quantity), Frame())
            objectives[objective.quantity] = spread_forms(value, ()).merged()
    with faults.gather():
        model.check_reports()
    if faults.failed:
        raise SpecError(distinct(faults.diagnostics))
    return Ground(model, circuit, Rows.stack(stated), objectives)
