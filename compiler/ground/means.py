"""Which estimates stand for their means, and which are only ever read as distributions."""

from collections.abc import Iterable, Iterator

from ..ir import expressions as ex
from ..ir.dependencies import Declared
from ..ir.spec import Events, Let, Param, Quantity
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
            pending += _parts(expr, drawn=drawn)
            reads += [(expr.quantity, drawn)] if isinstance(expr, ex.Read) else []
        elif (read := reads.pop()) not in seen:
            seen.add(read)
            quantity, drawn = read
            inner = quantity.size if isinstance(quantity, Events) else None
            inner = quantity.body if drawn and isinstance(quantity, Let) else inner
            pending += [(formula, formula is inner) for formula in formulas(quantity) if formula]
    return [param for param in estimated if (param, False) in seen]


def factors_of(expr: ex.Expr) -> Iterator[Param]:
    """The params that a formula is a multiple of, and whose estimates an event would draw from."""
    if isinstance(expr, ex.Read) and isinstance(expr.quantity, Param):
        yield expr.quantity
    elif isinstance(expr, ex.Read) and isinstance(let := expr.quantity, Let) and not let.recurrence:
        yield from factors_of(let.body)
    for part, drawn in _parts(expr, drawn=True):
        if drawn:
            yield from factors_of(part)


def _parts(expr: ex.Expr, *, drawn: bool) -> Iterable[tuple[ex.Expr, bool]]:
    """Each with whether an estimate that stands there is read as a distribution."""
    factors: tuple[ex.Expr, ...] = ()
    match expr:
        case ex.Tail() if not expr.body.randoms:
            factors = (expr.body,)
        case ex.Multiply() if drawn:
            factors = expr.factors
        case ex.Divide() if drawn:
            factors = (expr.numerator,)
        case ex.If() if drawn:
            factors = (expr.then, expr.otherwise)
    return [(part, part in factors) for part in expr.parts]
