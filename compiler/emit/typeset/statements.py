"""Whole declarations as mathematics, and which of them a model reaches."""

from ...ground.model import Model
from ...ir.dependencies import Declared, Dependencies
from ...ir.expressions import Domain
from ...ir.namespace import Function
from ...ir.spec import (
    Bounded,
    Constraint,
    Decision,
    Draw,
    Events,
    Let,
    Objective,
    Param,
    Quantity,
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
        with setter.over(quantity.domain) as domain:
            body = [setter.number(quantity.body)] if isinstance(quantity, Let) else []
            line = direction + setter.joined("==", [notation.name(quantity.name), *body])
            line = setter.joined("for", filter(None, [line, domain]))
    else:
        entries = statement.domain
        if isinstance(statement, Draw):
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
    if isinstance(statement, Events):
        with setter.over(statement.over) as domain:
            one = setter.call("events", map(setter.number, (statement.rate, statement.size)))
        return setter.joined(
            "==", [head, notation.form("aggregate", notation.signs["sum"], domain, one)]
        )
    if isinstance(statement, Draw):
        event = notation.form(
            "brackets", setter.joined("==", [head, setter.index(statement.drawn)])
        )
        return setter.joined(
            "==", [notation.signs["chance"] + event, setter.number(statement.chance)]
        )
    assert isinstance(statement, Let | Param)
    body = statement.body if isinstance(statement, Let) else statement.default
    return head if body is None else setter.joined("==", [head, setter.number(body)])


def reached(model: Model, calls: Calls) -> set[Declared | Function]:
    """All that the decisions, the constraints and the objectives are written in terms of."""
    dependencies, objectives = Dependencies(), [each.quantity for each in model.objectives]
    found = dependencies.reached([*model.decisions, *objectives, *model.constraints])
    called = (calls.find(part) for part in dependencies.parts(found))
    return {*found, *(call[0] for call in called if call)}
