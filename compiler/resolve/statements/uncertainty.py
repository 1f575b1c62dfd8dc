"""Resolves what is particular to `random` statements."""

from dataclasses import replace

from ....grammar import syntax
from ....grammar.diagnostics import error
from ...ir import expressions as ex
from ...ir.spec import Draw, Events, Random
from ..builtins import DRAW_FORM, EVENTS_FORM
from ..checks import certain
from ..formulas import Resolver
from ..scope import Scope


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
