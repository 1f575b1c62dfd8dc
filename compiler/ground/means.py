"""Which estimates stand for their means, and which are only ever read as distributions."""

from ..ir import expressions as ex
from ..ir.dependencies import Declared
from ..ir.spec import Events, Let, Param, Quantity
from .evaluation.multiples import parts_drawn
from .model import Model


def read_as_means(model: Model) -> list[Param]:
    """The params with estimates whose means the choice of a plan depends on."""
    if not (estimated := model.estimates.by_param):
        return []
    formulas = model.data.dependencies.formulas
    roots: list[Declared] = [*model.constraints, *model.decisions]
    pending = [(formula, False) for root in roots for formula in formulas(root) if formula]
    reads: list[tuple[Quantity, bool]] = [(goal.quantity, False) for goal in model.objectives]
    seen: set[tuple[Quantity, bool]] = set()
    while pending or reads:
        if pending:
            expr, drawn = pending.pop()
            pending += parts_drawn(expr, drawn=drawn)
            reads += [(expr.quantity, drawn)] if isinstance(expr, ex.Read) else []
        elif (read := reads.pop()) not in seen:
            seen.add(read)
            quantity, drawn = read
            inner = quantity.size if isinstance(quantity, Events) else None
            inner = quantity.body if drawn and isinstance(quantity, Let) else inner
            pending += [(formula, formula is inner) for formula in formulas(quantity) if formula]
    return [param for param in estimated if (param, False) in seen]
