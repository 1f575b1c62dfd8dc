"""Whole declarations as mathematics, and which of them a model reaches."""

from ..expressions import Aggregate, Domain, Expr, Reach, Read, Size
from ..model import Model
from ..names.namespace import Function
from ..spec import (
    Bounded,
    Constraint,
    Decision,
    Let,
    Objective,
    Param,
    Quantity,
    Random,
    Recourse,
    Set,
)
from .calls import Calls
from .formulas import Level, Typesetter
from .notations import Notation

Statement = Quantity | Constraint | Objective | Function


def typeset(statement: Statement, notation: Notation, calls: Calls) -> str:
    """A let's definition, a decision's range, a param's default, a draw's chances, and so on."""
    setter = Typesetter(notation, calls)
    if isinstance(statement, Function):
        head = setter.call(statement.name, map(notation.name, statement.parameters))
        line = setter.joined("==", [head, setter.number(calls.patterns[statement])])
    elif isinstance(statement, Objective):
        direction = notation.signs["maximize" if statement.maximize else "minimize"]
        quantity = statement.quantity
        body = [setter.number(quantity.body)] if isinstance(quantity, Let) else []
        line = direction + setter.joined("==", [notation.name(quantity.name), *body])
    else:
        entries = statement.domain
        if isinstance(statement, Random):
            entries = Domain((*entries.indices, statement.drawn), entries.where)
        with setter.over(entries) as domain:
            line = setter.joined("for", filter(None, [_line(statement, setter), domain]))
    return notation.form("whole", line)


def restrictions(quantity: Bounded, notation: Notation, calls: Calls) -> list[str]:
    """Its bounds, each as a relation and a limit."""
    setter = Typesetter(notation, calls)
    with setter.over(quantity.domain):
        return [
            notation.signs[bound.relation] + setter.number(bound.limit, Level.SUM)
            for bound in quantity.bounds
        ]


def default_of(quantity: Bounded, notation: Notation, calls: Calls) -> str:
    setter = Typesetter(notation, calls)
    with setter.over(quantity.domain):
        return "" if quantity.default is None else setter.number(quantity.default)


def _line(statement: Quantity | Constraint, setter: Typesetter) -> str:
    if isinstance(statement, Constraint):
        return setter.truth(statement.body)
    notation = setter.notation
    head = setter.entry(statement.name, map(setter.index, statement.domain.indices))
    if isinstance(statement, Decision):
        bits = setter.joined(",", [notation.form("number", bit) for bit in "01"])
        kind = notation.signs.get(statement.type) or notation.form("braces", bits)
        limits = [
            setter.joined(bound.relation, [head, setter.number(bound.limit, Level.SUM)])
            for bound in statement.bounds
        ]
        return setter.joined(",", [setter.joined("in", [head, kind]), *limits])
    if isinstance(statement, Random):
        event = notation.form(
            "brackets", setter.joined("==", [head, setter.index(statement.drawn)])
        )
        return setter.joined(
            "==", [notation.signs["chance"] + event, setter.number(statement.chance)]
        )
    assert isinstance(statement, Let | Param)
    body = statement.body if isinstance(statement, Let) else statement.default
    return head if body is None else setter.joined("==", [head, setter.number(body)])


def reached(model: Model, calls: Calls) -> set[Quantity | Function | Set]:
    """All that the decisions, the constraints and the objectives are written in terms of."""
    found: set[Quantity | Function | Set] = set()
    pending: list[Expr] = []

    def range_over(domain: Domain) -> None:
        found.update(domain.sets)
        pending.extend(filter(None, [domain.where]))

    def take(quantity: Quantity) -> None:
        if quantity not in found:
            found.update([quantity, *quantity.domain.sets])
            pending.extend(quantity.formulas)
            if isinstance(quantity, Random):
                found.add(quantity.drawn.set)
            elif isinstance(quantity, Recourse):
                found.update(quantity.sets)

    for quantity in (*model.decisions, *(objective.quantity for objective in model.objectives)):
        take(quantity)
    for constraint in model.constraints:
        range_over(constraint.domain)
        pending.append(constraint.body)
    while pending:
        match expr := pending.pop():
            case Read():
                take(expr.quantity)
            case Aggregate() | Reach():
                found.update(expr.domain.sets)
            case Size():
                found.add(expr.set)
        if called := calls.find(expr):
            found.add(called[0])
        pending += expr.parts
    return found
