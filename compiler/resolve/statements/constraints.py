"""Resolves a constraint, in a case or in a recourse."""

from ....grammar import syntax
from ....grammar.diagnostics import error
from ...ir.expressions import Aggregate, Apply, Domain, Expr, If, Multiply
from ...ir.spec import Constraint
from ..formulas import Resolver, as_truth
from ..scope import Scope


def constraint(statement: syntax.Constraint, scope: Scope, resolver: Resolver) -> Constraint:
    name, binders = statement.name, statement.domain.binders
    indices = scope.indices(binders)
    scope = scope.within(binders, indices)
    domain = Domain(indices, resolver.where(statement.domain.where, scope))
    body = resolver.number(statement.body, scope)
    if not is_claim(body):
        message = f"the constraint `{name.text}` has no comparison"
        hint = "say what must be true of it, with `<=`, `>=` or `==`"
        raise error(message, statement.body.span, hint=hint)
    return Constraint(name.text, name.span, statement.description, domain, as_truth(body))


def is_claim(body: Expr) -> bool:
    """Whether it says that something is true, instead of only computing a number."""
    if isinstance(body, If):
        return is_claim(body.then) and is_claim(body.otherwise)
    computes = isinstance(body, Multiply | Apply) or (
        isinstance(body, Aggregate) and body.kind not in ("any", "all")
    )
    return body.is_truth and not computes
