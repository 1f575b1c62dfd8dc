"""Resolves what is particular to `random` and `recourse` statements."""

from dataclasses import replace

from ....grammar import syntax
from ....grammar.diagnostics import Faults, error
from ...ir import expressions as ex
from ...ir.namespace import twice
from ...ir.spec import Draw, Events, Let, Objective, Random, Recourse
from ..builtins import DRAW_FORM, EVENTS_FORM
from ..checks import certain, decision_in
from ..formulas import Resolver
from ..scope import Scope
from .constraints import constraint


def kind_of_random(statement: syntax.Random) -> type[Random]:
    body = statement.body
    return Events if isinstance(body, syntax.Aggregate) and body.name.text == "events" else Draw


def resolve_events(
    events: Events, node: syntax.Aggregate, scope: Scope, resolver: Resolver
) -> None:
    if len(node.operands) != 2:
        message = "`events` takes a rate and a size after its colon"
        raise error(message, node.span, hint=f"write `{EVENTS_FORM}`")
    indices = scope.indices(node.domain.binders)
    scope = scope.within(node.domain.binders, indices)
    events.over = ex.Domain(indices, resolver.where(node.domain.where, scope))
    hint = "events are independent of all other random values"
    events.rate, events.size = (
        certain(resolver.number(operand, replace(scope, in_sum=True)), what, hint)
        for operand, what in zip(node.operands, ("a rate", "the size of an event"), strict=True)
    )


def draw_of(statement: syntax.Random) -> syntax.Aggregate:
    """Its `draw`, which must be all of its formula."""
    draw, hint = statement.body, f"write `{DRAW_FORM}`"
    if not isinstance(draw, syntax.Aggregate) or draw.name.text != "draw":
        message = "a random value is one `draw` or one `events`, and nothing more"
        raise error(message, draw.span, hint=f"{hint} or `{EVENTS_FORM}`")
    if len(draw.domain.binders) > 1 or len(draw.operands) > 1:
        raise error("`draw` takes one set and one chance", draw.span, hint=hint)
    return draw


def resolve_chance(random: Draw, draw: syntax.Aggregate, scope: Scope, resolver: Resolver) -> None:
    """A member that the draw's `where` excludes has no chance."""
    scope = scope.within(draw.domain.binders, [random.drawn])
    where = resolver.where(draw.domain.where, scope)
    chance = resolver.number(draw.operands[0], replace(scope, in_sum=True))
    if where is not None:
        chance = ex.If(chance.span, where, chance, ex.Constant(chance.span, 0.0))
    hint = "draws are independent; for a common cause, draw it too, and combine them in a `let`"
    random.chance = certain(chance, "a chance", hint)


def resolve_problem(
    recourse: Recourse, block: syntax.Recourse, scope: Scope, resolver: Resolver, faults: Faults
) -> None:
    """Gives a recourse its constraints and its objective."""
    recourse.constraints = []
    named: dict[str, syntax.Name] = {}
    for statement in block.statements:
        if isinstance(statement, syntax.Constraint):
            with faults.gather():
                name = statement.name
                if (first := named.setdefault(name.text, name)) is not name:
                    raise twice(f"`{name.text}` is declared", name.span, first.span)
                recourse.constraints.append(constraint(statement, scope, resolver))
    with faults.gather():
        recourse.objective = _objective(block, scope, resolver)


def _objective(block: syntax.Recourse, scope: Scope, resolver: Resolver) -> Objective:
    given = [found for found in block.statements if isinstance(found, syntax.Objective)]
    if not given:
        hint = "its name stands for its optimum, so add `minimize NAME: FORMULA` or `maximize`"
        raise error(
            f"the recourse `{block.name.text}` has no objective", block.name.span, hint=hint
        )
    statement, name = given[0], given[0].name
    if len(given) > 1:
        first, hint = name.span.label("the first"), "add them up in one formula"
        raise error("a recourse has just one objective", given[1].name.span, first, hint=hint)
    if ranking := statement.weight or statement.priority:
        raise error("the objective of a recourse takes no weight or priority", ranking.span)
    let = Let(name.text, name.span, statement.description, statement.unit)
    let.body = resolver.number(statement.body or name, scope)
    return Objective(let, name.span, statement.maximize, None, None)


def check_apart(recourse: Recourse, faults: Faults) -> None:
    """A recourse sees one outcome, and nothing of the plan."""
    own = {*recourse.variables, *recourse.lets}
    for formula in recourse.formulas:
        with faults.gather():
            if place := decision_in(formula, besides=own):
                raise error(
                    f"the recourse `{recourse.name}` cannot read a decision from outside it",
                    place,
                    hint="a plan acts on a recourse only through the chances of a `draw`",
                )
            for part in formula.walk():
                if isinstance(part, ex.Expected) and (place := decision_in(part)):
                    message = "in a recourse, `expected` cannot read the recourse's own decisions"
                    raise error(message, place, hint="they are taken when the outcome is known")
