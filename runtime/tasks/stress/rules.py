"""What must hold of a plan when its inputs change, each as a constraint."""

from collections.abc import Iterator

from ....compiler.ground.evaluation.valuation import whole_read
from ....compiler.ground.lifting import Lifting
from ....compiler.ground.model import Model
from ....compiler.ir import expressions as ex
from ....compiler.ir.dependencies import Declared
from ....compiler.ir.spec import Bounded, Constraint, Param


def rules_of(model: Model) -> list[Constraint]:
    """The constraints, and under each decision's name the bounds that it was declared with."""
    bounds = (rule for decision in model.decisions for rule in _bounds(decision))
    return [rule for rule in (*model.constraints, *bounds) if len(model.data.entries(rule))]


def read_by(model: Model) -> set[Declared]:
    """All that the choice of a plan depends on."""
    goals = [goal.quantity for goal in model.objectives]
    return model.data.dependencies.reached([*model.constraints, *goals, *model.decisions])


def conditions_of(model: Model, lifting: Lifting) -> Iterator[Constraint]:
    """What the spec asks of its inputs, where a draw could fail it."""
    read = read_by(model).union(model.data.given_params)
    for param in (each for each in model.spec.params if each in read):
        derived = lifting.is_derived(param)
        for rule in _bounds(param):
            if derived or lifting.moves(rule.body.parts[1]):
                yield rule
        if derived:
            yield from _of_type(param)


def _bounds(quantity: Bounded) -> Iterator[Constraint]:
    return (_rule(quantity, bound.relation, bound.limit) for bound in quantity.bounds)


def _of_type(param: Param) -> Iterator[Constraint]:
    if param.type in ("probability", "flag"):
        yield _rule(param, ">=", ex.Constant(param.span, 0))
        yield _rule(param, "<=", ex.Constant(param.span, 1))
    if param.type in ("integer", "flag"):
        yield _rule(param, "==", ex.Apply(param.span, "floor", (whole_read(param),)))


def _rule(quantity: Bounded, relation: str, limit: ex.Expr) -> Constraint:
    body = ex.Compare(limit.span, relation, whole_read(quantity), limit)
    return Constraint(quantity.name, limit.span, quantity.description, quantity.domain, body)
